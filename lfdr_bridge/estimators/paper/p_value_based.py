"""QV, BBE and RV: the estimators that use p-values alone (the paper's Section 3)."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from lfdr_bridge._arrays import Floats
from lfdr_bridge._notes import Note
from lfdr_bridge._palette import GREY, ORANGE, VERMILION
from lfdr_bridge._references import PAPER, STOREY, Reference
from lfdr_bridge.estimators import diagnostics
from lfdr_bridge.estimators.method import InR, Method, Style
from lfdr_bridge.estimators.options import PI0
from lfdr_bridge.estimators.ranking import Ranking
from lfdr_bridge.estimators.reference_class import Estimate, ReferenceClass

# Takes π0, and returns LFDRs in the input's order.
Formula = Callable[[Ranking, float], Floats]

BICKEL = Reference(
    "Bickel 2013",
    "Bickel DR (2013). Simple estimators of false discovery rates given as few as one or two "
    "p-values without strong parametric assumptions. Statistical Applications in Genetics and "
    "Molecular Biology 12, 529–543.",
)


def q_value(ranking: Ranking, pi0: float) -> Floats:
    """QV: π0 times the Benjamini-Hochberg adjusted p-value."""
    return pi0 * ranking.adjusted_by_feature


def binomial_based(ranking: Ranking, pi0: float) -> Floats:
    """BBE (Bickel 2013): the false discovery rate at twice a feature's rank."""
    return _capped(ranking.doubled_rate_by_feature, pi0)


def r_value(ranking: Ranking, pi0: float) -> Floats:
    """RV: the q-value at twice a feature's rank."""
    return _capped(ranking.doubled_adjusted_by_feature, pi0)


def _capped(rates: Floats, pi0: float) -> Floats:
    """Return π0 times the rates, up to 1. An infinite rate gives 1 even if π0 is 0."""
    with np.errstate(invalid="ignore"):
        lfdr = pi0 * rates
    return np.fmin(lfdr, 1, out=lfdr)


def with_storey_pi0(formula: Formula, features: ReferenceClass) -> Estimate:
    """Apply a formula at the user's π0, or else at Storey's."""
    ranking, pi0 = features.ranking, features.options[PI0]
    notes: tuple[Note, ...] = ()
    if pi0 is None:
        pi0 = ranking.storey_pi0
        if pi0 <= 0:
            pi0, notes = 1.0, (diagnostics.no_storey_pi0(),)
        else:
            notes = diagnostics.of_storey_pi0(ranking)
    return _applied(formula, ranking, pi0, notes)


def with_pi0_of_one(formula: Formula, features: ReferenceClass) -> Estimate:
    """Apply a formula at π0 = 1."""
    return _applied(formula, features.ranking, 1.0, ())


def _applied(formula: Formula, ranking: Ranking, pi0: float, notes: tuple[Note, ...]) -> Estimate:
    notes += diagnostics.of_selection(len(ranking), ranking.p[-1])
    if formula in (binomial_based, r_value):
        notes += diagnostics.of_cap(ranking)
    return Estimate(formula(ranking, pi0), pi0, notes=notes)


def _method(label: str, formula: Formula, style: Style, sentence: str) -> Method:
    return Method(
        label=label,
        run=partial(with_storey_pi0, formula),
        sentence=f"{sentence}, with {{pi0}}.",
        references=(BICKEL, PAPER, STOREY),
        style=style,
        options=(PI0,),
        understates_false=True,
        gives_tail_areas=formula is q_value,
        in_r=InR(),
    )


def _conservative(method: Method, formula: Formula, style: Style) -> Method:
    return replace(
        method,
        label=f"{method.label}1",
        run=partial(with_pi0_of_one, formula),
        sentence=method.sentence.format(pi0="π0 = 1"),
        style=style,
        options=(),
    )


QV = _method("QV", q_value, Style(GREY, "<"), f"takes the q-value ({STOREY}) as the LFDR")
BBE = _method(
    "BBE", binomial_based, Style(VERMILION, "x"), f"is the binomial-based estimator ({BICKEL})"
)
RV = _method(
    "RV",
    r_value,
    Style(ORANGE, "+", 8),
    f"is the r-value, which is the q-value at twice a feature's rank ({PAPER})",
)
QV1 = _conservative(QV, q_value, Style(GREY, ">"))
BBE1 = _conservative(BBE, binomial_based, Style(VERMILION, "X", 7))
RV1 = _conservative(RV, r_value, Style(ORANGE, "P", 7))
