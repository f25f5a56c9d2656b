"""Rows among the measurements that are no features."""

import re
from collections.abc import Sequence

from lfdr_bridge._errors import InputError, listing
from lfdr_bridge._notes import Log
from lfdr_bridge.io.headings import key
from lfdr_bridge.io.table import Column, Table, is_text

_ABOUT_SAMPLES = re.compile(
    r"(sample|subject|patient|donor|animal|run|injection|batch|plate|pair|replicate|rep|well|row)"
    r"(id|no|nr|number|order)?|id|no|nr|number|order|index|unnamed0|age|sex|gender|bmi"
)
_TOP_ROWS = 20
_SHORTEST_COUNTER = 4


def without_annotation(
    table: Table,
    named: Column | None,
    samples: Sequence[Column],
    asked: Sequence[str],
    log: Log,
    *,
    turned: bool,
) -> Table:
    """Leave out the rows that were `asked` for, and those that describe the samples.

    Those lie at the top, or anywhere if the table was `turned` from samples in rows.
    """
    names = [] if named is None else named.texts() if asked or turned else named.start()
    rows: set[int] = set()
    for name in asked:
        found = {
            row for row, each in enumerate(names) if each.casefold() == name.strip().casefold()
        }
        if not found:
            raise InputError(f"{table.source} has no column or feature {name!r} to --drop.")
        rows |= found
    top = list(zip(*(column.start()[:_TOP_ROWS] for column in samples), strict=True))
    described = [row for row, name in enumerate(names) if turned and _is_about_samples(name)]
    for row, (name, cells) in enumerate(zip(names, top, strict=False)):
        if turned or not (_is_about_samples(name) or (len(cells) > 2 and is_text(cells))):
            break
        described.append(row)
    if described := [row for row in described if row not in rows]:
        log.warning(
            f"Left out {listing([names[row] for row in described], 20)}, as describing the "
            "samples. To test such a one as a feature, rename it and give it numbers."
        )
    return table.without_rows(rows.union(described))


def _is_about_samples(name: str) -> bool:
    # In capitals, that is an analyte.
    return name != "AGE" and bool(_ABOUT_SAMPLES.fullmatch(key(name)))


def counts_samples(column: Column) -> bool:
    """Say whether a column only numbers the rows."""
    cells = column.start()
    counters = ([str(first + row) for row in range(len(cells))] for first in (0, 1))
    return len(cells) >= _SHORTEST_COUNTER and cells in counters
