"""DIA-NN's matrices, and its main report, which has a row for each precursor in each run.

Demichev and others (2020), Nature Methods 17, 41.
"""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from lfdr_bridge._errors import InputError, counted, option
from lfdr_bridge._names import key
from lfdr_bridge.io.cells import is_missing
from lfdr_bridge.io.formats.base import (
    Export,
    Format,
    Found,
    Head,
    Long,
    Wide,
    first_of,
    headings_of,
    number_in,
)
from lfdr_bridge.io.formats.proteomics import without_tagged, zero_as_missing
from lfdr_bridge.io.table import Column, Table

_EXTENSION = re.compile(r"(\.(raw|d|mzml|wiff2?|dia))+[\\/]?$", re.IGNORECASE)
_FEATURES = ("Precursor.Id", "Protein.Group", "Genes")
# The column of the feature that each quantity belongs to.
_QUANTITIES = {
    f"{prefix}.{quantity}": feature
    for prefix, feature, quantities in (
        ("PG", "Protein.Group", ("MaxLFQ", "Normalised", "Quantity", "TopN")),
        ("Genes", "Genes", ("MaxLFQ", "MaxLFQ.Unique", "Normalised", "Quantity", "TopN")),
        ("Precursor", "Precursor.Id", ("Normalised", "Quantity")),
        ("Ms1", "Precursor.Id", ("Normalised", "Area")),
    )
    for quantity in quantities
}


def _is_report(headings: Sequence[str]) -> bool:
    keys = set(map(key, headings))
    quantified = any(key(q) in keys and key(of) in keys for q, of in _QUANTITIES.items())
    return quantified and bool(keys & {"run", "filename"})


def _recognises(head: Head) -> bool:
    headings = headings_of(head)
    if not {key(each) for each in headings[:30]} & set(map(key, _FEATURES)):
        return False
    return _is_report(headings) or sum(bool(_EXTENSION.search(each)) for each in headings) > 1


def _read(export: Export) -> Found:
    table = export.table()
    if export.request.needs_no_layout:
        return table
    table = without_tagged(export, table, "Protein.Group")
    if _is_report([each.name for each in table.columns]):
        return _report(export, table)
    runs = [each for each in table.columns if _EXTENSION.search(each.name)]
    if not runs:
        raise InputError(
            f"No column of {export.source} is named after a raw file. To read it as a plain table, "
            f"give {option('format', 'table')}."
        )
    files = [_file_name(each.name) for each in runs]
    namings = ([_EXTENSION.sub("", name) for name in files], files)
    aliases = [names for names in namings if len(set(names)) == len(names)]
    if any(key(c.name) in export.listed for c, f in zip(runs, files, strict=True) if c.name != f):
        aliases = []
    names = first_of(table, *_FEATURES) or table.columns[0]
    return Wide(table, names, runs, aliases=aliases, missing=zero_as_missing(export, runs))


def _file_name(path: str) -> str:
    return re.split(r"[\\/]", path.rstrip("\\/"))[-1]


def _report(export: Export, table: Table) -> Long:
    """Keep a row for each feature in each run: its precursors repeat a protein's quantity."""
    offered = [q for q, of in _QUANTITIES.items() if first_of(table, q) and first_of(table, of)]
    measure = export.choose_measure(offered, offered)
    value, feature = table.column(measure), table.column(_QUANTITIES[measure])
    runs = [*filter(None, (first_of(table, name) for name in ("Run", "File.Name")))]
    run = next((c for c in runs if export.listed & set(map(key, set(c.texts())))), runs[0])
    doubtful = _doubtful(export, table, of_proteins=_QUANTITIES[measure] != "Precursor.Id")
    first: dict[tuple[str, ...], int] = {}
    for row, cells in enumerate(zip(run.texts(), feature.texts(), value.texts(), strict=True)):
        if row not in doubtful and not is_missing(cells[2]) and number_in(cells[2]) != 0:
            first.setdefault(cells, row)
    export.log.fact(f"Took one value for each {feature.name} in each run; 0 is a missing value.")
    table = table.without_rows(set(range(table.size)) - set(first.values()))
    if export.request.id is not None:
        feature = _renamed(feature, table.column(export.request.id))
        table = replace(table, columns=[*table.columns, feature])
    return Long(table, (run.name, feature.name, value.name))


def _doubtful(export: Export, table: Table, *, of_proteins: bool) -> set[int]:
    """Return the rows beyond the limits on q-values that DIA-NN's manual advises."""
    of_runs = {"Q.Value": 0.01, "PG.Q.Value": 0.05} if of_proteins else {"Q.Value": 0.01}
    limits = dict(of_runs)
    for name in of_runs:
        # After matching between runs, the library's q-values are the global ones.
        library = first_of(table, f"Lib.{name}")
        matched = library and any(number_in(cell) > 0 for cell in library)
        limits[f"{'Lib' if matched else 'Global'}.{name}"] = 0.01
    found: set[int] = set()
    for name, limit in limits.items():
        cells = enumerate(first_of(table, name) or ())
        if rows := {row for row, cell in cells if number_in(cell) > limit} - found:
            export.log.fact(f"Left out {counted(len(rows), 'row')} with {name} above {limit}.")
            found |= rows
    return found


def _renamed(feature: Column, names: Column) -> Column:
    """Name the features by another column. Those that it does not tell apart keep both names."""
    name_of = dict(zip(feature.texts(), names.texts(), strict=True))
    uses = Counter(name_of.values())
    for own, name in name_of.items():
        name_of[own] = name if name and uses[name] == 1 else f"{name} {own}".strip()
    return Column.of("feature", [name_of[own] for own in feature.texts()])


DIANN = Format("DIA-NN", _recognises, _read, tabular=True)
