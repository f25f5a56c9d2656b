"""Tables as CSV, TSV and JSON, in UTF-8.

pandas' own writers round JSON to 15 digits, and leave a carriage return unquoted on some Pythons.
"""

import json
import math
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import groupby
from typing import IO, Any

import numpy as np
import pandas as pd

from lfdr_bridge._errors import InputError, counted, listing
from lfdr_bridge._notes import warn
from lfdr_bridge.io.floats import float_lines

Value = str | float | int | bool | None

_ROWS_AT_ONCE = 20_000
# A cell that starts with =, @, + or - can run. A sign before plain words, as in "-ve control",
# is let through: without brackets or quotes it can call no function.
_FORMULA = re.compile(r"\s*(?:[=@]|[+-](?![\w ./-]*\Z))")
_NUMBER = re.compile(r"\s*[+-](?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)? *", re.IGNORECASE)
_SIGN_AFTER_NUL = re.compile(r"\0[\s=@+-]")


def inert(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet could run."""
    return f"'{text}" if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text


def write_delimited(table: pd.DataFrame, file: IO[bytes], separator: str = ",") -> None:
    """Write a header and rows, in which no text can run as a formula."""
    guarded: list[str] = []
    # Also quote "a;=b", where a spreadsheet that splits at ; would find a formula.
    needs_quotes = re.compile(rf'["\r\n{separator}]|[,;\t]\s*[=+@-]').search

    def cell(value: Value) -> str:
        if not isinstance(value, str):
            return "" if value is None else repr(value)
        if (text := inert(value)) != value:
            guarded.append(value)
        return '"' + text.replace('"', '""') + '"' if needs_quotes(text) else text

    def cells(columns: list["pd.Series[Any]"]) -> Iterator[list[str]]:
        """Yield each column's cells. Those of neighbouring columns of floats come joined."""
        for are_floats, group in groupby(columns, lambda column: column.dtype == np.float64):
            if are_floats:
                yield float_lines(np.column_stack(list(group)), separator)
                continue
            for column in group:
                values = column.tolist()
                yield values if _are_plain_texts(values) else list(map(cell, _values(column)))

    file.write(_lines([separator.join(cell(str(name)) for name in table.columns)]))
    for columns in _pieces(table):
        rows = map(separator.join, zip(*cells(columns), strict=True))
        # A lone empty cell is quoted, since readers skip blank lines.
        file.write(_lines(list(rows) if len(columns) > 1 else [row or '""' for row in rows]))
    if guarded:
        warn(
            [
                f"Put an apostrophe before {counted(len(guarded), 'name')} that a spreadsheet "
                f"could run as a formula ({listing(guarded)}). Write .xlsx or .json to keep "
                "names as they are."
            ]
        )


def _are_plain_texts(values: list[Any]) -> bool:
    """Say whether all are texts that surely need neither quotes nor an apostrophe."""
    if set(map(type, values)) != {str}:
        return False
    joined = "\0" + "\0".join(values)
    return not any(mark in joined for mark in '"\r\n,;\t') and not _SIGN_AFTER_NUL.search(joined)


def write_json(table: pd.DataFrame, file: IO[bytes]) -> None:
    """Write a list of records, one to a line."""
    names = distinct_names(table, "JSON")
    encode = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode
    spelt: dict[Value, str] = {math.inf: "Infinity", -math.inf: "-Infinity"}
    file.write(b"[")
    for number, columns in enumerate(in_pieces(table)):
        rows = zip(*([spelt.get(value, value) for value in each] for each in columns), strict=True)
        records = ",\n".join(encode(dict(zip(names, row, strict=True))) for row in rows)
        file.write(_encoded((",\n" if number else "\n") + records))
    file.write(b"\n]\n")


def distinct_names(table: pd.DataFrame, format: str) -> list[str]:
    """Return the columns' names, for a format that finds a column by its name."""
    names = [str(name) for name in table.columns]
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError(
            f"{format} cannot hold two columns of one name ({listing(repeated)}). Rename them."
        )
    return names


def in_pieces(table: pd.DataFrame) -> Iterator[list[list[Value]]]:
    """Yield the columns of some rows at a time, as Python's own values with None for missing."""
    return (list(map(_values, columns)) for columns in _pieces(table))


def _pieces(table: pd.DataFrame) -> Iterator[list["pd.Series[Any]"]]:
    for start in range(0, len(table), _ROWS_AT_ONCE):
        yield [column for _, column in table.iloc[start : start + _ROWS_AT_ONCE].items()]


def _values(column: "pd.Series[Any]") -> list[Value]:
    values: list[Any] = column.tolist()
    if column.dtype not in (np.float64, np.int64):
        values = [value if type(value) is str else _builtin(value) for value in values]
    for row in np.flatnonzero(column.isna().to_numpy()):
        values[row] = None
    return values


def _builtin(value: object) -> Value:
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, float | np.floating):
        return float(value)
    return int(value) if isinstance(value, int | np.integer) else str(value)


def _lines(lines: list[str]) -> bytes:
    return _encoded("\n".join([*lines, ""]))


def _encoded(text: str) -> bytes:
    with valid_unicode():
        return text.encode()


@contextmanager
def valid_unicode() -> Iterator[None]:
    """Refuse text that cannot be encoded, such as half of a surrogate pair."""
    try:
        yield
    except UnicodeEncodeError as error:
        around = error.object[max(error.start - 10, 0) : error.end + 10]
        raise InputError(f"The text at {around!r} is not valid Unicode. Replace it.") from None
