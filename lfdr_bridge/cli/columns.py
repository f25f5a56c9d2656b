"""Statistics that a file holds already."""

from collections.abc import Callable

import pandas as pd

from lfdr_bridge._errors import InputError, listing
from lfdr_bridge.cli.inputs import Inputs
from lfdr_bridge.data.computed import from_chi2, from_f, from_p, from_t, from_z
from lfdr_bridge.data.counts import from_counts
from lfdr_bridge.data.statistics import Statistics
from lfdr_bridge.io import headings
from lfdr_bridge.io.layouts.features import feature_index, name_column
from lfdr_bridge.io.read import Reader
from lfdr_bridge.io.table import Column, Table, names_of

_REDUCTIONS: dict[str, Callable[..., Statistics]] = {
    "p": from_p,
    "z": from_z,
    "t": from_t,
    "chi2": from_chi2,
    "f": from_f,
    "counts": from_counts,
}
_NEEDS = {"z": [], "t": ["df"], "chi2": ["df"], "f": ["df1", "df2"]}


def from_columns(inputs: Inputs, reader: Reader) -> tuple[Statistics, Table]:
    """Read the column or columns that the options name, or else the raw p-values."""
    table = reader.table(inputs.file)
    kind = next((name for name in _REDUCTIONS if getattr(inputs, name) is not None), "p")
    arguments: list[Column | float]
    if kind == "p":
        arguments = [_p_value_column(table, inputs.p, reader)]
    elif inputs.counts:
        x1, n1, x2, n2 = inputs.counts
        arguments = [table.column(x1), _number_or_column(table, n1)]
        arguments += [table.column(x2), _number_or_column(table, n2)]
    else:
        arguments = [table.column(getattr(inputs, kind))]
        arguments += [_degrees_of_freedom(table, inputs, name) for name in _NEEDS[kind]]
    columns = [each for each in arguments if isinstance(each, Column)]
    used = [*columns, *([table.column(inputs.by)] if inputs.by else [])]
    names = feature_index(table, name_column(table, inputs.id_column, used), reader.log)
    values = dict(
        zip(columns, reader.numbers(table, columns, names, bounds=kind == "p"), strict=True)
    )
    given = [pd.Series(values[a], names) if isinstance(a, Column) else a for a in arguments]
    signed = {"signed": inputs.signed} if kind in ("z", "t") else {}
    return _REDUCTIONS[kind](*given, **signed), table


def _degrees_of_freedom(table: Table, inputs: Inputs, option: str) -> Column | float:
    if (text := getattr(inputs, option)) is None:
        raise InputError(f"This statistic needs --{option}: a number, or the name of a column.")
    return _number_or_column(table, text)


def _number_or_column(table: Table, text: str) -> Column | float:
    try:
        return float(text)
    except ValueError:
        return table.column(text)


def _p_value_column(table: Table, given: str | None, reader: Reader) -> Column:
    column = _found_p_values(table) if given is None else table.column(given)
    reader.log.fact(f"Using the p-values in column {column.name!r}.")
    if kind := headings.misuse(column.name):
        reader.log.warning(
            f"Column {column.name!r} seems to hold {kind} p-values, for which the LFDRs would "
            "be wrong. Give raw, two-sided p-values to --p."
        )
    return column


def _found_p_values(table: Table) -> Column:
    called = [column for column in table.columns if headings.about_p_values(column.name)]
    raw = [column for column in called if headings.raw_p_values(column.name)]
    if len(raw) > 1:
        raw = [column for column in raw if column.is_numeric()] or raw
    if len(raw) > 1:
        raise InputError(
            f"Several columns of {table.source} could hold the p-values: "
            f"{listing(names_of(raw), 20)}. Choose one with --p, by name or number."
        )
    if raw:
        return raw[0]
    if called:
        raise InputError(
            f"{table.source} seems to hold only adjusted or logged p-values "
            f"({listing(names_of(called))}), but the LFDR needs raw ones. Export or compute those; "
            "if a column has them under another name, give it to --p."
        )
    numeric = [column for column in table.columns[:3] if column.is_numeric()]
    if len(table.columns) <= 2 and len(numeric) == 1 and numeric[0].name.isdecimal():
        return numeric[0]  # A bare list, whose only column of numbers has no name.
    raise InputError(
        f"{table.source} has no column that is named as p-values are. Name one with --p, --z or "
        "--t; or, for measurements, give --samples or --group with --treatment and --control. "
        f"{table.choices()}"
    )
