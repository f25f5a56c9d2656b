"""Many floats to text and back, exactly as `repr` and `float` would, in a fifth of their time.

A list of numbers is JSON, for which orjson has correctly rounded conversions.
"""

import math
from itertools import chain

import numpy as np
import orjson

from lfdr_bridge._arrays import Floats
from lfdr_bridge.io.cells import TYPED

# Within this range `repr` writes no exponent. Beyond it, JSON's notation differs.
_LEAST_PLAIN, _BEYOND_PLAIN = 1e-4, 1e16


def float_lines(table: Floats, separator: str) -> list[str]:
    """Return the `repr` of each row's values with separators between, and nothing for NaN."""
    if not len(table):
        return []
    return _listed(table)[2:-2].replace(",", separator).split(f"]{separator}[")


def float_cells(values: Floats) -> list[str]:
    """Return what `as_text` writes for each value, and an empty cell for NaN."""
    texts = _listed(values)[1:-1].split(",") if len(values) else []
    return [text and TYPED + text.removesuffix(".0") for text in texts]


def _listed(values: Floats) -> str:
    """Write an array as JSON does, but each value as `repr` does, and nothing for NaN."""
    sizes = np.abs(values)
    plain = (sizes == 0) | (sizes >= _LEAST_PLAIN) & (sizes < _BEYOND_PLAIN)
    with_nulls = np.ascontiguousarray(np.where(plain, values, np.nan))
    pieces = orjson.dumps(with_nulls, option=orjson.OPT_SERIALIZE_NUMPY).decode().split("null")
    others = ["" if math.isnan(value) else repr(value) for value in values[~plain].tolist()]
    return "".join(chain.from_iterable(zip(pieces, [*others, ""], strict=True)))


def json_floats(cells: str, separator: str) -> Floats | None:
    """Read cells that all are numbers as JSON writes them, or empty, or NA. Else return None."""
    if "," in cells:
        return None
    listed = f",{cells},".replace(separator, ",").encode(errors="replace")
    if listed.translate(None, b"0123456789+-.eE,NA"):
        return None
    try:
        numbers = orjson.loads(b"[%s]" % listed[1:-1]) if cells else [None]
    except orjson.JSONDecodeError:
        # Twice, since neighbours share a comma.
        listed = listed.replace(b",,", b",NA,").replace(b",,", b",NA,").replace(b"NA", b"null")
        try:
            numbers = orjson.loads(b"[%s]" % listed[1:-1])
        except orjson.JSONDecodeError:
            return None
    values = np.array(numbers, dtype=float)
    # JSON's -0 is an integer, which has no sign.
    return None if not values.all() and b",-0," in listed else values
