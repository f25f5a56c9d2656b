"""Rows of a workbook: .xlsx, .xls, .xlsb or .ods."""

import io
import pickle
import re
import sys
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from subprocess import PIPE, Popen

import numpy as np

from lfdr_bridge._errors import InputError, listing, option
from lfdr_bridge._notes import Log
from lfdr_bridge.io.cells import as_text
from lfdr_bridge.io.containers import calamine_process
from lfdr_bridge.io.containers.calamine_process import Span
from lfdr_bridge.io.containers.source import ZIP, memory_for, require_few_rows, require_within_limit
from lfdr_bridge.io.containers.text import Row
from lfdr_bridge.io.containers.xlsx import WORKBOOK_PART, Rewritten, rewritten, unescaped
from lfdr_bridge.io.floats import float_cells

_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
_ROWS_AT_ONCE = 500


def is_workbook(data: bytes) -> bool:
    """Recognise a workbook. `read_bytes` has opened every other zip archive."""
    return data.startswith((ZIP, _COMPOUND_FILE))


def workbook_rows(
    data: bytes, name: str, wanted: str | None, sheet_option: str, log: Log
) -> tuple[Iterator[Row], str]:
    """Return the rows of the chosen sheet, or of the only one with a table, and its title.

    `sheet_option` is the name of the argument that chooses the sheet, for messages.
    """
    book, size = _prepared(data, name, wanted)
    everything = _calamine(book.data, name, wanted, memory_for(size))
    sheets = {title: spans for title, spans in everything.items() if spans is not None}
    if not everything:
        raise _unreadable(name, "it has no sheet of cells")
    if not sheets:
        raise InputError(f"{name} has no sheet {wanted!r}. Choose from {listing(everything, 20)}.")
    title = _chosen(sheets, name, sheet_option, log)
    if cell := book.uncalculated.get(title):
        raise InputError(
            f"{name} holds formulas without their results, as in cell {cell}: they were never "
            "calculated, and are stored as nothing or as 0. Open it in a spreadsheet, recalculate "
            "all of it (Ctrl+Shift+F9 in LibreOffice) and save it."
        )
    require_few_rows(len(sheets[title]) - 1, name)
    return _rows(sheets[title], book.lines.get(title, {})), title


def _prepared(data: bytes, name: str, wanted: str | None) -> tuple[Rewritten, int]:
    """Return what calamine is to read, and its size without compression."""
    if not data.startswith(ZIP):
        return Rewritten(data), len(data)
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            size = sum(entry.file_size for entry in archive.infolist())
            require_within_limit(size, name)
            if WORKBOOK_PART in (path.replace("\\", "/").lower() for path in archive.namelist()):
                return rewritten(archive, name, wanted), size
            return Rewritten(data), size
    except (InputError, MemoryError):
        raise
    except Exception as error:  # A damaged workbook can raise nearly anything.
        raise _unreadable(name, str(error)) from None


def _calamine(
    data: bytes, name: str, wanted: str | None, memory: int
) -> dict[str, list[Span] | None]:
    command = [sys.executable, "-P", "-S", calamine_process.__file__]
    with Popen(command, stdin=PIPE, stdout=PIPE, stderr=PIPE) as child:
        try:
            # The child reads all before it answers, and `communicate` would send 4 kB at a time.
            with suppress(OSError):  # If it has ended, its message says why.
                assert child.stdin is not None
                pickle.dump((list(map(str, sys.path)), data, wanted, memory), child.stdin)
            answer, message = child.communicate()
        finally:
            child.kill()
    if child.returncode == 0:
        return dict(pickle.loads(answer))
    said = message.decode(errors="replace").strip()
    if re.search("memory allocation|MemoryError|capacity overflow|limit exceeded", said):
        raise InputError(
            f"{name} is too large: the limit is {memory / 2**30:.1f} GiB of memory for a workbook "
            "of its size. Delete stray cells far from the table, or save the sheet as CSV."
        )
    if "Cannot detect" in said:  # calamine tries each format in turn, and keeps no cause.
        said = "it is damaged, locked or too large"
    raise _unreadable(name, said.rpartition("\n")[2])


def _unreadable(name: str, cause: str) -> InputError:
    return InputError(
        f"Cannot read {name} as a workbook ({cause}). Save it again as .xlsx or CSV, with no "
        "password."
    )


def _chosen(sheets: dict[str, list[Span]], name: str, sheet_option: str, log: Log) -> str:
    tables = [title for title, spans in sheets.items() if _holds_a_table(spans)]
    if len(tables) > 1:
        raise InputError(
            f"{name} has tables on several sheets: {listing(tables, 20)}. "
            f"Choose one with {option(sheet_option)}."
        )
    filled = [title for title, spans in sheets.items() if spans]
    chosen = (tables or filled or list(sheets))[0]
    if others := [title for title in filled if title != chosen]:
        log.fact(f"Left out the sheets of {name} with no table: {listing(others)}.")
    return chosen


def _holds_a_table(spans: list[Span]) -> bool:
    """Say whether at least two rows hold a number or several cells, unlike a page of notes."""
    rows = (values for *_, values in spans if len(values) > 1 or type(values[0]) in (int, float))
    return len(list(islice(rows, 2))) == 2


def _rows(spans: list[Span], true_lines: dict[int, int]) -> Iterator[Row]:
    """Yield the rows that hold something, all of one width, and an empty one after each gap."""
    width, last = max((first + len(values) for _, first, values in spans), default=0), 0
    for (place, first, _), cells in zip(spans, _texts(spans), strict=True):
        line = true_lines.get(place, place)
        if last and line > last + 1:
            yield line - 1, [""] * width
        last = line
        if len(cells) < width:
            cells = [""] * first + cells + [""] * (width - first - len(cells))
        yield line, cells


def _texts(spans: list[Span]) -> Iterator[list[str]]:
    """Yield each row's values as `as_text` writes them, converting many floats at once."""
    for start in range(0, len(spans), _ROWS_AT_ONCE):
        rows = [values for _, _, values in spans[start : start + _ROWS_AT_ONCE]]
        floats = np.array([each for values in rows for each in values if type(each) is float])
        numbers = iter(float_cells(floats))
        for values in rows:
            yield [next(numbers) if type(each) is float else _text(each) for each in values]


def _text(value: object) -> str:
    if type(value) is not str:
        return as_text(value)
    # Neither a held escape nor a NUL is printable.
    return value if value.isprintable() else as_text(unescaped(value))
