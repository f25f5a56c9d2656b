"""A table of results as `Statistics`."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from lfdr_bridge._arrays import Floats
from lfdr_bridge._errors import InputError, listing, option
from lfdr_bridge._notes import announcing
from lfdr_bridge.data.computed import from_chi2, from_f, from_p, from_t, from_z
from lfdr_bridge.data.counts import from_counts
from lfdr_bridge.data.inputs import Numbers
from lfdr_bridge.data.statistics import Statistics, note_untested, reduction_of
from lfdr_bridge.io import headings
from lfdr_bridge.io.containers.source import Source
from lfdr_bridge.io.formats.base import Long, Request, Results, as_table
from lfdr_bridge.io.layouts.features import feature_index, name_column
from lfdr_bridge.io.options import require_compatible
from lfdr_bridge.io.read import Reader, texts_of
from lfdr_bridge.io.result_checks import doubt_p_values, doubt_terms, explain_limma
from lfdr_bridge.io.table import Column, Table, names_of
from lfdr_bridge.io.where import Selection, Where

_REDUCTIONS: dict[str, Callable[..., Statistics]] = {
    "p": from_p,
    "neglog10_p": from_p,
    "z": from_z,
    "t": from_t,
    "chi2": from_chi2,
    "f": from_f,
    "counts": from_counts,
}
_NEEDS = {"neglog10_p": [], "z": [], "t": ["df"], "chi2": ["df"], "f": ["df1", "df2"]}


def read_statistics(
    path: Source,
    *,
    p: str | None = None,
    neglog10_p: str | None = None,
    z: str | None = None,
    t: str | None = None,
    df: str | float | None = None,
    chi2: str | None = None,
    f: str | None = None,
    df1: str | float | None = None,
    df2: str | float | None = None,
    counts: Sequence[str | float] | None = None,
    signed: bool = False,
    by: str | None = None,
    where: Where = None,
    **reading: Any,
) -> Statistics:
    r"""Read a table of test results as the command does. Its options have the same names.

    Parameters
    ----------
    path
        Any file that `read_table` reads, with a row for each feature.
    p
        The column of raw p-values. If no statistic is named, it is found by its heading.
    neglog10_p
        The column of raw p-values, if it holds −log10 p.
    z, t
        The column of z or of t statistics, in place of the p-values.
    df
        The degrees of freedom of `t` or `chi2`: a number or a column.
    chi2, f
        The column of χ² or of F statistics.
    df1, df2
        The degrees of freedom of `f`: each a number or a column.
    counts
        The four arguments of `from_counts`, as columns. The trials may be numbers.
    signed
        Fit z or t itself, not its absolute value. Only for effects that share one direction.
    by
        The column of reference classes. `estimate` then fits them apart.
    where
        Keep only the rows with these values: ``{"TEST": "ADD"}``, or texts like ``"TEST=ADD"``.
    **reading
        The options of `read_table`.

    Returns
    -------
    Statistics
        Its `facts` say what was read. The ``by`` of `estimate` may name any other column.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import lfdr_bridge as lb
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "results.csv")
    ...     _ = path.write_text("gene,P.Value,adj.P.Val\nIL6,0.001,0.002\nCRP,0.62,0.62\n")
    ...     statistics = lb.read_statistics(path)
    >>> statistics.facts[1]
    "Using the p-values in column 'P.Value'."
    """
    kinds = {
        "p": p,
        "neglog10_p": neglog10_p,
        "z": z,
        "t": t,
        "chi2": chi2,
        "f": f,
        "counts": counts,
    }
    given = kinds | {"df": df, "df1": df1, "df2": df2}
    require_compatible(given | {"signed": signed})
    kind = next((name for name, value in kinds.items() if value is not None), "p")
    with announcing() as log:
        reader = Reader.of(reading, log)
        chosen = any(value is not None for value in kinds.values())
        found, _ = reader.export(path, Request("statistics", statistic=chosen))
        if isinstance(found, Long) and not chosen:
            _require_p_values(found.table)
        results = found if isinstance(found, Results) else Results(as_table(found))
        table = Selection(where, log).all_rows(results.table)
        if results.p and not chosen:
            kind = "neglog10_p" if results.neglog10 else "p"
            given[kind] = results.p.name
        arguments = _arguments(table, kind, given, reader)
        if not chosen:
            explain_limma(table, reader)
        columns = [each for each in arguments if isinstance(each, Column)]
        by_column = table.column(str(by)) if by else None
        own = None
        if results.names and reader.id is None:
            own = table.columns[results.table.columns.index(results.names)]
        named = own or name_column(table, reader.id, [*columns, by_column])
        names = feature_index(table, named, log)
        numbers = reader.numbers(table, columns, names, bounds=kind == "p")
        if kind == "neglog10_p":
            numbers = [_from_neglog10(columns[0], numbers[0], names, reader)]
        values = dict(zip(columns, numbers, strict=True))
        data = [pd.Series(values[a], names) if isinstance(a, Column) else a for a in arguments]
        sign = {"signed": signed} if kind in ("z", "t") else {}
        reduction = reduction_of(_REDUCTIONS[kind](*data, **sign))
        classes = reader.classes(by_column) if by_column else None
        note_untested(reduction, log)
        others = [each for each in table.columns if each is not named and each not in columns]
        if not by_column:
            doubt_terms(table, names, others, reader)
        if reduction.given_p is not None:
            doubt_p_values(table, reduction.given_p, reader)
    annotations = reader.annotations(replace(table, columns=others))
    notes = (*log.notes, *reduction.notes)
    return Statistics(replace(reduction, notes=notes, annotations=annotations, classes=classes))


def _arguments(
    table: Table, kind: str, given: Mapping[str, object], reader: Reader
) -> list[Column | float]:
    """Return the columns and numbers that the reduction of this kind takes."""
    if kind == "p":
        return [_p_value_column(table, given["p"], reader)]
    if kind == "counts":
        if len(names := texts_of(given["counts"])) != 4:
            raise InputError(f"{option('counts')} takes four columns: x1, n1, x2 and n2.")
        x1, n1, x2, n2 = names
        first = [table.column(x1), _number_or_column(table, n1)]
        return [*first, table.column(x2), _number_or_column(table, n2)]
    arguments: list[Column | float] = [table.column(str(given[kind]))]
    for name in _NEEDS[kind]:
        if given[name] is None:
            raise InputError(
                f"This statistic needs {option(name)}: a number, or the name of a column."
            )
        arguments.append(df := _number_or_column(table, str(given[name])))
        if isinstance(df, Column):
            reader.log.fact(f"Using the {name} in column {df.name!r}.")
        else:
            reader.log.fact(f"Using {name} = {df:g} for every feature, and no column.")
    return arguments


def _from_neglog10(
    column: Column, values: Floats, names: "pd.Index[Any]", reader: Reader
) -> Floats:
    Numbers(repr(column.name), values, names, True).refuse(
        values < 0, "but −log10 p cannot be negative", "If it holds log10 p, change its signs."
    )
    reader.log.fact(f"Using the p-values in column {column.name!r}, which holds −log10 p.")
    if headings.adjusted(column.name):
        reader.log.warning(
            f"Column {column.name!r} seems to hold adjusted p-values, for which the LFDRs would be "
            "wrong. Give raw, two-sided ones."
        )
    return np.power(10.0, -values)


def _number_or_column(table: Table, text: str) -> Column | float:
    try:
        return float(text)
    except ValueError:
        return table.column(text)


def _p_value_column(table: Table, given: object, reader: Reader) -> Column:
    column = _found_p_values(table) if given is None else table.column(str(given))
    reader.log.fact(f"Using the p-values in column {column.name!r}.")
    if kind := headings.misuse(column.name):
        reader.log.warning(
            f"Column {column.name!r} seems to hold {kind} p-values, for which the LFDRs would "
            f"be wrong. Give raw, two-sided p-values to {option('p')}."
        )
    return column


def _require_p_values(export: Table) -> None:
    """Refuse an export of measurements that was given without groups."""
    if not any(headings.about_p_values(column.name) for column in export.columns):
        raise InputError(
            f"{export.source} holds measurements, not p-values. Say where the samples' groups are: "
            f"in a sample sheet, with {option('samples')}, or in a column of this file, with "
            f"{option('group')}. Then name the two to compare, with {option('treatment')} and "
            f"{option('control')}."
        )


def _found_p_values(table: Table) -> Column:
    called = [column for column in table.columns if headings.about_p_values(column.name)]
    raw = [column for column in called if headings.raw_p_values(column.name)]
    if len(raw) > 1:
        raw = [column for column in raw if column.is_numeric()] or raw
    if len(raw) > 1:
        raise InputError(
            f"Several columns of {table.source} could hold the p-values: "
            f"{listing(names_of(raw), 20)}. Choose one with {option('p')}, by name or number."
        )
    if raw:
        return raw[0]
    if called:
        raise InputError(
            f"{table.source} seems to hold only adjusted or logged p-values "
            f"({listing(names_of(called))}), but the LFDR needs raw ones. Export or compute those; "
            f"if a column has them under another name, give it to {option('p')}, or as −log10 p to "
            f"{option('neglog10_p')}."
        )
    numeric = [column for column in table.columns[:3] if column.is_numeric()]
    if len(table.columns) <= 2 and len(numeric) == 1 and numeric[0].name.isdecimal():
        return numeric[0]  # A bare list, whose only column of numbers has no name.
    raise InputError(
        f"{table.source} has no column that is named as p-values are. Name one with {option('p')}, "
        f"{option('z')} or {option('t')}; or read it as measurements, with "
        f"{option('samples')} or {option('group')} and the two groups to compare. "
        f"{table.choices()}"
    )
