"""Tables as Excel workbooks, in which text is never a formula, a number or an error."""

import math
import re
import sys
from collections.abc import Iterator
from io import BytesIO
from tempfile import TemporaryDirectory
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


class _AllDigits(float):
    """A number that XlsxWriter, which formats each to 16 digits, writes whole."""

    def __format__(self, _: str) -> str:
        return repr(self)


class _WholeInteger(int):
    """The same for an integer."""

    def __format__(self, _: str) -> str:
        return repr(self)


def write_workbook(table: pd.DataFrame, file: IO[bytes]) -> None:
    """Write one sheet, with a header that stays in view."""
    from xlsxwriter import Workbook
    from xlsxwriter.exceptions import FileCreateError

    require_room(*table.shape)
    escaped: list[str] = []
    # Zipped in memory, since a failure would leave XlsxWriter's archive open on the file.
    archive = BytesIO()
    with TemporaryDirectory() as folder:
        book = Workbook(archive, {"constant_memory": True, "tmpdir": folder, "use_zip64": True})
        sheet = book.add_worksheet("results")
        try:
            _fill(sheet, table, escaped)
            book.close()
        except FileCreateError as error:
            raise error.args[0] from None  # The OSError, as of a full disk.
        finally:
            sheet.row_data_fh.close()
    file.write(archive.getbuffer())
    if escaped:
        warn(
            [
                f"Escaped control characters, or text that reads as one, in "
                f"{counted(len(escaped), 'name')} ({listing(escaped)}). Excel restores them, but "
                "other programs may show codes such as _x000D_."
            ]
        )


def _fill(sheet: Any, table: pd.DataFrame, escaped: list[str]) -> None:
    """Write each cell by its type, which XlsxWriter's own `write` would guess from the text."""
    sheet.freeze_panes(1, 0)
    # `_text` escapes and measures. XlsxWriter would escape that again, and cut long text short.
    sheet._escape_control_characters, sheet.xls_strmax = str, sys.maxsize
    for column, name in enumerate(table.columns):
        sheet.set_column(column, column, max(len(str(name)) + 2, 14))
    for row, values in enumerate(_rows(table)):
        for column, value in enumerate(values):
            if isinstance(value, float) and math.isfinite(value):
                sheet.write_number(row, column, _AllDigits(value))
            elif isinstance(value, bool):
                sheet.write_boolean(row, column, value)
            elif isinstance(value, int):
                sheet.write_number(row, column, _WholeInteger(value))
            elif value is not None:
                sheet.write_string(row, column, _text(str(value), escaped))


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
