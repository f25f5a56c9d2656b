"""What the tables of proteomics' search engines share."""

import re
from collections.abc import Mapping, Sequence

from lfdr_bridge._names import key
from lfdr_bridge.io.formats.base import Export, Wide, first_of
from lfdr_bridge.io.table import Column, Table

_NEGATIVE = re.compile(r"(?:^|[\0\s])-[\d.]")
# The marks that databases put before a decoy's or a contaminant's accession.
_TAGGED = re.compile(r"(\w\w\|)?(rev_|contam_|cont_|con__|crap-)", re.IGNORECASE)


def pattern_of(heading: str) -> str:
    """Return a pattern for a heading, even if R or Python has replaced its punctuation."""
    return r"[\W_]+".join(re.findall(r"[^\W_]+", heading))


def from_blocks(
    export: Export,
    table: Table,
    names: Column,
    parts: Mapping[Column, tuple[str, str] | None],
    preferred: Sequence[str],
) -> Wide:
    """Choose a block of columns. `parts` has the measure and the sample that each heading names."""
    blocks: dict[str, dict[Column, str]] = {}
    for column, found in parts.items():
        if found:
            blocks.setdefault(found[0], {})[column] = found[1]
    # A sample sheet that gives whole headings has chosen its block.
    listed = [
        measure
        for measure, block in blocks.items()
        if any(key(column.name) in export.listed for column in block)
    ]
    measure = export.choose_measure(blocks, [*listed, *preferred])
    samples = list(blocks[measure])
    aliases = [] if measure in listed else [list(blocks[measure].values())]
    counts = re.search("count|peptides", measure, re.IGNORECASE)
    missing = () if counts else zero_as_missing(export, samples)
    return Wide(table, names, samples, aliases=aliases, missing=missing)


def zero_as_missing(export: Export, intensities: Sequence[Column]) -> tuple[str, ...]:
    """Return the code of a missing intensity; or none, if negative values show a later change."""
    if any("-" in run and _NEGATIVE.search(run) for each in intensities for run in each.runs):
        return ()
    export.log.fact("An intensity of 0 is a missing value.")
    return ("0",)


def without_tagged(export: Export, table: Table, *headings: str) -> Table:
    """Leave out the rows all of whose proteins are tagged as decoys or contaminants."""
    if (proteins := first_of(table, *headings)) is None:
        return table
    groups = enumerate(text.split(";") for text in proteins.texts())
    rows = {row for row, members in groups if all(map(_TAGGED.match, members))}
    return export.without_rows(table, rows, proteins, "row", "of decoys or contaminants")


def with_joined_names(table: Table, parts: Sequence[Column]) -> tuple[Table, Column]:
    """Return the table and its names, which are a new last column if they have several parts."""
    if len(parts) == 1:
        return table, parts[0]
    cells = zip(*(each.texts() for each in parts), strict=True)
    names = Column.of("feature", [" ".join(filter(None, each)) for each in cells])
    return Table(table.source, [*table.columns, names], table.size, table.separator), names
