"""Biocrates MetIDQ and WebIDQ: a row for each sample, under rows of classes and limits."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from lfdr_bridge._errors import InputError, counted, listing, option
from lfdr_bridge._names import key
from lfdr_bridge.io.cells import is_missing
from lfdr_bridge.io.dialect.header import extent
from lfdr_bridge.io.formats.base import Export, Format, Head, Request, Wide, first_of, number_in
from lfdr_bridge.io.formats.limits import within_limits
from lfdr_bridge.io.table import Column, Table, is_text, names_of

_IDENTIFIERS = ("Sample Identification", "Customer Sample Identification", "Sample Bar Code")
_SIGNATURE = {"platebarcode", "submissionname", "measurementtime"}
_ABOUT_SAMPLES = re.compile(
    r"(customer)?sample(barcode|type|identification|description|volume|code|name).*|plate.*"
    r"|submissionname|collectiondate|species|material|op|orginfo|wellposition|measurementtime"
    r"|(run|injection|cell)number|(cellextraction|extraction|tissue)(volume|weight|factor).*"
)
_DESCRIPTOR = re.compile(r"class$|(lod|[lu]loq)\b", re.IGNORECASE)
_UNIT = re.compile(r"concentration\s*\[", re.IGNORECASE)
_REAGENT = re.compile(r"\b(qc|standard|blank|zero|calibra)", re.IGNORECASE)
_DERIVED_CLASS = re.compile(r"indicator|\b(ratios?|sums?)\b", re.IGNORECASE)
_DERIVED_NAME = re.compile(r"^sum of |\bratio\b|\s/\s", re.IGNORECASE)
_STATUS = " status"


def _is_header(cells: Sequence[str]) -> bool:
    keys = set(map(key, cells[:60]))
    named = "sampleidentification" in keys or {"samplebarcode", "sampletype"} <= keys
    return named and bool(keys & _SIGNATURE)


def _recognises(head: Head) -> bool:
    return any(map(_is_header, head[:20]))


def _read(export: Export) -> Wide | Table:
    if export.request.long is not None:
        return export.table()
    table = _table(export)
    identifiers = [each for name in _IDENTIFIERS if (each := first_of(table, name))]
    described, last_label = _descriptor_rows(table, identifiers)
    cells = {column: list(column) for column in table.columns} if described else {}
    table = _without_reagents(export, table.without_rows(described.keys()), identifiers[0])

    about, measured = _sample_columns(table, last_label)
    statuses = [each for each in measured if _is_status(each, table)]
    measured = [each for each in measured if each not in statuses]
    class_row = next((row for row, label in described.items() if key(label) == "class"), None)
    classes = {each: "" if class_row is None else cells[each][class_row] for each in measured}
    measured = _chosen(export, classes)
    read = within_limits(export, measured, "If you can, export the concentrations as measured.")
    features = {
        old: new for old, new in zip(measured, read, strict=True) if not is_text(new.start())
    }
    about += [each for each in measured if each not in features]
    export.say_left_out(names_of(about), "column", "about the samples")
    export.left_out.update(map(key, described.values()))
    export.say_left_out(names_of(statuses), "column", "of status")

    if statuses:
        _report_statuses(export, statuses, {each.name for each in features})
    elif lods := [row for row, label in described.items() if key(label).startswith("lod")]:
        _warn_of_lods(export, {new: [cells[old][i] for i in lods] for old, new in features.items()})
    of_features = [
        Column.of(label, [cells[each][row] for each in features])
        for row, label in described.items()
    ]
    names = _sample_names(identifiers, export.request)
    wide = export.samples_in_rows(names, list(features.values()), about, of_features)
    return replace(wide, aliases=[names, *(each.texts() for each in identifiers)])


def _table(export: Export) -> Table:
    rows = export.rows()
    named = (i for i, row in enumerate(rows) if {*map(key, row)} & {*map(key, _IDENTIFIERS)})
    if (start := next(named, None)) is None:
        raise InputError(
            f"{export.source} has no column 'Sample Identification' or 'Sample Bar Code'. Export "
            f"it again, or read it as a plain table with {option('format', 'table')}."
        )
    # Exports that were pasted together repeat the title too.
    body = [row for row in export.rows_under(rows, start, _is_header) if row not in rows[:start]]
    remarks = [row[0] for row in body if extent(row) == 1]
    export.say_left_out(remarks, "line", "with no measurements")
    return export.table_of(rows[start], (row for row in body if extent(row) > 1))


def _descriptor_rows(table: Table, identifiers: list[Column]) -> tuple[dict[int, str], int]:
    """Return the labels of the rows about metabolites, and the last column that holds one."""
    front = [each.texts() for each in table.columns[:60]]
    naming = [each.texts() for each in identifiers]
    found: dict[int, str] = {}
    last = -1
    for row in range(table.size):
        names = (texts[row] for texts in naming if texts[row])
        if any(not _DESCRIPTOR.match(name) and not _UNIT.match(name) for name in names):
            continue
        place = next((j for j, texts in enumerate(front) if _DESCRIPTOR.match(texts[row])), None)
        if place is not None:
            found[row], last = front[place][row], max(last, place)
        elif len(found) == row:
            # Above the first sample: synonyms, database codes and the like.
            found[row] = next((texts[row] for texts in front if texts[row]), f"row {row + 1}")
    return found, last


def _without_reagents(export: Export, table: Table, names: Column) -> Table:
    """Drop QC samples, calibrators and blanks, unless the user's groups name them."""
    types = first_of(table, "Sample Type")
    if types is None or export.request.groups_by("Sample Type"):
        return table
    keys = list(map(key, names))
    reagents = {row for row, text in enumerate(types) if _REAGENT.search(text)}
    wanted = export.listed - {name for row, name in enumerate(keys) if row not in reagents}
    rows = {row for row in reagents if keys[row] not in wanted}
    return export.without_rows(table, rows, types, "sample", "for quality control or calibration")


