"""GEO's series matrix: rows that describe the samples, then a table between two markers."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import chain

from lfdr_bridge._errors import InputError, listing, option
from lfdr_bridge._names import key
from lfdr_bridge.io.dialect.header import extent
from lfdr_bridge.io.formats.base import Export, Format, Head, Wide
from lfdr_bridge.io.table import Column

_FIRST_CELL = re.compile(r"!(series|sample)_\w+", re.IGNORECASE)
_SAMPLE, _END = "!Sample_", "!series_matrix_table_end"
_CHARACTERISTICS = re.compile(r"characteristics_(ch\d)")
# A field's name, without `_SAMPLE`, and its cell for each sample.
_Field = tuple[str, list[str]]


def _recognises(head: Head) -> bool:
    return bool(_FIRST_CELL.fullmatch(next((row[0] for row in head if any(row)), "")))


def _read(export: Export) -> Wide:
    rows = export.each_row()
    described: list[_Field] = []
    header: list[str] = []
    for cells in rows:
        if cells[0].startswith(_SAMPLE):
            described.append((cells[0].strip().removeprefix(_SAMPLE), [*map(str.strip, cells[1:])]))
        elif not cells[0].startswith("!"):
            header = [name.strip() for name in cells[: extent(cells)]]
            break
    first = next(rows, [_END])
    if len(header) < 2 or first[0].strip() == _END:
        raise InputError(
            f"{export.source} has no table of values, as is usual for a series of sequencing "
            "data. Download the series' supplementary file from GEO, and read that with "
            f"{option('samples')}."
        )
    table = export.table_of(header, _until_end(chain([first], rows), export))
    fields = _in_order_of(header[1:], described, export.source)
    _warn_of_two_channels(dict(fields), export)
    return Wide(table, table.columns[0], table.columns[1:], _annotations(fields, export))


def _until_end(rows: Iterator[list[str]], export: Export) -> Iterator[list[str]]:
    for cells in rows:
        if cells[0].strip() == _END:
            if next(rows, None):
                raise InputError(
                    f"{export.source} goes on after {_END}. Keep each series matrix in a file of "
                    "its own."
                )
            return
        yield cells
    export.log.warning(
        f"{export.source} lacks its last line, {_END}, so it may be cut short. Download it again."
    )


def _in_order_of(samples: Sequence[str], fields: list[_Field], source: str) -> list[_Field]:
    """Match the descriptions to the table's columns by accession, or without one by place."""
    listed = next((row[: extent(row)] for name, row in fields if name == "geo_accession"), samples)
    places = {accession: place for place, accession in enumerate(listed)}
    if unknown := [name for name in samples if name not in places]:
        raise InputError(
            f"In {source}, {_SAMPLE}geo_accession does not list {listing(unknown)}, so the "
            "descriptions cannot be matched to the columns. Download the file again."
        )
    for name, cells in fields:
        if not extent(cells) <= len(listed) <= len(cells):
            raise InputError(
                f"In {source}, {_SAMPLE}{name} has {len(cells)} cells for {len(listed)} samples. "
                "Download the file again."
            )
    return [(name, [cells[places[each]] for each in samples]) for name, cells in fields]


def _annotations(fields: list[_Field], export: Export) -> list[Column]:
    """Return the characteristics, then the other fields under names that those leave free."""
    columns = _characteristics(fields)
    taken, seen = {key(each.name) for each in columns}, set()
    for name, cells in fields:
        if name not in seen and not _CHARACTERISTICS.fullmatch(name):
            # Every sample has a field 'status', which is a common characteristic too.
            columns.append(Column.of(f"Sample_{name}" if key(name) in taken else name, cells))
        seen.add(name)
    # The groups may also be named by a row's heading as it is written.
    group = export.request.group or ""
    written = (cells for name, cells in fields if key(group) == key(_SAMPLE + name))
    if key(group) not in {key(each.name) for each in columns} and (row := next(written, None)):
        columns.insert(0, Column.of(group, row))
    return columns


def _characteristics(fields: list[_Field]) -> list[Column]:
    """Gather 'tag: value' cells by tag. A sample that lacks one has the rest a row higher."""
    values: dict[tuple[str, str], dict[int, list[str]]] = defaultdict(lambda: defaultdict(list))
    spelt: dict[str, str] = {}
    for name, cells in fields:
        if match := _CHARACTERISTICS.fullmatch(name):
            for sample, cell in enumerate(cells):
                for tag, value in _tagged(cell):
                    values[spelt.setdefault(tag.casefold(), tag), match[1]][sample].append(value)
    channels = Counter(tag for tag, _ in values)
    return [
        Column.of(
            tag if channels[tag] == 1 else f"{tag}_{channel}",
            ["; ".join(dict.fromkeys(found[sample])) for sample in range(len(fields[0][1]))],
        )
        for (tag, channel), found in values.items()
    ]


def _tagged(cell: str) -> list[tuple[str, str]]:
    """Split a cell into tags and values. Older series put several in one cell, or give no tag."""
    parts = [part for part in cell.split(";") if part.strip()]
    pairs = (part.partition(":") for part in (parts if all(":" in p for p in parts) else [cell]))
    return [
        (tag.strip(), value.strip()) if colon else ("characteristics", tag.strip())
        for tag, colon, value in pairs
    ]


def _warn_of_two_channels(fields: dict[str, list[str]], export: Export) -> None:
    if "2" not in fields.get("channel_count", ()):
        return
    export.log.fact("The arrays have two channels, so each value is usually a log ratio of them.")
    for name in ("label", "source_name"):
        first, second = (fields.get(f"{name}_{channel}", []) for channel in ("ch1", "ch2"))
        pairs = {(a, b) for a, b in zip(first, second, strict=False) if a != b}
        if any((b, a) in pairs for a, b in pairs):
            export.log.warning(
                f"In {export.source}, {name}_ch1 and {name}_ch2 change places between arrays, as "
                "in a dye swap. The values were taken as written; check that all ratios have the "
                "same direction."
            )
            return


GEO = Format("GEO series matrix", _recognises, _read)
