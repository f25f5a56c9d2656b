"""Matching the samples of the groups into pairs, or blocks."""

from collections import Counter

from lfdr_bridge._errors import InputError, counted, listing, option, series
from lfdr_bridge._names import folded
from lfdr_bridge._notes import Log
from lfdr_bridge.data.annotations import label_of
from lfdr_bridge.data.study import SampleSheet


def in_pairs(
    sheet: SampleSheet, groups: list[list[int]], column: int | None, log: Log
) -> list[list[int]]:
    """Put all groups' rows in the order of their pairs."""
    if column is None:
        return _without_pair_column(sheet, groups, log)
    labels = [folded(text) for text in sheet.annotations.labels(column)]
    complete = _complete_pairs(labels, groups)
    if unmatched := [row for rows in groups for row in rows if labels[row] not in complete]:
        found = (
            f"Column {sheet.annotations.names[column]!r} of {sheet.annotations.source} gives no "
            f"single partner to {listing(sheet.names[unmatched])}"
        )
        if len(groups) > 2 or len(complete) < 2 or _repeats_in_a_group(labels, groups):
            raise InputError(
                f"{found}. Give each pair one sample in each group, or remove these rows."
            )
        log.warning(f"{found}, so only the {len(complete):,} complete pairs were used.")
    kept = ([row for row in rows if labels[row] in complete] for rows in groups)
    return [sorted(rows, key=labels.__getitem__) for rows in kept]


def _complete_pairs(labels: list[str], groups: list[list[int]]) -> set[str]:
    counts = [Counter(labels[row] for row in rows) for rows in groups]
    return {label for label in counts[0] if label and all(each[label] == 1 for each in counts)}


def _repeats_in_a_group(labels: list[str], groups: list[list[int]]) -> bool:
    given = ([labels[row] for row in rows if labels[row]] for rows in groups)
    return any(len(set(each)) < len(each) for each in given)


def _without_pair_column(sheet: SampleSheet, groups: list[list[int]], log: Log) -> list[list[int]]:
    """Pair by the samples' names if every group has the same, and else by their order."""
    names = [folded(label_of(name)) for name in sheet.names]
    if sheet.identified and {len(_complete_pairs(names, groups))} == set(map(len, groups)):
        log.fact("Paired the samples by their names, which are the same in each group.")
        order = {names[row]: place for place, row in enumerate(groups[0])}
        return [sorted(rows, key=lambda row: order[names[row]]) for rows in groups]
    likely = []
    for column, name in enumerate(sheet.annotations.names):
        labels = [folded(text) for text in sheet.annotations.labels(column)]
        most = 2 * len(_complete_pairs(labels, groups)) > max(map(len, groups))
        if name and most and not _repeats_in_a_group(labels, groups):
            likely.append(option("pair", name))
    advice = f"To pair them by a column that matches them up, pass {' or '.join(likely[:3])}."
    _require_equal_sizes([len(rows) for rows in groups], advice if likely else None)
    log.warning(
        "There is no column 'pair', so the samples were paired in the order in which they are "
        "listed. "
        + (advice if likely else f"Add that column, or name another with {option('pair')}.")
    )
    return groups


def _require_equal_sizes(sizes: list[int], advice: str | None) -> None:
    if len(set(sizes)) > 1:
        found = f"The groups have {series(map(str, sizes))} samples"
        if len(sizes) == 2:
            found = f"treatment has {counted(sizes[0], 'column')} and control has {sizes[1]}"
        usual = "Give each pair one sample in each group, with missing values for a lost partner."
        raise InputError(f"{found}, so they cannot be paired. {advice or usual}")
