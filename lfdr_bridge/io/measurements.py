"""From a `Layout` of cells to the numbers and annotations of a study."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from lfdr_bridge._arrays import Floats
from lfdr_bridge._errors import InputError, counted, listing
from lfdr_bridge._names import key
from lfdr_bridge._notes import Log, Note
from lfdr_bridge.data.annotations import Annotations
from lfdr_bridge.data.doubts import warn_of_codes
from lfdr_bridge.data.inputs import Numbers
from lfdr_bridge.data.study import Contents, SampleSheet, covariate_rows, taken_out
from lfdr_bridge.io.cells import NO_LABEL, is_missing
from lfdr_bridge.io.layouts.annotation import SampleAnnotation, annotation_rows, rows_by_sample
from lfdr_bridge.io.layouts.features import feature_index, name_column
from lfdr_bridge.io.layouts.replicates import agreed, averaged, merged
from lfdr_bridge.io.layouts.shapes import Layout
from lfdr_bridge.io.layouts.strays import note_unused, warn_of_strays, without_summaries
from lfdr_bridge.io.read import Reader
from lfdr_bridge.io.table import Column, Table, names_of


@dataclass(frozen=True, eq=False)
class MeasurementFile:
    """A layout whose columns have their roles. `notes` tells how it was found."""

    layout: Layout
    reader: Reader
    named: Column | None
    by: Column | None
    dropped_rows: Sequence[str]
    covariates: Sequence[str]
    notes: tuple[Note, ...]
    # All the columns of a sample with replicates, by its first; and how they are combined.
    replicates: Mapping[Column, list[Column]]
    average: str

    @classmethod
    def of(
        cls,
        layout: Layout,
        reader: Reader,
        by: str | None,
        dropped_rows: Sequence[str],
        covariates: Sequence[str],
        *,
        group: str | None = None,
        average: str | None = None,
    ) -> "MeasurementFile":
        """Find the columns of names and of classes."""
        table, classes = layout.table, layout.table.column(by) if by else None
        used = {*layout.samples, classes}
        # After a table is turned or spread out, its first column holds the names.
        named = layout.named or (
            table.columns[0] if layout.reshaped else name_column(table, reader.id, used)
        )
        if unused := [each for each in table.columns if each not in used and each is not named]:
            note_unused(unused, layout, reader.log)
        layout = without_summaries(layout, reader.log)
        layout, replicates = merged(layout, group, average, reader.log) if average else (layout, {})
        notes = tuple(reader.log.notes)
        return cls(
            layout,
            reader,
            named,
            classes,
            dropped_rows,
            covariates,
            notes,
            replicates,
            average or "",
        )

    def _columns_of(self, sample: Column) -> list[Column]:
        return self.replicates.get(sample, [sample])

    def read(self, log: Log) -> Contents:
        """Read every sample that can be read, and set the others aside."""
        names, samples = self.layout.sample_names, self.layout.samples
        uses = Counter(samples)
        single = {row: each for row, each in enumerate(samples) if each and uses[each] == 1}
        aside: dict[str, dict[str, None]] = {}
        for row, name in enumerate(names):
            if name and row not in single:
                why = "being listed more than once" if samples[row] else "having no measurements"
                aside.setdefault(why, {})[name] = None
        for why, listed in aside.items():
            log.fact(f"Set aside {listing(listed)} of {self.layout.sheet.source}, for {why}.")
        contents = self._contents(single, log, strict=False)
        return replace(contents, reread=self.reread)

    def reread(self, rows: Sequence[int], covariates: Sequence[str]) -> Contents:
        """Read only these rows of the sample sheet, and refuse any that cannot be read."""
        names, samples = self.layout.sample_names, self.layout.samples
        source, uses = self.layout.sheet.source, Counter(samples)
        if absent := [names[row] for row in rows if samples[row] is None]:
            part = "row" if self.layout.turned or self.layout.reshaped else "column"
            raise InputError(
                f"{self.layout.table.source} has no {part} for {counted(len(absent), 'sample')} of "
                f"{source}: {listing(absent)}. Correct the names, or remove those rows."
            )
        if twice := dict.fromkeys(names[row] for row in rows if uses[samples[row]] > 1):
            raise InputError(f"{source} lists {listing(twice)} more than once. Keep one row each.")
        chosen = {row: column for row in rows if (column := samples[row])}
        file = replace(self, covariates=[*self.covariates, *covariates])
        return file._contents(chosen, Log(list(self.notes)), strict=True)

    def _contents(self, samples: dict[int, Column], log: Log, *, strict: bool) -> Contents:
        layout, reader = self.layout, replace(self.reader, log=log)
        # A column of text, such as a description, must not make a feature look like annotation.
        numeric = [each for each in samples.values() if strict or each.is_numeric()]
        witnesses = numeric or list(samples.values())
        known = (*names_of(layout.sheet.columns), *(each.name for each in layout.of_samples))
        moved = covariate_rows(
            self.covariates,
            self.named.texts() if self.named and self.covariates else [],
            Annotations(layout.sheet.source, tuple(dict.fromkeys(known))),
        )
        if moved:
            log.notes.append(taken_out(moved.values()))
        asked, described = annotation_rows(
            layout.table, self.named, witnesses, self.dropped_rows, moved, log, turned=layout.turned
        )
        every = [c for each in layout.samples if each for c in self._columns_of(each)]
        found = rows_by_sample(self.named, every, asked | described)
        # Rows are dropped from copies, so that the file can be read again.
        copies = {each: replace(each) for each in (*layout.table.columns, *layout.of_features)}
        table = replace(layout.table, columns=[*copies.values()]).without_rows(found.keys())
        own = replace(table, columns=table.columns[: len(layout.table.columns)])
        names = feature_index(own, self.named and copies[self.named], log, turned=layout.turned)
        cells = {row: [copies[c] for c in self._columns_of(each)] for row, each in samples.items()}
        values = self._numbers(own, cells, names, reader, strict=strict)

        measured = {c for row in values for c in cells[row]} | {self.named and copies[self.named]}
        about = replace(table, columns=[each for each in table.columns if each not in measured])
        classes = reader.classes(copies[self.by]) if self.by else None
        sheet, annotations = self._sheet([*layout.of_samples, *found.values()], list(values))
        gaps = (is_missing(found[row].cells[each]) for row in described for each in witnesses)
        matrix = np.column_stack([np.empty((len(names), 0)), *values.values()])
        warn_of_strays(matrix, names, log, turned=layout.turned)
        return Contents(
            Numbers("values", matrix, names, True, annotations.index),
            annotations,
            reader.frame(about, names),
            sheet,
            {row: column for column, row in enumerate(values)},
            reader.annotations(about),
            classes,
            tuple(log.notes),
            provisional=len(values) < len(samples) or (not layout.turned and any(gaps)),
        )

    def _numbers(
        self,
        table: Table,
        samples: dict[int, list[Column]],
        names: "pd.Index[Any]",
        reader: Reader,
        *,
        strict: bool,
    ) -> dict[int, Floats]:
        reader = replace(reader, na=(*reader.na, *self.layout.missing))
        numbers = reader.number_reader(table, [c for each in samples.values() for c in each])
        read, errors = {}, {}
        for row, columns in samples.items():
            try:
                read[row] = [numbers.read(each, names) for each in columns]
            except InputError as error:
                errors[row] = error
        if errors and strict:
            raise next(iter(errors.values()))
        if self.replicates and read:
            # An average would hide a code.
            warn_of_codes(np.column_stack([c for each in read.values() for c in each]), reader.log)
        values = {row: averaged(self.average, each) for row, each in read.items()}
        labels = self.layout.sample_names
        damaged = [row for row in errors if samples[row][0].is_numeric()]
        damaged = damaged if damaged or values else list(errors)
        if text := [labels[row] for row in errors if row not in damaged]:
            reader.log.fact(f"Set aside {listing(text)}, for holding text and not measurements.")
        if damaged:
            reader.log.warning(
                f"Set aside {counted(len(damaged), 'sample')} that cannot be read "
                f"({listing([labels[row] for row in damaged])}). This matters only to a "
                f"comparison that needs one. {errors[damaged[0]]}"
            )
        return values

    def _sheet(
        self, found: Sequence[SampleAnnotation], rows: list[int]
    ) -> tuple[SampleSheet, pd.DataFrame]:
        """Add the annotations found among the measurements. The frame has only `rows`."""
        layout = self.layout
        columns, taken = [*layout.sheet.columns], {key(each.name) for each in layout.sheet.columns}
        for name, cells in found:
            of_each = (self._columns_of(each) if each else [] for each in layout.samples)
            column = Column.of(name, [agreed(cells.get(c, "") for c in each) for each in of_each])
            if key(name) and key(name) not in taken and not column.is_empty():
                columns.append(column)
                taken.add(key(name))
        table = replace(layout.sheet, columns=columns)
        names = pd.Index(layout.sample_names, name="sample", dtype=object)
        absent = frozenset(row for row, each in enumerate(layout.samples) if each is None)
        unmeasured = frozenset(
            row for row, each in enumerate(layout.samples) if each and not each.is_numeric()
        )
        uses = Counter(layout.samples)
        reader = self.reader.for_annotations()
        sheet = SampleSheet(
            names,
            replace(reader.annotations(table), missing=NO_LABEL | set(reader.na)),
            absent,
            unmeasured,
            len(layout.sheet.columns),
            identified=layout.identified,
            listed_twice=frozenset(
                row for row, each in enumerate(layout.samples) if each and uses[each] > 1
            ),
            read_numbers=partial(reader.numbers_among, table, names),
        )
        # The column of names is the frame's index.
        others = [each for each in columns if each.texts() != layout.sample_names]
        return sheet, self.reader.frame(replace(table, columns=others), names).iloc[rows]
