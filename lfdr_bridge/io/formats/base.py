"""What a format is given, what it hands over, and the steps that formats share."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice
from typing import Literal

from lfdr_bridge._errors import InputError, counted, listing, option
from lfdr_bridge._names import key
from lfdr_bridge._notes import Log
from lfdr_bridge.io.cells import MISSING
from lfdr_bridge.io.containers.source import require_few_rows
from lfdr_bridge.io.containers.text import Row
from lfdr_bridge.io.dialect.header import is_blank
from lfdr_bridge.io.table import CELL_BREAK, Column, Table

# A file's first rows, blank ones included, without the spaces around their cells.
Head = Sequence[Sequence[str]]
_NAMING_COLUMNS = 12
_PASSED = MISSING | {"pass"}
_RUN_ROWS = 1000


@dataclass(frozen=True)
class Wide:
    """Features in rows. `names` and `samples` are columns of `table`; its others are annotations.

    Each of `of_samples` has a cell for each sample, and `group` names the one that holds the
    groups unless the user names another. `aliases` are ways to name all samples: the first is
    used in place of their headings, unless a sample sheet uses another. `turned` says that the
    file has samples in rows, so that a lab's own columns may be among the features. `missing`
    are the vendor's codes for a missing measurement.
    """

    table: Table
    names: Column
    samples: Sequence[Column]
    of_samples: Sequence[Column] = ()
    group: str | None = None
    aliases: Sequence[Sequence[str]] = ()
    turned: bool = False
    missing: tuple[str, ...] = ()


@dataclass(frozen=True)
class Long:
    """A row per measurement. `columns` names those of the sample, the feature and the value."""

    table: Table
    columns: tuple[str, str, str]


@dataclass(frozen=True)
class Results:
    """A row per test. `p` is the column of p-values, or with `neglog10` of their −log10."""

    table: Table
    names: Column | None = None
    p: Column | None = None
    neglog10: bool = False


# A bare `Table` is read on as any other.
Found = Wide | Long | Results | Table


@dataclass(frozen=True)
class Request:
    """What the user asked for.

    `statistic` says that a column of statistics was named. `where` has the values to keep, for
    each column.
    """

    wants: Literal["study", "statistics", "table"] = "table"
    measure: str | None = None
    id: str | None = None
    group: str | None = None
    long: tuple[str, ...] | None = None
    na: tuple[str, ...] = ()
    statistic: bool = False
    sample_sheet: Callable[[], Table] | None = None
    where: Mapping[str, Sequence[str]] = field(default_factory=dict)

    @property
    def needs_no_layout(self) -> bool:
        """Whether the user wants a table of results, or has named the columns of a long one."""
        return self.wants == "statistics" or self.long is not None

    def groups_by(self, name: str) -> bool:
        """Say whether the user takes the groups from the column or row of this name."""
        return key(name) == key(self.group or "")


@dataclass
class Export:
    """A file to be read, once: through `rows`, `each_row` or `table`."""

    source: str
    request: Request
    log: Log
    head: Head
    stream: Iterator[Row]
    # The general search for a header, and the gathering of the rows beneath it.
    tabulate: Callable[[Iterator[Row]], Table]
    separator: str | None = None
    # The keys of the names that were left out, which the user may still ask to drop.
    left_out: set[str] = field(default_factory=set)
    measure: str | None = None
    # What `table` gave, whose size is that before any row was left out.
    whole: Table | None = None

    def rows(self) -> list[list[str]]:
        """Return the rows that are not blank, as written. They may differ in length."""
        rows = [cells for _, cells in self.stream]
        require_few_rows(len(rows) - len(self.head), self.source)
        return [cells for cells in rows if not is_blank(cells)]

    def each_row(self) -> Iterator[list[str]]:
        """Do as `rows`, but hold one row at a time."""
        return (cells for _, cells in self.stream if not is_blank(cells))

    def rows_under(
        self, rows: Sequence[list[str]], start: int, is_header: Callable[[list[str]], bool]
    ) -> list[list[str]]:
        """Return the rows under the header at `start`, which exports pasted together may repeat."""
        body = [cells for cells in rows[start + 1 :] if cells != rows[start]]
        if any(map(is_header, body)):
            raise InputError(
                f"{self.source} has several tables with different columns. Keep one in each file."
            )
        return body

    def table(self) -> Table:
        """Read the file as any other table."""
        self.whole = self.tabulate(self.stream)
        return self.whole

    @cached_property
    def listed(self) -> frozenset[str]:
        """The keys of all cells of the sample sheet, if there is one."""
        columns = self.request.sample_sheet().columns if self.request.sample_sheet else []
        return frozenset(key(cell) for each in columns for cell in (each.name, *each)) - {""}

    def table_of(self, header: Sequence[str], rows: Iterable[Sequence[str]]) -> Table:
        """Make a table of the rows that are not blank. Refuse one that does not fit the header."""
        columns, size = [Column(name.strip()) for name in header], 0
        fitted = self._fitted(header, rows)
        while columns and (run := list(islice(fitted, _RUN_ROWS))):
            size += len(run)
            require_few_rows(size, self.source)
            for column, cells in zip(columns, zip(*run, strict=True), strict=True):
                column.runs.append(CELL_BREAK.join(cells))
        if not size:
            raise InputError(f"{self.source} has no rows of data. Export the file again.")
        return Table(self.source, columns, size, self.separator)

    def _fitted(
        self, header: Sequence[str], rows: Iterable[Sequence[str]]
    ) -> Iterator[Sequence[str]]:
        width = len(header)
        filled = max((j + 1 for j, name in enumerate(header) if name.strip()), default=0)
        for cells in rows:
            if not any(map(str.strip, cells)):
                continue
            if len(cells) < filled or any(map(str.strip, cells[width:])):
                raise InputError(
                    f"In {self.source}, the row that begins {listing(cells[:2])} has "
                    f"{len(cells)} cells under {width} headings. Export the file again."
                )
            yield cells if len(cells) == width else padded(cells, width)

    def samples_in_rows(
        self,
        sample_names: Sequence[str],
        features: Sequence[Column],
        of_samples: Sequence[Column] = (),
        of_features: Sequence[Column] = (),
        group: str | None = None,
    ) -> Wide:
        """Turn a block that has a column for each feature, under that feature's name.

        Each of `of_features` has a cell for each feature. Where samples are columns already,
        make a `Wide` of the table itself.
        """
        if not features or not sample_names:
            raise InputError(f"{self.source} holds no measurements. Export the file again.")
        rows = zip(sample_names, zip(*features, strict=True), strict=True)
        samples = [Column.of(name.strip(), cells) for name, cells in rows]
        names = Column.of("feature", [each.name for each in features])
        table = Table(self.source, [names, *of_features, *samples], len(features), self.separator)
        return Wide(table, names, samples, of_samples, group, turned=True)

    def choose_measure(self, offered: Collection[str], preferred: Sequence[str] = ()) -> str:
        """Return the measure asked for, or else the first of `preferred`, or the only one."""
        by_key, asked = {key(name): name for name in offered}, self.request.measure
        if not offered:
            raise InputError(
                f"{self.source} holds none of its format's measurements. To read it as a plain "
                f"table, give {option('format', 'table')}."
            )
        if asked is not None:
            chosen = asked if asked in offered else by_key.get(key(asked))
        else:
            usual = (by_key[key(name)] for name in preferred if key(name) in by_key)
            chosen = next(usual, next(iter(offered)) if len(offered) == 1 else None)
        if chosen is None:
            problem = "several measures" if asked is None else f"no measure {asked!r}"
            raise InputError(
                f"{self.source} has {problem}. Choose from {listing(list(offered), 20)} with "
                f"{option('measure')}."
            )
        others = [name for name in offered if name != chosen]
        choice = f"; {option('measure')} chooses among {listing(others, 12)}" if others else ""
        self.log.fact(f"Using the measure {chosen!r}{choice}.")
        self.measure = chosen
        return chosen

    def say_left_out(self, names: Sequence[str], noun: str, why: str) -> None:
        """Note "Left out 2 {noun}s {why}: a, b.", unless there are none."""
        if names:
            self.left_out.update(map(key, names))
            shown = listing(list(dict.fromkeys(names)))
            self.log.fact(f"Left out {counted(len(names), noun)} {why}: {shown}.")

    def without_rows(
        self, table: Table, rows: Collection[int], names: Column, noun: str, why: str
    ) -> Table:
        """Drop rows, and say so. The columns change in place, so references to them stay valid."""
        if not rows:
            return table
        for column in table.columns[:_NAMING_COLUMNS]:
            self.left_out.update(key(cell) for row, cell in enumerate(column) if row in rows)
        texts = names.texts()
        self.say_left_out([texts[row] for row in sorted(rows)], noun, why)
        return table.without_rows(rows)

    def told_apart(self, features: Sequence[tuple[str, str]], noun: str) -> list[str]:
        """Name each (name, code) by its name, adding the code where several share that."""
        uses = Counter(name for name, _ in features)
        if shared := [name for name, count in uses.items() if count > 1]:
            self.log.fact(
                f"Found {counted(len(shared), noun)} measured in several ways: {listing(shared)}. "
                "Each way is a feature of its own, with its code in brackets."
            )
        return [name if uses[name] == 1 else f"{name} ({code})" for name, code in features]

    def report_flags(
        self, flagged: Mapping[str, Iterable[str]], noun: str, check: Column | None = None
    ) -> None:
        """Warn of the samples or features that each of the vendor's flags marks.

        `check` is the column of verdicts. If the user keeps only its passes, nothing is in doubt.
        """
        for flag, marked in flagged.items():
            if not (names := list(dict.fromkeys(marked))):
                continue
            found = (
                f"{self.source} flags {counted(len(names), noun)} with {flag}: {listing(names)}."
            )
            if check and self._keeps_only_passes(check):
                self.log.fact(f"{found} The flagged values were left out, as asked.")
                continue
            stays, it = ("It stays", "it") if len(names) == 1 else ("They stay", "them")
            advice = "check whether that matters"
            if check and noun != "assay" and (passes := [c for c in check if key(c) == "pass"]):
                advice = f"to do so, give {option('where', f'{check.name}={passes[0].strip()}')}"
            self.log.warning(f"{found} {stays} in unless you leave {it} out; {advice}.")

    def report_checks(self, checks: Iterable[Column], names: Sequence[str], noun: str) -> None:
        """Report the names that have any verdict but a pass, in each column of verdicts."""
        for check in checks:
            flagged: dict[str, list[str]] = {}
            for name, verdict in zip(names, check.texts(), strict=True):
                if verdict.lower() not in _PASSED:
                    flagged.setdefault(f"{check.name} {verdict!r}", []).append(name)
            self.report_flags(flagged, noun, check)

    def _keeps_only_passes(self, check: Column) -> bool:
        asked = (v for name, v in self.request.where.items() if key(name) == key(check.name))
        # A column of that name in the sample sheet may be the one that is meant.
        return (
            any(all(value.lower() in _PASSED for value in values) for values in asked)
            and key(check.name) not in self.listed
        )


@dataclass(frozen=True)
class Format:
    """A kind of export. `label` is for messages.

    `tabular` says that the export is an ordinary table too. Such a format is detected even if the
    user gives `header` or `long`, which otherwise say that the user has laid the file out.
    A layout with no signature is detected only where it `suits` what the user asked for.
    """

    label: str
    recognises: Callable[[Head], bool]
    read: Callable[[Export], Found]
    tabular: bool = False
    suits: Callable[[Head, Request], bool] = lambda head, request: True


def headings_of(head: Head) -> Sequence[str]:
    """Return the first row that has several cells and is no comment."""
    rows = (cells for cells in head if sum(map(bool, cells[:50])) > 1 and cells[0][:1] != "#")
    return next(rows, ())


def padded(cells: Iterable[str], width: int) -> list[str]:
    """Cut a row to this width, or fill it with empty cells."""
    return [*cells, *[""] * width][:width]


def first_of(table: Table, *names: str) -> Column | None:
    """Return the column with the first of these headings that the table has."""
    by_key = {key(each.name): each for each in reversed(table.columns)}
    return next((by_key[key(name)] for name in names if key(name) in by_key), None)


def keys_under(table: Table, *names: str) -> list[str]:
    """Return the key of each cell of `first_of` these columns; all are empty if there is none."""
    if (column := first_of(table, *names)) is None:
        return [""] * table.size
    keys = {cell: key(cell) for cell in set(column)}
    return [keys[cell] for cell in column]


def only(column: Column, rows: Iterable[int]) -> Column:
    """Return a column of these rows."""
    cells = list(column)
    return Column.of(column.name, [cells[row] for row in rows])


def number_in(cell: str) -> float:
    """Read a cell for a check of quality. Any text but a number gives NaN."""
    try:
        return float(cell.strip().replace(",", "."))
    except ValueError:
        return float("nan")


def as_table(found: Found) -> Table:
    """Return the table of whatever was found, with the samples under their short names."""
    if isinstance(found, Wide) and found.aliases:
        short = dict(zip(found.samples, found.aliases[0], strict=True))
        columns = [replace(c, name=short[c]) if c in short else c for c in found.table.columns]
        return replace(found.table, columns=columns)
    return found if isinstance(found, Table) else found.table
