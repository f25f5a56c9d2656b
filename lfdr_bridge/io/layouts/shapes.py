"""Measurements in any layout, as features in rows plus a sheet that describes the samples."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from statistics import median
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from lfdr_bridge._arrays import Ints
from lfdr_bridge._errors import InputError, counted, listing, option
from lfdr_bridge._names import key, same_spelling
from lfdr_bridge._notes import Log
from lfdr_bridge.io.cells import looks_numeric
from lfdr_bridge.io.formats.base import only
from lfdr_bridge.io.layouts.annotation import (
    SampleAnnotation,
    by_sample,
    counts_samples,
    identifies_samples,
)
from lfdr_bridge.io.layouts.features import name_column
from lfdr_bridge.io.table import MANY, Column, Table, is_text, names_of

_LABEL_ROWS = 20


class Layout(NamedTuple):
    """Features in rows, and a `sheet` with a row for each of `samples`.

    A sample is a column of `table`, or None if the table lacks it. `turned` says that the file has
    samples in rows; `reshaped`, that it has those or a row per measurement. `of_samples` and
    `of_features` are the file's annotations that neither the sheet nor the table holds. Replicates
    are samples of one name, unless the samples are not `identified` by their names.

    The reader of any layout or format returns this, and all that follows is shared.
    """

    table: Table
    sheet: Table
    sample_names: list[str]
    samples: list[Column | None]
    reshaped: bool = False
    turned: bool = False
    of_samples: Sequence[SampleAnnotation] = ()
    of_features: Sequence[Column] = ()
    # The column of the features' names, if a format knows it.
    named: Column | None = None
    identified: bool = True
    # The columns that a format knows to be no samples.
    explained: frozenset[Column] = frozenset()
    # A format's codes for a missing measurement, which annotations may use as values.
    missing: tuple[str, ...] = ()


def with_samples(layout: Layout, rows: Sequence[int]) -> Layout:
    """Keep some rows of the sheet, and drop the other samples' columns."""
    samples = [layout.samples[row] for row in rows]
    gone = set(layout.samples) - set(samples)
    return layout._replace(
        table=replace(layout.table, columns=[c for c in layout.table.columns if c not in gone]),
        sheet=rows_of(layout.sheet, rows),
        sample_names=[layout.sample_names[row] for row in rows],
        samples=samples,
    )


def rows_of(table: Table, rows: Sequence[int]) -> Table:
    """Return a table of these rows."""
    return replace(table, columns=[only(each, rows) for each in table.columns], size=len(rows))


def unlabelled(table: Table) -> Layout:
    """Take a table whose samples a sheet has yet to name."""
    return Layout(table, Table(table.source, [], 0), [], [], of_samples=_above_header(table))


def _above_header(table: Table) -> list[SampleAnnotation]:
    return [
        SampleAnnotation(cells[0].strip(), dict(zip(table.columns, cells, strict=False)))
        for cells in table.above
    ]


def with_sample_sheet(
    table: Table, sheet: Table, id_column: str | None, dropped: Sequence[Column], log: Log
) -> Layout:
    """Match a sheet's samples to the table's columns, or failing that to its rows."""
    named, found = _best_match(table, sheet)
    turned = False
    about: list[SampleAnnotation] = []
    if found < sheet.size and table.size <= max(10 * sheet.size, 1000) and table.columns:
        labels = name_column(table, id_column) or table.columns[0]
        listed = {text.casefold() for column in sheet.columns for text in column.texts()}
        rows = [text.casefold() for text in labels.texts() if text and text.casefold() in listed]
        if len(set(rows)) > found and not _looks_long(table, rows):
            table, about = _transposed(table, labels, [], dropped, log)
            turned = True
            named, found = _best_match(table, sheet)
    if not found:
        raise InputError(
            f"No sample in {sheet.source} ({listing(named.texts())}) is a column or a single "
            f"row of {table.source}. With a row per measurement, give {option('long')}. "
            f"{table.choices()}"
        )
    if named.name and set(table.find_all(named.name)) - {table.columns[0]}:
        # The first row names a sample, so it is no header.
        columns = [Column.of(str(j + 1), [c.name, *c]) for j, c in enumerate(sheet.columns)]
        named = columns[sheet.columns.index(named)]
        sheet = replace(sheet, columns=columns, size=sheet.size + 1)
    listed_names = named.texts()
    rows_of_sheet: list[int] = []
    samples: list[Column | None] = []
    for row, name in enumerate(listed_names):
        replicates = table.find_all(name) if name else []
        samples += replicates or [None]
        rows_of_sheet += [row] * max(len(replicates), 1)
    names = [listed_names[row] for row in rows_of_sheet]
    sheet = rows_of(sheet, rows_of_sheet)
    return Layout(table, sheet, names, samples, reshaped=turned, turned=turned, of_samples=about)


