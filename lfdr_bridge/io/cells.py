"""What a cell's text looks like, and how typed values become text."""

import re
from datetime import datetime, time
from numbers import Integral, Real

# Marks a cell that a workbook or R stored as a number, so its point is surely a decimal point.
# `float` and `strip` take this character for white space.
TYPED = "\x1f"
MISSING = frozenset(
    {"", "na", "n/a", "n.a.", "nan", "<na>", "null", "none", "missing", "\\n", ".", "?"}
    | {"-", "--", "–", "—", "−", "#n/a", "#na", "#nv", "#n/a n/a", "#num!", "#value!", "#div/0!"}
)
# Among labels, 'none' and a dash may be categories.
NO_LABEL = MISSING - {"none", "-", "--", "–", "—", "−"}
MINUS_SIGNS = str.maketrans(dict.fromkeys("−–—‐‑‒﹣－", "-"))
_NUMERIC = re.compile(
    r"[<>≤≥]?=?\s*[+-]?(inf(inity)?|(\d[\d.,'’]*(\s\d{3}[\d.,]*)*|[.,]\d+)(e[+-]?\d+)?)",
    re.IGNORECASE,
)


def is_missing(cell: str) -> bool:
    """Say whether a cell is empty, or holds one of the usual spellings of a missing value."""
    return cell.strip().lower() in MISSING


def looks_numeric(cell: str) -> bool:
    """Say whether a cell holds a number or a bound, under any convention."""
    text = cell.strip()
    return bool(_NUMERIC.fullmatch(text if text.isascii() else text.translate(MINUS_SIGNS)))


def mostly_numeric(cells: list[str]) -> bool:
    """Say whether at least half of the cells that are not missing hold numbers."""
    numbers, present = 0, len(cells)
    for cell in cells:
        if looks_numeric(cell):
            numbers += 1
        elif is_missing(cell):
            present -= 1
        if numbers and 2 * numbers >= present:
            return True
    return False


def as_text(value: object) -> str:
    """Write a value from a workbook or from R, losing no digit."""
    if value is None or isinstance(value, str):
        return (value or "").replace("\0", "")
    if isinstance(value, datetime) and value.time() == time():
        return value.date().isoformat()
    if isinstance(value, bool) or not isinstance(value, Real):
        return str(value)
    return TYPED + (
        str(value) if isinstance(value, Integral) else repr(float(value)).removesuffix(".0")
    )
