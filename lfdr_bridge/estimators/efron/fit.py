"""One fit: the density, every null, the rates, and its failures and doubts."""

import numpy as np

from lfdr_bridge._arrays import Bools, Floats
from lfdr_bridge._errors import InputError, counted, option
from lfdr_bridge._notes import Note
from lfdr_bridge.estimators.efron.density import Density, fit_density, misfit
from lfdr_bridge.estimators.efron.likelihood_null import LARGE_SAMPLE, fit_likelihood_null
from lfdr_bridge.estimators.efron.null import CentralNull, Null, TheoreticalNull
from lfdr_bridge.estimators.efron.rates import interpolate, local_rates
from lfdr_bridge.estimators.efron.settings import NullType, Settings
from lfdr_bridge.rmath.bucketed_values import BucketedValues
from lfdr_bridge.rmath.poisson_regression import SMALLEST_MEAN

_PARABOLA_POINTS = 3
_SMALL_N_ADVICE = "locfdr needs hundreds of features, most of them unaffected; 'mdl-bbe' does not."
_FEWEST_FEATURES = 200
_LARGEST_MISFIT = 1.5
_LARGEST_DISCREPANCY = 0.05


class EfronFit:
    """The fit to finite z values, of which there is at least one.

    Attributes
    ----------
    theoretical, central, likelihood
        The three nulls. `likelihood` is None if its fit failed and another null was asked for.
    empirical, empirical_rates, theoretical_rates
        The estimated null that is reported, and the rates per bin under it and under N(0, 1).
    null, rates
        The null that was asked for, and its rates.
    peak
        The z that separates left from right.
    """

    def __init__(self, z: Floats, settings: Settings) -> None:
        values, kind = BucketedValues(z), settings.null_type
        self.size, self.settings = len(z), settings
        self.density = density = fit_density(values, settings)
        central = _central_bins(values, density, settings)
        with np.errstate(all="ignore"):  # A null that overflows is refused below.
            self.theoretical = TheoreticalNull(density, central)
            self.central = CentralNull(density, central, split=kind == NullType.SPLIT_NORMAL)
            self.likelihood = fit_likelihood_null(values, density, settings.null_guess)
            self.empirical = self._empirical_null()
            self._require_finite_nulls()
            self.misfit = misfit(density.counts, density.fitted, settings.df)
            self.peak = density.mode if self.empirical is self.central else self.empirical.mean
            self.empirical_rates = self._rates(self.empirical)
            self.theoretical_rates = self._rates(self.theoretical)
        self.null, self.rates = self.empirical, self.empirical_rates
        if kind == NullType.THEORETICAL:
            self.null, self.rates = self.theoretical, self.theoretical_rates

    def lfdr(self, z: Floats) -> Floats:
        """Return the local false discovery rate at finite z values."""
        return interpolate(self.density.midpoints, self.rates, z)

    def _rates(self, null: Null) -> Floats:
        rates = local_rates(null, self.peak)
        if self.settings.null_type == NullType.MAXIMUM_LIKELIHOOD:
            x, mean, sd = self.density.midpoints, self.empirical.mean, self.empirical.sd
            rates[(mean - sd <= x) & (x <= mean + sd)] = 1
        return rates

    def _empirical_null(self) -> Null:
        kind = self.settings.null_type
        if kind >= NullType.CENTRAL_MATCHING:
            if self.central.found:
                return self.central
            others = "1 or 2" if kind == NullType.SPLIT_NORMAL else "1"
            raise InputError(
                "Central matching failed: the middle of the histogram is not bell-shaped. "
                f"Use nulltype={others}, or widen the middle with a smaller pct0."
            )
        if self.likelihood is not None:
            return self.likelihood
        if self.central.found:
            raise InputError(
                "locfdr's maximum likelihood fit of the null failed. Use compat.locfdr with "
                f"nulltype=2, or with the null's mean and sd as mlests. {_SMALL_N_ADVICE}"
            )
        raise InputError(
            "Central matching and locfdr's maximum likelihood fit of the null both failed: the "
            f"middle of the histogram is not bell-shaped. {_SMALL_N_ADVICE}"
        )

    def _require_finite_nulls(self) -> None:
        if not np.isfinite([self.theoretical.counts, self.empirical.counts]).all():
            raise InputError(
                f"The z values peak at {self.density.mode:g}, where locfdr cannot evaluate its "
                "nulls. Transform them so that unaffected features are roughly standard normal."
            )


def _central_bins(z: BucketedValues, density: Density, settings: Settings) -> Bools:
    lower, upper = (z.quantile(level) for level in settings.centre)
    central = (lower < density.midpoints) & (density.midpoints < upper)
    if central.sum() < _PARABOLA_POINTS:
        raise InputError(
            f"The middle z values, from {lower:.3g} to {upper:.3g}, cover "
            f"{counted(int(central.sum()), 'bin')} of locfdr's histogram, but its null needs "
            f"{_PARABOLA_POINTS}. All values run from {z.lowest:.3g} to {z.highest:.3g}. If "
            "a few lie far out, use compat.locfdr with limits, such as pct=(-8, 8), or a larger "
            f"bre. If many are tied, use {option('method', 'mdl-bbe')}."
        )
    return central


def doubts(fit: EfronFit) -> list[Note]:
    """Return what to know before trusting the fit. No text holds a figure of the fit itself."""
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
