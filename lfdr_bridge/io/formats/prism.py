"""Groups named over blocks of columns, as in Prism's grouped tables or under merged cells."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import chain, islice
from typing import NamedTuple

from lfdr_bridge._errors import InputError, counted, listing, option, series
from lfdr_bridge._names import key
from lfdr_bridge.io.cells import looks_numeric, mostly_numeric
from lfdr_bridge.io.dialect.header import extent, is_comment
from lfdr_bridge.io.formats.base import Export, Format, Head, Request, Wide, padded
from lfdr_bridge.io.headings import about_p_values, names_things
from lfdr_bridge.io.table import Column, Table, is_text

_SUMMARY = re.compile(
    r"mean|average|avg|median|sd|stdev|stddev|sem?|cv|n|(upper|lower)(limit)?|error"
)


class _Headings(NamedTuple):
    """The row of groups and any row of replicates, equally wide, and the next row's index."""

    titles: list[str]
    replicates: list[str]
    body: int
    blocks: list[range]


def _headings(head: Head) -> _Headings | None:
    filled = [i for i, row in enumerate(head) if sum(map(bool, row)) > 1 and not is_comment([*row])]
    if len(filled) < 2:
        return None
    width = max(extent([*head[i]]) for i in filled)
    titles, second, *later = (padded(head[i], width) for i in filled)
    starts = [j for j, title in enumerate(titles) if title and (not j or title != titles[j - 1])]
    blocks = [range(a, b) for a, b in zip(starts, [*starts[1:], width], strict=True)]
    if all(len(each) == 1 for each in blocks):
        return None  # An ordinary header, so spare the look at every cell.
    numeric = [
        mostly_numeric([row[j].rstrip("*") for row in later or [second]]) for j in range(width)
    ]
    groups = {titles[each.start] for each in blocks if sum(numeric[j] for j in each) > 1}
    blocks = [each for each in blocks if titles[each.start] in groups]
    if blocks and blocks[0].start == 0 and not numeric[0]:
        del blocks[0]  # The heading of the features' names.
    if len(blocks) < 2:
        return None
    if later and _names_replicates(second, blocks):
        return _Headings(titles, second, filled[1] + 1, blocks)
    return _Headings(titles, [""] * width, filled[0] + 1, blocks)


def _names_replicates(cells: list[str], blocks: Sequence[range]) -> bool:
    """Tell a second row of headings, which may be numbers, from the first feature."""
    by_block = [[cells[j] for j in each if cells[j]] for each in blocks]
    names = [*chain(*by_block)]
    unlabelled = bool(blocks[0].start) and (not cells[0] or names_things(cells[0]))
    if is_text([name.rstrip("*") for name in names]):
        # Units, "ND" or each sample's sex recur both within the groups and across them.
        kinds = [set(each) for each in by_block]
        recurs = len(set(names)) < sum(map(len, kinds)) < len(names)
        return not recurs or (unlabelled and len(set(names)) > 1)
    numbers = [name for name in names if looks_numeric(name)]
    if not numbers or not all(map(str.isdecimal, numbers)):
        return False
    if unlabelled:
        return True
    return _counts(numbers) or all(_counts([n for n in each if n in numbers]) for each in by_block)


def _counts(cells: Sequence[str]) -> bool:
    return len(cells) > 1 and [*cells] == [str(j + 1) for j in range(len(cells))]


def _recognises(head: Head) -> bool:
    found = _headings(head)
    if found is None or any(map(about_p_values, found.replicates)):
        return False
    # Groups may be doses, but a first row of measurements, some missing, is no row of titles.
    corner, *titles = found.titles
    return not corner or names_things(corner) or not any(map(looks_numeric, titles))


def _suits(head: Head, request: Request) -> bool:
    """Leave a table to the general reader if the user says that its groups are elsewhere."""
    if request.wants != "study" or request.sample_sheet or not (found := _headings(head)):
        return False
    if request.group is None:
        return True
    elsewhere = chain(found.replicates, (row[0] for row in head[found.body :] if row))
    return (
        key(request.group) in ("group", key(found.titles[0]))
        and key(request.group) not in map(key, elsewhere)
        and not all(found.titles[1:])
    )


