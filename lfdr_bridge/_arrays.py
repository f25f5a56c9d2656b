"""Array types, the block size that bounds memory, and a quick sort."""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Bools = NDArray[np.bool_]

# Small enough that the temporaries of a block stay in the processor's cache.
BLOCK_CELLS = 1 << 15
_RADIX_FROM, _SHORTEST_PIECE, _MOST_PIECES = 3000, 8192, 64


def blocks(rows: int, width: int = 1) -> Iterator[slice]:
    """Split `rows` rows of `width` cells into runs of about `BLOCK_CELLS` cells."""
    step = max(1, BLOCK_CELLS // max(1, width))
    for start in range(0, rows, step):
        yield slice(start, min(start + step, rows))


def in_blocks(
    work: Callable[[slice], Sequence[NDArray[Any]]], rows: int, width: int
) -> Sequence[NDArray[Any]]:
    """Return what `work` would for all `rows`, by joining its arrays for runs of them.

    The runs are of even length, and never single rows, which NumPy would sum in another order.
    """
    count = min(rows * width // (2 * BLOCK_CELLS), rows // 2)
    if count < 2:
        return work(slice(0, rows))
    joined: list[NDArray[Any]] = []
    for start, stop in pairwise(rows * k // count for k in range(count + 1)):
        parts = work(slice(start, stop))
        joined = joined or [np.empty((rows, *part.shape[1:]), part.dtype) for part in parts]
        for whole, part in zip(joined, parts, strict=True):
            whole[start:stop] = part
    return joined


def sorted_with_order(values: Floats) -> tuple[Floats, Ints]:
    """Return values that are not NaN in increasing order, and their positions. The sort is stable.

    NumPy sorts 16-bit keys by radix, in linear time. One such pass splits the values into pieces
    that fit the cache. A second within each piece leaves the final merge sort little to do.
    """
    if len(values) < _RADIX_FROM:
        order = values.argsort(kind="stable")
        return values[order], order
    leading = (_ordered_bits(values) >> 16).astype(np.int16)
    order = leading.argsort(kind="stable")
    values = values.take(order)
    firsts = leading[order[:: max(_SHORTEST_PIECE, len(values) // _MOST_PIECES)]]
    starts = np.unique(leading.searchsorted(firsts, sorter=order))
    for piece in (slice(*ends) for ends in pairwise([*starts, len(values)])):
        bits = _ordered_bits(values[piece])
        above_least = (bits - bits.min()).view(np.uint32)
        keys = above_least >> max(int(above_least.max()).bit_length() - 16, 0)
        values[piece], within = sorted_from(
            values[piece], keys.astype(np.uint16).argsort(kind="stable")
        )
        order[piece] = order[piece].take(within)
    return values, order


def _ordered_bits(values: Floats) -> NDArray[np.int32]:
    """Return integers in the order that the values have in single precision."""
    with np.errstate(over="ignore", under="ignore"):
        bits = (values.astype(np.float32) + np.float32(0)).view(np.int32)  # Adding 0 drops −0.
    bits ^= (bits >> 31) & np.int32(2**31 - 1)  # Negative floats run backwards.
    return bits


def sorted_from(values: Floats, order: Ints) -> tuple[Floats, Ints]:
    """Finish sorting from any `order`, in linear time if it is nearly right. Ties stay in it."""
    nearly = values.take(order)
    if (nearly[:-1] <= nearly[1:]).all():
        return nearly, order
    rest = np.argsort(nearly, kind="stable")
    return nearly[rest], order[rest]
