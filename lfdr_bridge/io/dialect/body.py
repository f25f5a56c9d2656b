"""From a file's rows to its table, accounting for every row that is left out."""

from collections.abc import Iterator, Sequence
from itertools import chain, islice, pairwise

from lfdr_bridge._errors import InputError, counted, listing, option
from lfdr_bridge._names import key
from lfdr_bridge._notes import Log
from lfdr_bridge.io.cells import is_missing, looks_numeric
from lfdr_bridge.io.containers.source import require_few_rows
from lfdr_bridge.io.containers.text import SPACES, Row, TextRows
from lfdr_bridge.io.containers.workbook import SheetRows
from lfdr_bridge.io.dialect.advice import ONE_TABLE
from lfdr_bridge.io.dialect.header import extent, find_header, is_blank, is_comment
from lfdr_bridge.io.table import CELL_BREAK, MANY, Column, Table, is_text

# What yields rows one by one, and can also hand over many at once.
Origin = TextRows | SheetRows

_ROWS_EXAMINED = 300
# Holding more rows at once would keep the garbage collector busy.
_RUN_CELLS, _SHORTEST_RUN, _LONGEST_RUN = 100_000, 50, 300


def tabulate(
    rows: Iterator[Row],
    source: str,
    log: Log,
    *,
    separator: str | None,
    header: int | None,
    fill: bool,
    origin: Origin | None = None,
) -> Table:
    """Find the header, and gather the rows beneath it. `origin` is where `rows` come from."""
    first = list(islice(rows, _ROWS_EXAMINED + (header or 0)))
    names, start, line = find_header(first, source, header, spaced=separator == SPACES)
    start += bool(line) and _gives_units([cells for _, cells in first[start : start + 2]])
    body = _Body(names, source, fill=fill, spaced=separator == SPACES)
    body.skipped = [row for row in first[:start] if row[0] != line and not is_blank(row[1])]
    columns, size = [Column(name) for name in names], 0
    for run in body.runs(chain(first[start:], rows), origin):
        size += len(run[0])
        require_few_rows(size, source)
        for column, cells in zip(columns, run, strict=True):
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
    _warn_of_other_tables(body, columns, source, log, line if header is not None else 0)
    if body.filled:
        log.warning(
            f"In {source}, the cells that short rows lack were taken as missing values at their "
            f"ends: line {listing(body.filled)}."
        )
    kept = [j for j, column in enumerate(columns) if column.name or not column.is_empty()]
    above = [[cells[j] for j in kept] for _, cells in first[:start] if len(cells) >= len(names)]
    return Table(source, [columns[j] for j in kept], size, separator, tuple(filter(None, above)))


def _warn_of_other_tables(
    body: "_Body", columns: list[Column], source: str, log: Log, asked: int
) -> None:
    """Warn of tables above, beneath or beside. The user has left out the lines before `asked`."""
    lost = [
        line
        for line, cells in body.skipped
        if line > asked
        and line not in body.headers
        and not is_comment(cells)
        and 2 * sum(map(looks_numeric, cells)) >= max(extent(cells), 3)
    ]
    if len(lost) >= MANY:
        log.warning(
            f"In {source}, {len(lost):,} lines of numbers were left out: line {listing(lost)}. "
            f"{ONE_TABLE}"
        )
    if body.new_tables:
        log.warning(
            f"The header of {source} comes again on line {listing(body.new_tables)}, and all rows "
            f"were read as one table. {ONE_TABLE}"
        )
    first = columns[0]
    for gap, column in pairwise(columns[1:]):
        beside = not gap.name and gap.is_empty() and column.name == first.name
        if beside and not column.is_empty() and column.texts() != first.texts():
            log.warning(
                f"{source} has a second column {first.name!r} with other names, but each line was "
                f"read as one row. {ONE_TABLE}"
            )
            break


def _gives_units(rows: list[list[str]]) -> bool:
    """Recognise a row of units: it has no name and no number, and the next row has both."""
    kinds = [(bool(row and row[0].strip()), any(map(looks_numeric, row[1:]))) for row in rows]
    return kinds == [(False, False), (True, True)]


