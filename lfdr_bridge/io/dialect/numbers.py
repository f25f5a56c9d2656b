"""From cells to numbers, under the decimal convention that the file shows."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from lfdr_bridge._arrays import Floats
from lfdr_bridge._errors import InputError, counted, listing, option
from lfdr_bridge._notes import Log
from lfdr_bridge.io.cells import MINUS_SIGNS, MISSING, TYPED
from lfdr_bridge.io.dialect.advice import remedy_for
from lfdr_bridge.io.floats import json_floats
from lfdr_bridge.io.table import CELL_BREAK, Column, Table

_OTHER = {".": ",", ",": "."}
_COMMON_GAPS = ("", "NA", "N/A", "#N/A", "null", "NULL")
# In 1,234 or 1.234 the mark may separate thousands or decimals.
_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_BOUND = re.compile(r"(?:p\s*)?([<>≤≥])=?\s*(.+)", re.IGNORECASE)
_GROUPING_SPACE = re.compile(r"(?<=\d)[\s'’](?=\d{3}(?!\d))")
# '> 0.9' can stand for a p-value, but '> 0.05' says too little.
_LOWEST_LOWER_BOUND = 0.9


def _grouped(mark: str) -> str:
    return rf"[+-]?[1-9]\d{{0,2}}(?:[{_OTHER[mark]}]\d{{3}})+(?:[{mark}]\d*)?"


def _plain(mark: str) -> str:
    return rf"[+-]?(?:\d+[{mark}]?\d*|[{mark}]\d+)(?:[eE][+-]?\d+)?"


def _whole_cell(pattern: str) -> re.Pattern[str]:
    edge = r"[ \t\xa0]*"
    unambiguous = rf"(?!{_AMBIGUOUS.pattern}{edge}\0)(?=[^\0]*[.,])"
    return re.compile(rf"\0{edge}[<>−–]?{edge}{unambiguous}(?:{pattern}){edge}(?=\0)")


# Cells that can be read under only one decimal mark; and those among them that group thousands.
_PROVES = {mark: _whole_cell(f"{_plain(mark)}|{_grouped(mark)}") for mark in _OTHER}
_PROVES_GROUPS = {mark: _whole_cell(_grouped(mark)) for mark in _OTHER}
_TWO_POINTS = re.compile(r"\.\d{3}\.")
_HAS_INTEGER = re.compile(r"\0\s*\d+\s*(?=\0)")


class NumberReader:
    """Reads some of a table's columns, which must share one convention."""

    def __init__(
        self,
        table: Table,
        columns: Sequence[Column],
        log: Log,
        *,
        na: Iterable[str],
        decimal: str | None,
    ) -> None:
        self._table, self._log = table, log
        self._extra_gaps = {text.strip().lower() for text in na}
        self._gap_values = [value for text in na if (value := _float(text)) is not None]
        self._mark, self._groups = (decimal, True) if decimal else _convention(table, columns)
        if self._mark == "," and not decimal:
            log.fact(f"Numbers in {table.source} have decimal commas.")

    def read(self, column: Column, rows: "pd.Index[Any]", *, bounds: bool = False) -> Floats:
        """Return a column's values. `rows` names them; `bounds` admits p-values like < 0.001."""
        values, start = np.empty(self._table.size), 0
        bounded: list[str] = []
        for run in column.runs:
            found: Floats | list[float] | None = self._plain_run(run)
            if found is None:
                cells = run.split(CELL_BREAK)
                found = []
                for cell, row in zip(cells, rows[start : start + len(cells)], strict=True):
                    # Drop significance stars, as in 0.003**.
                    starred = bounds and cell.strip("* ") and cell.rstrip("* ")
                    value = self._value(starred or cell, column, row)
                    if value is None and bounds and (value := self._bound(cell)) is not None:
                        bounded.append(row)
                    if value is None:
                        self._refuse(cell, column, row, start + len(found))
                    found.append(value)
            values[start : start + len(found)] = found
            start += len(found)
        if bounded:
            self._log.warning(
                f"Column {column.name!r} gives only a bound, such as '< 0.001', in "
                f"{counted(len(bounded), 'cell')} ({listing(bounded)}). Each was read as its "
                "bound, which understates the strongest evidence. Use exact p-values if possible."
            )
        values[np.isin(values, self._gap_values)] = np.nan
        return values

    def _plain_run(self, run: str) -> Floats | None:
        """Read a run of cells at once, if all are plain numbers or common gaps."""
        if self._mark is None or "_" in run or (self._mark == "," and "." in run):
            return None
        if TYPED in run:
            run = run.removeprefix(TYPED).replace(CELL_BREAK + TYPED, CELL_BREAK)
        run = run.replace(",", ".") if self._mark == "," else run
        if (values := json_floats(run, CELL_BREAK)) is not None:
            return values
        cells = run.split(CELL_BREAK)
        with suppress(ValueError):
            return np.array([np.nan if cell in _COMMON_GAPS else float(cell) for cell in cells])
        return None

    def _value(self, cell: str, column: Column, row: str) -> float | None:
        text = cell.strip()
        if text.lower() in MISSING or text.lower() in self._extra_gaps:
            return np.nan
        if cell.startswith(TYPED):
            return float(text)
        text = _GROUPING_SPACE.sub("", text.translate(MINUS_SIGNS))
        if ambiguous := _AMBIGUOUS.fullmatch(text):
            if ambiguous[1] != self._mark and not (self._mark and self._groups):
                raise InputError(
                    f"{self._place(text, column, row)}, "
                    f"where {ambiguous[1]!r} could mark decimals or thousands. Name the decimal "
                    f"mark with {option('decimal', '.')} or {option('decimal', ',')}"
                )
            return _float(
                text.replace(",", ".")
                if ambiguous[1] == self._mark
                else text.replace(ambiguous[1], "")
            )
        return _float(text)

    def _bound(self, cell: str) -> float | None:
        bound = _BOUND.fullmatch(cell.strip().rstrip("* "))
        value = _float(bound[2]) if bound else None
        usable = bound and value is not None and (bound[1] in "<≤" or value >= _LOWEST_LOWER_BOUND)
        return value if usable else None

    def _place(self, text: str, column: Column, row: str) -> str:
        return f"In {self._table.source}, {column.name!r} holds {text!r} for {row!r}"

    def _refuse(self, cell: str, column: Column, row: str, place: int) -> NoReturn:
        text = cell.strip()[:80]
        remedy = remedy_for(text, self._table, column, place)
        raise InputError(f"{self._place(text, column, row)}, which is not a number. {remedy}")


