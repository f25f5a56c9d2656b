"""Finding the few hypotheses that hold the posterior, among thousands."""

import numpy as np

from lfdr_bridge._arrays import Ints, blocks
from lfdr_bridge.estimators.bayes.pi1 import gauss_legendre, log_sum
from lfdr_bridge.estimators.panel.likelihoods import Likelihoods
from lfdr_bridge.estimators.panel.masses import log_masses, log_masses_at
from lfdr_bridge.estimators.panel.model import (
    ALL_NULL,
    SIZES,
    SPREADS,
    Hypotheses,
    prior_rows,
)

# The share of the posterior that may be dropped with the least probable rows.
_DROPPED_MASS = 3e-4
# Many features are screened in stages, each on an even spread of this many times more of them.
# A row that falls this far below the best in log mass would fall farther still on them all.
_FIRST_STAGE, _GROWTH, _HOPELESS = 256, 8, 25.0
# In posterior standard deviations of the factor. The trapezoid rule then errs by 0.3%.
_FACTOR_STEP = 1.75
# The factor is scanned first, at a few values of π1 and at a few broad sizes only.
_NODES_TO_SCAN = 6
_IS_BROAD = (SIZES[:, 1] == SPREADS[1]) & np.isin(SIZES[:, 0], [0.5, 1, 2])
_UNLIKELY, _FEW_AFFECTED = 8.0, 0.2


def candidates(likelihoods: Likelihoods) -> Hypotheses:
    """Return the rows that ever larger samples of the features do not rule out."""
    *earlier, _ = stages = _stages(len(likelihoods.t))
    step = _factor_step(likelihoods, stages[0])
    rows = prior_rows(likelihoods.scales, likelihoods.noise, step)
    rows = _at_likely_factors(likelihoods, rows, stages[0])
    for features, following in zip(earlier, stages[1:], strict=True):
        mass = log_masses(likelihoods, rows, features)
        rows = rows.take(mass > mass.max() - _HOPELESS)
        if step > _factor_step(likelihoods, following):
            step /= 3
            rows = rows.at_factors(np.array([-step, 0, step]))
    return rows


def screened(likelihoods: Likelihoods, rows: Hypotheses) -> tuple[Hypotheses, float]:
    """Return the rows that hold nearly all the posterior, and the log mass of the all-null model.

    A row's mass, like the all-null model's, is short of the factor's step, which they all share.
    """
    everything = np.arange(len(likelihoods.t))
    factor, scale, _ = rows.noise_models()
    log_all_null = np.log(ALL_NULL / len(likelihoods.scales)) - factor**2 / 2
    for block in blocks(len(everything), len(factor)):
        null = likelihoods.null(factor, scale, block)
        log_all_null += np.log(null) @ likelihoods.noise.weight[block]
    mass = log_masses(likelihoods, rows, everything)
    order = np.argsort(mass)
    cumulative = np.cumsum(np.exp(mass[order] - mass.max()))
    kept = order[cumulative > _DROPPED_MASS * cumulative[-1]]
    return rows.take(np.sort(kept)), float(log_sum(log_all_null))


def _at_likely_factors(likelihoods: Likelihoods, rows: Hypotheses, features: Ints) -> Hypotheses:
    """Drop the unlikely values of the factor, if it is the unaffected features that fix it.

    Where many are affected, the factor can trade against their size, and so all values stay.
    """
    noise_model = rows.noise_models()[2]
    if noise_model[-1] < len(likelihoods.scales):
        return rows
    few = _IS_BROAD[rows.sizes] | rows.is_shift
    along, widths = gauss_legendre(_NODES_TO_SCAN)
    pi1, widths = np.sin(np.pi / 2 * along) ** 2, np.pi / 2 * widths * np.sin(np.pi * along)
    by_node = log_masses_at(likelihoods, rows.take(few), features, pi1, widths)
    if pi1[by_node.max(axis=1).argmax()] > _FEW_AFFECTED:
        return rows
    mass = log_sum(by_node.T)
    # The rough rule can miss a row's peak by more, the more features there are.
    likely = noise_model[few][mass > mass.max() - _UNLIKELY - len(features) / 20]
    return rows.take(np.isin(noise_model, likely))


def _stages(size: int) -> list[Ints]:
    stages, stride = [np.arange(size)], 1
    while len(stages[0]) > 2 * _FIRST_STAGE:
        stride = min(stride * _GROWTH, size // _FIRST_STAGE)
        stages.insert(0, np.arange(stride // 2, size, stride))
    return stages


def _factor_step(likelihoods: Likelihoods, features: Ints) -> float:
    loading, weight = likelihoods.noise.loading[features], likelihoods.noise.weight[features]
    return float(_FACTOR_STEP / np.sqrt(1 + weight @ (loading**2 / (1 - loading**2))))
