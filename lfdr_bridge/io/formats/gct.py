"""GCT 1.2 and 1.3: a matrix whose second line counts its rows, columns and annotations."""

import re
from collections.abc import Sequence
from itertools import islice

from lfdr_bridge._errors import InputError, counted, listing, option
from lfdr_bridge._names import key
from lfdr_bridge.io.cells import TYPED, is_missing, mostly_numeric
from lfdr_bridge.io.dialect.header import extent
from lfdr_bridge.io.formats.base import Export, Format, Head, Wide
from lfdr_bridge.io.table import CELL_BREAK, Column

_VERSIONS = ("#1.2", "#1.3")
_COUNTS = re.compile(r"[0-9]{1,9} [0-9]{1,9}( [0-9]{1,9} [0-9]{1,9})?")
# The Connectivity Map's code for a missing value, as a whole cell.
_NULL = re.compile(rf"(?<![^{CELL_BREAK}]){TYPED}?-666(\.0*)?(?![^{CELL_BREAK}])")


def _recognises(head: Head) -> bool:
    return bool(head) and "".join(head[0]) in _VERSIONS


def _read(export: Export) -> Wide:
    rows = export.each_row()
    version, stated, header = (next(rows, []) for _ in range(3))
    counts, header = " ".join(" ".join(stated).split()), header[: extent(header)]
    if not _COUNTS.fullmatch(counts):
        raise InputError(
            f"Line 2 of {export.source} does not count the rows and columns, as in a GCT file. "
            f"Restore it, or read a plain table with {option('format', 'table')}."
        )
    # Version 1.2 always has one column of descriptions, and no annotations of the samples.
    fixed = "".join(version).strip() == "#1.2"
    features, samples, *annotated = map(int, counts.split())
    columns_about, rows_about = annotated or (1 if fixed else 0, 0)
    start = 1 + columns_about
    about = [*islice(rows, rows_about)]
    table = export.table_of(header, rows)

    found = (table.size, len(header) - start)
    if found != (features, samples) or not samples:
        problem = (
            f"Line 2 of {export.source} counts {counted(features, 'feature')} and "
            f"{counted(samples, 'sample')}, but the table has {found[0]:,} and {max(found[1], 0):,}"
        )
        # With annotations, there is no telling whether they or the measurements have changed.
        described = fixed and found[1] > 0 and key(header[1]).startswith("desc")
        if rows_about or not (described or found[1] == samples > 0):
            raise InputError(
                f"{problem} besides its annotations. If the file was edited, correct line 2; "
                "otherwise it is damaged, so fetch it again."
            )
        export.log.warning(f"{problem}. All were read; check that the file is whole.")

    annotations = export.table_of(header, about).columns if about else []
    lines = list(zip(*(each.texts() for each in annotations), strict=True))
    _warn_of_features_among(lines, start, export)
    of_samples = [Column.of(cells[0], cells[start:]) for cells in lines]
    if nulls := sum(map(_empty_nulls, [*table.columns[1:], *of_samples])):
        export.log.fact(f"Took -666 for a missing value in {counted(nulls, 'cell')}.")
    for column in of_samples:
        column.runs = Column.of("", ["" if cell == "na" else cell for cell in column]).runs
    return Wide(table, table.columns[0], table.columns[start:], of_samples)


def _empty_nulls(column: Column) -> int:
    """Empty the cells that hold the code for a missing value, and count them."""
    runs = [_NULL.subn("", run) if "-666" in run else (run, 0) for run in column.runs]
    column.runs = [run for run, _ in runs]
    return sum(count for _, count in runs)


def _warn_of_features_among(lines: Sequence[Sequence[str]], start: int, export: Export) -> None:
    """Warn of annotations that hold numbers and also fill the columns about features."""
    if doubtful := [
        cells[0]
        for cells in lines
        if mostly_numeric([*cells[start:]])
        and not all(is_missing(cell) or _NULL.fullmatch(cell) for cell in cells[1:start])
    ]:
        export.log.warning(
            f"Line 2 of {export.source} counts {listing(doubtful)} among the annotations of the "
            "samples, so it was not tested. If it is a feature, correct line 2."
        )


GCT = Format("GCT", _recognises, _read)
