"""NanoString nCounter tables, from nSolver or the RCC Collector: a row for each probe."""

import re
from collections.abc import Sequence
from dataclasses import replace

from lfdr_bridge._errors import InputError, option
from lfdr_bridge._names import key
from lfdr_bridge.io.cells import is_missing
from lfdr_bridge.io.dialect.header import extent, is_blank
from lfdr_bridge.io.formats.base import (
    Export,
    Format,
    Found,
    Head,
    Request,
    Wide,
    first_of,
    keys_under,
    number_in,
    padded,
)
from lfdr_bridge.io.table import Column, Table, is_text, names_of

_NAMES = ("Probe Name", "Name", "Gene Name", "Gene")
_CLASSES = ("Code Class", "Class Name")
_ABOUT_PROBES = re.compile(
    r"(probe|gene|class|species)?name|gene|codeclass|annotations?|(ns)?probeid|x?accession.*"
    r"|analytetype|targetsequence|x?samplesabovethreshold|positiveflag|(avg|min|max)count"
    r"|x?cv|stddev.*|comments?"
)
_ABOUT_LANES = re.compile(
    r".*(flag|flags|normalizationfactor|qc)|fov.*|bindingdensity|lane(id|number)?|sample(id|name)"
    r"|filename|description|cartridgeid|scannerid|stageposition|positivecontrol.*|limitofdetection"
)
_CONTROL_CLASS = re.compile(r"positive|negative|ligation|spikein|binding|purification|control|neg$")
_CONTROL_NAME = re.compile(r"(POS|NEG|LIG_POS|LIG_NEG)_[A-H](\s*\([\d.]+\))?")
_UNFLAGGED = {"no", "false", "0", "pass", "passed", "ok", "noflag"}


def _is_header(cells: Sequence[str]) -> bool:
    keys = set(map(key, cells[:30]))
    if "codeclass" in keys:
        return bool(keys & set(map(key, _NAMES)))
    return "probename" in keys and bool(keys & {"classname", "nsprobeid"})


def _recognises(head: Head) -> bool:
    return any(map(_is_header, head))


def _read(export: Export) -> Found:
    if export.request.needs_no_layout:
        return _without_controls(export, export.table())
    table, above = _table(export)
    names = _names(table)
    first = max(table.columns.index(each) for each in (names, first_of(table, *_CLASSES) or names))
    lanes = [c for c in table.columns[first + 1 :] if not _ABOUT_PROBES.fullmatch(key(c.name))]
    described = _lane_rows(table, lanes, above, export.request)
    cells = {each: list(each) for each in lanes} if described else {}
    table = _without_controls(export, table.without_rows(described.keys()))
    lanes = [each for each in lanes if not each.is_empty() and not is_text(each.start())]
    about = [
        Column.of(label, [cells[each][row] for each in lanes]) for row, label in described.items()
    ]
    export.say_left_out(names_of(about), "row", "about the samples")
    _name_lanes(lanes, about)
    if len(lanes) < 2:
        raise InputError(
            f"{export.source} holds fewer than two samples, as a single RCC file does. Export "
            "the normalized counts of all samples from nSolver, as one table."
        )
    export.report_flags({repr(each.name): _flagged(each, lanes) for each in about}, "sample")
    if all(number_in(cell).is_integer() for c in lanes for cell in c if not is_missing(cell)):
        export.log.warning(
            f"All counts in {export.source} are whole numbers, so they may be raw. Lanes differ "
            "in yield, and nothing here corrects that: export normalized counts from nSolver."
        )
    kept = [each for each in table.columns if each.name or not each.is_empty()]
    return Wide(replace(table, columns=kept), names, lanes, about)


def _table(export: Export) -> tuple[Table, int]:
    """Return the table, and how many of its first rows stood above the header."""
    rows = [cells for cells in export.rows() if extent(cells) > 1]
    start = next((i for i, cells in enumerate(rows) if _is_header(cells)), 0)
    header = rows[start] if rows else []
    body = export.rows_under(rows, start, _is_header)
    body = [row for row in body if row[0][:1] != "#" or len(row) >= len(header)]
    width = max(map(extent, body), default=0)
    if width - 1 == len(header) > 3:
        header = ["", *header]  # R writes no name above the row names.
    elif extent(header) == 3:
        header = padded(header, max(width, 3))  # The RCC Collector names no lanes here.
    above = [padded(row, len(header)) for row in rows[:start]]
    above = [row for row in above if not is_blank(row)]
    return export.table_of(header, [*above, *body]), len(above)


def _names(table: Table) -> Column:
    if (names := first_of(table, *_NAMES)) is None:
        raise InputError(
            f"{table.source} has no column 'Probe Name' or 'Name'. Export it again, or read it as "
            f"a plain table with {option('format', 'table')}."
        )
    return names


def _lane_rows(table: Table, lanes: list[Column], above: int, request: Request) -> dict[int, str]:
    """Return the labels of the rows that describe lanes: in them, no probe is described."""
    labels = [each.texts() for each in table.columns if each not in lanes]
    counts = list(zip(*lanes, strict=True)) or [()] * table.size
    found = {}
    for row, texts in enumerate(zip(*labels, strict=True)):
        given = [text for text in texts if text]
        if row < above or not given:
            found[row] = given[0] if given else f"row {row + 1}"
        elif len(given) == 1 and (
            request.groups_by(given[0])
            or _ABOUT_LANES.fullmatch(key(given[0]))
            or is_text(counts[row])
        ):
            found[row] = given[0]
    return found


def _name_lanes(lanes: list[Column], about: list[Column]) -> None:
    """Name the lanes that have no heading after their files."""
    files = first_of(Table("", about, len(lanes)), "File Name", "Sample Name", "Sample ID", "ID")
    for lane, name in zip(lanes, files.texts() if files else [], strict=False):
        lane.name = lane.name or name


def _flagged(row: Column, lanes: list[Column]) -> list[str]:
    cells = zip(lanes, row, strict=True) if "flag" in key(row.name) else ()
    return [lane.name for lane, cell in cells if not (is_missing(cell) or key(cell) in _UNFLAGGED)]


def _without_controls(export: Export, table: Table) -> Table:
    """Drop the control probes, and the housekeeping genes, by which counts are normalized."""
    names, kinds = _names(table), keys_under(table, *_CLASSES)
    controls = {
        row
        for row, (name, kind) in enumerate(zip(names.texts(), kinds, strict=True))
        if _CONTROL_CLASS.search(kind) or _CONTROL_NAME.fullmatch(name)
    }
    table = export.without_rows(table, controls, names, "probe", "of the assay's controls")
    kinds = [kind for row, kind in enumerate(kinds) if row not in controls]
    references = {row for row, kind in enumerate(kinds) if kind.startswith("housekeeping")}
    if references and export.choose_measure(["endogenous", "all"], ["endogenous"]) != "all":
        table = export.without_rows(table, references, names, "gene", "for housekeeping")
    if not table.size:
        raise InputError(f"{export.source} holds only controls. Export the endogenous probes too.")
    return table


NANOSTRING = Format("NanoString nCounter", _recognises, _read, tabular=True)
