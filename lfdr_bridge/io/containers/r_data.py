"""A matrix, data frame or vector that R saved with ``saveRDS``."""

import warnings
from typing import Any

import numpy as np
import pandas as pd

from lfdr_bridge._errors import InputError
from lfdr_bridge.io.cells import as_text
from lfdr_bridge.io.table import CELL_BREAK, Column, Table

_RUN_CELLS = 100_000


def is_from_r(data: bytes) -> bool:
    """Recognise R's serialisation, binary or as text."""
    return data.startswith((b"X\n\0\0\0", b"A\n2\n", b"A\n3\n", b"RDX2\n", b"RDX3\n"))


def rds_table(data: bytes, name: str) -> Table:
    """Return the object's columns, after its row names if it has any."""
    import rdata

    if data.startswith(b"RDX"):
        raise InputError(f"{name} is an R workspace. Save the one table with saveRDS() instead.")
    remedy = "In R, save as.data.frame() or as.matrix() of it with saveRDS()."
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About classes, such as a tibble's, that add nothing.
            parsed = rdata.parser.parse_data(data, extension=".rds")
            value = rdata.conversion.convert(parsed, default_encoding="utf-8")
            frame = _frame(value, _attributes(parsed))
    except Exception as error:  # A damaged file can raise nearly anything.
        raise InputError(f"Cannot read {name} as an .rds file ({error}). {remedy}") from None
    if frame is None:
        raise InputError(f"{name} holds no matrix, data frame or vector of numbers. {remedy}")
    columns = [_column(str(label), cells) for label, cells in frame.items()]
    if not isinstance(frame.index, pd.RangeIndex):
        columns.insert(0, _column("", frame.index.to_series()))
    return Table(name, columns, len(frame))


def _attributes(parsed: Any) -> dict[str, Any]:
    import rdata

    attributes = parsed.object.attributes
    if attributes is None:
        return {}
    return dict(rdata.conversion.convert(attributes, default_encoding="utf-8"))


def _frame(value: Any, attributes: dict[str, Any]) -> pd.DataFrame | None:
    if isinstance(value, pd.DataFrame):
        # rdata drops all but the last of columns with the same name; refuse such a table.
        return value if value.shape[1] == len(attributes["names"]) else None
    values = getattr(value, "values", value)
    if not isinstance(values, np.ndarray) or values.ndim not in (1, 2):
        return None
    if isinstance(values, np.ma.MaskedArray):
        values = np.array(values.tolist(), dtype=object)  # With None for NA.
    labels = [*attributes.get("dimnames", [attributes.get("names")]), None]
    numbered = [str(j + 1) for j in range(values.shape[1] if values.ndim == 2 else 1)]
    return pd.DataFrame(values, labels[0], numbered if labels[1] is None else labels[1])


def _column(name: str, cells: "pd.Series[Any]") -> Column:
    runs = (cells.iloc[start : start + _RUN_CELLS] for start in range(0, len(cells), _RUN_CELLS))
    values = (run.astype(object).where(run.notna(), None) for run in runs)
    return Column(name.strip(), [CELL_BREAK.join(map(as_text, run)) for run in values])
