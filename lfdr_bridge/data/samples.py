"""Choosing the samples of a comparison: two groups or all, and the pairs."""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from difflib import get_close_matches

import numpy as np

from lfdr_bridge._errors import InputError, counted, listing, option, option_name
from lfdr_bridge._names import folded, key, same_spelling
from lfdr_bridge._notes import Log
from lfdr_bridge.data.annotations import Annotations, label_of
from lfdr_bridge.data.design import Design
from lfdr_bridge.data.pairs import in_pairs
from lfdr_bridge.data.study import SampleSheet

_USUAL_NAMES = ("group", "condition", "label", "class", "status", "treatment")
# The similarity from which a label is taken for a misspelling: "contrl" reaches it with
# "control", but "group1" does not with "group2".
_ALIKE = 0.85


def choose_samples(
    sheet: SampleSheet,
    wanted: tuple[object, object] | None,
    log: Log,
    *,
    group: str | None,
    pair: str | None,
    paired: bool,
    covariates: Sequence[str],
) -> tuple[list[int], Design, str]:
    """Return each chosen sample's row in the sheet, the design, and the name of the groups' column.

    Without two `wanted` groups, all are compared. The design has no covariates yet.
    """
    adjusted = {sheet.annotations.find(name) for name in covariates}
    if group:
        column = _named_column(sheet, group, "group")
    elif wanted:
        column = _group_column(sheet, wanted, adjusted)
    else:
        column = _only_group_column(sheet, adjusted | {sheet.annotations.find(pair or "pair")})
    heading = sheet.annotations.names[column]
    if column in adjusted:
        raise InputError(
            f"{heading!r} holds the groups, so it cannot be a covariate too. Leave it out of "
            f"{option_name('covariates')}, or name the groups' column with {option('group')}."
        )
    if wanted:
        labels = sheet.annotations.labels(column)
        names = [_as_labelled(name, labels) for name in wanted]
        groups = _members(labels, names, heading, log)
        _note_others(sheet, labels, names, {row for rows in groups for row in rows}, log)
    else:
        names, groups = _all_groups(sheet, column, log)
    if sheet.identified:
        _refuse_replicates(sheet, names, groups, log)
    if paired:
        # A reader that was told of the pairing has declared the column, if there is one.
        about = sheet.annotations.first(sheet.declared if sheet.paired else None)
        pairs = _named_column(sheet, pair, "pair") if pair else about.find("pair")
        groups = in_pairs(sheet, groups, pairs, log)
    else:
        # Sorted, so that the order of the samples cannot change even the last digit of a sum.
        groups = [sorted(rows, key=lambda row: str(sheet.names[row])) for rows in groups]
    chosen = [row for rows in groups for row in rows]
    codes = np.repeat(np.arange(len(groups)), [len(rows) for rows in groups])
    design = Design(sheet.names.take(chosen), codes, tuple(names), paired, omnibus=not wanted)
    return chosen, design, heading


def _refuse_replicates(
    sheet: SampleSheet, labels: list[str], groups: list[list[int]], log: Log
) -> None:
    """Refuse a name that is repeated within a group. Once in each group, it is a pair."""
    refused_later = sheet.absent | sheet.listed_twice
    for label, rows in zip(labels, groups, strict=True):
        names = [str(sheet.names[row]) for row in rows if row not in refused_later]
        counts = Counter(name for name in same_spelling(names) if key(name) not in ("", key(label)))
        if repeated := [name for name, count in counts.items() if count > 1]:
            found = f"The group {label!r} has {listing(repeated)} more than once"
            if len(counts) == 1 and len(names) == counts.total() > 2:
                log.warning(f"{found}, and no other name. Each was counted as a sample of its own.")
                continue
            raise InputError(
                f"{found}, and replicates are not independent samples. Combine technical "
                f"replicates with {option('replicates', 'mean')}; choose one time, tissue or panel "
                f"with {option('where')}; or give different samples different names. A table with "
                f"a row per measurement needs {option('long')}."
            )


def _named_column(sheet: SampleSheet, name: str, argument: str) -> int:
    declared = sheet.annotations.first(sheet.declared)
    if (found := declared.find(name)) is not None:
        return found
    if sheet.declared is None:
        return declared.position(name)
    if name.isdecimal() and 1 <= int(name) <= sheet.declared:
        return int(name) - 1
    remedy = f" A column or row of numbers is a feature unless {option(argument)} names it when "
    return sheet.annotations.position(name, remedy + "the file is read.")


def _group_column(
    sheet: SampleSheet, wanted: Iterable[object], taken: Collection[int | None]
) -> int:
    about = sheet.annotations.first(sheet.declared)
    if not any(_holds(about, j, wanted) for j in range(len(about.names))):
        about = sheet.annotations
    if not about.names:
        raise _no_groups(about)
    keys = [key(name) for name in about.names]
    usual = [j for name in _USUAL_NAMES for j, each in enumerate(keys) if each == name]
    holding = [j for j in range(len(keys)) if _holds(about, j, wanted)]
    holding = [j for j in holding if j not in taken] or holding
    if usual and keys[usual[0]] == "group" and (usual[0] in holding or not holding):
        return usual[0]
    if len(holding) > 1:
        raise InputError(
            f"Several columns of {about.source} hold both groups: "
            f"{listing([about.names[j] for j in holding])}. Choose one with {option('group')}."
        )
    return (holding or usual or [len(keys) - 1])[0]


