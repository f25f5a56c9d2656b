"""Keeping only the rows, or the samples, that hold given values."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from lfdr_bridge._errors import InputError, counted, listing, option
from lfdr_bridge._names import key
from lfdr_bridge._notes import Log
from lfdr_bridge.io.layouts.shapes import Layout, rows_of, with_samples
from lfdr_bridge.io.read import texts_of
from lfdr_bridge.io.table import Column, Table, names_of

Where = Mapping[str, Any] | str | Iterable[str] | None


class Selection:
    """The conditions of ``where``. Each is applied once, at the first stage that has its column.

    A row must meet the condition on every column, with any of the values given for that column.
    """

    def __init__(self, where: Where, log: Log) -> None:
        self._log = log
        self._pending: dict[str, list[str]] = {}
        self._whole: Table | None = None
        self._used: list[str] = []
        for name, values in _conditions(where):
            same = (each for each in self._pending if each.casefold() == name.casefold())
            self._pending.setdefault(next(same, name), []).extend(values)

    @property
    def pending(self) -> dict[str, list[str]]:
        """The values to keep, by column, of the conditions that are yet to be applied."""
        return dict(self._pending)

    def all_rows(self, table: Table) -> Table:
        """Apply every condition to a table's rows."""
        for name in [*self._pending]:
            kept = self._meeting(name, table.column(name).texts(), "row", table.source)
            table = rows_of(table, sorted(kept))
        return table

    def rows(self, table: Table, labels: Collection[str | None] = ()) -> Table:
        """Apply the conditions whose column the table has. Rows that are called `labels` stay."""
        spared = {key(label) for label in labels if label}
        for name in [*self._pending]:
            if (column := table.find(name)) is not None:
                self._whole = self._whole or table
                kept = self._meeting(name, column.texts(), "row", table.source)
                first = enumerate(table.columns[0].start())
                kept |= {row for row, cell in first if key(cell) in spared}
                table = rows_of(table, sorted(kept))
                self._used.append(column.name)
        return table

    def of_layout(self, layout: Layout) -> Layout:
        """Apply the remaining conditions, to the samples or else to the features."""
        if self._whole and None in layout.samples:
            # A sample whose rows were all left out is not missing from the file.
            held = {text.casefold() for each in self._whole.columns for text in each.texts()}
            listed = enumerate(zip(layout.sample_names, layout.samples, strict=True))
            layout = with_samples(
                layout, [row for row, (name, each) in listed if each or name.casefold() not in held]
            )
        for name in [*self._pending]:
            table, size = layout.table, len(layout.table.columns)
            described = replace(table, columns=[*table.columns, *layout.of_features])
            if (cells := self._of_samples(layout, name)) is not None:
                kept = self._meeting(name, cells, "sample", layout.sheet.source)
                layout = with_samples(layout, sorted(kept))
            elif (column := described.find(name)) is not None:
                kept = self._meeting(name, column.texts(), "feature", table.source)
                rest = described.without_rows(set(range(table.size)) - kept)
                layout = layout._replace(table=replace(rest, columns=rest.columns[:size]))
            else:
                known = [*names_of(layout.sheet.columns), *(a.name for a in layout.of_samples)]
                known += names_of(c for c in described.columns if c not in layout.samples)
                raise InputError(
                    f"There is no column {name!r} for {option('where')}. Choose from "
                    f"{listing(dict.fromkeys(filter(None, known)), 20)}."
                )
        return layout

    def among_features(self, layout: Layout) -> list[str]:
        """Name the rows of a layout that chose its samples, and so are no features."""
        names = _names(layout).texts() if self._used else []
        return [name for name in self._used if name and name in names]

    def _of_samples(self, layout: Layout, name: str) -> list[str] | None:
        if (column := layout.sheet.find(name)) is not None:
            return column.texts()
        for about in layout.of_samples:
            if key(about.name) == key(name):
                return [about.cells.get(c, "").strip() if c else "" for c in layout.samples]
        for row, label in enumerate(_names(layout).start()):
            if label.casefold() == name.casefold():
                self._used.append(label)
                return [each.start()[row] if each else "" for each in layout.samples]
        return None

    def _meeting(self, name: str, cells: Sequence[str], noun: str, source: str) -> set[int]:
        values = self._pending.pop(name)
        found = {cell: _comparable(cell) for cell in dict.fromkeys(cells)}
        wanted: set[str] = set()
        for value in values:
            # 24 is 24.0, but 01 and 1 are two labels if both occur.
            alike = {cell for cell, form in found.items() if form == _comparable(value)}
            if not alike:
                raise InputError(
                    f"No {noun} of {source} has {value!r} in {name!r}. For {option('where')}, "
                    f"choose from {listing(found, 20)}."
                )
            wanted |= alike - {cell for cell in alike if _is_other_code(cell, value, alike)}
        kept = {row for row, cell in enumerate(cells) if cell in wanted}
        self._log.fact(
            f"Kept {len(kept):,} of {counted(len(cells), noun)}, where {name!r} is "
            f"{' or '.join(map(repr, values))}."
        )
        return kept


def _names(layout: Layout) -> Column:
    return layout.named or layout.table.columns[0]


def _conditions(where: Where) -> list[tuple[str, list[str]]]:
    if isinstance(where, Mapping):
        found = [(str(name), [*texts_of(values)]) for name, values in where.items()]
    else:
        parts = (text.partition("=") for text in texts_of(where))
        found = [(name, [value] if equals else []) for name, equals, value in parts]
    for name, values in found:
        if not name.strip() or not values:
            raise InputError(
                f"{option('where')} needs a column and a value, as in "
                f"{option('where', 'TEST=ADD')}; {name!r} is not both."
            )
    return [(name.strip(), [value.strip() for value in values]) for name, values in found]


def _comparable(text: str) -> str | float:
    with suppress(ValueError):
        if (number := float(text)) == number and abs(number) < 2**53:
            return number
    return text.casefold()


def _is_other_code(cell: str, value: str, alike: Collection[str]) -> bool:
    return value in alike and cell != value and cell.isdecimal() and value.isdecimal()
