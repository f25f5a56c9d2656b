"""FragPipe's combined tables of proteins, peptides, ions and sites."""

import re

from lfdr_bridge._names import key
from lfdr_bridge.io.formats.base import Export, Format, Found, Head, first_of, headings_of
from lfdr_bridge.io.formats.proteomics import (
    from_blocks,
    pattern_of,
    with_joined_names,
    without_tagged,
)
from lfdr_bridge.io.table import Column, Table

# Later versions leave the word Razor out.
_PREFERRED = ("MaxLFQ Intensity", "MaxLFQ Razor Intensity", "Razor Intensity", "Intensity")
_MEASURES = [
    " ".join(filter(None, [method, peptides, quantity]))
    for method, quantity in (("MaxLFQ", "Intensity"), ("", "Intensity"), ("", "Spectral Count"))
    for peptides in ("Razor", "Unique", "Total", "")
] + ["Unique MaxLFQ Intensity"]
_HEADING = re.compile(rf"(?:(.*?)[ ._])??({'|'.join(map(pattern_of, _MEASURES))})", re.IGNORECASE)
_BY_KEY = {key(each): each for each in _MEASURES}
_TOTALS = {"", "combined", "summarized"}
_OWN = {"subgroup", "proteinprobability", "indistinguishableproteins", "mappedproteins"}


def _measure_and_sample(heading: str) -> tuple[str, str] | None:
    found = _HEADING.fullmatch(heading)
    if not found or key(found[1] or "") in _TOTALS or key(found[2]) not in _BY_KEY:
        return None
    return _BY_KEY[key(found[2])], found[1]


def _recognises(head: Head) -> bool:
    headings = headings_of(head)
    likely = (each for each in headings if each[-5:].lower() in ("nsity", "count"))
    measures = [found[0] for found in map(_measure_and_sample, likely) if found]
    if len(measures) < 2:
        return False
    keys = set(map(key, headings))
    own = any("MaxLFQ" in each or "Razor" in each for each in measures)
    return own or bool(keys & _OWN) or {"protein", "proteinid", "entryname"} <= keys


def _name_parts(table: Table) -> list[Column]:
    if first_of(table, "Best Localization Probability") and (site := first_of(table, "Index")):
        return [site]
    if peptide := first_of(table, "Modified Sequence", "Peptide Sequence", "Sequence"):
        return [*filter(None, [peptide, first_of(table, "Charge")])]
    return [first_of(table, "Protein", "Protein ID", "Gene", "Gene Names") or table.columns[0]]


def _read(export: Export) -> Found:
    table = without_tagged(export, export.table(), "Protein")
    if export.request.needs_no_layout:
        return table
    table, names = with_joined_names(table, _name_parts(table))
    parts = {column: _measure_and_sample(column.name) for column in table.columns}
    return from_blocks(export, table, names, parts, _PREFERRED)


FRAGPIPE = Format("FragPipe", _recognises, _read, tabular=True)