def _looks_long(table: Table, samples: Sequence[str]) -> bool:
    """Tell a row per measurement from replicates: a sample has as many rows as numbers in each."""
    repeats = median(Counter(samples).values())
    return repeats > 1 and repeats >= sum(each.is_numeric() for each in table.columns)


def _best_match(table: Table, sheet: Table) -> tuple[Column, int]:
    if not sheet.size:
        raise InputError(f"{sheet.source} lists no sample. Give it the columns sample and group.")
    counts = [
        len({match for name in each.texts() if name for match in table.find_all(name)[:1]})
        for each in sheet.columns
    ]
    called = [key(each.name).startswith("sample") for each in sheet.columns]
    best = max(range(len(counts)), key=lambda j: (counts[j] > 0 and called[j], counts[j]))
    return sheet.columns[best], counts[best]


def with_own_labels(
    table: Table,
    group: str,
    pair: str | None,
    covariates: Sequence[str],
    id_column: str | None,
    dropped: Sequence[Column],
    log: Log,
) -> Layout:
    """Take the groups from a column, when samples are rows, or from a row under the header."""
    if _label_row(table, group) is None and (labels := table.find(group)) is not None:
        if labels is table.columns[0] and labels.name and not _repeats(labels):
            return _labelled_by_header(table)
        others = (table.find(name) for name in (pair, *covariates) if name)
        facts = [*dict.fromkeys([labels, *filter(None, others)])]
        named = name_column(table, id_column, facts)
        named = named or Column.of("", [f"row {row + 1}" for row in range(table.size)])
        turned, about = _transposed(table, named, facts, dropped, log)
        sheet = replace(table, columns=facts)
        return Layout(
            turned,
            sheet,
            named.texts(),
            [*turned.columns[1:]],
            reshaped=True,
            turned=True,
            of_samples=about,
            identified=id_column is not None or identifies_samples(named),
        )
    rows = []
    for name in filter(None, (group, pair)):
        if (found := _label_row(table, name)) is not None:
            rows.append((name, [column.start()[found] for column in table.columns[1:]]))
            table = table.without_rows({found})
        elif above := [cells for cells in table.above if key(cells[0]) == key(name)]:
            rows.append((name, above[0][1:]))
        elif name == group:
            raise InputError(f"{table.source} has no column or row {group!r}. {table.choices()}")
    samples = table.columns[1:]
    sheet = Table(table.source, [Column.of(*row) for row in rows], len(samples))
    return Layout(table, sheet, names_of(samples), [*samples], of_samples=_above_header(table))


def _repeats(column: Column) -> bool:
    cells = column.start()
    return len(set(cells)) < len(cells)


def _labelled_by_header(table: Table) -> Layout:
    """Take the header itself as the row of groups."""
    samples = table.columns[1:]
    sheet = Table(table.source, [Column.of(table.columns[0].name, names_of(samples))], len(samples))
    return Layout(table, sheet, [f"column {j + 2}" for j in range(len(samples))], [*samples])


def _label_row(table: Table, name: str) -> int | None:
    first = [key(cell) for cell in table.columns[0].start()[:_LABEL_ROWS]] if table.columns else []
    return first.index(key(name)) if key(name) and key(name) in first else None


def _transposed(
    table: Table, named: Column, facts: Sequence[Column], dropped: Sequence[Column], log: Log
) -> tuple[Table, list[SampleAnnotation]]:
    """Turn the columns of numbers into rows. The others describe the samples."""
    others = [each for each in table.columns if each is not named and each not in facts]
    described = [
        each for each in others if not each.name or is_text(each.start()) or counts_samples(each)
    ]
    features = [each for each in others if each not in described]
    log.fact(f"Samples are the rows of {table.source}, and features its columns.")
    if described:
        log.fact(
            f"Left out {counted(len(described), 'column')} with no name or no measurements: "
            f"{listing(names_of(described))}."
        )
    if (unnamed := sum(not each.name and each.is_numeric() for each in described)) >= MANY:
        log.warning(
            f"{unnamed:,} columns of numbers have no name, and were left out. If they are "
            f"features, name them, or give the line of their names with {option('header')}."
        )
    cells = list(zip(*features, strict=True)) or [()] * table.size
    columns = [Column.of(name, row) for name, row in zip(named.texts(), cells, strict=True)]
    names = Column.of("feature", names_of(features))
    about = by_sample([named, *described, *dropped], columns)
    return replace(table, columns=[names, *columns], size=len(features)), about


