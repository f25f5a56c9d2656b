"""The prior of `bayes` as docs/bayes.md states it, written apart from the package's own code."""

import numpy as np
from scipy import special, stats

import lfdr_bridge as lb
from tests.support import brute_force

PRIOR = lb.Prior()
LOG_EFFECT = np.arange(-14, 5, 0.02)


def averaged_ratios(ratios, log_median, spread, prior):
    """For each log median (rows) and feature, by a plain fine sum over `LOG_EFFECT`."""
    centre = np.log(prior.effect)
    typical = stats.norm.pdf(LOG_EFFECT, np.atleast_1d(log_median)[:, None], spread) * 0.02
    outlying = np.diff(stats.cauchy.cdf(LOG_EFFECT[1:] - 0.01, centre), prepend=0, append=1)
    return (1 - prior.outliers) * typical @ ratios, prior.outliers * outlying @ ratios


def from_the_prior(rng, size):
    """Return z, which features are affected, and their true LFDRs and π0."""
    pi0 = 1.0 if rng.random() < PRIOR.all_null else rng.beta(*PRIOR.pi0_shape)
    median, spread = rng.normal(np.log(PRIOR.effect), PRIOR.effect_sd), rng.choice(PRIOR.spreads)
    outlying = np.log(PRIOR.effect) + rng.standard_cauchy(size)
    log_effect = np.where(
        rng.random(size) < PRIOR.outliers, outlying, rng.normal(median, spread, size)
    )
    affected = rng.random(size) >= pi0
    # Beyond 30 every LFDR is 0 to all purposes, and the plain sums here would overflow.
    z = rng.normal(affected * np.exp(np.minimum(log_effect, np.log(30))))
    ratios = np.exp(brute_force.folded_z(z)(np.exp(LOG_EFFECT)[:, None]))
    ratio = sum(averaged_ratios(ratios, median, spread, PRIOR)).ravel()
    return z, affected, special.expit(special.logit(pi0) - np.log(ratio)), pi0
