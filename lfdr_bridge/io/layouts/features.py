"""The names of the features."""

import re
from collections.abc import Collection, Sequence
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from lfdr_bridge._errors import counted, listing, option
from lfdr_bridge._names import key
from lfdr_bridge._notes import Log
from lfdr_bridge.io.cells import looks_numeric
from lfdr_bridge.io.headings import about_p_values, names_things
from lfdr_bridge.io.table import Column, Table

_MONTH = r"(?:jan|feb|m[aä]r|mrz|apr|ma[iy]|jun|jul|aug|sep|o[ck]t|nov|de[cz])[a-z]?\.?"
_DATE = re.compile(
    r"\n(?=[^-. /\n]{1,4}+[-. /])"  # All begin so, which rules out most names quickly.
    rf"(\d{{1,2}}[-. /]+{_MONTH}(?:[-. /]\d{{2,4}})?|{_MONTH}[- ]\d\d"
    r"|\d{4}-\d\d-\d\d(?:[ T][\d:]+)?|\d{1,2}([./])\d{1,2}\2\d{2}(?:\d\d)?)(?=\n)",
    re.IGNORECASE,
)
# Days since 1900, from 2000 to 2036: what a date becomes when its format is lost.
_DAY_NUMBER = re.compile(r"\n((?:3[6-9]|4\d)\d{3})(?=\n)")
_SUMMARIES = {"total", "totals", "grandtotal", "sum", "mean", "average", "median"}
_LAST_ROWS = 5


def name_column(
    table: Table, given: str | None, used: Collection[Column | None] = ()
) -> Column | None:
    """Choose the column of names among those that are not `used` for something else."""
    if given is not None:
        return table.column(given)
    free = [column for column in table.columns[:50] if column not in used]
    candidates = [column for column in free if _could_identify(column)]
    informative = [column for column in candidates if not _numbers_rows(column, table.size)]
    ranked = (
        [column for column in free if column.is_index],
        [column for column in informative if not column.name and not column.is_numeric()],
        [column for column in informative if names_things(column.name)],
        [column for column in informative if not column.name],
        [column for column in informative if not column.is_numeric()],
        [
            column
            for column in candidates
            if column is table.columns[0] or names_things(column.name)
        ],
    )
    return next(chain(*ranked), None)


def _could_identify(column: Column) -> bool:
    cells = [cell for cell in column.start() if cell]
    if not column.name:  # With gaps in most rows, it holds notes in the margin.
        return 2 * len(cells) >= len(column.start())
    if names_things(column.name):
        return True
    fractions = [looks_numeric(cell) and not cell.isalnum() for cell in cells]
    return bool(cells) and not about_p_values(column.name) and 2 * sum(fractions) < len(cells)


def _numbers_rows(column: Column, size: int) -> bool:
    """Say whether a column could be the row numbers that R and pandas write, in any order."""
    return all(cell.isdecimal() and cell == str(min(int(cell), size)) for cell in column.start())


def closing_summaries(names: "Sequence[str] | pd.Index[Any]") -> list[str]:
    """Return those of the last names that seem to sum up a table, as Total and __no_feature do."""
    last = map(str, names[-_LAST_ROWS:])
    return [name for name in last if key(name) in _SUMMARIES or name.startswith("__")]


def has_repeats(names: "pd.Index[Any]") -> bool:
    """Say whether a name comes twice. Sorting hashes rules it out sooner than pandas can."""
    hashes = np.sort(np.fromiter(map(hash, names.to_numpy()), np.int64, len(names)))
    return bool((hashes[1:] == hashes[:-1]).any()) and names.has_duplicates


def feature_index(
    table: Table, column: Column | None, log: Log, *, turned: bool = False
) -> "pd.Index[Any]":
    """Return the names as written, or else row numbers, and note what is doubtful about them.

    The first column of a `turned` table is the file's header, so it is not spoken of as a column.
    """
    if column is None:
        log.fact("No column holds names, so the features are numbered from 1.")
        return pd.RangeIndex(1, table.size + 1, name="feature")
    names = column.texts()
    rivals = any(names_things(each.name) for each in table.columns[:50] if each is not column)
    if (rivals and not turned) or column is not table.columns[0]:
        chosen = repr(column.name) if column.name else table.columns.index(column) + 1
        log.fact(f"Names are from column {chosen}; {option('id')} chooses another.")
    index: pd.Index[Any] = pd.Index(
        np.fromiter(names, object, len(names)), name="feature", dtype=object
    )
    if has_repeats(index):
        repeated = index[index.duplicated()].unique()
        log.warning(
            f"Found {counted(len(repeated), 'duplicated name')} ({listing(repeated)}). Every row "
            "was kept as a feature of its own; remove any that repeats the same measurements."
        )
    if sums := closing_summaries(names):
        log.warning(
            f"The table ends with {listing(sums)}, which was kept as a feature. If it sums up the "
            "other rows, remove it: it is no test of its own, and changes their LFDRs."
        )
    lines = "\n".join(["", *names, ""])
    if marked := "#" in lines and re.findall(r"\n(#.*)", lines):
        log.warning(
            f"Kept {listing(marked)} among the features, for holding numbers. To leave a row out, "
            "delete it."
        )
    dates = [match[1] for match in _DATE.finditer(lines)]
    if not column.is_numeric():
        dates += _DAY_NUMBER.findall(lines)
    if dates:
        log.warning(
            f"Found {counted(len(dates), 'name')} that Excel may have turned into a date "
            f"({listing(dates)}), as it does to SEPT2 and MARCH1. They were kept as written; "
            "restore them from the original data."
        )
    return index
