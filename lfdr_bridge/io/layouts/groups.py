"""Choosing the two groups of samples that are compared."""

from collections import Counter
from collections.abc import Iterable
from difflib import get_close_matches

from lfdr_bridge._errors import InputError, counted, listing
from lfdr_bridge._notes import Log
from lfdr_bridge.io.headings import key
from lfdr_bridge.io.layouts.shapes import Layout
from lfdr_bridge.io.table import Column, Table, names_of, spellings

_USUAL_NAMES = ("group", "condition", "label", "class", "status", "treatment")
# "contrl" is this close to "control", but "group1" is not to "group2".
_ALIKE = 0.85


def members(
    layout: Layout, group: str | None, wanted: tuple[str, str], log: Log, *, ordered: bool
) -> list[list[int]]:
    """Return each wanted group's rows in the sheet; in its order, if `ordered`."""
    if wanted[0].strip() == wanted[1].strip():
        raise InputError(f"--treatment and --control are both {wanted[0]!r}. Name two groups.")
    column = layout.sheet.column(group) if group else _group_column(layout.sheet, wanted)
    labels = column.texts()
    # Letter case separates groups only if the user's two names differ in nothing else.
    same = str.strip if _folded(wanted[0]) == _folded(wanted[1]) else _folded
    found = [
        [row for row, label in enumerate(labels) if same(label) == same(name)] for name in wanted
    ]
    for name, rows in zip(wanted, found, strict=True):
        if not rows:
            choices = listing([label for label in dict.fromkeys(labels) if label], 20)
            raise InputError(
                f"There is no group {name!r} in {column.name!r}. Choose from {choices}."
            )
        if len(spelt := dict.fromkeys(labels[row] for row in rows)) > 1:
            log.fact(f"Took {listing(spelt)} as one group.")
    _require_one_column_each(layout, found[0] + found[1])
    sizes = [
        f"{counted(len(rows), 'sample')} of {name!r}"
        for rows, name in zip(found, wanted, strict=True)
    ]
    log.fact(f"Comparing {sizes[0]} with {sizes[1]}.")
    chosen = {*found[0], *found[1]}
    others = [row for row, sample in enumerate(layout.samples) if sample and row not in chosen]
    if others:
        log.fact(
            f"Left out {counted(len(others), 'sample')} in neither group: "
            f"{listing([layout.sample_names[row] for row in others], 20)}; their groups are "
            f"{listing(dict.fromkeys(labels[row] for row in others))}."
        )
    ungrouped = [row for row in others if not labels[row] and _holds_numbers(layout, row)]
    if blank := [layout.sample_names[row] for row in ungrouped]:
        log.warning(
            f"No group is given for {listing(blank)}, so they were left out. If they are samples, "
            "write the group beside each; a merged cell counts only for its first."
        )
    _doubt_near_misses(dict.fromkeys(labels[row] for row in others), wanted, log)
    # Sorted, so that the order of the samples cannot change even the last digit of a sum.
    return (
        found if ordered else [sorted(rows, key=layout.sample_names.__getitem__) for rows in found]
    )


def _holds_numbers(layout: Layout, row: int) -> bool:
    sample = layout.samples[row]
    return sample is not None and sample.is_numeric()


def _doubt_near_misses(labels: Iterable[str], wanted: tuple[str, str], log: Log) -> None:
    for label in labels:
        if close := get_close_matches(key(label), [key(name) for name in wanted], 1, _ALIKE):
            name = next(name for name in wanted if key(name) == close[0])
            log.warning(f"Samples of {label!r} were left out. If {name!r} was meant, correct it.")


def _folded(label: str) -> str:
    return spellings(label)[1]


def _group_column(sheet: Table, wanted: tuple[str, str]) -> Column:
    usual = [each for name in _USUAL_NAMES for each in sheet.columns if key(each.name) == name]
    needed = set(map(_folded, wanted))
    holding = [each for each in sheet.columns if needed <= set(map(_folded, each.texts()))]
    if usual and key(usual[0].name) == "group" and (usual[0] in holding or not holding):
        return usual[0]
    if len(holding) > 1:
        raise InputError(
            f"Several columns of {sheet.source} hold both groups: {listing(names_of(holding))}. "
            "Choose one with --group."
        )
    return (holding or usual or sheet.columns[-1:])[0]


def _require_one_column_each(layout: Layout, rows: list[int]) -> None:
    names, source = layout.sample_names, layout.sheet.source
    if absent := [names[row] for row in rows if layout.samples[row] is None]:
        raise InputError(
            f"{layout.table.source} has no column for {counted(len(absent), 'sample')} of "
            f"{source}: {listing(absent)}. Correct the names, or remove those rows."
        )
    uses = Counter(layout.samples)
    if repeated := dict.fromkeys(names[row] for row in rows if uses[layout.samples[row]] > 1):
        raise InputError(f"{source} lists {listing(repeated)} more than once. Keep one row each.")


def in_pairs(
    layout: Layout, groups: list[list[int]], pair: str | None, log: Log
) -> list[list[int]]:
    """Put both groups' rows in the order of their pairs."""
    column = layout.sheet.column(pair) if pair else layout.sheet.find("pair")
    if column is None:
        log.warning(
            "There is no column 'pair', so the samples were paired in the order in which they are "
            "listed. Add that column, or name another with --pair."
        )
        return groups
    labels = [_folded(text) for text in column.texts()]
    one, two = (Counter(labels[row] for row in rows) for rows in groups)
    single = {label for label in one if label and one[label] == two[label] == 1}
    if unmatched := [row for rows in groups for row in rows if labels[row] not in single]:
        raise InputError(
            f"Column {column.name!r} of {layout.sheet.source} gives no single partner to "
            f"{listing([layout.sample_names[row] for row in unmatched])}. Give each pair one "
            "sample in each group, or remove these rows."
        )
    return [sorted(rows, key=labels.__getitem__) for rows in groups]
