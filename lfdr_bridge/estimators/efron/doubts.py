"""What a user should know before trusting a fit. No text holds a figure of the fit itself."""

import numpy as np

from lfdr_bridge._notes import Note
from lfdr_bridge.estimators.efron.fit import EfronFit
from lfdr_bridge.estimators.efron.likelihood_null import LARGE_SAMPLE
from lfdr_bridge.estimators.efron.settings import NullType
from lfdr_bridge.rmath.poisson_regression import SMALLEST_MEAN

_FEWEST_FEATURES = 200
_LARGEST_MISFIT = 1.5
_LARGEST_DISCREPANCY = 0.05


def doubts(fit: EfronFit) -> list[Note]:
    """Return a note for each doubt about the fit."""
    return [*size_and_pi0_doubts(fit.size, fit.null.pi0), *_density(fit), *_nulls(fit)]


def size_and_pi0_doubts(size: int, pi0: float) -> list[Note]:
    """Return the doubts that R keeps to itself."""
    return _holding(
        (
            size < _FEWEST_FEATURES,
            f"locfdr is unreliable with fewer than {_FEWEST_FEATURES} features. The methods "
            "'mdl-bbe' and 'mdl' are made for so few.",
        ),
        (
            pi0 > 1,
            "locfdr's estimate of the share of unaffected features, p0, exceeds 1, and is used as "
            "it is. A slight excess is common when few features are affected; a large one means "
            "that the null does not fit the middle of the histogram.",
        ),
    )


def _density(fit: EfronFit) -> list[Note]:
    return _holding(
        (
            fit.misfit > _LARGEST_MISFIT,
            f"locfdr's density follows the histogram poorly: its misfit is above "
            f"{_LARGEST_MISFIT}. Use compat.locfdr with a larger df, unless the cause is that the "
            "z values are coarsely rounded.",
        ),
        (
            not fit.density.converged,
            "The fit of locfdr's density did not converge, so its rates are unreliable. Use "
            "compat.locfdr with a smaller df, or with limits in pct.",
        ),
        (
            fit.density.fitted.min() < 10 * SMALLEST_MEAN,
            "locfdr's density is numerically 0 in some bins, so its rates there are unreliable. "
            "Use compat.locfdr with limits in pct that leave out the empty stretches.",
        ),
    )


def _nulls(fit: EfronFit) -> list[Note]:
    central, likelihood = fit.central, fit.likelihood
    discrepancy = 0.0
    if likelihood is not None and fit.settings.null_type >= NullType.CENTRAL_MATCHING:
        gaps = [central.mean - likelihood.mean, np.log(central.sd / likelihood.sd)]
        discrepancy = np.abs(gaps).max()
    return _holding(
        (
            not central.found,
            "Central matching failed, which locfdr runs as a check: the middle of the histogram "
            "is not bell-shaped, so a normal null is doubtful. Look at the histogram.",
        ),
        (
            fit.size > LARGE_SAMPLE and fit.settings.null_guess is None,
            f"With more than {LARGE_SAMPLE:,} features, locfdr fits its maximum likelihood null "
            "to a wider window than is best. To narrow it, give compat.locfdr "
            "mlests=(delta, sigma * 4.3 * N ** -0.113), with delta and sigma from fp0.",
        ),
        (
            likelihood is None,
            "The maximum likelihood fit of the null failed, so it cannot confirm the null from "
            "central matching. Look at the histogram.",
        ),
        (
            likelihood is not None and not likelihood.converged,
            "The maximum likelihood fit of locfdr's null did not converge. Give compat.locfdr the "
            "null's mean and sd as mlests, or use nulltype=2.",
        ),
        (
            discrepancy > _LARGEST_DISCREPANCY,
            "The nulls from central matching and from maximum likelihood disagree; see fp0. "
            "Consider nulltype=1.",
        ),
    )


def _holding(*cases: tuple[bool, str]) -> list[Note]:
    return [Note(text) for holds, text in cases if holds]
