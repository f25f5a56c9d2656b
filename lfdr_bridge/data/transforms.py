"""Logarithms of measurements."""

from typing import Any, NamedTuple, overload

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lfdr_bridge._arrays import Floats
from lfdr_bridge._errors import InputError
from lfdr_bridge.data.inputs import Numbers, any_numbers


class Transform(NamedTuple):
    """What was done to the measurements. `base` is that of the logarithm, if one was taken."""

    name: str
    sentence: str
    base: float | None = None


UNTRANSFORMED = Transform("none", "")


@overload
def shifted_log(values: pd.DataFrame, reference: ArrayLike) -> pd.DataFrame: ...
@overload
def shifted_log(values: ArrayLike, reference: ArrayLike) -> Any: ...
def shifted_log(values: ArrayLike, reference: ArrayLike) -> Any:
    """Return log(`values` + the first quartile of all of `reference`), as in the paper's Section 4.

    Parameters
    ----------
    values
        Measurements. A DataFrame or Series comes back as one; anything else as an array.
    reference
        The control group's measurements of every feature. Use the same for both groups.
        Missing values are ignored; the quartile is that of R's default ``quantile``.
    """
    pool = any_numbers("reference", reference).values
    pool = pool[np.isfinite(pool)]
    if not pool.size:
        raise InputError("reference holds no finite numbers. Pass the control group's values.")
    logarithm = checked_log(any_numbers("values", values), float(np.quantile(pool, 0.25)))
    if isinstance(values, pd.DataFrame):
        return pd.DataFrame(logarithm, index=values.index, columns=values.columns)
    if isinstance(values, pd.Series):
        return pd.Series(logarithm, index=values.index, name=values.name)
    return logarithm


def checked_log(numbers: Numbers, shift: float = 0.0) -> Floats:
    """Return log(numbers + shift), refusing a value that has no logarithm."""
    after = f" after the shift of {shift:.6g}" if shift else ""
    numbers.refuse(
        numbers.values + shift <= 0,
        f"which is not positive{after} and so has no logarithm",
        "If the data are logarithms already, do not transform them. If the value stands for "
        "'not detected', mark it as missing; on the command line, with --na.",
    )
    return np.log(numbers.values + shift)
