"""How far estimates lie from the truth: in one data set, in a cell, and over a study."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from lfdr_bridge._arrays import Bools, Floats
from lfdr_bridge._errors import InputError, listing

_CELL = ["method", "n_features", "effect", "n_affected"]
_NEEDED = [*_CELL, "bias", "bias_se", "n_failed"]
_LEVELS = {"median": 0.5, "min": 0.0, "max": 1.0}
# Enough to fix a standard error to about 1% of itself.
_DRAWS = 4000


class Score(NamedTuple):
    """Means and counts over the features of one data set; a mean over no feature is NaN."""

    error: float
    squared_error: float
    error_affected: float
    error_unaffected: float
    power: float
    discoveries: float
    false_discoveries: float


def scores(lfdr: Floats, true_lfdr: Floats, affected: Bools, threshold: float) -> list[Score]:
    """Measure one method's estimates. Each array has a row per data set."""

    def mean_among(features: Bools, values: Floats | Bools) -> Floats:
        with np.errstate(invalid="ignore"):
            return np.asarray(np.where(features, values, 0).sum(axis=1) / features.sum(axis=1))

    error, found = lfdr - true_lfdr, lfdr <= threshold
    columns = [
        error.mean(axis=1),
        (error**2).mean(axis=1),
        mean_among(affected, error),
        mean_among(~affected, error),
        mean_among(affected, found),
        found.sum(axis=1),
        (found & ~affected).sum(axis=1),
    ]
    return list(map(Score._make, np.transpose(columns).tolist()))


def averaged(scores: Sequence[Score]) -> dict[str, float]:
    """Return the table's columns for one method in one cell."""
    columns = np.reshape(scores, (-1, len(Score._fields))).T
    error, squared_error, affected, unaffected, power, found, false = columns
    return {
        **_with_standard_error("bias", error),
        "rmse": _mean(squared_error) ** 0.5,
        **_with_standard_error("bias_affected", affected),
        **_with_standard_error("bias_unaffected", unaffected),
        "any_discovery": _mean(np.sign(found)),
        "false_share": float(false.sum() / found.sum()) if found.any() else np.nan,
        "power": _mean(power),
    }


def _with_standard_error(name: str, values: Floats) -> dict[str, float]:
    """Treat data sets as the independent units: the estimates within one share a fit."""
    spread = values.std(ddof=1) / np.sqrt(len(values)) if len(values) > 1 else np.nan
    return {name: _mean(values), f"{name}_se": float(spread)}


def _mean(values: Floats) -> float:
    return float(values.mean()) if len(values) else np.nan


def summarize_bias(table: pd.DataFrame) -> pd.DataFrame:
    """Return the median, least and greatest bias over cells, as in the paper's Table 1.

    Parameters
    ----------
    table
        From `simulate`, or some of its rows.

    Returns
    -------
    pandas.DataFrame
        A row per ``method``, ``n_features`` and ``scope``, which is ``"all"`` or, if there are
        such cells, ``"pi0>=0.9"``. The columns ``median``, ``min`` and ``max``, each with its
        ``_se``, are NaN if a cell has no bias. ``n_cells`` and ``n_failed`` are totals.

    Notes
    -----
    The standard errors are approximate. They come from a parametric bootstrap with a fixed seed,
    which redraws each cell's bias from a normal distribution with its own standard error. They do
    not show that noise pushes ``min`` down and ``max`` up; more replicates reduce that.

    Examples
    --------
    >>> import lfdr_bridge as lb
    >>> table = lb.simulate(3, 4.0, methods="bbe1", seed=1)
    >>> lb.summarize_bias(table)[["scope", "median", "min", "max", "n_cells"]].round(2)
          scope  median   min   max  n_cells
    0       all    0.25 -0.09  0.67        4
    1  pi0>=0.9   -0.09 -0.09 -0.09        1
    """
    _require_simulation(table)
    rows = []
    for (method, size), cells in table.groupby(_CELL[:2], sort=False, observed=True):
        mostly_null = cells[10 * cells["n_affected"] <= cells["n_features"]]
        for scope, chosen in (("all", cells), ("pi0>=0.9", mostly_null)):
            if len(chosen):
                rows.append({"method": method, "n_features": size, "scope": scope, **_row(chosen)})
    summary = pd.DataFrame(rows)
    summary.attrs.update(table.attrs)
    return summary


def _require_simulation(table: object) -> None:
    remedy = "Pass the table that simulate returns."
    if not isinstance(table, pd.DataFrame):
        raise InputError(f"table is a {type(table).__name__}. {remedy}")
    if missing := [name for name in _NEEDED if name not in table.columns]:
        raise InputError(f"table has no column {listing(missing)}. {remedy}")
    if table.empty:
        raise InputError(f"table has no rows. {remedy}")
    if table.duplicated(_CELL).any():
        raise InputError("table holds a cell twice for one method. Summarise each study apart.")


def _row(cells: pd.DataFrame) -> dict[str, float]:
    # Sorted, so that the order of the rows does not decide which cell gets which draws.
    bias, error = cells.sort_values(_CELL)[["bias", "bias_se"]].to_numpy(float).T
    redrawn = bias + error * _standard_draws(len(cells))
    row = {}
    for name, level in _LEVELS.items():
        row[name] = float(np.quantile(bias, level))
        row[f"{name}_se"] = float(np.quantile(redrawn, level, axis=1).std())
    return {**row, "n_cells": len(cells), "n_failed": int(cells["n_failed"].sum())}


def _standard_draws(width: int) -> Floats:
    """Scale each column exactly, so that a cell far from the others keeps its standard error."""
    draws = np.random.default_rng(0).normal(size=(_DRAWS, width))
    return np.asarray((draws - draws.mean(axis=0)) / draws.std(axis=0))