def from_long(
    table: Table,
    long: Sequence[str],
    of_samples: Sequence[str],
    by: str | None,
    dropped: Sequence[Column],
    log: Log,
) -> Layout:
    """Spread a row per measurement out.

    The columns `of_samples` must be constant within a sample, and `by` within a feature. Any other
    that is so becomes an annotation. A measurement that is repeated goes to a further column of the
    sample's name. The first of `of_samples` holds the groups.
    """
    sample, feature, value = map(table.column, long)
    (across, samples), (down, features) = _coded(sample), _coded(feature)
    if unnamed := set(np.flatnonzero((samples == "")[across] | (features == "")[down]).tolist()):
        log.fact(f"Left out {counted(len(unnamed), 'row')} with no sample or feature.")
        lost = sum(looks_numeric(cell) for row, cell in enumerate(value) if row in unnamed)
        if lost >= MANY:
            log.warning(
                f"{lost:,} measurements have no sample or no feature, and were left out. Write "
                "both on every row; a merged cell counts only for its first."
            )
        table = table.without_rows(unnamed)
        replace(table, columns=[*dropped]).without_rows(unnamed)
        (across, samples), (down, features) = _coded(sample), _coded(feature)
    alike, samples = pd.factorize(np.array(same_spelling(samples), dtype=object))
    across = alike[across]
    if twins := [a for a, b in zip(features, same_spelling(features), strict=True) if a != b]:
        log.warning(
            f"Only letter case tells {listing(twins)} from another feature. They were tested "
            "apart; if they are one, write them alike."
        )
    if pd.Index(down * len(samples) + across).has_duplicates:
        groups = table.column(of_samples[0]).texts() if of_samples else [""] * table.size
        if groups == sample.texts():
            raise InputError(
                f"{sample.name!r} holds the groups. Give {option('long')} a column that names each "
                "sample, then those of feature and value."
            )
        across, owners = _split_repeats(across, down, same_spelling(groups))
        samples = samples[owners]
    if len(samples) * len(features) > 100 * table.size + 10**6:
        raise InputError(
            f"Few samples share a feature. Give {option('long')} the columns of sample, feature "
            "and value, in that order."
        )
    cells = np.full((len(samples), len(features)), "", dtype=object)
    cells[across, down] = np.array(list(value), dtype=object)
    columns = [Column.of(name, row) for name, row in zip(samples, cells.tolist(), strict=True)]
    about = [_one_each(table.column(by), down, features)] if by else []
    names = Column.of("feature", list(features))
    wide = replace(table, columns=[names, *about, *columns], size=len(features))
    facts = [_one_each(table.column(name), across, samples) for name in of_samples]
    used = [sample, feature, value, *map(table.column, of_samples)]
    others = [each for each in (*table.columns, *dropped) if each not in used]
    return Layout(
        wide,
        Table(table.source, facts, len(samples), table.separator),
        list(samples),
        [*columns],
        reshaped=True,
        of_samples=by_sample(_constant_within(others, across), columns),
        of_features=[c for c in _constant_within(others, down) if c.name not in names_of(about)],
    )


def _coded(column: Column) -> tuple[Ints, "np.ndarray[Any, Any]"]:
    """Return each row's place among the distinct texts, and those in order of appearance."""
    codes, cells = pd.factorize(np.array(list(column), dtype=object))
    places, texts = pd.factorize(np.array([cell.strip() for cell in cells], dtype=object))
    return places[codes], texts


def _split_repeats(samples: Ints, features: Ints, groups: Sequence[str]) -> tuple[Ints, Ints]:
    """Give each repeat of a measurement a column. Return the rows' columns, and their samples."""
    rows = pd.DataFrame({"sample": samples, "feature": features, "group": groups})
    # Only a name that repeats a feature can be one subject in two groups, and not a mistake.
    repeated = rows["sample"].isin(samples[rows.duplicated(["sample", "feature"])])
    labels = rows["group"].where(repeated & (rows["group"] != ""))
    rows["group"] = labels.fillna(labels.groupby(samples).transform("first")).fillna("")
    rows["repeat"] = rows.groupby(["sample", "group", "feature"]).cumcount()
    columns = rows.groupby(["sample", "group", "repeat"], sort=False).ngroup()
    return np.asarray(columns, np.intp), samples[np.unique(columns, return_index=True)[1]]


def _constant_within(columns: Iterable[Column], owners: Ints) -> list[Column]:
    """Return, with a cell per owner, the columns in which all rows of an owner agree."""
    first_rows, found = np.unique(owners, return_index=True)[1], []
    for column in columns:
        cells = np.array(list(column), dtype=object)
        if (cells == cells[first_rows][owners]).all():
            found.append(Column.of(column.name, cells[first_rows].tolist()))
    return found


def _one_each(column: Column, codes: Ints, owners: "np.ndarray[Any, Any]") -> Column:
    found = [""] * len(owners)
    places, texts = _coded(column)
    distinct = ~pd.Index(codes * len(texts) + places).duplicated()
    for code, text in zip(codes[distinct], texts[places[distinct]], strict=True):
        if text and found[code] and text.casefold() != found[code].casefold():
            raise InputError(
                f"Column {column.name!r} gives {owners[code]!r} both {found[code]!r} and {text!r}. "
                "Correct it; or, if these are different samples, give them different names."
            )
        found[code] = found[code] or text
    return Column.of(column.name, found)
