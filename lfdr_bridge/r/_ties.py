"""Keeping rounding error out of the ranks of R's p-values."""

import numpy as np

from lfdr_bridge._arrays import Bools, Floats

# Relative. P-values this close differ by rounding alone; it is far below any test's tolerance.
_ROUNDING = 1e-10


def with_our_ties(theirs: Floats, ours: Floats) -> Floats:
    """Settle the last digits of R's p-values as ours are settled.

    Those digits decide whether two p-values tie, and on which side of Storey's λ one lies, and
    so can move an LFDR far. They are arbitrary in both languages. A run of p-values is touched
    only if both find it tied up to rounding, so a wrong tie or a wrong order of ours still shows.
    """
    settled = theirs.copy()
    both = np.flatnonzero(~np.isnan(theirs + ours))
    order = both[np.argsort(theirs[both])]
    apart = ~_close_to_next(theirs[order])
    for run in np.split(order, np.flatnonzero(apart) + 1):
        if _close(theirs[run], ours[run]).all():
            settled[run] = ours[run]
        elif _close_to_next(np.sort(ours[run])).all():
            # R's value stays, as where limma's prior differs slightly, and takes our order.
            top, steps = theirs[run].max(), np.unique(-ours[run], return_inverse=True)[1]
            settled[run] = np.maximum(top - steps * np.spacing(top), 0)
    return settled


def _close_to_next(values: Floats) -> Bools:
    return _close(values[:-1], values[1:])


def _close(left: Floats, right: Floats) -> Bools:
    return np.abs(left - right) <= _ROUNDING * np.maximum(left, right)
