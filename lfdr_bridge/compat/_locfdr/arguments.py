"""The arguments of R's `locfdr`, checked once for the Python and the R version."""

from dataclasses import dataclass
from numbers import Real

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lfdr_bridge._arrays import Floats
from lfdr_bridge._errors import InputError, shown
from lfdr_bridge.data.inputs import Numbers, any_numbers, vector
from lfdr_bridge.estimators.efron.settings import NullType, Settings

# The square of a larger z would overflow.
_LARGEST_Z = 1e100
# The misfit has breaks − 3 − df degrees of freedom and needs one, so df is at most breaks − 4.
_SPARE_BREAKS = 4


@dataclass(frozen=True)
class Request:
    """One call. `z` holds the values that are not missing; `multiples` starts with 1."""

    given: Numbers
    z: Floats
    settings: Settings
    multiples: Floats | None
    plot: int
    main: str
    sw: int
    notes: tuple[str, ...]

    def in_place(self, fdr: Floats) -> "pd.Series[float] | Floats":
        """Restore the input's missing values, and its index if it had one."""
        given, values = self.given, fdr
        if len(fdr) < len(given.values):
            values = np.full(len(given.values), np.nan)
            values[~np.isnan(given.values)] = fdr
        values.flags.writeable = False
        if given.labelled:
            return pd.Series(values, index=given.features, name="fdr", copy=False)
        return values


def checked_request(
    zz: ArrayLike,
    bre: ArrayLike,
    df: int,
    pct: ArrayLike,
    pct0: ArrayLike,
    nulltype: int,
    type: int,
    plot: int,
    mult: ArrayLike | None,
    mlests: ArrayLike | None,
    main: str,
    sw: int,
) -> Request:
    """Check the arguments, and translate them from R's names."""
    given = vector("zz", zz)
    breaks, trim = _finite("bre", bre), _finite("pct", pct)
    count = _whole("bre", breaks[0] if len(breaks) == 1 else len(breaks), 1 + _SPARE_BREAKS)
    settings = Settings(
        breaks=count,
        limits=_limits(breaks, trim),
        trim=float(trim[0]) if len(trim) == 1 else 0.0,
        df=_whole("df", df, 1, count - _SPARE_BREAKS),
        polynomial=bool(_whole("type", type, 0, 1)),
        centre=_centre(_finite("pct0", pct0)),
        null_type=NullType(_whole("nulltype", nulltype, 0, 3)),
        null_guess=None if mlests is None else _null_guess(_finite("mlests", mlests)),
    )
    plot, sw = _whole("plot", plot, 0, 4), _whole("sw", sw, 0, 3)
    if sw >= 2 and settings.null_type == NullType.SPLIT_NORMAL:
        raise InputError(f"sw={sw} is not available for nulltype=3. Use nulltype 0, 1 or 2.")
    multiples = None if mult is None else _multiples(_finite("mult", mult))
    return Request(given, _present(given), settings, multiples, plot, main, sw, _uneven(breaks))


def _present(given: Numbers) -> Floats:
    given.refuse(
        np.abs(given.values) > _LARGEST_Z,
        "which no histogram can hold",
        "Convert t to z from the smaller tail, as estimate(from_t(t, df), 'locfdr') does, or set "
        "the value to NaN.",
    )
    missing = np.isnan(given.values)
    if missing.all():
        raise InputError("zz has no values. Give a z for each of hundreds of features.")
    return given.values[~missing] if missing.any() else given.values


def _finite(name: str, value: ArrayLike) -> Floats:
    numbers = np.atleast_1d(any_numbers(name, value).values)
    if numbers.ndim > 1 or len(numbers) == 0 or not (np.abs(numbers) <= _LARGEST_Z).all():
        raise InputError(f"{name} is {shown(value)}. Give a finite number, or a list of them.")
    return numbers


def _whole(name: str, value: object, lowest: int, highest: float = np.inf) -> int:
    number = float(value) if isinstance(value, Real) else np.nan
    if not (number.is_integer() and lowest <= number <= highest):
        span = f"from {lowest} to {highest}" if highest < np.inf else f"of at least {lowest}"
        raise InputError(f"{name} is {shown(value)}. Give a whole number {span}.")
    return int(number)


def _limits(breaks: Floats, trim: Floats) -> tuple[float, float] | None:
    if not (trim[0] < 0.5 if len(trim) == 1 else len(trim) == 2 and trim[0] < trim[1]):
        raise InputError(
            f"pct is {_written(trim)}. Give a share of each tail below 0.5, or the histogram's "
            "limits as (lower, upper)."
        )
    if len(breaks) > 1 and breaks.min() == breaks.max():
        raise InputError(f"bre holds only the value {breaks[0]:g}. Give evenly spaced breaks.")
    ends = breaks if len(breaks) > 1 else trim
    return (float(ends.min()), float(ends.max())) if len(ends) > 1 else None


def _uneven(breaks: Floats) -> tuple[str, ...]:
    widths = np.diff(np.sort(breaks))
    if len(widths) and np.ptp(widths) > 1e-6 * widths.mean():
        return ("bre is not evenly spaced. As in R, only its range and its length are used.",)
    return ()


def _centre(levels: Floats) -> tuple[float, float]:
    lower, upper = levels[0], levels[-1] if len(levels) > 1 else 1 - levels[0]
    if len(levels) > 2 or not 0 <= lower < upper <= 1:
        raise InputError(
            f"pct0 is {_written(levels)}. Give a share of each tail in [0, 0.5), or two rising "
            "quantile levels in [0, 1]."
        )
    return float(lower), float(upper)


def _null_guess(values: Floats) -> tuple[float, float]:
    # A third value is allowed so that a row of fp0 can be passed back.
    if len(values) not in (2, 3) or values[1] <= 0:
        raise InputError(f"mlests is {_written(values)}. Give the null's mean and a positive sd.")
    return values[0], values[1]


def _multiples(values: Floats) -> Floats:
    if (values <= 0).any():
        raise InputError(f"mult is {_written(values)}. Give positive multiples of the sample size.")
    return np.append(1.0, values)


def _written(values: Floats) -> str:
    text = ", ".join(f"{value:g}" for value in values)
    return text if len(values) == 1 else f"({text})"
