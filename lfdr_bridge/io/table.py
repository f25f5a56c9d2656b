"""A file's cells as text, by column."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain, islice

from lfdr_bridge._errors import InputError, listing, option
from lfdr_bridge._names import spellings
from lfdr_bridge.io.cells import is_missing, looks_numeric, mostly_numeric

CELL_BREAK = "\0"
# From this many rows or columns of numbers, leaving them out unasked calls for a warning.
MANY = 3
_SAMPLE = 200


@dataclass(eq=False)
class Column:
    """A column's name and cells.

    Each of `runs` is many cells joined by `CELL_BREAK`: a fifth of the memory of separate strings.
    """

    name: str
    runs: list[str] = field(default_factory=list)
    # The file itself says that this column names the rows.
    is_index: bool = False

    @classmethod
    def of(cls, name: str, cells: Sequence[str]) -> "Column":
        """Make a column from separate cells."""
        return cls(name, [CELL_BREAK.join(cells)] if len(cells) else [])

    def __iter__(self) -> Iterator[str]:
        return chain.from_iterable(run.split(CELL_BREAK) for run in self.runs)

    def texts(self) -> list[str]:
        """Return the cells without the spaces around them."""
        return list(map(str.strip, self))

    def start(self) -> list[str]:
        """Return the first cells, which show what kind of column it is."""
        cells = self.runs[0].split(CELL_BREAK, _SAMPLE) if self.runs else []
        return list(map(str.strip, islice(cells, _SAMPLE)))

    def is_empty(self) -> bool:
        """Say whether no cell holds anything."""
        return not any(run.replace(CELL_BREAK, "").strip() for run in self.runs)

    def is_numeric(self) -> bool:
        """Say whether it begins mostly with numbers."""
        return mostly_numeric(self.start())


@dataclass(frozen=True)
class Table:
    """Columns of one length. `separator` is that of a text file."""

    source: str
    columns: list[Column]
    size: int
    separator: str | None = None
    # Rows above the header, as wide as the table.
    above: tuple[list[str], ...] = ()

    @cached_property
    def _spellings(self) -> list[dict[str, list[Column]]]:
        found: list[dict[str, list[Column]]] = [defaultdict(list) for _ in range(3)]
        for column in self.columns:
            for by_spelling, spelling in zip(found, spellings(column.name), strict=True):
                by_spelling[spelling].append(column)
        return found

    def find(self, name: str) -> Column | None:
        """Return the column of that exact name, or else one that differs in case or punctuation."""
        return next(iter(self.find_all(name, repeats=False)), None)

    def find_all(self, name: str, *, repeats: bool = True) -> list[Column]:
        """Do as `find`, but return every column that `repeats` the very same name."""
        for by_spelling, spelling in zip(self._spellings, spellings(name), strict=True):
            matches = by_spelling.get(spelling, [])
            if len(set(names_of(matches)) if repeats else matches) > 1:
                raise InputError(
                    f"{self.source} has {len(matches)} columns that could be {name!r}: "
                    f"{listing(names_of(matches))}. Rename them, or give a column's number."
                )
            if matches:
                return matches
        return []

    def column(self, name: str) -> Column:
        """Do as `find`, but take a column's number too, and refuse an unknown name."""
        if (found := self.find(name)) is None:
            if name.isdecimal() and 1 <= int(name) <= len(self.columns):
                return self.columns[int(name) - 1]
            raise InputError(f"{self.source} has no column {name!r}. {self.choices()}")
        return found

    def without_rows(self, rows: Collection[int]) -> "Table":
        """Drop rows. The columns are changed in place, so that references to them stay valid."""
        for column in self.columns if rows else ():
            kept = [cell for row, cell in enumerate(column) if row not in rows]
            column.runs = Column.of(column.name, kept).runs
        return replace(self, size=self.size - len(rows))

    def choices(self) -> str:
        """List the columns, for an error."""
        return (
            f"Its columns are {listing(names_of(self.columns), 20)}. If they were misread, give "
            f"the header's line with {option('header')} or the separator with {option('sep')}."
        )


def is_text(cells: Sequence[str]) -> bool:
    """Say whether cells hold something, but no number."""
    return not any(map(looks_numeric, cells)) and not all(map(is_missing, cells))


def names_of(columns: Iterable[Column]) -> list[str]:
    """Return the columns' names."""
    return [column.name for column in columns]
