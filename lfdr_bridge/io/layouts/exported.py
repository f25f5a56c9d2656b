"""The layout of an export whose format has told its samples from its features."""

from collections.abc import Sequence
from dataclasses import replace

from lfdr_bridge._errors import InputError, listing, option
from lfdr_bridge._names import key, spellings
from lfdr_bridge._notes import Log
from lfdr_bridge.io.formats.base import Wide
from lfdr_bridge.io.layouts import shapes
from lfdr_bridge.io.layouts.annotation import by_sample
from lfdr_bridge.io.layouts.shapes import Layout
from lfdr_bridge.io.table import Column, Table, names_of


def named_by(wide: Wide, id_column: str | None) -> Wide:
    """Take the names of the features, or of the samples, from the column that the user chose."""
    if id_column is None:
        return wide
    of_samples = _annotations(wide).find(id_column)
    if of_samples and (wide.turned or not wide.table.find(id_column)):
        return replace(wide, aliases=[of_samples.texts()])
    return replace(wide, names=wide.table.column(id_column))


def _name_samples(wide: Wide, sheet: Table | None) -> None:
    """Head the samples' columns with the names that the sheet uses, or else with the usual ones."""
    namings = [*wide.aliases, names_of(wide.samples)]
    if sheet is not None:
        listed = [{spellings(text)[2] for text in each.texts() if text} for each in sheet.columns]

        def matches(names: Sequence[str]) -> int:
            spelt = {spellings(name)[2] for name in names}
            return max((len(spelt & texts) for texts in listed), default=0)

        # Wells or run numbers can match numbered samples by chance, so they must do far better.
        needed = 2 * max(map(matches, namings))
        others = (each.texts() for each in wide.of_samples)
        namings += [
            each for each in others if len(set(each)) == len(each) and matches(each) > needed
        ]
        namings = [max(namings, key=matches)]
    for column, name in zip(wide.samples, namings[0], strict=True):
        column.name = name


def layout_of(
    wide: Wide,
    table: Table,
    sheet: Table | None,
    group: str | None,
    pair: str | None,
    drop: Sequence[str],
    log: Log,
) -> Layout:
    """Lay out `table`, which is that of `wide` less any columns that the user dropped."""
    about = by_sample(wide.of_samples, wide.samples)
    _name_samples(wide, sheet)
    unwanted = {each for each in wide.samples if each.name in drop}
    table = replace(table, columns=[each for each in table.columns if each not in unwanted])
    named = wide.names if wide.names in table.columns else None
    if sheet is not None:
        layout = shapes.with_sample_sheet(table, sheet, None, [], log)
        if layout.turned:
            return layout
        return layout._replace(turned=wide.turned, of_samples=about, named=named)
    samples, own = [each for each in wide.samples if each in table.columns], _annotations(wide)
    labels = []
    for name in dict.fromkeys(filter(None, (group, pair))):
        rows = [row for row, text in enumerate(wide.names) if key(text) == key(name)]
        if (column := own.find(name)) is not None:
            cells = dict(zip(wide.samples, column, strict=True))
            labels.append(Column.of(column.name, [cells[each] for each in samples]))
        elif len(rows) == 1 and wide.turned:
            labels.append(Column.of(name, [list(each)[rows[0]] for each in samples]))
            table = table.without_rows(rows)
        elif name == group and not wide.of_samples:
            # The lab may have added a row of groups.
            return shapes.with_own_labels(table, name, pair, (), None, [], log)
        elif name == group:
            raise InputError(
                f"{table.source} says nothing of its samples under {name!r}. Choose from "
                f"{listing(names_of(wide.of_samples), 30)}, or give {option('samples')}."
            )
    labelled = Table(table.source, labels, len(samples), table.separator)
    names = [each.name or f"sample {number}" for number, each in enumerate(samples, 1)]
    return Layout(
        table, labelled, names, [*samples], turned=wide.turned, of_samples=about, named=named
    )


def _annotations(wide: Wide) -> Table:
    return Table(wide.table.source, [*wide.of_samples], len(wide.samples))
