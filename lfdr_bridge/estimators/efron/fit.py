"""One fit: the density, every null, the rates, and the failures that stop it."""

import numpy as np

from lfdr_bridge._arrays import Bools, Floats
from lfdr_bridge._errors import InputError, counted, option
from lfdr_bridge.estimators.efron.density import Density, fit_density, misfit
from lfdr_bridge.estimators.efron.likelihood_null import fit_likelihood_null
from lfdr_bridge.estimators.efron.matching import CentralNull, TheoreticalNull
from lfdr_bridge.estimators.efron.null import Null
from lfdr_bridge.estimators.efron.rates import interpolate, local_rates
from lfdr_bridge.estimators.efron.settings import NullType, Settings
from lfdr_bridge.rmath.bucketed_values import BucketedValues

_PARABOLA_POINTS = 3
_SMALL_N_ADVICE = "locfdr needs hundreds of features, most of them unaffected; 'mdl-bbe' does not."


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
