"""An .xlsx workbook, rewritten so that calamine loses nothing and spans no vast empty space.

calamine reads an error as an empty cell, and tells neither number formats nor which formulas lack
a result. The parts and attributes here are those of ECMA-376, Part 1, chapter 18.
"""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterable
from dataclasses import dataclass, field
from xml.etree import ElementTree

from lfdr_bridge.io.cells import TYPED
from lfdr_bridge.io.containers.calamine_process import is_wanted
from lfdr_bridge.io.containers.source import unzipped

WORKBOOK_PART = "xl/workbook.xml"
# A longer run of empty rows or columns is shortened to this.
_WIDEST_GAP = 20
# Only some releases of calamine decode escapes, and only some of them. So that each is decoded
# once, its "_x" passes through as this noncharacter.
_HELD = "\ufdd0"
_ESCAPE, _HELD_ESCAPE = re.compile(rb"_x([0-9A-Fa-f]{4})_"), re.compile(_HELD + "([0-9A-Fa-f]{4})")

_PREFIX = re.compile(rb"<(\w+):worksheet\b")
_ROW_OR_CELL = re.compile(rb"<(row|c)((?:\s[^<>]*?)?)(/?)>")
_ADDRESS = re.compile(rb"""\sr=["']([A-Za-z]*)(\d+)["']""")
_FILLED = re.compile(rb'<c r="([A-Z]+)(\d+)"(?=[^<>]*(?<!/)>)')
_FILLED_ROW = re.compile(rb'<c r="[A-Z]+(\d+)"[^<>]*>(?<!/>)')
_FILLED_COLUMN = re.compile(rb'<c r="([A-Z]+)\d+"[^<>]*>(?<!/>)')
# No wide gap has room to the left of column V.
_FAR_COLUMN = re.compile(rb'<c r="(?:[V-Z]|[A-Z][A-Z])')
_EMPTY = re.compile(rb"<c [^<>]*/>")
_ERROR = re.compile(rb"""(<c [^<>]*\bt=)["']e["']""")
_FORMULA = re.compile(
    rb"<c ([^<>]*)>\s*<f\b[^<>]*(?:/>|>[^<]*</f>)\s*(<v\s*/>|<v\b[^<>]*>([^<]*))?"
)
_INTEGER = rb"""(<c r="\w+")(%s[^<>]*)>\s*(?:<f\b[^<>]*(?:/>|>[^<]*</f>))?<v>(-?\d%s)</v>"""
_NOT_TYPED = rb"""(?![^<>]*\bt=["'][^n])"""


@dataclass
class Rewritten:
    """A workbook's bytes, and by sheet the true numbers of moved rows and a formula not run."""

    data: bytes
    lines: dict[str, dict[int, int]] = field(default_factory=dict)
    uncalculated: dict[str, str] = field(default_factory=dict)


def rewritten(archive: zipfile.ZipFile, name: str, wanted: str | None) -> Rewritten:
    """Rewrite the wanted sheet, or all, and leave out what holds no cells."""
    entries = {entry.filename.replace("\\", "/").lower(): entry for entry in archive.infolist()}

    def part(path: str) -> bytes:
        return unzipped(archive, entries[path.lower()], name)

    relations = "xl/_rels/workbook.xml.rels"
    parts = {path: part(path) for path in (WORKBOOK_PART, relations)}
    for path in ("_rels/.rels", "xl/styles.xml", "xl/sharedStrings.xml"):
        if path.lower() in entries:
            parts[path] = _hold_escapes(part(path))
    book = ElementTree.fromstring(parts[WORKBOOK_PART])
    paths = {
        each.get("Id"): posixpath.normpath(posixpath.join("/xl", each.get("Target", "")))[1:]
        for each in ElementTree.fromstring(parts[relations])
    }
    stale = any(each.get("fullCalcOnLoad") in ("1", "true") for each in book.iterfind("{*}calcPr"))
    widths, result = _padded_styles(parts.get("xl/styles.xml")), Rewritten(b"")
    for sheet in book.iterfind("{*}sheets/{*}sheet"):
        if is_wanted(title := sheet.attrib["name"], wanted):
            path = next(paths[value] for key, value in sheet.items() if key.endswith("}id"))
            xml = _addressed(_hold_escapes(part(path)))
            if cell := _uncalculated(xml, stale=stale):
                result.uncalculated[title] = cell
            parts[path], result.lines[title] = _without_gaps(_as_shown(xml, widths))
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as new:
        for path, content in parts.items():
            new.writestr(path, content)
    result.data = packed.getvalue()
    return result


def unescaped(text: str) -> str:
    """Decode what a rewritten workbook held as ``_x000D_``, which counts in UTF-16."""
    if _HELD not in text:
        return text
    units = _HELD_ESCAPE.sub(lambda match: chr(int(match[1], 16)), text)
    return units.encode("utf-16", "surrogatepass").decode("utf-16", "replace")


def _hold_escapes(xml: bytes) -> bytes:
    return _ESCAPE.sub(_HELD.encode() + rb"\1", xml)


