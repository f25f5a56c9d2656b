"""The formats, and which of them a file is in."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from lfdr_bridge._errors import InputError, option
from lfdr_bridge._names import key
from lfdr_bridge._registry import imported

if TYPE_CHECKING:
    from lfdr_bridge.io.formats.base import Export, Format, Found

# Each value of the option `format`, and where its layouts are. The first that recognises a file
# reads it.
FORMATS = {
    # Before MaxQuant, whose headings it keeps.
    "perseus": ["perseus:PERSEUS", "perseus:PERSEUS_COPY"],
    "maxquant": ["maxquant:MAXQUANT"],
    "fragpipe": ["fragpipe:FRAGPIPE"],
    "diann": ["diann:DIANN"],
    "cuffdiff": ["cuffdiff:CUFFDIFF"],
    "luminex": ["luminex:LUMINEX"],
    "biocrates": ["biocrates:BIOCRATES"],
    "nanostring": ["nanostring:NANOSTRING"],
    "olink": ["olink:OLINK_LONG", "olink_wide:OLINK_WIDE"],
    "somascan": ["somascan:SOMASCAN"],
    "geo": ["geo:GEO"],
    "gct": ["gct:GCT"],
    "prism": ["prism:PRISM"],  # Last, as it has no signature.
}
PLAIN = "table"
HEAD_ROWS = 60


def format_names() -> list[str]:
    """Return the values of the option `format`."""
    return [*sorted(FORMATS), PLAIN]


def read_export(export: Export, asked: str | None, *, header_given: bool) -> Found:
    """Read a file by the conventions of the format asked for or recognised, or as a plain table."""
    chosen = _detected(export, header_given) if asked is None else _named(export, asked)
    if chosen is None:
        found: Found = export.table()
    else:
        export.log.fact(
            f"Format: {chosen.label}; {option('format', PLAIN)} would read it as a plain table."
        )
        found = chosen.read(export)
    if export.request.measure is not None and export.measure is None:
        raise InputError(
            f"{export.source} has no blocks of measurements to choose from, so leave out "
            f"{option('measure')}."
        )
    return found


def _layouts(*names: str) -> Iterator[Format]:
    return (imported("lfdr_bridge.io.formats", place) for name in names for place in FORMATS[name])


def _detected(export: Export, header_given: bool) -> Format | None:
    request = export.request
    laid_out = header_given or request.long is not None
    suitable = (each for each in _layouts(*FORMATS) if each.suits(export.head, request))
    found = next((each for each in suitable if each.recognises(export.head)), None)
    if found is None or not found.tabular:
        return None if laid_out else found
    # One who asks for the table of a file that is one gets all of it.
    return None if request.wants == "table" and request.measure is None else found


def _named(export: Export, asked: str) -> Format | None:
    name = key(str(asked))
    if name == PLAIN:
        return None
    if name not in FORMATS:
        raise InputError(
            f"{option('format', asked)} is unknown. Choose from {', '.join(format_names())}."
        )
    named = list(_layouts(name))
    return next((each for each in named if each.recognises(export.head)), named[0])
