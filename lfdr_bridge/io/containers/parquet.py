"""A table in a Parquet file."""

import re
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from lfdr_bridge._errors import InputError, listing
from lfdr_bridge._notes import Log
from lfdr_bridge.io.cells import TYPED, as_text
from lfdr_bridge.io.containers.source import require_few_rows, require_within_limit
from lfdr_bridge.io.extras import import_extra
from lfdr_bridge.io.table import CELL_BREAK, Column, Table

_ROWS_AT_ONCE, _BYTES_PER_CELL = 2**16, 8
_UNNAMED_INDEX = re.compile(r"__index_level_\d+__")


def is_parquet(data: bytes) -> bool:
    """Recognise the mark and binary content, since a text may begin with the gene PAR1."""
    return data.startswith(b"PAR1") and b"\0" in data[:4096] + data[-8:]


def parquet_table(data: bytes, name: str, log: Log) -> Table:
    """Return the columns, with those of pandas' index first."""
    arrow = import_extra("pyarrow", f"Reading {name}")
    parquet = import_extra("pyarrow.parquet", f"Reading {name}")
    try:
        file = parquet.ParquetFile(arrow.BufferReader(data))
        _require_small(file.metadata, name)
        _require_little_text(data, file, name)
        fields = list(file.schema_arrow)
        columns = {
            j: Column("" if _UNNAMED_INDEX.fullmatch(each.name) else each.name.strip())
            for j, each in enumerate(fields)
            if not arrow.types.is_nested(each.type)
        }
        nested = [each.name for j, each in enumerate(fields) if j not in columns]
        flat, size = [fields[j].name for j in columns] if nested else None, 0
        for batch in file.iter_batches(_ROWS_AT_ONCE, columns=flat, use_threads=False):
            size += batch.num_rows
            require_few_rows(size, name)
            for column, values in zip(columns.values(), batch.columns, strict=True):
                column.runs += [CELL_BREAK.join(map(_text, values.to_pylist()))] * bool(len(values))
        index = (file.schema_arrow.pandas_metadata or {}).get("index_columns", [])
        first = [column for j, column in columns.items() if fields[j].name in index]
        first = first or list(_named_range(index, size))
    except (InputError, MemoryError):
        raise
    except Exception as error:  # A damaged file can raise nearly anything.
        raise InputError(
            f"Cannot read {name} as a Parquet file ({str(error).strip()}). Copy or export it again."
        ) from None
    if not columns or not size:
        raise InputError(f"{name} holds no table. Export it again.")
    if nested:
        log.warning(f"Left out the columns of {name} with lists or records: {listing(nested)}.")
    if len(first) == 1 and first[0].name:
        first[0].is_index = True
    return Table(name, [*first, *(each for each in columns.values() if each not in first)], size)


def _require_small(metadata: Any, name: str) -> None:
    """Go by what the file says of itself. A run of equal numbers takes next to no room in it."""
    groups = [metadata.row_group(i) for i in range(metadata.num_row_groups)]
    rows = max(metadata.num_rows, sum(group.num_rows for group in groups))
    require_few_rows(rows, name)
    widths = (metadata.schema.column(j).length for j in range(metadata.num_columns))
    require_within_limit(rows * sum(max(each, _BYTES_PER_CELL) for each in widths), name)
    require_within_limit(sum(group.total_byte_size for group in groups), name)


def _require_little_text(data: bytes, file: Any, name: str) -> None:
    """Measure the text without spelling it out, since a dictionary stores a long one only once."""
    import pyarrow
    from pyarrow import compute, parquet

    size, metadata = 0, file.metadata
    for j in range(metadata.num_columns):
        column = metadata.schema.column(j)
        if column.physical_type != "BYTE_ARRAY" or column.max_repetition_level:
            continue
        chunks = (metadata.row_group(i).column(j) for i in range(metadata.num_row_groups))
        # Text stored as differences cannot be read as a dictionary, so few rows are taken at once.
        delta = any("DELTA" in each for chunk in chunks for each in chunk.encodings)
        coded = parquet.ParquetFile(
            pyarrow.BufferReader(data), metadata=metadata, read_dictionary=None if delta else [j]
        )
        rows = 256 if delta else _ROWS_AT_ONCE
        for batch in coded.iter_batches(rows, columns=[column.path], use_threads=False):
            for values in batch.columns:
                if pyarrow.types.is_dictionary(values.type):
                    lengths = compute.binary_length(values.dictionary).take(values.indices)
                    size += compute.sum(lengths).as_py() or 0
                else:
                    size += values.nbytes
            require_within_limit(size, name)


def _named_range(index: list[Any], size: int) -> Iterator[Column]:
    """Yield an index of evenly spaced integers, of which pandas stores only the ends."""
    for level in index:
        if isinstance(level, dict) and level["name"] is not None:
            values = range(level["start"], level["stop"], level["step"])
            if len(values) == size:
                yield Column.of(str(level["name"]), [as_text(value) for value in values])


def _text(value: object) -> str:
    if type(value) is float:
        return TYPED + repr(value).removesuffix(".0") if value == value else ""
    if isinstance(value, Decimal):
        return TYPED + str(value)
    return as_text(value.decode(errors="replace") if isinstance(value, bytes) else value)
