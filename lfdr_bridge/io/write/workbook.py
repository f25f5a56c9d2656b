"""Tables as Excel workbooks, in which text is never a formula, a number or an error."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from io import BytesIO
from typing import IO, Any

import pandas as pd

from lfdr_bridge._errors import InputError, counted, listing
from lfdr_bridge._notes import warn
from lfdr_bridge.io.write.text import Value, in_pieces

_MOST_ROWS, _MOST_COLUMNS, _MOST_CHARACTERS = 2**20 - 1, 2**14, 2**15 - 1
# What XML cannot keep, and an underscore that would read as the start of an escape (ECMA-376,
# ST_Xstring).
_NEEDS_ESCAPE = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_REMEDY = "Write .csv, .tsv or .json instead."


def require_room(rows: int, columns: int = 0) -> None:
    """Refuse a table that Excel would cut short."""
    for count, most, what in ((rows, _MOST_ROWS, "rows"), (columns, _MOST_COLUMNS, "columns")):
        if count > most:
            raise InputError(
                f"The table has {count:,} {what}, but an Excel sheet has room for {most:,}. "
                f"{_REMEDY}"
            )


def write_workbook(table: pd.DataFrame, file: IO[bytes]) -> None:
    """Write one sheet, with a header that stays in view."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.utils import get_column_letter

    require_room(*table.shape)
    book = Workbook(write_only=True)
    sheet = book.create_sheet("results")
    sheet.freeze_panes = "A2"
    for number, name in enumerate(table.columns, 1):
        sheet.column_dimensions[get_column_letter(number)].width = max(len(str(name)) + 2, 14)
    escaped: list[str] = []

    def cell(value: Value) -> Any:
        if value is None or isinstance(value, bool):
            return value
        # openpyxl would guess the type of text, and round a number to 16 digits.
        is_number = not isinstance(value, str) and math.isfinite(value)
        made = WriteOnlyCell(sheet, repr(value) if is_number else _text(str(value), escaped))
        made.data_type = "n" if is_number else "s"
        return made

    # Zipped in memory, since a failure would leave openpyxl's archive open on the file.
    archive = BytesIO()
    try:
        for row in _rows(table):
            sheet.append([cell(value) for value in row])
        book.save(archive)
    except BaseException:
        with suppress(Exception):
            sheet.close()  # Otherwise its XML stream raises during garbage collection.
        raise
    file.write(archive.getbuffer())
    if escaped:
        warn(
            [
                f"Escaped control characters, or text that reads as one, in "
                f"{counted(len(escaped), 'name')} ({listing(escaped)}). Excel restores them, but "
                "other programs may show codes such as _x000D_."
            ]
        )


def _rows(table: pd.DataFrame) -> Iterator[tuple[Value, ...]]:
    yield tuple(map(str, table.columns))
    for columns in in_pieces(table):
        yield from zip(*columns, strict=True)


def _text(text: str, escaped: list[str]) -> str:
    stored, changes = _NEEDS_ESCAPE.subn(lambda match: f"_x{ord(match[0]):04X}_", text)
    if len(stored) > _MOST_CHARACTERS:
        raise InputError(
            f"The text that starts {text[:20]!r} is longer than the {_MOST_CHARACTERS:,} "
            f"characters that an Excel cell holds. {_REMEDY}"
        )
    if changes:
        escaped.append(text)
    return stored
