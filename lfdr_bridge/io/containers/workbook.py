"""Rows of a workbook: .xlsx, .xls, .xlsb or .ods."""

import io
import pickle
import re
import sys
import zipfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import accumulate, islice
from subprocess import PIPE, Popen
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lfdr_bridge._errors import InputError, listing, option
from lfdr_bridge._notes import Log
from lfdr_bridge.io.cells import as_text
from lfdr_bridge.io.containers import calamine_process
from lfdr_bridge.io.containers.calamine_process import Spans
from lfdr_bridge.io.containers.source import ZIP, memory_for, require_few_rows, require_within_limit
from lfdr_bridge.io.containers.text import Row
from lfdr_bridge.io.containers.xlsx import WORKBOOK_PART, Rewritten, rewritten, unescaped
from lfdr_bridge.io.floats import float_cells

_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
_ROWS_AT_ONCE, _CELLS_AT_ONCE = 1000, 500_000


def is_workbook(data: bytes) -> bool:
    """Recognise a workbook. `read_bytes` has opened every other zip archive."""
    return data.startswith((ZIP, _COMPOUND_FILE))


def workbook_rows(
    data: bytes, name: str, wanted: str | None, sheet_option: str, log: Log
) -> tuple["SheetRows", str]:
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
    require_few_rows(len(sheets[title][0]) - 1, name)
    return SheetRows(sheets[title], book.lines.get(title, {})), title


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


def _calamine(data: bytes, name: str, wanted: str | None, memory: int) -> dict[str, Spans | None]:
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


def _chosen(sheets: dict[str, Spans], name: str, sheet_option: str, log: Log) -> str:
    tables = [title for title, spans in sheets.items() if _holds_a_table(spans)]
    if len(tables) > 1:
        raise InputError(
            f"{name} has tables on several sheets: {listing(tables, 20)}. "
            f"Choose one with {option(sheet_option)}."
        )
    filled = [title for title, (lines, *_) in sheets.items() if lines]
    chosen = (tables or filled or list(sheets))[0]
    if others := [title for title in filled if title != chosen]:
        log.fact(f"Left out the sheets of {name} with no table: {listing(others)}.")
    return chosen


def _holds_a_table(spans: Spans) -> bool:
    """Say whether at least two rows hold a number or several cells, unlike a page of notes."""
    *_, lengths, values = spans
    rows = zip(lengths, accumulate(lengths), strict=True)
    ends = (end for length, end in rows if length > 1 or type(values[end - 1]) in (int, float))
    return len(list(islice(ends, 2))) == 2


class SheetRows:
    """The rows that hold something, all of one width, and an empty one after each gap."""

    def __init__(self, spans: Spans, true_lines: dict[int, int]) -> None:
        self._unread = _grids(spans, true_lines)
        # What is left of the grid that is being read.
        self._lines: list[int] = []
        self._grid = np.empty((0, 0), object)
        self.line = 0

    def __iter__(self) -> Iterator[Row]:
        """Yield each row with its number."""
        while self._has_more():
            self.line, cells, self._grid = self._lines.pop(0), self._grid[0], self._grid[1:]
            yield self.line, cells.tolist()

    def blocks(
        self, width: int, accepts: Callable[[list[list[str]]], bool]
    ) -> Iterator[list[list[str]]]:
        """Yield the next rows as columns, block by block, until some must be read one by one."""
        while self._has_more():
            columns = self._grid.T.tolist()
            if len(columns) != width or not accepts(columns):
                return
            self._lines = []
            yield columns

    def _has_more(self) -> bool:
        if not self._lines:
            self._lines, self._grid = next(self._unread, ([], self._grid))
        return bool(self._lines)


def _grids(spans: Spans, true_lines: dict[int, int]) -> Iterator[tuple[list[int], NDArray[Any]]]:
    """Yield some rows at a time: their numbers, and their cells with the empty ones filled in."""
    places, *extents, values = spans
    if not places:
        return
    # A damaged sheet can claim a row beyond any NumPy integer.
    lines = np.array(list(map(true_lines.get, places, places)), object)
    after_gaps = np.flatnonzero(np.diff(lines) > 1) + 1
    lines = np.insert(lines, after_gaps, lines[after_gaps] - 1)
    firsts, lengths = np.insert(extents, after_gaps, 0, axis=1)
    columns, unread = np.arange((firsts + lengths).max()), iter(values)
    step = min(_ROWS_AT_ONCE, _CELLS_AT_ONCE // len(columns) + 1)
    for start in range(0, len(lines), step):
        rows = slice(start, start + step)
        within_span = columns - firsts[rows, None]
        spanned = (within_span >= 0) & (within_span < lengths[rows, None])
        grid = np.full(spanned.shape, "", object)
        grid[spanned] = _texts(list(islice(unread, lengths[rows].sum())))
        yield lines[rows].tolist(), grid


def _texts(values: list[Any]) -> list[str]:
    """Write values as `as_text` does, converting the floats at once."""
    numbers = iter(float_cells(np.array([each for each in values if type(each) is float])))
    return [next(numbers) if type(each) is float else _text(each) for each in values]


def _text(value: object) -> str:
    if type(value) is not str:
        return as_text(value)
    # Neither a held escape nor a NUL is printable.
    return value if value.isprintable() else as_text(unescaped(value))
