"""Cuffdiff's tests of differential expression, splicing and promoter use.

Trapnell and others (2013), Nature Biotechnology 31, 46.
"""

from lfdr_bridge._errors import InputError, option
from lfdr_bridge._names import key
from lfdr_bridge.io.formats.base import Export, Format, Found, Head, first_of, headings_of

_UNTESTED = ("NOTEST", "LOWDATA", "HIDATA", "FAIL")


def _recognises(head: Head) -> bool:
    keys = set(map(key, headings_of(head)[:30]))
    return {"status", "pvalue"} <= keys and len(keys & {"testid", "value1", "teststat"}) > 1


def _read(export: Export) -> Found:
    """Leave out the rows that were not tested. They carry p = 1, and would pass for nulls."""
    table = export.table()
    status, names = table.column("status"), first_of(table, "test_id") or table.columns[0]
    for word in _UNTESTED:
        rows = {row for row, cell in enumerate(status.texts()) if cell.upper() == word}
        table = export.without_rows(table, rows, names, "row", f"with the status {word}")
    if not table.size:
        raise InputError(
            f"Cuffdiff tested no row of {export.source}. To read them all the same, give "
            f"{option('format', 'table')}."
        )
    return table


CUFFDIFF = Format("Cuffdiff", _recognises, _read, tabular=True)
