"""Technical replicates: columns that share a sample's name and its group."""

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from lfdr_bridge._arrays import Floats
from lfdr_bridge._errors import InputError, counted, listing, option
from lfdr_bridge._names import folded
from lfdr_bridge._notes import Log
from lfdr_bridge.io.layouts.shapes import Layout, with_samples
from lfdr_bridge.io.table import Column

AVERAGES: dict[str, Callable[[pd.DataFrame], "pd.Series[float]"]] = {
    "mean": lambda wells: wells.mean(axis=1),
    "median": lambda wells: wells.median(axis=1),
}


def require_average(name: object) -> None:
    """Refuse an unknown way to combine replicates."""
    if name is not None and (not isinstance(name, str) or name not in AVERAGES):
        raise InputError(
            f"{option('replicates', name)} is unknown. Choose from {listing(AVERAGES)}."
        )


def averaged(name: str, replicates: list[Floats]) -> Floats:
    """Combine one sample's replicates, skipping those that are missing."""
    if len(replicates) == 1:
        return replicates[0]
    return np.asarray(AVERAGES[name](pd.DataFrame(np.column_stack(replicates))), dtype=float)


def agreed(cells: Iterable[str]) -> str:
    """Return the annotation that replicates share, or nothing if they differ."""
    given = {cell.strip().casefold(): cell for cell in reversed([*cells]) if cell.strip()}
    return given.popitem()[1] if len(given) == 1 else ""


def merged(
    layout: Layout, group: str | None, average: str, log: Log
) -> tuple[Layout, dict[Column, list[Column]]]:
    """List each sample once. Return too, by a sample's first column, all of its columns."""
    labels = _group_labels(layout, group)
    sets: dict[object, list[int]] = {}
    for row, (name, label) in enumerate(zip(layout.sample_names, labels, strict=True)):
        identity = (name.casefold(), folded(label))
        named = layout.identified and name and identity[0] != identity[1] and layout.samples[row]
        sets.setdefault(identity if named else row, []).append(row)
    replicates = {}
    for rows in sets.values():
        columns = [*dict.fromkeys(filter(None, (layout.samples[row] for row in rows)))]
        if len(columns) > 1:
            replicates[columns[0]] = columns
    if not replicates:
        log.warning(
            f"No sample's name is repeated within a group, so {option('replicates', average)} "
            f"combined nothing. Give replicates one name, or choose the names with {option('id')}."
        )
        return layout, {}
    log.fact(
        f"Took the {average} of the replicates of {counted(len(replicates), 'sample')} "
        f"({sum(map(len, replicates.values())):,} in all), skipping missing values."
    )
    firsts = with_samples(layout, [rows[0] for rows in sets.values()])
    about = [
        Column.of(each.name, [agreed(cells[row] for row in rows) for rows in sets.values()])
        for each, cells in ((each, list(each)) for each in layout.sheet.columns)
    ]
    sheet = replace(firsts.sheet, columns=about)
    return firsts._replace(table=layout.table, sheet=sheet), replicates


def _group_labels(layout: Layout, group: str | None) -> list[str]:
    if group and (column := layout.sheet.find(group)):
        return column.texts()
    # Any column could hold the groups, so only rows that agree in all are one sample.
    columns = [each.texts() for each in layout.sheet.columns]
    return ["\0".join(each[row] for each in columns) for row in range(len(layout.samples))]