def _float(text: str) -> float | None:
    """Read a number that shows its own decimal mark, or has none."""
    text = text.strip().translate(MINUS_SIGNS)
    for mark, other in _OTHER.items():
        if re.fullmatch(_plain(mark), text):
            return float(text.replace(mark, "."))
        if not _AMBIGUOUS.fullmatch(text) and re.fullmatch(_grouped(mark), text):
            return float(text.replace(other, "").replace(mark, "."))
    return float(text) if text.lower().lstrip("+-") in ("inf", "infinity", "nan") else None


def _convention(table: Table, columns: Sequence[Column]) -> tuple[str | None, bool]:
    """Return the decimal mark, or None if it is in doubt, and whether thousands are grouped."""
    commas = _any_cell(columns, ",")
    if not commas and table.separator != ";" and not _any_cell(columns, ".", _TWO_POINTS):
        return ".", False
    for searched in (columns, table.columns):
        proven = [mark for mark in _OTHER if _any_cell(searched, ".,", _PROVES[mark])]
        if len(proven) == 1:
            return proven[0], _any_cell(searched, ".,", _PROVES_GROUPS[proven[0]])
        if proven:
            return None, False
    if commas:
        return "," if table.separator == ";" else None, False
    return None if _any_cell(columns, "", _HAS_INTEGER) else ".", False


def _any_cell(
    columns: Iterable[Column], marks: str, pattern: re.Pattern[str] | None = None
) -> bool:
    """Search the cells, skipping runs that hold none of `marks`."""
    runs = (run for column in columns for run in column.runs)
    marked = (run for run in runs if not marks or any(mark in run for mark in marks))
    return any(pattern is None or pattern.search(f"\0{run}\0") for run in marked)
