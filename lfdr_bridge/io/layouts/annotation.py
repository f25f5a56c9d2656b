"""Rows among the measurements that are no features."""

import re
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from lfdr_bridge._errors import InputError, listing, option
from lfdr_bridge._names import key, words
from lfdr_bridge._notes import Log
from lfdr_bridge.io.table import Column, Table, is_text

_ABOUT_SAMPLES = re.compile(
    r"(sample|subject|patient|donor|animal|run|injection|batch|plate|pair|replicate|rep|well|row)"
    r"(id|no|nr|number|order)?|id|no|nr|number|order|index|unnamed0|age|sex|gender|bmi"
    r"|.*barcode|dos(e|age)(level|group)?|dilution(factor)?|time(point)?|day|week|visit"
)
_NAMES_SAMPLES = re.compile(
    r"(sample|subject|patient|donor|animal|mouse|participant|specimen)?(id|name|no|nr|number)?"
)
_CATEGORY = re.compile(r"batch|plate|site|cent(er|re)|date|day|time|visit|type|cage|rep|well|run")
_UNITS = {"mg", "ug", "kg", "ml", "um", "nm", "h", "hr", "hours", "min", "days", "weeks", "years"}
_TOP_ROWS = 20
_SHORTEST_COUNTER = 4


class SampleAnnotation(NamedTuple):
    """An annotation that a file holds among its measurements: a cell for each sample's column."""

    name: str
    cells: dict[Column, str]


def by_sample(columns: Iterable[Column], samples: Sequence[Column]) -> list[SampleAnnotation]:
    """Take columns that have a cell for each sample as annotations."""
    return [SampleAnnotation(each.name, dict(zip(samples, each, strict=True))) for each in columns]


def annotation_rows(
    table: Table,
    named: Column | None,
    samples: Sequence[Column],
    asked: Sequence[str],
    covariates: Collection[int],
    log: Log,
    *,
    turned: bool,
) -> tuple[set[int], set[int]]:
    """Return the rows `asked` to be dropped or of `covariates`, and others that describe samples.

    The latter lie at the top, or anywhere if the table was `turned` from samples in rows.
    """
    names = [] if named is None else named.texts() if asked or turned else named.start()
    rows = set(covariates)
    for name in asked:
        found = {
            row for row, each in enumerate(names) if each.casefold() == name.strip().casefold()
        }
        if not found:
            raise InputError(
                f"{table.source} has no column or feature {name!r} for {option('drop')}."
            )
        rows |= found
    top = list(zip(*(column.start()[:_TOP_ROWS] for column in samples), strict=True))
    described = [row for row, name in enumerate(names) if turned and _is_about_samples(name)]
    for row, (name, cells) in enumerate(zip(names, top, strict=False)):
        about = row in covariates or _is_about_samples(name) or (len(cells) > 2 and is_text(cells))
        if turned or not about:
            break
        described.append(row)
    if described := [row for row in described if row not in rows]:
        log.warning(
            f"Left out {listing([names[row] for row in described], 20)}, as describing the "
            "samples. To test such a one as a feature, rename it and give it numbers."
        )
    return rows, set(described)


def rows_by_sample(
    named: Column | None, samples: Sequence[Column], rows: Collection[int]
) -> dict[int, SampleAnnotation]:
    """Read some rows as annotations of the samples."""
    names = named.texts() if named and rows else []
    found = {row: SampleAnnotation(names[row], {}) for row in sorted(rows)}
    for column in samples if rows else ():
        cells = list(column)
        for row, annotation in found.items():
            annotation.cells[column] = cells[row]
    return found


def _is_about_samples(name: str) -> bool:
    # AGE, in capitals, stands for advanced glycation end products.
    parts = words(re.sub(r"(?<=\w)\s*[(\[].*", "", name))
    if len(parts) > 1 and parts[-1] == "id":
        return True
    while len(parts) > 1 and parts[-1] in _UNITS:
        parts.pop()
    return not re.match(r"AGE\b", name) and bool(_ABOUT_SAMPLES.fullmatch("".join(parts)))


def identifies_samples(column: Column) -> bool:
    """Tell names, which repeat only for replicates, from a category such as sex or site."""
    names = [name for name in column.texts() if name]
    if _NAMES_SAMPLES.fullmatch(key(column.name)):
        return True
    return not _CATEGORY.search(key(column.name)) and len(set(names)) > max(3, len(names) / 4)


def counts_samples(column: Column) -> bool:
    """Say whether a column only numbers the rows."""
    cells = column.start()
    counters = ([str(first + row) for row in range(len(cells))] for first in (0, 1))
    return len(cells) >= _SHORTEST_COUNTER and cells in counters
