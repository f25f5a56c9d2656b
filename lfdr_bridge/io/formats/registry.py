"""The formats, and which of them a file is in."""

from lfdr_bridge._errors import InputError, option
from lfdr_bridge._names import key
from lfdr_bridge.io.formats.base import Export, Format, Found
from lfdr_bridge.io.formats.biocrates import BIOCRATES
from lfdr_bridge.io.formats.cuffdiff import CUFFDIFF
from lfdr_bridge.io.formats.diann import DIANN
from lfdr_bridge.io.formats.fragpipe import FRAGPIPE
from lfdr_bridge.io.formats.gct import GCT
from lfdr_bridge.io.formats.geo import GEO
from lfdr_bridge.io.formats.luminex import LUMINEX
from lfdr_bridge.io.formats.maxquant import MAXQUANT
from lfdr_bridge.io.formats.nanostring import NANOSTRING
from lfdr_bridge.io.formats.olink import OLINK_LONG
from lfdr_bridge.io.formats.olink_wide import OLINK_WIDE
from lfdr_bridge.io.formats.perseus import PERSEUS, PERSEUS_COPY
from lfdr_bridge.io.formats.prism import PRISM
from lfdr_bridge.io.formats.somascan import SOMASCAN

# The first that recognises a file reads it.
FORMATS: tuple[Format, ...] = (
    PERSEUS,  # Before MaxQuant, whose headings it keeps.
    PERSEUS_COPY,
    MAXQUANT,
    FRAGPIPE,
    DIANN,
    CUFFDIFF,
    LUMINEX,
    BIOCRATES,
    NANOSTRING,
    OLINK_LONG,
    OLINK_WIDE,
    SOMASCAN,
    GEO,
    GCT,
    PRISM,  # Last, as it has no signature.
)
PLAIN = "table"
HEAD_ROWS = 60


def format_names() -> list[str]:
    """Return the values of the option `format`."""
    return [*sorted({each.name for each in FORMATS}), PLAIN]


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


def _detected(export: Export, header_given: bool) -> Format | None:
    request = export.request
    laid_out = header_given or request.long is not None
    suitable = (each for each in FORMATS if each.suits(export.head, request))
    found = next((each for each in suitable if each.recognises(export.head)), None)
    if found is None or not found.tabular:
        return None if laid_out else found
    # One who asks for the table of a file that is one gets all of it.
    return None if request.wants == "table" and request.measure is None else found


def _named(export: Export, asked: str) -> Format | None:
    if key(str(asked)) == PLAIN:
        return None
    named = [each for each in FORMATS if key(each.name) == key(str(asked))]
    if not named:
        raise InputError(
            f"{option('format', asked)} is unknown. Choose from {', '.join(format_names())}."
        )
    return next((each for each in named if each.recognises(export.head)), named[0])
