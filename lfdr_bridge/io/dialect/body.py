"""From a file's rows to its table, accounting for every row that is left out."""

from collections.abc import Iterator
from itertools import chain, islice

from lfdr_bridge._errors import InputError, counted, listing, option
from lfdr_bridge._names import key
from lfdr_bridge._notes import Log
from lfdr_bridge.io.cells import looks_numeric
from lfdr_bridge.io.containers.source import require_few_rows
from lfdr_bridge.io.containers.text import SPACES, Row
from lfdr_bridge.io.dialect.header import extent, find_header, is_blank, is_comment
from lfdr_bridge.io.table import CELL_BREAK, Column, Table, is_text

_ROWS_EXAMINED = 300
_RUN_CELLS, _SHORTEST_RUN = 100_000, 50


def tabulate(
    rows: Iterator[Row],
    source: str,
    log: Log,
    *,
    separator: str | None,
    header: int | None,
    fill: bool,
) -> Table:
    """Find the header, and gather the rows beneath it."""
    first = list(islice(rows, _ROWS_EXAMINED + (header or 0)))
    names, start, line = find_header(first, source, header, spaced=separator == SPACES)
    start += bool(line) and _gives_units([cells for _, cells in first[start : start + 2]])
    body = _Body(names, source, fill=fill)
    body.skipped = [row for row in first[:start] if row[0] != line and not is_blank(row[1])]
    columns, size = [Column(name) for name in names], 0
    regular = body.regular(chain(first[start:], rows))
    while run := list(islice(regular, max(_RUN_CELLS // len(names), _SHORTEST_RUN))):
        size += len(run)
        require_few_rows(size, source)
        for column, cells in zip(columns, zip(*run, strict=True), strict=True):
            column.runs.append(CELL_BREAK.join(cells))
    if not line and header is None:
        log.warning(
            f"{source} seems to have no header, so its columns are called 1, 2 and so on. If it "
            f"has one, give its line with {option('header')}."
        )
    if body.skipped:
        lines = [f"{line} ({_preview(cells)!r})" for line, cells in body.skipped]
        more = f" and {len(lines) - 3:,} more" if len(lines) > 3 else ""
        log.fact(
            f"Left out {counted(len(lines), 'line')} of titles, units or comments in {source}: "
            f"{', '.join(lines[:3])}{more}."
        )
    if body.filled:
        log.warning(
            f"In {source}, the cells that short rows lack were taken as missing values at their "
            f"ends: line {listing(body.filled)}."
        )
    kept = [j for j, column in enumerate(columns) if column.name or not column.is_empty()]
    above = [[cells[j] for j in kept] for _, cells in first[:start] if len(cells) >= len(names)]
    return Table(source, [columns[j] for j in kept], size, separator, tuple(filter(None, above)))


def _gives_units(rows: list[list[str]]) -> bool:
    """Recognise a row of units: it has no name and no number, and the next row has both."""
    kinds = [(bool(row and row[0].strip()), any(map(looks_numeric, row[1:]))) for row in rows]
    return kinds == [(False, False), (True, True)]


class _Body:
    """The rows under the header, each with one cell per column."""

    def __init__(self, names: list[str], source: str, *, fill: bool) -> None:
        self._names, self._width, self._source, self._fill = names, len(names), source, fill
        self.skipped: list[Row] = []
        self.filled: list[int] = []

    def regular(self, rows: Iterator[Row]) -> Iterator[list[str]]:
        """Yield the rows of data."""
        width, after_gap = self._width, False
        # Rows without numbers wait here, each with whether it looks like a footnote. If data
        # follow, all are features; at the end of the file, the footnotes are left out.
        held: list[tuple[Row, bool]] = []
        for line, cells in rows:
            usual = len(cells) == width and cells[-1].strip() and "#" not in cells[0]
            if not usual or after_gap or cells[-1] == self._names[-1]:
                if is_blank(cells):
                    after_gap = True
                    # In a single column a blank line is a missing value, and keeps its place.
                    held += [((line, [""]), True)] * (width == 1)
                    continue
                if cells == self._names or (is_comment(cells) and not self._has_numbers(cells)):
                    self.skipped.append((line, cells))
                    continue
                footnote = after_gap and _is_prose(cells)
                if width > 1 and (extent(cells) == 1 or footnote):
                    held.append(((line, cells), after_gap or _is_remark(cells, width)))
                    continue
                cells = self._to_width(line, cells)
            if held:
                yield from (self._held_row(*row) for row, _ in held)
                held = []
            after_gap = False
            yield cells
        self.skipped += [row for row, footnote in held if footnote and not is_blank(row[1])]
        yield from (self._held_row(*row) for row, footnote in held if not footnote)

    def _has_numbers(self, cells: list[str]) -> bool:
        return len(cells) == self._width and any(map(looks_numeric, cells[1:]))

    def _held_row(self, line: int, cells: list[str]) -> list[str]:
        alone = extent(cells) <= 1
        return cells[:1] + [""] * (self._width - 1) if alone else self._to_width(line, cells)

    def _to_width(self, line: int, cells: list[str]) -> list[str]:
        where = f"Line {line} of {self._source} ({_preview(cells)!r})"
        if extent(cells) > self._width:
            raise InputError(
                f"{where} has {extent(cells)} cells, but the table has {self._width} columns. Put "
                "quotes around a cell that holds the separator, or name the separator with "
                f"{option('sep')}."
            )
        if len(cells) < self._width:
            if not self._fill:
                raise InputError(
                    f"{where} has {len(cells)} cells, but the table has {self._width} columns. "
                    "Mend it; or, if only values at its end are missing, pass "
                    f"{option('fill', True)}."
                )
            self.filled.append(line)
        return cells[: self._width] + [""] * (self._width - len(cells))


def _is_prose(cells: list[str]) -> bool:
    """Recognise a sentence that the separator has split."""
    return (": " in cells[0] or len(cells[0].split()) > 3) and is_text(cells[1:])


def _is_remark(cells: list[str], width: int) -> bool:
    """Recognise a sentence, or a line such as -----, where a name would stand."""
    return len(cells) < width and (" " in cells[0].strip() or not key(cells[0]))


def _preview(cells: list[str]) -> str:
    text = " ".join(cell.strip() for cell in cells[:10] if cell.strip())
    return text if len(text) <= 40 else f"{text[:39]}…"
