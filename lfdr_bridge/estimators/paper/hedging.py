"""MDL-BBE: the mixture of two estimates that is optimal in Bickel's (2012) hedging game."""

from dataclasses import replace

import numpy as np

from lfdr_bridge._arrays import Floats, blocks
from lfdr_bridge._palette import BLACK
from lfdr_bridge._references import PAPER, STOREY
from lfdr_bridge.estimators.method import Method, Style
from lfdr_bridge.estimators.options import NU, PI0, PI0_BOUNDS, THETA_BOUNDS
from lfdr_bridge.estimators.paper.likelihood import (
    FITTED,
    REFITTING_IN_R,
    minimum_description_length,
    reported,
)
from lfdr_bridge.estimators.paper.p_value_based import BICKEL, binomial_based, with_storey_pi0
from lfdr_bridge.estimators.reference_class import Estimate, ReferenceClass


def mdl_bbe(features: ReferenceClass) -> Estimate:
    """Hedge between MDL and BBE, feature by feature. The parameters reported are MDL's."""
    scheme = minimum_description_length(features.options)
    mdl, bbe = features.lfdr(scheme), with_storey_pi0(binomial_based, features)
    lfdr = np.empty_like(mdl)
    for rows in blocks(len(lfdr), 4):
        lfdr[rows] = hedge(mdl[rows], bbe.lfdr[rows])
    hedged = reported(features, scheme, lfdr)
    return replace(hedged, notes=hedged.notes + bbe.notes)


def hedge(first: Floats, second: Floats) -> Floats:
    """Return the probability whose larger Kullback-Leibler divergence from the two is least.

    logit ψ = (H(a) − H(b)) / (b − a), rearranged so that nothing cancels as b → a.
    """
    low, high = np.minimum(first, second), np.maximum(first, second)
    gap = high - low
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        against = (1 - low) * np.exp(_damping(gap / (1 - high)) - _damping(gap / low))
        hedged = high / (high + against)
    # Equal estimates give NaN, which fmax replaces by their common value.
    return np.asarray(np.minimum(np.fmax(hedged, low), high))


def _damping(ratio: Floats) -> Floats:
    ratio = np.minimum(ratio, 1e300)  # As good as infinite, where the limit is 0.
    return np.log1p(ratio) / ratio


MDL_BBE = Method(
    label="MDL-BBE",
    run=mdl_bbe,
    sentence=f"({PAPER}) hedges between two estimates: that of minimum description length, which "
    f"fits {FITTED}, for each feature from the others, and the binomial-based one ({BICKEL}), "
    "with {pi0}.",
    references=(BICKEL, PAPER, STOREY),
    style=Style(BLACK, "D", 4),
    options=(THETA_BOUNDS, PI0_BOUNDS, PI0, NU),
    scheme_of=minimum_description_length,
    fit_label="MDL",
    uses_likelihood=True,
    understates_false=True,
    in_r=REFITTING_IN_R,
)
