"""The model of `panel` as docs/panel.md states it, written apart from the package's own code.

``python -m tests.support.panel_prior`` prints the calibration and coverage that the page quotes.
"""

import sys
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import special, stats

from lfdr_bridge.estimators.panel.correlation import shared_noise
from lfdr_bridge.estimators.panel.fit import PanelFit

RUNGS = 0.25 * np.arange(-4, 45)


class Hypothesis(NamedTuple):
    chance: float
    unit: np.ndarray
    bias: np.ndarray
    p_positive: np.ndarray
    rungs: np.ndarray
    pi0_shape: tuple


def size_distributions(median, log_sd, spreads):
    upper_edges = RUNGS + 0.125
    for spread in spreads:
        centres = np.arange(-0.5, 4, 0.5 if spread else 0.25)
        centres = centres[abs(centres - np.log(median)) <= 3 * log_sd]
        chances = stats.norm.pdf(centres, np.log(median), log_sd)
        for centre, chance in zip(centres, chances / chances.sum(), strict=True):
            usual = stats.norm.cdf(upper_edges, centre, spread) if spread else upper_edges > centre
            below = 0.99 * usual + 0.01 * stats.cauchy.cdf(upper_edges, np.log(3.5))
            yield chance / len(spreads), np.diff(below, prepend=0)


def hypotheses(error, loading, p_positive):
    """Yield all but the all-null model, whose chance is 0.2."""
    ones = np.ones(len(loading))
    scales = [(ones, 0 * ones, 3.5)]
    if error is not None:
        scales.append((np.median(error) / error, 0.75 * np.median(error) / error, 5))
    follows = 0.03 + 0.94 * p_positive
    signs = [(0.3, 0.5), (0.15, 0.8), (0.15, 0.2), (0.2, follows), (0.2, 1 - follows)]
    shift = 0.3 * min(1, 2 * np.mean(loading**2))
    for (unit, bias, median), (chance, up) in product(scales, signs):
        for of_size, rungs in size_distributions(median, 0.6, [0, 0.35, 0.7]):
            prior = (0.8 - shift) * chance * of_size / len(scales)
            yield Hypothesis(prior, unit, bias, up * ones, rungs, (1.25, 1))
    for up in (follows, 1 - follows) if shift else ():
        for of_size, rungs in size_distributions(2.9, 0.3, [0, 0.35]):
            yield Hypothesis(shift / 2 * of_size, ones, 0 * ones, up, rungs, (1, 13))


def densities(t, df, unit, bias, loading, factor):
    """Return the density if unaffected, and by sign and rung with the effect's posterior mean."""
    variance, own = 1 - loading**2 + bias**2, t - loading * factor
    effect = np.multiply.outer([1, -1], np.exp(RUNGS))[..., None] * unit
    total = variance + (effect / 8) ** 2
    mean = effect + (1 - variance / total) * (own - effect)
    return stats.t.pdf(own, df, 0, variance**0.5), stats.t.pdf(own, df, effect, total**0.5), mean


def exhaustive(t, df, error, noise, factor_step=0.25, nodes=40):
    """Return the LFDRs, π0 and the mean effects, by summing over a plain grid."""
    loading, p_positive, weight = noise
    x, width = special.roots_sh_legendre(nodes)
    pi0, width = x**2, 2 * x * width
    every = list(hypotheses(error, loading, p_positive))
    scales = {each.bias.tobytes(): each for each in every}
    log_masses, summaries = [], []
    for factor in np.arange(-4.5, 4.6, factor_step) if loading.any() else [0]:
        for key, scale in scales.items():
            null, by_rung, mean = densities(t, df, scale.unit, scale.bias, loading, factor)
            log_masses.append(np.log(0.2 / len(scales)) + np.log(null) @ weight - factor**2 / 2)
            summaries.append([*np.ones(len(t) + 1), *np.zeros(len(t))])
            for each in (each for each in every if each.bias.tobytes() == key):
                signs = np.array([each.p_positive, 1 - each.p_positive])
                affected = (signs * (each.rungs @ by_rung)).sum(axis=0)
                effect = (signs * (each.rungs @ (by_rung * mean))).sum(axis=0) / affected
                mixture = np.outer(pi0, null) + np.outer(1 - pi0, affected)
                a, b = each.pi0_shape
                log_mass = np.log(mixture) @ weight + np.log(width) - special.betaln(a, b)
                log_mass += (a - 1) * np.log(pi0) + (b - 1) * np.log1p(-pi0)
                total = np.logaddexp.reduce(log_mass)
                share = np.exp(log_mass - total)
                lfdr = share @ (np.outer(pi0, null) / mixture)
                log_masses.append(total + np.log(each.chance) - factor**2 / 2)
                summaries.append([*lfdr, share @ pi0, *((1 - lfdr) * effect)])
    lfdr, pi0, effects = np.split(special.softmax(log_masses) @ summaries, [len(t), len(t) + 1])
    return lfdr, pi0.item(), effects