def _only_group_column(sheet: SampleSheet, taken: Collection[int | None]) -> int:
    """Find the groups without knowing any label: by the column's name, or as the only choice."""
    about = sheet.annotations.first(sheet.declared or None)
    keys = [key(name) for name in about.names]
    if keys.count("group") == 1:
        return keys.index("group")
    names = [label_of(name) for name in sheet.names]
    columns = [j for j in range(len(keys)) if about.labels(j) != names]
    free = [j for j in columns if j not in taken] or columns
    if not free:
        raise _no_groups(about)
    if len(likely := [j for j in free if keys[j] in _USUAL_NAMES] or free) > 1:
        raise InputError(
            f"Several columns of {about.source} could hold the groups: "
            f"{listing([about.names[j] for j in likely], 20)}. Choose one with {option('group')}."
        )
    return likely[0]


def _no_groups(about: Annotations) -> InputError:
    return InputError(f"{about.source} gives the samples no groups. Add a column 'group'.")


def _all_groups(sheet: SampleSheet, column: int, log: Log) -> tuple[list[str], list[list[int]]]:
    """Return the name and the rows of every group, in alphabetical order."""
    labels, heading = sheet.annotations.known_labels(column), sheet.annotations.names[column]
    members: dict[str, list[int]] = {}
    for row, label in enumerate(labels):
        members.setdefault(folded(label), []).append(row)
    blank = members.pop("", [])
    _warn_unlabelled(sheet, [row for row in blank if row not in sheet.absent], log)
    groups = []
    for _, rows in sorted(members.items()):
        if sheet.unmeasured.issuperset(rows):
            log.warning(f"Left out the group {labels[rows[0]]!r}, which has no measurements.")
        else:
            groups.append(rows)
            _note_spellings(labels, rows, log)
    names = [labels[rows[0]] for rows in groups]
    if len(groups) < 2:
        found = f"only the group {names[0]!r}" if names else "no group"
        raise InputError(
            f"{heading!r} holds {found}, so there is nothing to compare. Name the groups' column "
            f"with {option('group')}."
        )
    sizes = [f"{name!r} ({len(rows)})" for name, rows in zip(names, groups, strict=True)]
    log.fact(
        f"Testing for any difference among the {len(groups)} groups of {heading!r}, with these "
        f"numbers of samples: {', '.join(sizes[:20])}{' and more' if sizes[20:] else ''}."
    )
    if len(groups) == 2:
        log.fact(
            f"There are only two groups. Name them with {option('treatment')} and "
            f"{option('control')} to get effects and their directions."
        )
    elif 0 < len(alone := [labels[rows[0]] for rows in groups if len(rows) == 1]) < len(groups):
        log.warning(
            f"Only one sample is in {listing(alone)}, which counted as a group. If a label is "
            "misspelt, or marks a blank or a pool, correct it or remove the sample."
        )
    return names, groups


def _holds(about: Annotations, column: int, wanted: Iterable[object]) -> bool:
    labels = about.labels(column)
    return {folded(_as_labelled(name, labels)) for name in wanted} <= set(map(folded, labels))


def _as_labelled(name: object, labels: list[str]) -> str:
    """Write a group's name as text; a number, as the labels write it."""
    if isinstance(name, str):
        return name
    for label in labels:
        with suppress(ValueError):
            if float(label) == name:
                return label
    return label_of(name)


def _members(labels: list[str], names: list[str], column: str, log: Log) -> list[list[int]]:
    if names[0].strip() == names[1].strip():
        raise InputError(
            f"{option('treatment')} and {option('control')} are both {names[0]!r}. Name two groups."
        )
    # Letter case separates groups only if the user's two names differ in nothing else.
    same = str.strip if folded(names[0]) == folded(names[1]) else folded
    groups = [
        [row for row, label in enumerate(labels) if same(label) == same(name)] for name in names
    ]
    sizes = []
    for name, rows in zip(names, groups, strict=True):
        if not rows:
            choices = listing([label for label in dict.fromkeys(labels) if label], 20)
            raise InputError(f"There is no group {name!r} in {column!r}. Choose from {choices}.")
        _note_spellings(labels, rows, log)
        sizes.append(f"{counted(len(rows), 'sample')} of {name!r}")
    log.fact(f"Comparing {sizes[0]} with {sizes[1]}.")
    return groups


def _note_spellings(labels: list[str], rows: list[int], log: Log) -> None:
    if len(spelt := dict.fromkeys(labels[row] for row in rows)) > 1:
        log.fact(f"Took {listing(spelt)} as one group.")


def _warn_unlabelled(sheet: SampleSheet, rows: list[int], log: Log) -> None:
    if blank := [row for row in rows if row not in sheet.unmeasured]:
        log.warning(
            f"No group is given for {listing(sheet.names[blank])}, so they were left out. If they "
            "are samples, write the group beside each; a merged cell counts only for its first."
        )


def _note_others(
    sheet: SampleSheet, labels: list[str], names: list[str], chosen: set[int], log: Log
) -> None:
    """Say which samples are in neither group, and warn of those that may belong to one."""
    samples = sheet.names
    others = sorted(set(range(len(samples))) - chosen - sheet.absent)
    their_groups = dict.fromkeys(labels[row] for row in others)
    if others:
        log.fact(
            f"Left out {counted(len(others), 'sample')} in neither group: "
            f"{listing(samples[others], 20)}; their groups are {listing(their_groups)}."
        )
    _warn_unlabelled(sheet, [row for row in others if not labels[row]], log)
    keys = [key(name) for name in names]
    for label in their_groups:
        if close := get_close_matches(key(label), keys, 1, _ALIKE):
            name = names[keys.index(close[0])]
            log.warning(f"Samples of {label!r} were left out. If {name!r} was meant, correct it.")
