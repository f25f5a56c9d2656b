"""Logarithms of measurements."""

from __future__ import annotations

from typing import Any, NamedTuple, overload

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lfdr_bridge._arrays import Bools, Floats
from lfdr_bridge._errors import InputError, listing, option
from lfdr_bridge.data.inputs import Numbers, any_numbers


class Transform(NamedTuple):
    """What was done to the measurements. `base` is that of the logarithm, if one was taken."""

    name: str
    sentence: str
    base: float | None = None
    shifted: bool = False


UNTRANSFORMED = Transform("none", "")
TRANSFORMS = {
    each.name: each
    for each in (
        UNTRANSFORMED,
        Transform("log", "Measurements were replaced by their natural logarithms.", np.e),
        Transform("log2", "Measurements were replaced by their base-2 logarithms.", 2.0),
        Transform(
            "shifted-log",
            "Measurements were replaced by their natural logarithms, after adding the first "
            "quartile of all the control group's values.",
            np.e,
            shifted=True,
        ),
    )
}


def transform_named(name: str | None) -> Transform:
    """Look a transform up. None leaves the measurements as they are."""
    if name is None:
        return UNTRANSFORMED
    if not isinstance(name, str) or name not in TRANSFORMS:
        raise InputError(
            f"{option('transform', name)} is unknown. Choose from {listing(TRANSFORMS)}."
        )
    return TRANSFORMS[name]


def transformed(numbers: Numbers, transform: Transform, *, control: Bools | None) -> Floats:
    """Transform a matrix, in which `control` marks the columns of the control group, if any."""
    if transform.base is None:
        return numbers.values
    if transform.shifted and control is None:
        raise InputError(
            f"{option('transform', transform.name)} takes its shift from the control group, and a "
            f"comparison of all groups has none. Use {option('transform', 'log')}, or name two."
        )
    shift = 0.0
    if transform.shifted:
        shift = _first_quartile("The control group", numbers.values[:, control])
    return _checked_log(numbers, shift) / float(np.log(transform.base))


@overload
def shifted_log(values: pd.DataFrame, reference: ArrayLike) -> pd.DataFrame: ...
@overload
def shifted_log(values: ArrayLike, reference: ArrayLike) -> Any: ...
def shifted_log(values: ArrayLike, reference: ArrayLike) -> Any:
    """Take logarithms after a shift that keeps low values finite, as in the paper's Section 4.

    Parameters
    ----------
    values
        Measurements, not yet logarithms.
    reference
        The control group's measurements of every feature. Use the same for both groups.
        Missing values are ignored; the quartile is that of R's default ``quantile``.

    Returns
    -------
    pandas.DataFrame, pandas.Series or numpy.ndarray
        The natural logarithm of `values` plus the first quartile of all of `reference`. A
        DataFrame or Series comes back as one; anything else as an array.

    Notes
    -----
    R counterpart: ``log(values + quantile(reference, 0.25, na.rm = TRUE))``.

    References
    ----------
    Padilla M, Bickel DR (2012). Estimators of the local false discovery rate designed for small
    numbers of tests. Statistical Applications in Genetics and Molecular Biology 11(5), article 4.

    Examples
    --------
    >>> import lfdr_bridge as lb
    >>> lb.shifted_log([0, 8, 98], reference=[1, 2, 3, 4, 5]).round(2).tolist()
    [0.69, 2.3, 4.61]
    """
    shift = _first_quartile("reference", any_numbers("reference", reference).values)
    logarithm = _checked_log(any_numbers("values", values), shift)
    if isinstance(values, pd.DataFrame):
        return pd.DataFrame(logarithm, index=values.index, columns=values.columns)
    if isinstance(values, pd.Series):
        return pd.Series(logarithm, index=values.index, name=values.name)
    return logarithm


def _first_quartile(name: str, values: Floats) -> float:
    finite = values[np.isfinite(values)]
    if not finite.size:
        raise InputError(f"{name} holds no finite numbers. Pass the control group's values.")
    return float(np.quantile(finite, 0.25))


def _checked_log(numbers: Numbers, shift: float) -> Floats:
    """Return log(numbers + shift), refusing a value that has no logarithm."""
    after = f" after the shift of {shift:.6g}" if shift else ""
    numbers.refuse(
        numbers.values + shift <= 0,
        f"which is not positive{after} and so has no logarithm",
        "If the data are logarithms already, do not transform them. If the value stands for "
        f"'not detected', mark it as missing; in a file, with {option('na')}.",
    )
    return np.log(numbers.values + shift)
