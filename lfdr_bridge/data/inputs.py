"""Conversion of array-likes to labelled numbers, with errors that name the offending value."""

from collections.abc import Hashable
from dataclasses import dataclass
from numbers import Real
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lfdr_bridge._arrays import Bools, Floats
from lfdr_bridge._errors import InputError, counted, listing, option_name, shown

Labelled = TypeVar("Labelled", "pd.Series[Any]", pd.DataFrame)


@dataclass(frozen=True)
class Numbers:
    """A private copy of one argument: a value, or a row of values, per feature."""

    name: str
    values: Floats
    features: "pd.Index[Any]"
    labelled: bool
    samples: "pd.Index[Any] | None" = None

    def refuse(self, bad: Bools, problem: str, remedy: str) -> None:
        """Raise an error that names the first bad value, if there is one."""
        if not bad.any():
            return
        first = tuple(np.argwhere(bad)[0])
        others = int(bad.sum()) - 1
        more = f" (and so for {counted(others, 'more value')})" if others else ""
        value = repr(float(self.values[first])).removesuffix(".0")
        raise InputError(f"{self.name} is {value}{self.place(first)}, {problem}{more}. {remedy}")

    def place(self, position: tuple[int, ...]) -> str:
        """Say which feature and sample a position stands for."""
        text = f" for feature {shown(self.features[position[0]])}" if position else ""
        if self.samples is not None:
            text += f" in sample {shown(self.samples[position[1]])}"
        return text


def vector(name: str, data: ArrayLike) -> Numbers:
    """Read one number per feature."""
    numbers = any_numbers(name, [data] if np.isscalar(data) else data)
    if numbers.values.ndim != 1:
        raise InputError(
            f"{name} has shape {numbers.values.shape}, but must hold one number per feature. "
            "Pass a single column."
        )
    return numbers


def matrix(name: str, data: ArrayLike) -> Numbers:
    """Read a table with features in rows and samples in columns."""
    numbers = any_numbers(name, data)
    if numbers.values.ndim != 2:
        raise InputError(
            f"{name} has shape {numbers.values.shape}, but must be a matrix with features in rows "
            "and samples in columns. For a single feature, pass [values]."
        )
    return numbers


def per_feature(name: str, data: ArrayLike, like: Numbers) -> Numbers:
    """Read a number that all of `like`'s features share, or one for each."""
    numbers = any_numbers(name, aligned(name, data, like) if isinstance(data, pd.Series) else data)
    if numbers.values.ndim:
        require_length(name, numbers.values.shape, like)
    return Numbers(name, numbers.values, like.features, like.labelled)


def require_length(name: str, shape: tuple[int, ...], like: Numbers) -> None:
    """Refuse anything but one entry per feature."""
    if shape != (len(like.features),):
        size = counted(shape[0], "value") if len(shape) == 1 else f"shape {shape}"
        raise InputError(
            f"{name} has {size}, but {like.name} has {counted(len(like.features), 'feature')}. "
            "Give one per feature, in the same order."
        )


def aligned(name: str, data: Labelled, like: Numbers) -> Labelled:
    """Put labelled data in the order of `like`'s features. Unlabelled features go by position."""
    if not like.labelled or data.index.equals(like.features):
        return data
    for labels, here, others, there in (
        (like.features, like.name, data.index, name),
        (data.index, name, like.features, like.name),
    ):
        if len(unmatched := labels[~labels.isin(others)]):
            remedy = "Give both the same features, or pass plain arrays to match them by position."
            if isinstance(data, pd.DataFrame) and _share_columns(data, like):
                remedy = (
                    "Their columns agree instead, so the samples seem to be in rows. If so, "
                    "transpose both with .T: the features must be the rows."
                )
            raise InputError(
                f"{here} has {counted(len(unmatched), 'feature')} missing from {there}: "
                f"{listing(unmatched)}. {remedy}"
            )
    for labels in (like.features, data.index):
        if labels.has_duplicates:
            raise InputError(
                f"{like.name} and {name} list their features differently, and "
                f"{listing(labels[labels.duplicated()].unique())} cannot be matched because of "
                "repeats. Put both in the same order, or make the names unique."
            )
    return data.reindex(like.features)


