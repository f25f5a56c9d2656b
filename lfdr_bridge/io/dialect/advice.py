"""What to do about a cell that is no number. Taking it as missing is right only for some."""

import re
from itertools import islice

from lfdr_bridge._errors import option
from lfdr_bridge._names import key
from lfdr_bridge.io.cells import is_missing, looks_numeric
from lfdr_bridge.io.table import Column, Table, is_text

ONE_TABLE = "If the file holds several tables, save the one to test as a file of its own."
_CENSORED = re.compile(
    r"^[<>≤≥]|[<>]$|\b(b?[lu]?lo[dq]|bl[dq]|b[dq]l|alq|oor|below|above|saturated|overflow)\b",
    re.IGNORECASE,
)
_MARKED_NUMBER = re.compile(r"[*~≈]*\s*[+-]?\d[\d.,]*\s*([*%†±(a-zµμ].*)?", re.IGNORECASE)
_COLUMNS_EXAMINED = 30


def remedy_for(text: str, table: Table, column: Column, place: int) -> str:
    """Advise on `text`, which stands in row `place` of a column that should hold numbers."""
    if key(text) in ("ns", "notsignificant", "nonsignificant"):
        return (
            f"Give the exact value. Leaving out large p-values, as {option('na')} would, "
            "makes the LFDRs of the others too low."
        )
    if _CENSORED.search(text):
        return (
            f"It is beyond a limit, and not unknown: leaving it out, as {option('na')} would, "
            "biases the test. Export the value as measured. Failing that, write the limit in its "
            f"place and compare measurements with {option('test', 'rank')}."
        )
    if key(text) == key(column.name) or _is_heading(table, place):
        return f"That row seems to be a header or a footer. Delete it. {ONE_TABLE}"
    if _MARKED_NUMBER.fullmatch(text):
        return "Write the number alone, without units or marks."
    if is_text(cells := column.start()) and len(set(cells)) > 2:
        return "The column holds text. Check that it is the one meant."
    return (
        "Correct it. Only if the value is truly unknown, and not just large or small, pass "
        f"{option('na', text)}."
    )


def _is_heading(table: Table, place: int) -> bool:
    """Say whether a row has no number, but several texts or a sentence, where numbers belong."""
    numeric = [each for each in table.columns[:_COLUMNS_EXAMINED] if each.is_numeric()]
    cells = [next(islice(each, place, None), "").strip() for each in numeric]
    texts = {cell for cell in cells if not is_missing(cell)}
    if any(map(looks_numeric, texts)):
        return False
    lone = place == table.size - 1 and len(cells) > 2 and sum(map(bool, cells)) == 1
    return len(texts) > 1 or lone or any(len(text.split()) > 2 for text in texts)
