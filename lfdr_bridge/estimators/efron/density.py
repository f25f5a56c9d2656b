"""The density of all z, by Poisson regression on a histogram (Lindsey's method)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lfdr_bridge._arrays import Floats
from lfdr_bridge._errors import InputError, option
from lfdr_bridge.estimators.efron.settings import Settings
from lfdr_bridge.rmath.bucketed_values import BucketedValues
from lfdr_bridge.rmath.poisson_regression import poisson_regression
from lfdr_bridge.rmath.regression_bases import natural_spline_basis, polynomial_basis


@dataclass(frozen=True)
class Density:
    """Counts per bin: observed, trimmed from the end bins before the fit, and fitted."""

    midpoints: Floats
    counts: Floats
    trimmed: Floats
    fitted: Floats
    design: Floats
    converged: bool

    @property
    def mode(self) -> float:
        """The midpoint of the highest fitted bin."""
        return float(self.midpoints[np.argmax(self.fitted)])

    @cached_property
    def influence(self) -> Floats:
        """∂ log fitted[i] / ∂ counts[k], which is X (X' diag(f) X)⁻¹ X'."""
        _, r = np.linalg.qr(self.design * np.sqrt(self.fitted)[:, None])
        root = np.linalg.solve(r.T, self.design.T)
        return root.T @ root

    def scaled(self, shape: Floats) -> Floats:
        """Scale a curve to the fitted total."""
        return np.asarray(shape * (self.fitted.sum() / shape.sum()))


def fit_density(z: BucketedValues, settings: Settings) -> Density:
    """Bin the values and fit a smooth curve to the counts."""
    breaks = np.linspace(*_limits(z, settings), settings.breaks)
    if not (np.diff(breaks) > 0).all():
        raise InputError(
            f"locfdr's histogram has no width: its z values are all {breaks[0]:g}. It needs "
            f"hundreds of varied values. For a few features, use {option('method', 'mdl-bbe')}."
        )
    counts = z.bin_counts(breaks)
    trimmed = np.zeros(len(counts))
    if settings.trim > 0:  # Each end bin then holds a whole tail, and counts as one value.
        trimmed[[0, -1]] = np.maximum(counts[[0, -1]] - 1, 0)
    basis = polynomial_basis if settings.polynomial else natural_spline_basis
    design = basis(len(counts), settings.df)
    fitted, converged = poisson_regression(design, counts - trimmed)
    if fitted.max() > len(z) / np.finfo(float).eps:  # The counts are then lost in rounding.
        raise InputError(
            "The fit of locfdr's density diverged, as happens when most bins are empty. Use "
            "compat.locfdr with a smaller df or with limits in pct. For a few features, use "
            f"{option('method', 'mdl-bbe')}."
        )
    return Density((breaks[:-1] + breaks[1:]) / 2, counts, trimmed, fitted, design, converged)


def misfit(counts: Floats, fitted: Floats, df: int) -> float:
    """Return a chi-square per degree of freedom over the inner bins: about 1 for a good fit."""
    squares = ((counts - fitted) ** 2 / (fitted + 1))[1:-1]
    return float(squares.sum() / (len(squares) - df))


def _limits(z: BucketedValues, settings: Settings) -> tuple[float, float]:
    trim = settings.trim
    if settings.limits is not None:
        return settings.limits
    if trim >= 0:
        return z.quantile(trim), z.quantile(1 - trim)
    median = z.quantile(0.5)
    lower, upper = median + (1 - trim) * (np.array([z.lowest, z.highest]) - median)
    return lower, upper