def _sample_columns(table: Table, last_label: int) -> tuple[list[Column], list[Column]]:
    """Split the columns. A lab's own fields come before the labels and the measurement time."""
    keys = [key(each.name) for each in table.columns]
    time = keys.index("measurementtime") if "measurementtime" in keys else -1
    # Unless a lab has moved the time to the end.
    followed = any(each.is_numeric() for each in table.columns[time + 1 :])
    last = max(last_label, time if followed else -1)
    about, others = [], []
    for j, column in enumerate(table.columns):
        if j <= last or _ABOUT_SAMPLES.fullmatch(keys[j]):
            about.append(column)
        elif column.name or not column.is_empty():
            others.append(column)
    return about, others


def _is_status(column: Column, table: Table) -> bool:
    """Tell 'Ala Status' from a lab's 'Disease Status'."""
    name = column.name
    return name.casefold().endswith(_STATUS) and bool(table.find_all(name[: -len(_STATUS)]))


def _chosen(export: Export, classes: dict[Column, str]) -> list[Column]:
    """Keep sums and ratios apart: they test the same measurements again."""
    derived = [
        each
        for each, name in classes.items()
        if _DERIVED_CLASS.search(name) or _DERIVED_NAME.search(each.name)
    ]
    if not derived:
        return list(classes)
    measured = [each for each in classes if each not in derived]
    sets = {"metabolites": measured, "indicators": derived, "all": list(classes)}
    chosen = export.choose_measure([name for name in sets if sets[name]], list(sets))
    if chosen == "metabolites":
        export.say_left_out(names_of(derived), "column", "of sums and ratios")
    return sets[chosen]


def _report_statuses(export: Export, statuses: list[Column], tested: set[str]) -> None:
    flagged = defaultdict(list)
    for column in statuses:
        if (name := column.name[: -len(_STATUS)]) in tested:
            for status in dict.fromkeys(column.texts()):
                if not is_missing(status) and key(status) not in ("valid", "semiquant"):
                    flagged[f"{status!r} in one sample or more"].append(name)
    export.report_flags(flagged, "metabolite")


def _warn_of_lods(export: Export, lods: dict[Column, list[str]]) -> None:
    """Stand in for the statuses, which a workbook shows only as colours."""
    faint = []
    for column, cells in lods.items():
        # Each plate has its own limit; below the lowest, a value is below its own.
        lowest = min((lod for lod in map(number_in, cells) if lod > 0), default=0)
        below = [number_in(cell) < lowest for cell in column]
        if 2 * sum(below) > len(below):
            faint.append(column.name)
    if faint:
        export.log.warning(
            f"In {export.source}, most samples are below the limit of detection for "
            f"{counted(len(faint), 'metabolite')} ({listing(faint)}). They were kept; "
            f"{option('drop')} leaves one out."
        )


def _sample_names(identifiers: list[Column], request: Request) -> list[str]:
    """Name each sample by its identification, or failing that by its bar code."""
    usable = [each for each in identifiers if not request.groups_by(each.name)] or identifiers
    rows = zip(*(each.texts() for each in usable), strict=True)
    return [next(filter(None, names), "") for names in rows]


BIOCRATES = Format("Biocrates MetIDQ or WebIDQ", _recognises, _read, tabular=True)
