"""One reader for every kind of file."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from lfdr_bridge._arrays import Floats
from lfdr_bridge._errors import InputError, counted
from lfdr_bridge._notes import Log, Note, facts_of, warn, warnings_of
from lfdr_bridge.io.cells import is_missing, looks_numeric
from lfdr_bridge.io.containers.r_data import is_from_r, rds_table
from lfdr_bridge.io.containers.source import Source, name_of, read_bytes, require_few_rows
from lfdr_bridge.io.containers.text import SEPARATORS, as_utf8, rows_of, separator_of
from lfdr_bridge.io.containers.workbook import workbook_rows
from lfdr_bridge.io.dialect.body import tabulate
from lfdr_bridge.io.dialect.numbers import NumberReader
from lfdr_bridge.io.headings import about_p_values
from lfdr_bridge.io.layouts.features import feature_index, name_column
from lfdr_bridge.io.table import Column, Table, names_of


def read_table(
    path: Source,
    *,
    id: str | None = None,
    na: str | Iterable[str] = (),
    sheet: str | None = None,
    header: int | None = None,
    sep: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    fill: bool = False,
) -> pd.DataFrame:
    """Read a table as the command line does: delimited text, ``.xlsx`` or ``.rds``.

    The format, encoding, separator, decimal mark and header are found from the content. The
    arguments settle what a file leaves in doubt, and are named as the command's options.

    Parameters
    ----------
    path
        The file, which may be compressed; or ``"-"`` for standard input.
    id
        The column of names.
    na
        Further texts that stand for a missing value.
    sheet
        The sheet of a workbook.
    header
        The header's line, from 1; or 0 if there is none.
    sep, decimal, encoding
        The separator, the decimal mark and the encoding of a text file.
    fill
        Take the cells that a short row lacks as missing values at its end.

    Returns
    -------
    pandas.DataFrame
        Indexed by the names, exactly as written. A column that is mostly numbers becomes floats,
        and any other stays text. ``attrs["notes"]`` says what was read and left out.

    Raises
    ------
    InputError
        If the file is ambiguous, damaged or too large, or a column of numbers holds other text.
    """
    texts = (na,) if isinstance(na, str) else tuple(map(str, na))
    reader = Reader(texts, sheet, header, sep, decimal, encoding, fill)
    table = reader.table(path)
    named = name_column(table, id)
    names = feature_index(table, named, reader.log)
    columns = [column for column in table.columns if column is not named]
    numeric = [column for column in columns if _holds_numbers(column, texts)]
    numbers = dict(zip(numeric, reader.numbers(table, numeric, names, bounds=None), strict=True))
    values = [numbers[each] if each in numbers else reader.labels(each) for each in columns]
    frame = pd.DataFrame(dict(enumerate(values)), pd.RangeIndex(table.size))
    frame.columns = pd.Index(names_of(columns))
    frame.index = names.rename((named.name or None) if named else None)
    frame.attrs["notes"] = (*facts_of(reader.log.notes), *warnings_of(reader.log.notes))
    warn(warnings_of(reader.log.notes))
    return frame


def _holds_numbers(column: Column, na: tuple[str, ...]) -> bool:
    cells = [cell for cell in column.start() if not is_missing(cell) and cell not in na]
    coded = any(len(cell) > 1 and cell.isdigit() and cell[0] == "0" for cell in cells)
    return not coded and (not cells or 2 * sum(map(looks_numeric, cells)) > len(cells))


@dataclass(frozen=True)
class Reader:
    """The options of `read_table`, and the log of all that was read with them."""

    na: tuple[str, ...] = ()
    sheet: str | None = None
    header: int | None = None
    sep: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    fill: bool = False
    log: Log = field(default_factory=Log)
    sheet_option: str = "--sheet"

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise InputError(f"--decimal is {self.decimal!r}. Give . or , as the decimal mark.")
        if self.header is not None and (not isinstance(self.header, int) or self.header < 0):
            raise InputError(f"--header is {self.header!r}. Give a line from 1, or 0 for none.")

    def for_another_file(self, sheet: str | None, option: str) -> "Reader":
        """Drop the options that describe one file's layout."""
        return replace(self, sheet=sheet, header=None, sep=None, sheet_option=option)

    def table(self, source: Source) -> Table:
        """Read a file's cells. Its first bytes, not its name, tell its format."""
        name, before = name_of(source), len(self.log.notes)
        table, kind = self._parsed(read_bytes(source), name)
        size = f"{counted(table.size, 'row')} and {counted(len(table.columns), 'column')}"
        self.log.notes.insert(before, Note(f"Read {size} from {name} ({kind}).", is_warning=False))
        return table

    def _parsed(self, data: bytes, name: str) -> tuple[Table, str]:
        log, separator = self.log, None
        if data.startswith(b"PK\x03\x04"):
            sheet_option = self.sheet_option.removeprefix("--").replace("-", "_")
            rows, title = workbook_rows(data, name, self.sheet, sheet_option, log)
            kind = f"sheet {title!r}"
        elif data.startswith(b"\xd0\xcf\x11\xe0"):
            raise InputError(f"{name} is an old or locked workbook. Save it as plain .xlsx or CSV.")
        elif self.sheet is not None:
            raise InputError(f"{name} is not a workbook, so leave out {self.sheet_option}.")
        elif is_from_r(data):
            return rds_table(data, name), "saved by R"
        else:
            data, encoding = as_utf8(data, name, self.encoding, log)
            require_few_rows(data.count(b"\n") - 1, name)
            separator = separator_of(data, self.sep)
            rows = rows_of(data, separator, name)
            marks = [f"{word}-separated" for word, mark in SEPARATORS.items() if mark == separator]
            kind = ", ".join([*marks, encoding])
        table = tabulate(rows, name, log, separator=separator, header=self.header, fill=self.fill)
        return table, kind

    def numbers(
        self, table: Table, columns: Sequence[Column], rows: "pd.Index[Any]", *, bounds: bool | None
    ) -> list[Floats]:
        """Read columns of numbers. With `bounds` None, their names tell if they are p-values."""
        reader = NumberReader(table, columns, self.log, na=self.na, decimal=self.decimal)
        return [
            reader.read(each, rows, bounds=about_p_values(each.name) if bounds is None else bounds)
            for each in columns
        ]

    def labels(self, column: Column) -> "np.ndarray[Any, Any]":
        """Read a column of text, with None for an empty cell or NA."""
        gaps = {"", "NA", *self.na}
        return np.array([None if text in gaps else text for text in column.texts()], dtype=object)