class _Body:
    """The rows under the header, each with one cell per column."""

    def __init__(self, names: list[str], source: str, *, fill: bool, spaced: bool) -> None:
        self._names, self._width, self._source, self._fill = names, len(names), source, fill
        self.skipped: list[Row] = []
        self.filled: list[int] = []
        # The lines that repeat the header, and those of them that seem to begin another table.
        self.headers: set[int] = set()
        self.new_tables: list[int] = []
        self._spaced, self._interrupted = spaced, False
        self._previous: list[str] = []
        self._previous_line = 0

    def runs(self, rows: Iterator[Row], origin: Origin | None) -> Iterator[Sequence[Sequence[str]]]:
        """Yield the data as columns, many rows at a time."""
        regular = self._regular(rows)
        length = min(max(_RUN_CELLS // self._width, _SHORTEST_RUN), _LONGEST_RUN)
        while run := list(islice(regular, length)):
            yield list(zip(*run, strict=True))
            # Only if the last row read was data is no row waiting, here or on its way here.
            if origin and origin.line == self._previous_line:
                for columns in origin.blocks(self._width, self._are_data):
                    self._previous = [cells[-1] for cells in columns]
                    yield columns

    def _are_data(self, columns: list[list[str]]) -> bool:
        """Say whether `_regular` would yield all these rows as they are, and hold none back."""
        first, last = columns[0], columns[-1]
        if "#" in "".join(first):
            return False
        if self._names[-1] not in last and all(map(str.strip, last)):
            return True
        unusual = (i for i, cell in enumerate(last) if cell == self._names[-1] or not cell.strip())
        for row in unusual:
            cells = [column[row] for column in columns]
            name_before_data = cells[0].strip() and not any(cells[1:]) and row < len(last) - 1
            if cells == self._names or not (extent(cells) > 1 or name_before_data):
                return False
        return True

    def _regular(self, rows: Iterator[Row]) -> Iterator[list[str]]:
        """Yield the rows of data."""
        width, after_gap = self._width, False
        # Rows without numbers wait here, each with whether it looks like a footnote. If data
        # follow, all are features; at the end of the file, the footnotes are left out.
        held: list[tuple[Row, bool]] = []
        for line, cells in rows:
            usual = len(cells) == width and cells[-1].strip() and "#" not in cells[0]
            if not usual or after_gap or cells[-1] == self._names[-1]:
                if is_blank(cells):
                    after_gap, self._interrupted = True, bool(self._previous)
                    # In a single column a blank line is a missing value, and keeps its place.
                    held += [((line, [""]), True)] * (width == 1)
                    continue
                if cells == self._names:
                    self.headers.add(line)
                    self.new_tables += [line] * bool(self._previous and (after_gap or held))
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
            after_gap, self._previous, self._previous_line = False, cells, line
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
            remedy = (
                "Put quotes around a cell that holds the separator, or name the separator with "
                f"{option('sep')}."
            )
            raise InputError(
                f"{where} has {extent(cells)} cells, but the table has {self._width} columns. "
                + (f"{ONE_TABLE} {remedy}" if self._interrupted or is_text(cells) else remedy)
            )
        if len(cells) < self._width:
            if not self._fill:
                raise InputError(
                    f"{where} has {len(cells)} cells, but the table has {self._width} columns. "
                    + self._remedy_for_short(cells)
                )
            self.filled.append(line)
        return cells[: self._width] + [""] * (self._width - len(cells))

    def _remedy_for_short(self, cells: list[str]) -> str:
        """Offer `fill` only if nothing shows that it would put values in the wrong columns."""
        narrow_header = len(cells) == extent(self._names)
        if self._interrupted or narrow_header or is_text(cells[1:]):
            return f"Mend or delete it. {ONE_TABLE}"
        pairs = zip(cells, self._previous, strict=False)
        known = [pair for pair in pairs if not any(map(is_missing, pair))]
        if self._spaced or any(looks_numeric(a) != looks_numeric(b) for a, b in known):
            return "Its cells may have shifted. Write NA where a value is missing."
        return (
            "Write NA where a value is missing; or, only if you know that those are at its end, "
            f"pass {option('fill', True)}."
        )


def _is_prose(cells: list[str]) -> bool:
    """Recognise a sentence that the separator has split."""
    return (": " in cells[0] or len(cells[0].split()) > 3) and is_text(cells[1:])


def _is_remark(cells: list[str], width: int) -> bool:
    """Recognise a sentence, or a line such as -----, where a name would stand."""
    return len(cells) < width and (" " in cells[0].strip() or not key(cells[0]))


def _preview(cells: list[str]) -> str:
    text = " ".join(cell.strip() for cell in cells[:10] if cell.strip())
    return text if len(text) <= 40 else f"{text[:39]}…"
