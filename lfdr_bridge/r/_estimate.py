"""`estimate` in real R: the usual front door, with a table of methods that call R."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

from numpy.typing import ArrayLike

from lfdr_bridge._errors import InputError
from lfdr_bridge._notes import Note
from lfdr_bridge.data.statistics import Statistics, reduction_of
from lfdr_bridge.estimators.api import estimate_each
from lfdr_bridge.estimators.bayes.prior import Prior
from lfdr_bridge.estimators.diagnostics import NO_NULLS
from lfdr_bridge.estimators.efron.doubts import size_and_share_doubts
from lfdr_bridge.estimators.efron.method import z_values
from lfdr_bridge.estimators.reference_class import Estimate, ReferenceClass
from lfdr_bridge.estimators.registry import METHODS, PAPER_METHODS, canonical_name
from lfdr_bridge.estimators.result import Result
from lfdr_bridge.families.guarded import UserFamily
from lfdr_bridge.r._errors import RError
from lfdr_bridge.r._session import ask, ask_script, issue, start


def estimate(
    statistics: Statistics,
    method: str = "mdl-bbe",
    *,
    by: ArrayLike | None = None,
    theta_bounds: tuple[float, float] | None = None,
    pi0_bounds: tuple[float, float] | None = None,
    pi0: float | None = None,
    nu: float | None = None,
    prior: Prior | None = None,
) -> Result:
    """Do as `lfdr_bridge.estimate`, with the same arguments and result, in real R.

    The paper's methods run in the plain R of ``r_reference``, which fits again for each left-out
    feature and so takes time in proportion to N². ``"qvalue"`` and ``"locfdr"`` run in R's
    packages of those names. R's warnings are issued as `RWarning` and kept in ``notes``.

    Raises
    ------
    InputError
        As `lfdr_bridge.estimate` does, and for a method that R does not have.
    RError
        If R stops, or if R, rpy2 or the R package is missing.
    """
    options = {"theta_bounds": theta_bounds, "pi0_bounds": pi0_bounds, "pi0": pi0, "nu": nu}
    result = estimate_in_r(statistics, name_in_r(method), by, options | {"prior": prior})
    issue(result.notes[len(statistics.notes) :])
    return result


def estimate_in_r(
    statistics: Statistics, name: str, by: ArrayLike | None, options: Mapping[str, object]
) -> Result:
    """Run one method. The caller issues the warnings."""
    table = {name: replace(METHODS[name], run=_RUNNERS[name], scheme_of=None)}
    result = estimate_each(statistics, [name], by, options, table)[name]
    start()  # Even with no feature to estimate, a missing R is an error.
    return result


def name_in_r(method: object) -> str:
    """Return the table's name for a method, if R has that method."""
    name = canonical_name(method)
    if name not in _RUNNERS:
        raise InputError(f"Method {name!r} has no R version. Choose from {', '.join(_RUNNERS)}.")
    return name


def _by_reference(method: str, features: ReferenceClass) -> Estimate:
    sample, family = features.sample, type(features.sample.family)
    if isinstance(sample.family, UserFamily):
        raise RError(f"R has only the built-in families, and so not {sample.family.name}.")
    arguments = {
        "method": method,
        "family": family.__name__,
        "data": sample.data,
        "scale": sample.scale,
        # R computes its own p-values from statistics, so that ours are checked too.
        "p": None if reduction_of(features.statistics).given_p is None else features.p_values(),
        **{name: getattr(features.options, name) for name in METHODS[method].options},
    }
    found, notes = ask_script(_reference_script(), "lfdr_estimate", arguments)
    no_nulls = found["pi0"] == 0
    doubts = [Note(NO_NULLS, no_nulls)] if no_nulls.any() else []
    return Estimate(found["lfdr"], found["pi0"], found["theta"], (*doubts, *map(Note, notes)))


def _by_qvalue(features: ReferenceClass) -> Estimate:
    found, notes = ask("qvalue::qvalue", features.p_values(), pi0=features.options.pi0)
    return Estimate(found["lfdr"], found["pi0"].item(), notes=tuple(map(Note, notes)))


def _by_locfdr(features: ReferenceClass) -> Estimate:
    found, notes = ask("locfdr::locfdr", z_values(features), plot=0)
    pi0 = found["fp0"][2, 2]  # Row mlest, column p0.
    doubts = size_and_share_doubts(len(features.sample), pi0)
    return Estimate(found["fdr"], pi0, notes=tuple(map(Note, (*doubts, *notes))))


def _reference_script() -> Path:
    """Find r_reference: in this package in a wheel, and at the top of a checkout."""
    package = Path(__file__).resolve().parent
    for folder in (package, package.parents[1]):
        if (script := folder / "r_reference" / "load.R").is_file():
            return script
    raise RError(f"r_reference is missing from {package}. Install lfdr-bridge again.")


_RUNNERS: dict[str, Callable[[ReferenceClass], Estimate]] = {
    **{name: partial(_by_reference, name) for name in PAPER_METHODS},
    "qvalue": _by_qvalue,
    "locfdr": _by_locfdr,
}
