"""Cells in which an assay says that a concentration lies outside its range."""

import re
from collections.abc import Sequence

from lfdr_bridge._errors import counted, listing
from lfdr_bridge.io.formats.base import Export
from lfdr_bridge.io.table import Column

_BOUND = re.compile(r"[<>]=?\s*(-?[.,]?\d[\d.,]*(?:e[+-]?\d+)?)", re.IGNORECASE)
_NO_VALUE = re.compile(
    r"[<>]\s*(lod|[lu]?loq|threshold)|oor\s*[<>]?|[<>]\s*oor|[+-]?(inf|infinity|∞)"
    r"|invalid|no intercept|no interception|missing measurement|\*{3}",
    re.IGNORECASE,
)


def within_limits(export: Export, columns: Sequence[Column], remedy: str) -> list[Column]:
    """Read '< 3.2' as its bound and '< LOD' as missing, and warn. The user's `na` comes first."""
    gaps = {text.strip().lower() for text in export.request.na}
    bounded: list[tuple[str, str]] = []
    unknown: list[tuple[str, str]] = []
    read = []
    for column in columns:
        cells = list(column)
        for row, text in enumerate(column.texts()):
            if text[:1].isdigit() or text.lower() in gaps:
                continue
            if bound := _BOUND.fullmatch(text):
                bounded.append((column.name, text))
                cells[row] = bound[1]
            elif _NO_VALUE.fullmatch(text):
                unknown.append((column.name, text))
                cells[row] = ""
        read.append(Column.of(column.name, cells))
    for found, reading in (
        (bounded, "as its bound, which understates both differences and spread"),
        (unknown, "as missing, which can hide a difference that takes one group out of range"),
    ):
        if found:
            names = list(dict.fromkeys(name for name, _ in found))
            export.log.warning(
                f"{export.source} has the like of {found[0][1]!r} in "
                f"{counted(len(found), 'cell')} of {counted(len(names), 'feature')} "
                f"({listing(names)}). Each was read {reading}. {remedy}"
            )
    return read
