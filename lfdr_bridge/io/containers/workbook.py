"""Rows of an Excel workbook."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from lfdr_bridge._errors import InputError, listing, option
from lfdr_bridge._notes import Log
from lfdr_bridge.io.cells import as_text
from lfdr_bridge.io.containers.source import require_within_limit
from lfdr_bridge.io.containers.text import Row

_UNCALCULATED = re.compile(rb"(</f>|<f [^>]*/>)(<v\s*/>|<v></v>)?</c>")
_CELL_START = b"<c "


def workbook_rows(
    data: bytes, name: str, wanted: str | None, sheet_option: str, log: Log
) -> tuple[Iterator[Row], str]:
    """Return the rows of the chosen sheet, or of the only one with a table, and its title.

    `sheet_option` is the name of the argument that chooses the sheet, for messages.
    """
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
            require_within_limit(sum(entry.file_size for entry in archive.infolist()), name)
            warnings.simplefilter("ignore")  # About styles and extensions, which hold no data.
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            sheet = _chosen(book.worksheets, name, wanted, sheet_option, log)
            _refuse_uncalculated(archive.read(sheet._worksheet_path), name)
            rows = list(_rows(sheet))
    except InputError:
        raise
    except Exception as error:  # A damaged workbook can raise nearly anything.
        raise InputError(
            f"Cannot read {name} as an .xlsx workbook ({error}). Save it again as .xlsx or CSV."
        ) from None
    width = max((len(cells) for _, cells in rows), default=0)
    return ((line, cells + [""] * (width - len(cells))) for line, cells in rows), sheet.title


def _chosen(sheets: list[Any], name: str, wanted: str | None, sheet_option: str, log: Log) -> Any:
    titles = [sheet.title for sheet in sheets]
    if wanted is not None:
        for sheet in sheets:
            if sheet.title.strip().casefold() == wanted.strip().casefold():
                return sheet
        raise InputError(f"{name} has no sheet {wanted!r}. Choose from {listing(titles, 20)}.")
    tables = [sheet for sheet in sheets if _holds_a_table(sheet)]
    if len(tables) > 1:
        raise InputError(
            f"{name} has tables on several sheets: {listing([each.title for each in tables], 20)}. "
            f"Choose one with {option(sheet_option)}."
        )
    chosen = (tables or [sheet for sheet in sheets if any(_rows(sheet))] or sheets)[0]
    if others := [sheet.title for sheet in sheets if sheet is not chosen and any(_rows(sheet))]:
        log.fact(f"Left out the sheets of {name} with no table: {listing(others)}.")
    return chosen


def _holds_a_table(sheet: Any) -> bool:
    """Say whether at least two rows hold a number or several cells, unlike a page of notes."""
    found = 0
    for _, cells in _rows(sheet):
        # A number is not printable, since it begins with the mark TYPED.
        found += sum(map(bool, cells)) > 1 or not cells[-1].isprintable()
        if found > 1:
            return True
    return False


def _rows(sheet: Any) -> Iterator[Row]:
    """Yield the rows that hold something, and an empty one after each gap."""
    sheet.reset_dimensions()  # Some programs state a wrong size, which would cut the sheet short.
    last = 0
    for line, row in enumerate(sheet.iter_rows(), 1):
        cells = [_text(cell) for cell in row]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            if last and line > last + 1:
                yield line - 1, [""]
            last = line
            yield line, cells


def _text(cell: Any) -> str:
    value = cell.value
    if type(value) is int and re.fullmatch("00+", cell.number_format or ""):
        return f"{value:0{len(cell.number_format)}}"  # An identifier such as 0012.
    return as_text(value)


def _refuse_uncalculated(xml: bytes, name: str) -> None:
    for match in _UNCALCULATED.finditer(xml):
        opening = xml[xml.rfind(_CELL_START, 0, match.start()) : match.start()]
        if b't="str"' not in opening:  # A formula may have been calculated as empty text.
            raise InputError(
                f"{name} holds formulas without their results. Open it in a spreadsheet and save "
                "it, so that they are calculated."
            )