def _share_columns(data: pd.DataFrame, like: Numbers) -> bool:
    """Say whether two tables have more of their columns in common than of their rows."""
    columns = 0 if like.samples is None else data.columns.isin(like.samples).sum()
    return bool(columns * len(data) > data.index.isin(like.features).sum() * data.shape[1])


def hidden(data: object) -> Bools | None:
    """Return the mask of a masked array, or of a list that holds masked rows or values."""
    if isinstance(data, list | tuple) and any(isinstance(x, np.ma.MaskedArray) for x in data):
        masks = [
            np.ma.getmaskarray(x) if np.ma.isMaskedArray(x) else np.zeros(np.shape(x), bool)
            for x in data
        ]
        return np.array(masks)
    return np.ma.getmaskarray(data) if isinstance(data, np.ma.MaskedArray) else None


def any_numbers(name: str, data: object) -> Numbers:
    """Read numbers in up to two dimensions. Every kind of missing value becomes NaN."""
    try:
        mask = hidden(data)
        if mask is not None and isinstance(data, list | tuple):
            data = [np.ma.getdata(each) for each in data]
        cells = np.asarray(data)
    except ValueError:
        raise InputError(f"{name} has rows of unequal length. Fill the gaps with NaN.") from None
    if cells.ndim > 2:
        raise InputError(f"{name} has shape {cells.shape}. Pass a column or a matrix.")
    labelled = isinstance(data, pd.Series | pd.DataFrame)
    axes = data.axes if isinstance(data, pd.Series | pd.DataFrame) else []
    axes = axes or [pd.RangeIndex(size) for size in cells.shape or (0,)]
    numbers = Numbers(name, np.empty(cells.shape), axes[0], labelled, *axes[1:])
    if cells.dtype.kind in "fiu":
        numbers.values[...] = cells
    else:
        for position, cell in np.ndenumerate(cells):
            if mask is None or not mask[position]:
                numbers.values[position] = _number(cell, numbers, position)
    if mask is not None:
        numbers.values[mask] = np.nan
    return numbers


def proportion(name: str, value: object) -> float:
    """Return a number in [0, 1], or refuse."""
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) <= 1:
        raise InputError(f"{option_name(name)} is {shown(value)}. Give a number between 0 and 1.")
    return float(value)


def whole_number(name: str, value: object, *, least: int) -> int:
    """Return an integer, or refuse. A float such as 1e3 will do, as R passes no other kind."""
    if isinstance(value, float | np.floating) and float(value).is_integer():
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, int | np.integer) or value < least:
        raise InputError(
            f"{option_name(name)} is {shown(value)}. Give a whole number of at least {least}."
        )
    return int(value)


def credible_level(level: object) -> float:
    """Return a number strictly between 0 and 1, or refuse."""
    if (checked := proportion("level", level)) in (0, 1):
        raise InputError(
            f"{option_name('level')} is {level}. Give a number between 0 and 1, such as 0.95."
        )
    return checked


def _number(cell: Any, numbers: Numbers, position: tuple[int, ...]) -> float:
    if cell is None or cell is pd.NA:
        return np.nan
    if not isinstance(cell, bool | np.bool_ | np.complexfloating | np.datetime64 | np.timedelta64):
        try:
            return float(cell)
        except (TypeError, ValueError):
            pass
    value = shown(cell) if isinstance(cell, Hashable) else f"a {type(cell).__name__}"
    raise InputError(
        f"{numbers.name} is {value}{numbers.place(position)}, which is not a real number. "
        "Pass numbers only, with NaN for a missing value."
    )
