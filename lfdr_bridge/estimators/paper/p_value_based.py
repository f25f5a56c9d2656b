"""QV, BBE and RV: the estimators that use p-values alone (the paper's Section 3)."""

from collections.abc import Callable

import numpy as np

from lfdr_bridge._arrays import Floats
from lfdr_bridge._notes import Note
from lfdr_bridge.estimators import diagnostics
from lfdr_bridge.estimators.ranking import Ranking
from lfdr_bridge.estimators.reference_class import Estimate, ReferenceClass

Formula = Callable[[Ranking, float], Floats]

_NO_STOREY_PI0 = Note(
    "Storey's estimate of π0 is not positive, as happens when no p-value is large, so π0 = 1 is "
    "used. That is conservative. Give pi0 if you know a better value."
)


def q_value(ranking: Ranking, pi0: float) -> Floats:
    """QV: π0 times the Benjamini-Hochberg adjusted p-value."""
    return pi0 * ranking.adjusted


def binomial_based(ranking: Ranking, pi0: float) -> Floats:
    """BBE (Bickel 2013): the false discovery rate at twice a feature's rank."""
    return at_doubled_rank(ranking, pi0 * ranking.tail_rate)


def r_value(ranking: Ranking, pi0: float) -> Floats:
    """RV: the q-value at twice a feature's rank."""
    return at_doubled_rank(ranking, q_value(ranking, pi0))


def at_doubled_rank(ranking: Ranking, rates: Floats) -> Floats:
    """Give the feature of rank r the rate at rank 2r, capped at 1; or 1 where 2r > N."""
    lfdr = np.ones(len(ranking))
    lfdr[: len(ranking.doubled)] = np.minimum(rates[ranking.doubled], 1)
    return lfdr


def with_storey_pi0(formula: Formula, features: ReferenceClass) -> Estimate:
    """Apply a formula at the user's π0, or else at Storey's."""
    ranking, pi0 = features.ranking, features.options.pi0
    notes: tuple[Note, ...] = ()
    if pi0 is None:
        pi0 = ranking.storey_pi0
        if pi0 <= 0:
            pi0, notes = 1.0, (_NO_STOREY_PI0,)
        else:
            notes = diagnostics.of_storey_pi0(ranking)
    return _applied(formula, ranking, pi0, notes)


def with_pi0_of_one(formula: Formula, features: ReferenceClass) -> Estimate:
    """Apply a formula at π0 = 1."""
    return _applied(formula, features.ranking, 1.0, ())


def _applied(formula: Formula, ranking: Ranking, pi0: float, notes: tuple[Note, ...]) -> Estimate:
    notes += diagnostics.of_selection(len(ranking), ranking.p[-1])
    return Estimate(ranking.in_input_order(formula(ranking, pi0)), pi0, notes=notes)