def _padded_styles(xml: bytes | None) -> dict[int, int]:
    """Return the number of digits for each style that shows 12 as 0012."""
    if xml is None:
        return {}
    styles = ElementTree.fromstring(xml)
    widths = {
        each.get("numFmtId"): len(code)
        for each in styles.iterfind("{*}numFmts/{*}numFmt")
        if re.fullmatch("0{2,255}", code := each.get("formatCode", ""))
    }
    formats = (each.get("numFmtId") for each in styles.iterfind("{*}cellXfs/{*}xf"))
    return {style: widths[each] for style, each in enumerate(formats) if each in widths}


def _addressed(xml: bytes) -> bytes:
    """Begin each cell as Excel does, ``<c r="B2"``. Other programs may leave its place implied."""
    if prefix := _PREFIX.search(xml, 0, 2000):
        xml = re.sub(rb"(</?)%s:" % prefix[1], rb"\1", xml)
    if not re.search(rb'<c(?! r="[A-Z]++\d++")[\s/>]', xml):
        return xml
    row = column = 0

    def placed(tag: re.Match[bytes]) -> bytes:
        nonlocal row, column
        address = _ADDRESS.search(tag[2])
        if tag[1] == b"row":
            row, column = int(address[2]) if address else row + 1, 0
            return tag[0]
        row, column = (int(address[2]), _number(address[1])) if address else (row, column + 1)
        return b'<c r="%s%d"%s%s>' % (_letters(column), row, _ADDRESS.sub(b"", tag[2]), tag[3])

    return _ROW_OR_CELL.sub(placed, xml)


def _uncalculated(xml: bytes, *, stale: bool) -> str | None:
    """Name a cell whose formula was never run.

    A program that cannot calculate stores no result; or it stores 0 for each, and asks that the
    workbook be calculated when opened, which is what `stale` says.
    """
    zero, only_zeros = None, stale
    for formula in _FORMULA.finditer(xml) if b"<f" in xml else ():
        attributes, element, value = formula.groups()
        cell = attributes.split(b'"')[1].decode()
        if not value and not (element and re.search(rb"""t=["']str""", attributes)):
            if not xml.startswith(b"<is>", formula.end()):
                return cell
        elif value == b"0":
            zero = zero or cell
        elif value:
            only_zeros = False
    return zero if only_zeros else None


def _as_shown(xml: bytes, widths: dict[int, int]) -> bytes:
    """Store as text the errors, identifiers such as 0012, and integers too long for a float."""

    def padded(cell: re.Match[bytes]) -> bytes:
        style = re.findall(rb"""\bs=["'](\d+)""", cell[2])[0]
        return b'%s t="str"><v>%0*d</v>' % (cell[1], widths[int(style)], int(cell[3]))

    if re.search(rb"""t=["']e["']""", xml):
        xml = _ERROR.sub(rb'\1"str"', xml)
    if widths:
        styled = rb"""(?=[^<>]*\bs=["'](?:%s)["'])""" % b"|".join(b"%d" % each for each in widths)
        xml = re.sub(_INTEGER % (_NOT_TYPED + styled, b"+"), padded, xml)
    if re.search(rb"<v>-?\d{16,}<", xml):
        as_digits = rb'\1 t="str"><v>%s\3</v>' % f"{_HELD}{ord(TYPED):04X}".encode()
        xml = re.sub(_INTEGER % (_NOT_TYPED, b"{16,}"), as_digits, xml)
    return xml


def _without_gaps(xml: bytes) -> tuple[bytes, dict[int, int]]:
    """Draw far cells near, and return the true number of each row that was moved."""
    letters = set(_FILLED_COLUMN.findall(xml)) if _FAR_COLUMN.search(xml) else set()
    places = set(map(_number, letters))
    columns, width = _drawn_near(places), max(places | {_WIDEST_GAP})
    # A sheet with enough filled cells for its area spans little, wherever its empty rows are.
    last = _ADDRESS.match(xml, xml.rfind(b'<c r="') + len(b"<c"))
    if not columns and last and int(last[2]) * width <= _WIDEST_GAP * xml.count(b"</c>"):
        return xml, {}
    rows = _drawn_near(map(int, set(_FILLED_ROW.findall(xml))))
    if not columns and not rows:
        return xml, {}
    renamed = {_letters(old): _letters(new) for old, new in columns.items()}

    def moved(cell: re.Match[bytes]) -> bytes:
        row = int(cell[2])
        return b'<c r="%s%d"' % (renamed.get(cell[1], cell[1]), rows.get(row, row))

    return _FILLED.sub(moved, _EMPTY.sub(b"", xml)), {new: old for old, new in rows.items()}


def _drawn_near(places: Iterable[int]) -> dict[int, int]:
    """Return the new place of each row or column that lies beyond a wide gap."""
    moved, last, shift = {}, 0, 0
    for place in sorted(places):
        shift += max(place - last - 1 - _WIDEST_GAP, 0)
        last = place
        if shift:
            moved[place] = place - shift
    return moved


def _number(letters: bytes) -> int:
    if len(letters) > 3:
        raise ValueError("a cell lies beyond the last column")
    digits = (letter - ord("A") + 1 for letter in reversed(letters.upper()))
    return sum(digit * 26**power for power, digit in enumerate(digits))


def _letters(number: int) -> bytes:
    rest, last = divmod(number - 1, 26)
    return (_letters(rest) if rest > 0 else b"") + bytes([ord("A") + last])
