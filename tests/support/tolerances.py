"""How far Python may be from R, and is, measured as a cross-check measures it."""

import numpy as np

from lfdr_bridge.estimators.registry import METHODS
from lfdr_bridge.r._tolerances import differences, paired_results

TOLERANCES = {name: method.in_r.tolerance for name, method in METHODS.items() if method.in_r}


def largest_difference(ours, theirs):
    """Return the largest difference: absolute below 1, relative above.

    It is infinite if the shapes differ, or the places of missing or infinite values.
    """
    left, right = np.asarray(ours, dtype=float), np.asarray(theirs, dtype=float)
    if left.shape != right.shape:
        return np.inf
    return float(differences(left, right).max(initial=0))


def differences_of_test(statistics, theirs):
    """Return the largest difference in each result of a test, and how many features have it."""
    return {name: each.summary() for name, each in paired_results(statistics, theirs).items()}