def _read(export: Export) -> Wide:
    found = _headings(export.head)
    if found is None:
        raise InputError(
            f"{export.source} names no groups over blocks of columns. Put each group's name above "
            "the first of its columns."
        )
    table = _body(export, found)
    blocks = [_samples_in(block, table, found, export) for block in found.blocks]
    _refuse_unplaced(table, found, export.source)
    groups = [found.titles[block.start] for block in found.blocks]
    members = [(group, j) for group, block in zip(groups, blocks, strict=True) for j in block]
    sizes: Counter[str] = Counter()
    replicates = []
    for group, j in members:
        sizes[group] += 1
        replicates.append(found.replicates[j] or str(sizes[group]))
    export.log.fact(
        "The groups are named above their columns: "
        f"{series(f'{size} of {group!r}' for group, size in sizes.items())}."
    )
    labels, samples = [group for group, _ in members], [table.columns[j] for _, j in members]
    shared = len(set(replicates)) < len(set(zip(labels, replicates, strict=True)))
    for column, group, name in zip(samples, labels, replicates, strict=True):
        column.name = f"{group} {name}" if shared else name
    _empty_excluded(samples, export)
    if not found.blocks[0].start:
        export.log.fact("No column holds names, so the features are numbered from 1.")
        table.columns.insert(0, Column.of("feature", [str(i + 1) for i in range(table.size)]))
    heading = export.request.group or "group"
    about = [Column.of(heading, labels)]
    if shared and any(found.replicates):
        about.append(Column.of("replicate", replicates))
    return Wide(table, table.columns[0], samples, about, heading)


def _body(export: Export, found: _Headings) -> Table:
    """Gather the rows as in any table, under headings that keep every column in its place."""
    names = ["feature", *(f"column {j + 1}" for j in range(1, len(found.titles)))]
    table = export.tabulate(chain([(found.body, names)], islice(export.stream, found.body, None)))
    if [each.name for each in table.columns] != names:
        raise InputError(
            f"The rows of {export.source} do not fit under its groups' names. Keep only those "
            "names, any row of replicates' names, and a row for each feature."
        )
    for column, title, name in zip(table.columns, found.titles, found.replicates, strict=True):
        column.name = name or title or column.name
    return table


def _samples_in(block: range, table: Table, found: _Headings, export: Export) -> list[int]:
    """Return a block's replicates. An empty one before others stays, to keep pairs in order."""
    title = found.titles[block.start]
    summaries = [j for j in block if _SUMMARY.fullmatch(key(found.replicates[j]))]
    if len(summaries) == 1 and key(found.replicates[summaries[0]]) == "n":
        summaries = []  # Replicates may be lettered.
    kept = [j for j in block if j not in summaries]
    while kept and not any(looks_numeric(c.rstrip("*")) for c in table.columns[kept[-1]]):
        kept.pop()
    if not kept or (len(kept) == 3 and _is_mean_sd_n([table.columns[j] for j in kept])):
        raise InputError(
            f"In {export.source}, {title!r} holds summaries such as mean, SD and N, and no "
            "replicates. Export the replicates; or test the summaries in Prism, and read its "
            "p-values."
        )
    if any(found.replicates) and any(
        not found.replicates[j] and not table.columns[j].is_empty() for j in kept
    ):
        raise InputError(
            f"In {export.source}, the second row of headings names only some columns of {title!r}. "
            "Name every replicate; or, if these are subgroups, name them all in the first row."
        )
    return kept


def _is_mean_sd_n(columns: Sequence[Column]) -> bool:
    """Recognise summaries without headings: only the last column holds whole numbers."""
    whole = [all(cell.isdecimal() for cell in each.start() if cell) for each in columns]
    return whole == [False, False, True] and len(columns[2].start()) > 4


def _refuse_unplaced(table: Table, found: _Headings, source: str) -> None:
    """Refuse measurements before the first title, as when titles are centred over their blocks."""
    before = range(1, found.blocks[0].start)
    if unplaced := [
        j + 1
        for j in before
        if not found.titles[j]
        and table.columns[j].is_numeric()
        and not names_things(found.replicates[j])
    ]:
        raise InputError(
            f"In {source}, no group is named above column {listing(unplaced)}. Put each group's "
            "name above the first of its columns, and a heading above any other column; or give "
            f"the groups with {option('samples')}."
        )


def _empty_excluded(samples: Sequence[Column], export: Export) -> None:
    """Prism exports a value that the user excluded with an asterisk after it."""
    count = 0
    for column in samples:
        cells = list(column)
        excluded = [cell.strip()[-1:] == "*" and looks_numeric(cell.strip()[:-1]) for cell in cells]
        kept = ["" if gone else cell for cell, gone in zip(cells, excluded, strict=True)]
        column.runs = Column.of(column.name, kept).runs
        count += sum(excluded)
    if count:
        export.log.warning(
            f"Left out {counted(count, 'value')} marked with *, as Prism marks excluded values. "
            "To use one, remove its mark."
        )


PRISM = Format("Prism, or groups over blocks of columns", _recognises, _read, suits=_suits)
