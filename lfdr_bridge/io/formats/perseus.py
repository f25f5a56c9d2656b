"""Perseus's matrices, whose rows marked ``#!{…}`` describe the columns, and its tests' results.

Tyanova and others (2016), Nature Methods 13, 731.
"""

import re
from collections.abc import Sequence
from dataclasses import replace

from lfdr_bridge._errors import InputError, listing, option
from lfdr_bridge._names import key
from lfdr_bridge.io.formats.base import (
    Export,
    Format,
    Found,
    Head,
    Results,
    Wide,
    first_of,
    headings_of,
    number_in,
)
from lfdr_bridge.io.formats.maxquant import MAXQUANT, measure_and_sample, without_flagged
from lfdr_bridge.io.formats.proteomics import zero_as_missing
from lfdr_bridge.io.headings import names_things, raw_p_values
from lfdr_bridge.io.table import Column, Table, names_of

_MARK = re.compile(r"#!\{(.*?)\}(.*)", re.DOTALL)
# A matrix that was copied to a spreadsheet has its types before its headings, as in "N: Score".
_TESTED = re.compile(r"(N: )?-Log (.*(?:t-test|ANOVA).*?) p.value(.*)", re.IGNORECASE)
_LOGGED_P = re.compile(r"(N: )?-\s?Log(10)?\b.*\bp.value", re.IGNORECASE)


def _is_matrix(head: Head) -> bool:
    return any(cells and cells[0].startswith("#!{Type}") for cells in head)


def _read_matrix(export: Export) -> Found:
    marked: dict[str, list[str]] = {}
    rows: list[list[str]] = []
    for cells in export.rows():
        if mark := _MARK.match(cells[0].strip()):
            marked[mark[1]] = [mark[2], *cells[1:]]
            export.left_out.add(key(cells[0]))
        elif not cells[0].startswith("#") or any(cells[1:]):
            rows.append(cells)
    if "Type" not in marked or not rows:
        raise InputError(f"{export.source} lacks Perseus's headings or its row #!{{Type}}.")
    table = export.table_of(rows[0], rows[1:])
    types = dict(zip(table.columns, map(str.strip, marked["Type"]), strict=False))
    texts = [column for column, kind in types.items() if kind == "T"]
    names = next((each for each in texts if names_things(each.name)), texts[0] if texts else None)
    table = without_flagged(export, table, names or table.columns[0])
    samples = [column for column, kind in types.items() if kind == "E"]
    if export.request.wants == "statistics":
        return _results(export, table, names)
    if not samples:
        return Results(table, names)
    if names is None:
        names = Column.of("row", [str(row + 1) for row in range(table.size)])
        table = replace(table, columns=[*table.columns, names])
    return _measurements(export, table, names, samples, marked)


def _measurements(
    export: Export,
    table: Table,
    names: Column,
    samples: Sequence[Column],
    marked: dict[str, list[str]],
) -> Wide:
    about = []
    for label, cells in marked.items():
        if label[:2] in ("C:", "N:"):
            by_column = dict(zip(table.columns, cells, strict=False))
            about.append(Column.of(label[2:], [by_column.get(each, "") for each in samples]))
    # The samples often keep MaxQuant's headings, and with them its zeros.
    parts = [*filter(None, (measure_and_sample(each.name) for each in samples))]
    aliases = [names_of(samples)]
    missing: tuple[str, ...] = ()
    if len(parts) == len(samples) and len({measure for measure, _ in parts}) == 1:
        aliases.append([sample for _, sample in parts])
        if "intensity" in parts[0][0].lower():
            missing = zero_as_missing(export, samples)
    groupings = [label[2:] for label in marked if label.startswith("C:")]
    group = groupings[0] if len(groupings) == 1 else None
    return Wide(table, names, samples, about, group, aliases, missing=missing)


def _results(export: Export, table: Table, names: Column | None) -> Results:
    logged = [each for each in table.columns if _LOGGED_P.match(each.name)]
    if len(logged) == 1:
        table = _without_untested(export, table, logged[0], names)
    if export.request.statistic or not logged or any(map(raw_p_values, names_of(table.columns))):
        return Results(table, names)
    if len(logged) > 1:
        raise InputError(
            f"{export.source} holds several tests: {listing(names_of(logged), 20)}. Choose one "
            f"with {option('neglog10_p')}."
        )
    return Results(table, names, logged[0], neglog10=True)


def _without_untested(export: Export, table: Table, logged: Column, names: Column | None) -> Table:
    """Leave out the rows with too few values, which get p = 1 and no difference."""
    test = _TESTED.fullmatch(logged.name)
    difference = test and first_of(table, f"{test[1] or ''}{test[2]} Difference{test[3]}")
    pairs = enumerate(zip(logged, difference or (), strict=False))
    rows = {row for row, (p, d) in pairs if number_in(p) == 0 and not abs(number_in(d)) > 0}
    why = "that Perseus did not test, with p = 1 and no difference"
    return export.without_rows(table, rows, names or table.columns[0], "row", why)


def _has_results(head: Head) -> bool:
    return any(each[:1] in "-N" and _TESTED.match(each) for each in headings_of(head))


def _read_copy(export: Export) -> Found:
    if export.request.wants != "statistics":
        return MAXQUANT.read(export) if MAXQUANT.recognises(export.head) else export.table()
    table = export.table()
    texts = [each for each in table.columns if each.name.startswith("T: ")]
    names = next((each for each in texts if names_things(each.name[3:])), None)
    return _results(export, without_flagged(export, table, names or table.columns[0]), names)


PERSEUS = Format("Perseus", _is_matrix, _read_matrix)
PERSEUS_COPY = Format("Perseus", _has_results, _read_copy, tabular=True)
