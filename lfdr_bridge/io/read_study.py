"""A file of measurements as a `Study`: find its layout, then read the numbers in it."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import Any

from lfdr_bridge._errors import InputError, listing, option
from lfdr_bridge._names import key
from lfdr_bridge._notes import Log, announcing
from lfdr_bridge.data.covariates import terms_of
from lfdr_bridge.data.study import Study, study_of
from lfdr_bridge.io.containers.source import Source
from lfdr_bridge.io.formats.base import Long, Request, Wide, as_table
from lfdr_bridge.io.layouts import exported, shapes
from lfdr_bridge.io.layouts.replicates import require_average
from lfdr_bridge.io.layouts.shapes import Layout
from lfdr_bridge.io.measurements import MeasurementFile
from lfdr_bridge.io.options import require_compatible
from lfdr_bridge.io.read import Reader, texts_of
from lfdr_bridge.io.table import Column, Table
from lfdr_bridge.io.where import Selection, Where


class NoGroupsError(InputError):
    """Neither the user nor the file's format says where the groups are."""


def read_study(
    path: Source,
    *,
    samples: Source | None = None,
    group: str | None = None,
    long: Sequence[str] | None = None,
    pair: str | None = None,
    paired: bool = False,
    covariates: str | Iterable[str] = (),
    by: str | None = None,
    drop: str | Iterable[str] | None = None,
    where: Where = None,
    replicates: str | None = None,
    samples_sheet: str | None = None,
    **reading: Any,
) -> Study:
    """Read measurements in any layout that the command reads. Its options have the same names.

    Parameters
    ----------
    path
        Any file that `read_table` reads, with samples in columns or in rows.
    samples
        A file with a row for each sample, which gives its group and any other annotations.
    group
        The column or row that holds the groups. `from_study` then uses it.
    long
        The columns of sample, feature and value, if the table has a row per measurement.
    pair, paired
        The column or row that holds the pairs; `paired` looks for one called ``pair``.
        `from_study` then pairs the samples.
    covariates
        Columns or rows that are no features, here or in `samples`. `from_study` then adjusts for
        them.
    by
        The column of reference classes. `estimate` then fits them apart.
    drop
        Columns or rows that are no features.
    where
        Keep only the rows or samples with these values: ``{"Time": 24}``, or texts like
        ``"Time=24"``. The column may be one of `samples`.
    replicates
        ``"mean"`` or ``"median"``: combine the samples that share a name within a group. Otherwise
        a comparison of such samples is refused.
    samples_sheet
        The sheet of `samples`, if that is a workbook.
    **reading
        The options of `read_table`.

    Returns
    -------
    Study
        With every annotation of the samples and the features: as numbers where a whole column
        is, and else as text. A sample that has no column or cannot be read is set aside with a
        note, and is an error only in a comparison that needs it.

    Examples
    --------
    >>> from importlib.resources import files
    >>> import lfdr_bridge as lb
    >>> folder = files("lfdr_bridge.examples")
    >>> lb.read_study(folder / "measurements.csv", samples=folder / "samples.csv")
    <Study: 20 features in 16 samples>
    """
    require_compatible({"samples": samples, "samples_sheet": samples_sheet})
    _require_layout(path, samples, long)
    require_average(replicates)
    group, pair, by = (None if name is None else str(name) for name in (group, pair, by))
    terms = terms_of(covariates)
    adjusted = [term.name for term in terms]
    with announcing() as log:
        reader = Reader.of(reading, log)
        pairs, selection = pair or ("pair" if paired else None), Selection(where, log)
        of_sheet = reader.for_samples(samples_sheet)
        sheet = None if samples is None else cache(partial(of_sheet.table, samples))
        long = None if long is None else texts_of(long)
        request = Request(
            "study", group=group, long=long, sample_sheet=sheet, where=selection.pending
        )
        found, left_out = reader.export(path, request)
        wide = None
        if isinstance(found, Long):
            long = long or found.columns
        elif isinstance(found, Wide) and long is None:
            wide = exported.named_by(found, reader.id)
            group = group or (None if sheet else wide.group)
            left_out |= {key(each.name) for each in (*wide.of_samples, *wide.samples)}
        if sheet is None and group is None and long is None and not (wide and wide.of_samples):
            raise NoGroupsError(
                f"Say where the samples' groups are: in another file, with {option('samples')}, or "
                f"in a column or row of this one, with {option('group')}."
            )
        table = wide.table if wide else selection.rows(as_table(found), [group, pairs, *adjusted])
        table, dropped, dropped_rows = _without_columns(table, texts_of(drop), log)
        dropped_rows = [name for name in dropped_rows if key(name) not in left_out]
        if wide:
            layout = exported.layout_of(
                wide, table, sheet() if sheet else None, group, pairs, texts_of(drop), log
            )._replace(missing=wide.missing)
            layout = layout._replace(explained=frozenset(wide.table.columns) - set(wide.samples))
        elif long is not None:
            pairs = pair or (pairs if pairs and table.find(pairs) else None)
            named = [] if samples else [group, pairs, *filter(table.find, adjusted)]
            of_samples = [*{table.column(name): name for name in named if name}.values()]
            layout = shapes.from_long(table, texts_of(long), of_samples, by, dropped, log)
        elif samples is None:
            layout = shapes.with_own_labels(
                table, group or "", pairs, adjusted, reader.id, dropped, log
            )
        else:
            layout = shapes.unlabelled(table)
        if sheet and not wide:
            layout = _with_sheet(layout, sheet(), reader, [] if long else dropped)
        if isinstance(found, Long):
            # The format has applied `id`.
            layout = layout._replace(named=layout.table.columns[0], reshaped=True)
        layout = selection.of_layout(layout)
        dropped_rows += selection.among_features(layout)
        contents = MeasurementFile.of(
            layout, reader, by, dropped_rows, adjusted, group=group, average=replicates
        ).read(log)
    told = replace(
        contents.sheet,
        group=group,
        pair=pair,
        paired=paired or pair is not None,
        covariates=tuple(map(str, terms)),
    )
    return study_of(replace(contents, sheet=told))


def _require_layout(path: Source, samples: Source | None, long: Sequence[str] | None) -> None:
    if long is not None and len(texts_of(long)) != 3:
        raise InputError(f"{option('long')} takes three columns: sample, feature and value.")
    if str(path) == str(samples) == "-":
        raise InputError(
            f"Standard input can hold only one table. Give {option('samples')} as a file."
        )


def _with_sheet(layout: Layout, sheet: Table, reader: Reader, dropped: list[Column]) -> Layout:
    matched = shapes.with_sample_sheet(layout.table, sheet, reader.id, dropped, reader.log)
    if matched.turned:
        return matched
    return matched._replace(of_samples=layout.of_samples, of_features=layout.of_features)


def _without_columns(
    table: Table, names: Sequence[str], log: Log
) -> tuple[Table, list[Column], list[str]]:
    """Return the rest of the table, the dropped columns, and the names to seek among the rows."""
    if not names:
        return table, [], []
    log.fact(f"Left out, as asked: {listing(names, 20)}.")
    found = {name: table.find(name) for name in names}
    kept = [column for column in table.columns if column not in found.values()]
    dropped = [column for column in table.columns if column in found.values()]
    return replace(table, columns=kept, above=()), dropped, [n for n in names if not found[n]]
