"""Signs that an estimate should not be trusted. They add notes, and never change a number."""

import numpy as np

from lfdr_bridge._arrays import Bools, Floats
from lfdr_bridge._errors import command, option, option_name
from lfdr_bridge._notes import Note
from lfdr_bridge.estimators.options import USUAL_THRESHOLD
from lfdr_bridge.estimators.ranking import Ranking
from lfdr_bridge.estimators.reference_class import ReferenceClass
from lfdr_bridge.mixture.model import L0O, Scheme

# A likelihood ratio of 20, which few all-null data sets reach.
_CONVINCING_LOGLIK_RATIO = 3.0
# A p-value this many times below 1/N turns up in 1% of all-null data sets.
_TINY_P_TIMES_N = 0.01
_LOW_PI0, _HANDFUL = 0.2, 5
# A list looks filtered if it has at least this many p-values, and none above this level.
_FILTERED = ((5, 0.1), (50, 0.5))
# A q-value this low marks a likely discovery. A few unaffected features just past the middle rank
# reach it by chance, so they must be over a tenth of all that do, unless one is beyond doubt.
_LIKELY_Q, _BY_CHANCE, _CERTAIN_Q = 0.05, 0.1, 0.01

# A name in braces becomes that option, as the caller would type it.
_NO_NULLS = (
    "The fitted π0 is 0, so the likelihood fit gives an LFDR of 0 whatever the feature's own "
    "statistic. Do not report that as certainty: use {panel}, or raise {pi0_bounds}."
)
_WEAK_FIT = (
    "The fitted mixture is hardly better than one with no affected feature at all, so these "
    "discoveries may well be chance. Check them with {analyze}."
)
_ONE_THETA = (
    "The likelihood fit gives a high LFDR despite a tiny p-value: its single effect size θ cannot "
    "explain the feature, as when a larger effect hides it. Use {panel}, which lets effects differ."
)
_LEFT_OUT = (
    "The likelihood fit gives a high LFDR despite a tiny p-value: it leaves the feature out, and "
    "the others show no such effect. Use {panel}, which keeps it in."
)
_NO_STOREY_PI0 = (
    "Storey's estimate of π0 is not positive, as happens when no p-value is large, so π0 = 1 is "
    "used. That is conservative. Give {pi0} if you know a better value."
)
_LOW_STOREY_PI0 = (
    f"Storey's estimate of π0 is below {_LOW_PI0}, which makes the LFDRs small. Unless you expect "
    "nearly every feature to be affected, give {pi0}, or use {panel} or {bbe1}."
)
_SHAKY_STOREY_PI0 = (
    f"Storey's estimate of π0 rests on a handful of p-values (under {_HANDFUL} exceed 0.5), and "
    "may be far too low. Give {pi0}, or use {panel} or {bbe1}."
)
_CAPPED = (
    "BBE, RV and MDL-BBE can find at most half of the features, and here more than half look "
    "affected: the others get a high LFDR however small their p-values. Use {analyze} or {panel}, "
    "which have no such cap."
)
LOOKS_FILTERED = (
    "There is no large p-value, so the table looks filtered. If it is, the LFDRs are too low: "
    "pass every test, not only the significant ones."
)


def of_likelihood_fit(features: ReferenceClass, scheme: Scheme) -> tuple[Note, ...]:
    """Check a fit of (π0, θ) itself."""
    mixture, tiny = features.mixture, _TINY_P_TIMES_N / len(features)
    no_nulls = mixture.without_nulls(scheme)
    notes = [] if no_nulls is None else [without_nulls(no_nulls)]
    # Check the interpolation nodes first, which saves computing every p-value of a large input.
    if (mixture.node_p_values[mixture.node_logits(scheme) >= 0] <= tiny).any():
        masked = (features.lfdr(scheme) >= 0.5) & (features.p_values() <= tiny)
        anyway = features.lfdr(L0O) >= 0.5
        causes = {_ONE_THETA: masked & anyway, _LEFT_OUT: masked & ~anyway}
        notes += [_note(text, concerns) for text, concerns in causes.items() if concerns.any()]
    return (*notes, *of_selection(len(features), mixture.node_p_values.max()))


def of_discoveries(features: ReferenceClass, lfdr: Floats) -> tuple[Note, ...]:
    """Check that discoveries rest on a fit that clearly beats the all-null model."""
    if features.mixture.optimum.loglik_ratio >= _CONVINCING_LOGLIK_RATIO:
        return ()
    found = lfdr <= USUAL_THRESHOLD
    return (_note(_WEAK_FIT, found),) if found.any() else ()


def of_storey_pi0(ranking: Ranking) -> tuple[Note, ...]:
    """Check a positive estimate. One that is capped at 1 is conservative, however it arose."""
    if ranking.storey_pi0 < _LOW_PI0:
        return (_note(_LOW_STOREY_PI0),)
    large = len(ranking) - np.searchsorted(ranking.p, 0.5, side="right")
    return (_note(_SHAKY_STOREY_PI0),) if ranking.storey_pi0 < 1 and large < _HANDFUL else ()


def of_cap(ranking: Ranking) -> tuple[Note, ...]:
    """Check that no likely discovery lies past the middle rank, where BBE and RV are 1."""
    first = len(ranking.doubled)
    if ranking.p[first] > _LIKELY_Q:
        return ()
    likely = ranking.adjusted <= _LIKELY_Q
    if ranking.adjusted[first] > _CERTAIN_Q and (1 - _BY_CHANCE) * likely.mean() <= 0.5:
        return ()
    likely[:first] = False
    return (_note(_CAPPED, ranking.in_input_order(likely.astype(float)) > 0),)


def of_selection(size: int, largest_p: float) -> tuple[Note, ...]:
    """Check that the list of tests looks complete."""
    filtered = any(size >= fewest and largest_p <= level for fewest, level in _FILTERED)
    return (_note(LOOKS_FILTERED),) if filtered else ()


def without_nulls(concerns: Bools) -> Note:
    """Warn of features whose fitted π0 is 0."""
    return _note(_NO_NULLS, concerns)


def no_storey_pi0() -> Note:
    """Warn that π0 = 1 replaces an estimate that is not positive."""
    return _note(_NO_STOREY_PI0)


def _note(template: str, concerns: Bools | None = None) -> Note:
    methods = {name: option("method", name) for name in ("panel", "bbe1")}
    options = {name: option_name(name) for name in ("pi0", "pi0_bounds")}
    return Note(template.format(analyze=command("analyze"), **methods, **options), concerns)
