"""How far Python may be from R: as each method declares, and how the difference is measured."""

import numpy as np
from numpy.typing import ArrayLike

from lfdr_bridge.estimators.registry import METHODS

TOLERANCES = {name: method.in_r.tolerance for name, method in METHODS.items() if method.in_r}


def largest_difference(ours: ArrayLike, theirs: ArrayLike) -> float:
    """Return the largest difference: absolute below 1, relative above.

    It is infinite if the shapes differ, or the places of missing or infinite values.
    """
    left, right = np.asarray(ours, dtype=float), np.asarray(theirs, dtype=float)
    if left.shape != right.shape:
        return np.inf
    finite = np.isfinite(left) & np.isfinite(right)
    if not np.array_equal(left[~finite], right[~finite], equal_nan=True):
        return np.inf
    gap = np.abs(left[finite] - right[finite]) / np.maximum(np.abs(right[finite]), 1)
    return float(gap.max(initial=0))
