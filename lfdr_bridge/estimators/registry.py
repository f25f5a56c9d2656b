"""The one table from a method's name to its function."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from lfdr_bridge._errors import InputError, shown
from lfdr_bridge.estimators import storey
from lfdr_bridge.estimators.bayes.method import bayes
from lfdr_bridge.estimators.efron.method import locfdr
from lfdr_bridge.estimators.paper import hedging, likelihood, p_value_based
from lfdr_bridge.estimators.paper.likelihood import SchemeOf
from lfdr_bridge.estimators.paper.p_value_based import Formula
from lfdr_bridge.estimators.reference_class import Estimate, ReferenceClass


@dataclass(frozen=True)
class Method:
    """An estimator, its name in print, the options it uses, and the likelihood fit it needs."""

    label: str
    run: Callable[[ReferenceClass], Estimate]
    options: tuple[str, ...] = ()
    scheme_of: SchemeOf | None = None


_BOUNDS = ("theta_bounds", "pi0_bounds")


def _likelihood(label: str, scheme_of: SchemeOf, *options: str) -> Method:
    run = partial(likelihood.maximum_likelihood, scheme_of)
    return Method(label, run, (*_BOUNDS, *options), scheme_of)


def _storey(label: str, formula: Formula) -> Method:
    return Method(label, partial(p_value_based.with_storey_pi0, formula), ("pi0",))


def _conservative(label: str, formula: Formula) -> Method:
    return Method(label, partial(p_value_based.with_pi0_of_one, formula))


METHODS = {
    "l0o": _likelihood("L0O", likelihood.leave_none_out),
    "mdl": _likelihood("MDL", likelihood.minimum_description_length, "nu"),
    "l1o": _likelihood("L1O", likelihood.leave_one_out),
    "lho": _likelihood("L½O", likelihood.leave_half_out, "nu"),
    "qv": _storey("QV", p_value_based.q_value),
    "qv1": _conservative("QV1", p_value_based.q_value),
    "bbe": _storey("BBE", p_value_based.binomial_based),
    "bbe1": _conservative("BBE1", p_value_based.binomial_based),
    "rv": _storey("RV", p_value_based.r_value),
    "rv1": _conservative("RV1", p_value_based.r_value),
    "mdl-bbe": Method(
        "MDL-BBE", hedging.mdl_bbe, (*_BOUNDS, "pi0", "nu"), likelihood.minimum_description_length
    ),
    "bayes": Method("Bayes", bayes, ("prior",)),
    "qvalue": Method("qvalue", storey.qvalue, ("pi0",)),
    "locfdr": Method("locfdr", locfdr),
}
PAPER_METHODS = ("l0o", "mdl", "l1o", "lho", "qv", "qv1", "bbe", "bbe1", "rv", "rv1", "mdl-bbe")
_ALIASES = {"mle": "l0o"}


def canonical_name(method: object) -> str:
    """Return the table's name for a method, given in any letter case."""
    name = method.strip().lower() if isinstance(method, str) else ""
    name = _ALIASES.get(name, name)
    if name not in METHODS:
        raise InputError(f"Unknown method {shown(method)}. Choose from {', '.join(METHODS)}.")
    return name