class Truth(NamedTuple):
    effect: np.ndarray
    lfdr: np.ndarray
    pi0: float


def from_the_prior(rng, every, df, loading):
    """Draw t from one of the `hypotheses`; return it with the truth, in standard errors."""
    size, factor = len(loading), rng.normal()
    chances = np.array([each.chance for each in every])
    if rng.random() < 0.2:
        scales = list({each.bias.tobytes(): each for each in every}.values())
        each, pi0 = scales[rng.integers(len(scales))], 1.0
    else:
        each = every[rng.choice(len(every), p=chances / chances.sum())]
        pi0 = rng.beta(*each.pi0_shape)
    rung = np.exp(rng.choice(RUNGS, size, p=each.rungs / each.rungs.sum())) * each.unit
    rung *= np.where(rng.random(size) < each.p_positive, 1, -1) * (rng.random(size) >= pi0)
    deviation = np.sqrt(df / rng.chisquare(df, size))  # The true standard error over its estimate.
    effect = rung * (1 + deviation * rng.normal(size=size) / 8)
    own = deviation * np.sqrt(1 - loading**2 + each.bias**2) * rng.normal(size=size)
    t = effect + loading * factor + own
    null, by_rung, _ = densities(t, df, each.unit, each.bias, loading, factor)
    affected = ([each.p_positive, 1 - each.p_positive] * (each.rungs @ by_rung)).sum(axis=0)
    return t, Truth(effect, pi0 * null / (pi0 * null + (1 - pi0) * affected), pi0)


def calibration(data_sets, size, df=12, seed=0):
    """Fit draws from the prior, given the residuals and errors of panels of varied correlation."""
    rng, rows = np.random.default_rng(seed), []
    for correlation in np.linspace(0, 0.6, data_sets // 30):
        residuals = np.sqrt(1 - correlation) * rng.normal(size=(size, df))
        residuals += np.sqrt(correlation) * rng.normal(size=df)
        error, noise = np.exp(0.4 * rng.normal(size=size)), shared_noise(residuals.copy(), df)
        every = list(hypotheses(error, noise.loading, noise.p_positive))
        for _ in range(30):
            t, truth = from_the_prior(rng, every, df, noise.loading)
            fit = PanelFit(t, np.full(size, float(df)), error, partial(residuals.take, axis=0), df)
            covered = [
                (lower <= true) & (true <= upper) & np.ones(size, bool)
                for true, (lower, upper) in [
                    (truth.lfdr, map(fit.lfdr_quantile, (0.025, 0.975))),
                    (truth.pi0, map(fit.pi0_quantile, (0.025, 0.975))),
                    (truth.effect, fit.effects(0.95)[1:3]),
                ]
            ]
            rows.append([fit.lfdr, truth.effect == 0, *covered])
    lfdr, unaffected, *covered = np.array(rows).swapaxes(0, 1)
    bins = [np.minimum(lfdr // 0.2, 4) == k for k in range(5)]
    gaps = np.array([((unaffected - lfdr) * each).sum(axis=1) for each in bins])
    # A data set's features can all err together, but rarely, so the observed spread understates
    # the error. This bound holds however they depend on each other.
    error = np.linalg.norm(
        [(np.sqrt(lfdr * (1 - lfdr)) * each).sum(axis=1) for each in bins], axis=1
    )
    return {
        "largest gap in five bins": np.abs(gaps.sum(axis=1) / np.sum(bins, axis=(1, 2))).max(),
        "calibration, in standard errors": np.abs(gaps.sum(1) / error).max(),
        **{
            f"{name} intervals": each.mean()
            for name, each in zip(("LFDR", "π0", "effect"), covered, strict=True)
        },
    }


if __name__ == "__main__":
    for name, value in calibration(data_sets=1500, size=20).items():
        sys.stdout.write(f"{name}: {value:.3f}\n")
