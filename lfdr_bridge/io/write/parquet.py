"""Tables as Parquet files."""

from typing import IO, Any

import pandas as pd

from lfdr_bridge.io.extras import import_extra
from lfdr_bridge.io.write.text import distinct_names, valid_unicode


def require_pyarrow() -> Any:
    """Return pyarrow, or say how to install it."""
    return import_extra("pyarrow", "Writing Parquet")


def write_parquet(table: pd.DataFrame, file: IO[bytes]) -> None:
    """Write each column in its own type, or as text if it mixes several."""
    arrow, parquet = require_pyarrow(), import_extra("pyarrow.parquet", "Writing Parquet")

    def array(column: "pd.Series[Any]") -> Any:
        try:
            return arrow.array(column, from_pandas=True)
        except (arrow.ArrowException, OverflowError, TypeError):
            return arrow.array([str(value) for value in column], mask=column.isna().to_numpy())

    names = distinct_names(table, "Parquet")
    with valid_unicode():
        whole = arrow.table([array(column) for _, column in table.items()], names=names)
    # Built in memory, so that a full disk raises Python's own error.
    packed = arrow.BufferOutputStream()
    parquet.write_table(whole, packed)
    file.write(packed.getvalue())
