"""MaxQuant's tables of protein groups, peptides and sites.

Tyanova, Temu and Cox (2016), Nature Protocols 11, 2301, describe them.
"""

import re

from lfdr_bridge._names import key
from lfdr_bridge.io.formats.base import Export, Format, Found, Head, first_of, headings_of
from lfdr_bridge.io.formats.proteomics import (
    from_blocks,
    pattern_of,
    with_joined_names,
    without_tagged,
)
from lfdr_bridge.io.headings import names_things
from lfdr_bridge.io.table import Column, Table

_PREFERRED = (
    "LFQ intensity",
    "Reporter intensity corrected",
    "Reporter intensity",
    "Ratio H/L normalized",
    "Intensity",
)
_RATIOS = ("Ratio H/L", "Ratio M/L", "Ratio H/M", "Ratio M/L normalized", "Ratio H/M normalized")
_COUNTS = ("MS/MS count", "Reporter intensity count")
_PEPTIDES = ("Peptides", "Unique peptides", "Razor + unique peptides")
# The longest comes first, since a shorter one may begin it.
_MEASURES = sorted(
    (*_PREFERRED, "iBAQ", "Top3", *_RATIOS, *_COUNTS, *_PEPTIDES), key=len, reverse=True
)
_HEADING = re.compile(
    rf"(?:{'|'.join(f'({pattern_of(each)})' for each in _MEASURES)})(?:[ ._](.*))?", re.IGNORECASE
)
_NO_SAMPLE = re.compile(r"(peptides$|variability|(iso.)?count\b|type\b|_)", re.IGNORECASE)
_FLAGS = ("Reverse", "Decoy", "Potential contaminant", "Contaminant", "Only identified by site")
_OWN = {"majorityproteinids", "potentialcontaminant", "onlyidentifiedbysite", "leadingrazorprotein"}


def measure_and_sample(heading: str) -> tuple[str, str] | None:
    """Split a heading such as "LFQ intensity A1". A total over the samples gives None."""
    found = _HEADING.fullmatch(heading)
    if not found or not (sample := found.groups()[-1]) or _NO_SAMPLE.match(sample):
        return None
    return next(m for m, hit in zip(_MEASURES, found.groups(), strict=False) if hit), sample


def without_flagged(export: Export, table: Table, names: Column) -> Table:
    """Leave out decoys, contaminants and proteins that only a modified site identifies."""
    for flag in _FLAGS:
        if column := first_of(table, flag, f"C: {flag}"):
            rows = {row for row, cell in enumerate(column.texts()) if cell == "+"}
            table = export.without_rows(table, rows, names, "row", f"flagged as {flag!r}")
    return without_tagged(export, table, "Protein IDs", "Majority protein IDs")


def _recognises(head: Head) -> bool:
    headings = headings_of(head)
    measures = [found[0] for found in map(measure_and_sample, headings) if found]
    if len(measures) < 2:
        return False
    keys = set(map(key, headings))
    # Only MaxQuant has these blocks, but any table may have one of intensities.
    own = any(each.startswith(("LFQ", "Reporter")) for each in measures)
    return own or bool(keys & _OWN) or ("proteinids" in keys and bool(keys & {"reverse", "id"}))


def _name_parts(table: Table) -> list[Column]:
    site = [first_of(table, name) for name in ("Protein", "Amino acid", "Position")]
    if all(site):
        return [*filter(None, site)]
    if sequence := first_of(table, "Sequence"):
        return [*filter(None, [sequence, first_of(table, "Modifications")])]
    return [next((c for c in table.columns if names_things(c.name)), table.columns[0])]


def _read(export: Export) -> Found:
    table = export.table()
    if export.request.needs_no_layout:
        return without_flagged(export, table, _name_parts(table)[0])
    table, names = with_joined_names(table, _name_parts(table))
    table = without_flagged(export, table, names)
    parts = {column: measure_and_sample(column.name) for column in table.columns}
    return from_blocks(export, table, names, parts, _PREFERRED)


MAXQUANT = Format("MaxQuant", _recognises, _read, tabular=True)
