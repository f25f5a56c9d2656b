"""``emp_pvals``."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lfdr_bridge._arrays import Floats
from lfdr_bridge._errors import InputError
from lfdr_bridge._notes import warn
from lfdr_bridge.compat._calls import checked_call
from lfdr_bridge.compat._p_values import like_input
from lfdr_bridge.data.inputs import any_numbers, vector


@checked_call()
def emp_pvals(stat: ArrayLike, stat0: ArrayLike, pool: bool = True) -> Any:
    """Turn statistics into p-values against simulated null ones, as R's ``empPvals`` does.

    Parameters
    ----------
    stat
        One statistic per test; larger is more extreme. NaN stays in place, an index is kept.
    stat0
        Null statistics, with a row per test if they are not pooled. None may be missing.
    pool
        Count all null statistics above a test's own; or else those of its row at or above it.
        Either way the least p-value is one over the number compared.

    Returns
    -------
    numpy.ndarray or pandas.Series
        Each test's p-value; a Series if `stat` is one.

    Notes
    -----
    R counterpart: ``qvalue::empPvals``.

    References
    ----------
    Storey JD, Tibshirani R (2003). Statistical significance for genomewide studies. Proceedings of
    the National Academy of Sciences 100, 9440–9445.

    Examples
    --------
    >>> from lfdr_bridge import compat
    >>> compat.emp_pvals([0.5, 2.5, 9], stat0=[0, 1, 2, 3]).tolist()
    [0.75, 0.25, 0.25]
    """
    observed, null = vector("stat", stat), any_numbers("stat0", stat0)
    if not null.values.size or not null.values.ndim:
        raise InputError("stat0 holds no null statistics. Pass a vector or a matrix of them.")
    null.refuse(np.isnan(null.values), "which cannot be ranked", "Leave missing values out.")
    if pool:
        pooled = np.sort(null.values, axis=None)
        compared = len(pooled)
        extreme = compared - np.searchsorted(pooled, observed.values, side="right")
    else:
        rows = _row_per_test(null.values, len(observed.values))
        compared, extreme = rows.shape[1], (rows >= observed.values[:, None]).sum(axis=1)
    p = np.where(np.isnan(observed.values), np.nan, np.maximum(extreme, 1) / compared)
    return like_input(p, observed, "pvalues")


def _row_per_test(null: Floats, tests: int) -> Floats:
    if null.ndim != 2 or tests not in null.shape:
        raise InputError(
            f"stat0 has shape {null.shape}, but without pooling it must be a matrix with a row "
            f"for each of the {tests:,} tests."
        )
    if null.shape == (tests, tests) and tests > 1:
        warn(["stat0 is square. As in R, its columns are taken as the tests; else transpose it."])
    return null.T if null.shape[1] == tests else null
