"""A table in JSON: a list of flat records, as `write_table` and R's jsonlite write it."""

import json
import re
from collections.abc import Iterator
from itertools import islice
from typing import Any

from lfdr_bridge._errors import InputError
from lfdr_bridge._notes import Log
from lfdr_bridge.io.cells import TYPED, as_text
from lfdr_bridge.io.containers.source import require_few_rows, require_within_limit
from lfdr_bridge.io.table import CELL_BREAK, Column, Table

_START = re.compile(rb'(?:\xef\xbb\xbf)?\s*(?:\[\s*(?:\]\s*\Z|\{\s*["}])|\{\s*"[^"\n]*"\s*:)')
_OPENING, _CLOSING = re.compile(rb"(?:\xef\xbb\xbf)?\s*\["), re.compile(rb"\s*\]\s*\Z")
_RECORD = re.compile(rb'\s*(\{(?:[^][{}"]++|"(?:[^"\\]++|\\.)*+")*+\})\s*(,?)')
_ROWS_AT_ONCE, _BYTES_PER_CELL = 1000, 8
# Where jsonlite puts R's row names.
_ROW_NAMES = "_row"


def is_json(data: bytes) -> bool:
    """Recognise JSON, but not a text that begins with a heading such as ``[Header]``."""
    return bool(_START.match(data))


def json_table(data: bytes, name: str, log: Log) -> Table:
    """Return a column for each key. A record that lacks a key has a missing value there."""
    require_few_rows(data.count(b"{"), name)
    columns: dict[str, Column] = {}
    size, records = 0, _records(data)
    try:
        while run := list(islice(records, _ROWS_AT_ONCE)):
            keys = dict.fromkeys([*columns, *(key for record in run for key in record)])
            require_within_limit((size + len(run)) * len(keys) * _BYTES_PER_CELL, name)
            for key in keys:
                if key not in columns:
                    columns[key] = Column.of("" if key == _ROW_NAMES else key.strip(), [""] * size)
                cells = CELL_BREAK.join([as_text(record.get(key)) for record in run])
                (key + cells).encode()  # JSON can spell half a character, which is no text.
                columns[key].runs.append(cells)
            size += len(run)
    except InputError:
        raise
    except ValueError as error:
        raise InputError(
            f"Cannot read {name} as a table in JSON ({error}). Give a list of records, such as "
            '[{"feature": "IL6", "p_value": 0.01}], or save it as CSV.'
        ) from None
    if not columns:
        raise InputError(f"{name} holds no table. Export it again.")
    return Table(name, sorted(columns.values(), key=lambda column: bool(column.name)), size)


def _records(data: bytes) -> Iterator[dict[str, Any]]:
    """Decode a record at a time, since the whole as Python's objects is many times larger."""
    if not (opening := _OPENING.match(data)):
        raise ValueError("it is no list")
    decode = json.JSONDecoder(
        parse_float=TYPED.__add__,
        parse_int=TYPED.__add__,
        parse_constant=str,
        object_pairs_hook=_record,
    ).decode
    place, number = opening.end(), 0
    while record := _RECORD.match(data, place):
        yield decode(record[1].decode())
        place, number = record.end(), number + 1
        if not record[2]:
            break
    if not _CLOSING.match(data, place):
        raise ValueError(f"record {number + 1:,} is nested, damaged or cut short")


def _record(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(record := dict(pairs)) < len(pairs):
        raise ValueError("a record has one key twice")
    return record
