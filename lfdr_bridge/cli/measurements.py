"""Statistics from a file of measurements in two groups."""

from dataclasses import replace

import numpy as np
import pandas as pd

from lfdr_bridge._arrays import Floats
from lfdr_bridge._errors import InputError, counted, listing
from lfdr_bridge._notes import Log
from lfdr_bridge.cli.inputs import Inputs
from lfdr_bridge.data.groups import from_groups
from lfdr_bridge.data.inputs import matrix
from lfdr_bridge.data.statistics import Statistics, reduction_of
from lfdr_bridge.data.transforms import Transform, checked_log, shifted_log
from lfdr_bridge.io.layouts import shapes
from lfdr_bridge.io.layouts.annotation import without_annotation
from lfdr_bridge.io.layouts.features import feature_index, name_column
from lfdr_bridge.io.layouts.groups import in_pairs, members
from lfdr_bridge.io.layouts.shapes import Layout
from lfdr_bridge.io.read import Reader
from lfdr_bridge.io.table import Column, Table, names_of

_DETECTION_GAP = 1000
_PREPARATIONS = {
    "none": "",
    "log": "Measurements were replaced by their natural logarithms.",
    "log2": "Measurements were replaced by their base-2 logarithms.",
    "shifted-log": "Measurements were replaced by their natural logarithms, after adding the first "
    "quartile of all the control group's values.",
}


def from_measurements(inputs: Inputs, reader: Reader) -> tuple[Statistics, Table]:
    """Return t statistics, and the table with a row per feature."""
    log = reader.log
    table, unwanted = _without_columns(reader.table(inputs.file), inputs.drop or [], log)
    layout = _layout(table, inputs, reader)
    table, paired = layout.table, inputs.paired or inputs.pair is not None
    wanted = inputs.treatment or "", inputs.control or ""
    groups = members(layout, inputs.group, wanted, log, ordered=paired)
    if paired:
        groups = in_pairs(layout, groups, inputs.pair, log)
    columns = [sample for rows in groups for row in rows if (sample := layout.samples[row])]
    used = {*layout.samples, *([table.column(inputs.by)] if inputs.by else [])}
    # After a table is turned or spread out, its first column holds the names.
    named = table.columns[0] if layout.reshaped else name_column(table, inputs.id_column, used)
    _report_unused([each for each in table.columns if each not in used and each is not named], log)
    table = without_annotation(table, named, columns, unwanted, log, turned=layout.turned)
    names = feature_index(table, named, log)
    values = pd.DataFrame(
        np.column_stack(reader.numbers(table, columns, names, bounds=False)),
        names,
        names_of(columns),
    )
    _describe_gaps(values.to_numpy(), log)
    split = len(groups[0])
    treatment, control = _transformed(
        [values.iloc[:, :split], values.iloc[:, split:]], inputs.transform
    )
    # The samples are in pairs already, whatever their names.
    control = control.set_axis(pd.RangeIndex(split, len(columns)), axis=1)
    statistics = from_groups(treatment, control, paired=paired, signed=inputs.signed)
    reduction = reduction_of(statistics)
    assert reduction.measurements
    transform = Transform(inputs.transform, _PREPARATIONS[inputs.transform])
    measurements = replace(reduction.measurements, transform=transform)
    return Statistics(replace(reduction, measurements=measurements)), table


def _without_columns(table: Table, names: list[str], log: Log) -> tuple[Table, list[str]]:
    """Drop the named columns, and return the names that are left to be found among the rows."""
    if not names:
        return table, []
    log.fact(f"Left out, as asked: {listing(names, 20)}.")
    found = {name: table.find(name) for name in names}
    kept = [column for column in table.columns if column not in found.values()]
    return replace(table, columns=kept, above=()), [name for name in names if not found[name]]


def _describe_gaps(values: Floats, log: Log) -> None:
    if gaps := int(np.isnan(values).sum()):
        log.fact(f"Missing: {gaps:,} of {counted(values.size, 'value')}.")
    others = values[values != 0]
    if (
        len(others) < values.size
        and _DETECTION_GAP < np.fmin.reduce(others, initial=np.inf) < np.inf
    ):
        log.warning(
            f"Some values are 0 and all others exceed {_DETECTION_GAP:,}. If 0 stands for 'not "
            "detected', as in MaxQuant, pass --na 0; intensities also need --transform log2."
        )


def _layout(table: Table, inputs: Inputs, reader: Reader) -> Layout:
    log = reader.log
    if inputs.long:
        pair = inputs.pair or ("pair" if inputs.paired and table.find("pair") else None)
        of_samples = [] if inputs.samples else [name for name in (inputs.group, pair) if name]
        layout = shapes.from_long(
            table, inputs.long, of_samples, [inputs.by] if inputs.by else [], log
        )
        if inputs.samples is None:
            return layout
        table = layout.table
    if inputs.samples is None:
        pair = inputs.pair or ("pair" if inputs.paired else None)
        return shapes.with_own_labels(table, inputs.group or "", pair, inputs.id_column, log)
    if str(inputs.file) == str(inputs.samples) == "-":
        raise InputError("Standard input can hold only one table. Give --samples as a file.")
    sheet = reader.for_another_file(inputs.samples_sheet, "--samples-sheet").table(inputs.samples)
    return shapes.with_sample_sheet(table, sheet, inputs.id_column, log)


def _report_unused(columns: list[Column], log: Log) -> None:
    if columns:
        log.fact(
            f"Left out {counted(len(columns), 'column')} with no group: "
            f"{listing(names_of(columns), 20)}."
        )


def _transformed(groups: list[pd.DataFrame], transform: str) -> list[pd.DataFrame]:
    if transform == "none":
        return groups
    if transform == "shifted-log":
        return [shifted_log(values, groups[1]) for values in groups]
    base = np.log(2) if transform == "log2" else 1
    logs = [checked_log(matrix("The value", values)) / base for values in groups]
    return [pd.DataFrame(values, index=groups[0].index) for values in logs]
