"""One reader for every kind of file."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from functools import partial
from itertools import chain, islice
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from lfdr_bridge._arrays import Floats
from lfdr_bridge._errors import InputError, counted, option
from lfdr_bridge._notes import Log, Note, facts_of, warn, warnings_of
from lfdr_bridge.data.annotations import Annotations, Labels
from lfdr_bridge.io.cells import is_missing, looks_numeric
from lfdr_bridge.io.containers.h5ad import h5ad_matrix, is_hdf5
from lfdr_bridge.io.containers.json_records import is_json, json_table
from lfdr_bridge.io.containers.matrix import AnnotatedMatrix
from lfdr_bridge.io.containers.parquet import is_parquet, parquet_table
from lfdr_bridge.io.containers.r_data import r_table
from lfdr_bridge.io.containers.r_objects import is_from_r
from lfdr_bridge.io.containers.source import Source, name_of, read_bytes, require_few_rows
from lfdr_bridge.io.containers.text import (
    SEPARATORS,
    Row,
    TextRows,
    as_utf8,
    line_count,
    separator_of,
)
from lfdr_bridge.io.containers.workbook import is_workbook, workbook_rows
from lfdr_bridge.io.dialect.body import Origin, tabulate
from lfdr_bridge.io.dialect.numbers import NumberReader
from lfdr_bridge.io.formats.base import Export, Found, Request, Results, Wide, as_table
from lfdr_bridge.io.formats.registry import HEAD_ROWS, PLAIN, read_export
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
    format: str | None = None,
    measure: str | None = None,
) -> pd.DataFrame:
    """Read a table as the command line does: text, a workbook, Parquet, JSON or R's files.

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
    format
        The kind of export, such as ``"maxquant"``, in place of the one that is recognised; or
        ``"table"`` for none. Here, an export that is an ordinary table too is read whole unless
        `format` or `measure` is given.
    measure
        Which of an export's blocks of measurements to read.

    Returns
    -------
    pandas.DataFrame
        Indexed by the names, exactly as written. A column that is mostly numbers becomes floats,
        and any other stays text. ``attrs["notes"]`` says what was read and left out.

    Raises
    ------
    InputError
        If the file is ambiguous, damaged or too large, or a column of numbers holds other text.

    Examples
    --------
    >>> from importlib.resources import files
    >>> import lfdr_bridge as lb
    >>> lb.read_table(files("lfdr_bridge.examples") / "measurements.csv").shape
    (20, 16)
    """
    reader = Reader(id, texts_of(na), sheet, header, sep, decimal, encoding, fill, format, measure)
    found, _ = reader.export(path, Request())
    table = as_table(found)
    own = found.names if isinstance(found, Wide | Results) and id is None else None
    named = own or name_column(table, id)
    names = feature_index(table, named, reader.log)
    columns = [column for column in table.columns if column is not named]
    numeric = [column for column in columns if _holds_numbers(column, reader.na)]
    numbers = dict(zip(numeric, reader.numbers(table, numeric, names, bounds=None), strict=True))
    if isinstance(found, Wide) and found.missing:
        measured = [table.columns[found.table.columns.index(each)] for each in found.samples]
        coded = replace(reader, na=(*reader.na, *found.missing))
        numbers.update(
            zip(measured, coded.numbers(table, measured, names, bounds=False), strict=True)
        )
    values = [numbers[each] if each in numbers else reader.labels(each) for each in columns]
    frame = pd.DataFrame(dict(enumerate(values)), pd.RangeIndex(table.size))
    frame.columns = pd.Index(names_of(columns))
    frame.index = names.rename((named.name or None) if named else None)
    frame.attrs["notes"] = (*facts_of(reader.log.notes), *warnings_of(reader.log.notes))
    warn(warnings_of(reader.log.notes))
    return frame


def texts_of(given: object) -> tuple[str, ...]:
    """Read an option that takes one text or several."""
    if isinstance(given, Iterable) and not isinstance(given, str):
        return tuple(map(str, given))
    return () if given is None else (str(given),)


def _rows_of(table: Table) -> Iterator[Row]:
    yield 1, names_of(table.columns)
    yield from enumerate(map(list, zip(*table.columns, strict=True)), 2)


def _holds_numbers(column: Column, na: tuple[str, ...]) -> bool:
    cells = [cell for cell in column.start() if not is_missing(cell) and cell not in na]
    coded = any(len(cell) > 1 and cell.isdigit() and cell[0] == "0" for cell in cells)
    return not coded and (not cells or 2 * sum(map(looks_numeric, cells)) > len(cells))


@dataclass(frozen=True)
class Reader:
    """The options of `read_table`, and the log of all that was read with them."""

    id: str | None = None
    na: tuple[str, ...] = ()
    sheet: str | None = None
    header: int | None = None
    sep: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    fill: bool = False
    format: str | None = None
    measure: str | None = None
    log: Log = field(default_factory=Log)
    sheet_option: str = "sheet"

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise InputError(
                f"{option('decimal', self.decimal)} is no decimal mark. Give a point or a comma."
            )
        if self.header is not None and (not isinstance(self.header, int) or self.header < 0):
            raise InputError(
                f"{option('header', self.header)} is no line. Give one from 1, or 0 for none."
            )

    @classmethod
    def of(cls, options: Mapping[str, Any], log: Log) -> "Reader":
        """Take the options that a caller passes on by keyword."""
        if name := min(options.keys() - set(READING_OPTIONS), default=None):
            raise InputError(
                f"Unknown option {name!r}. Those for reading are {', '.join(READING_OPTIONS)}."
            )
        given = {**options, "na": texts_of(options.get("na"))}
        return cls(**given, log=log)

    def for_samples(self, sheet: str | None) -> "Reader":
        """Return the reader of the sample sheet, whose header and separator are its own."""
        return replace(self, sheet=sheet, header=None, sep=None, sheet_option="samples_sheet")

    def for_annotations(self) -> "Reader":
        """Return a silent reader, to which a 0 that marks a missing measurement is a valid code."""
        words = tuple(text for text in self.na if not looks_numeric(text))
        return replace(self, na=words, log=Log())

    def table(self, source: Source) -> Table:
        """Read a file's cells as a plain table."""
        return as_table(replace(self, format=PLAIN, measure=None).export(source, Request())[0])

    def export(self, source: Source, request: Request) -> tuple[Found, set[str]]:
        """Read a file by its format's conventions. Also return the keys of the names left out."""
        if not isinstance(source, str | PathLike):
            raise InputError(
                f"A {type(source).__name__} is no path of a file. For data in memory, use Study, "
                "from_p or their like."
            )
        name, before = name_of(source), len(self.log.notes)
        request = replace(request, measure=self.measure, id=self.id, na=self.na)
        content, separator, kind = self._parsed(read_bytes(source), name)
        found: Found
        if isinstance(content, AnnotatedMatrix):
            if self.format not in (None, PLAIN):
                raise InputError(
                    f"{name} has a layout of its own, so leave out {option('format')}."
                )
            found = Wide(content.table, content.names, content.samples, content.of_samples)
            table, left_out = content.table, set[str]()
        else:
            export = self._opened(content, separator, name, request)
            found = read_export(export, self.format, header_given=self.header is not None)
            table, left_out = export.whole or as_table(found), export.left_out
        size = f"{counted(table.size, 'row')} and {counted(len(table.columns), 'column')}"
        self.log.notes.insert(before, Note(f"Read {size} from {name} ({kind}).", is_warning=False))
        return found, left_out

    def _opened(
        self, content: Table | Iterable[Row], separator: str | None, name: str, request: Request
    ) -> Export:
        """Look at the first rows, and leave the others unread."""
        if isinstance(content, Table):
            starts = (column.start()[:HEAD_ROWS] for column in content.columns)
            head = [names_of(content.columns), *map(list, zip(*starts, strict=False))]
            return Export(name, request, self.log, head, _rows_of(content), lambda _: content)
        rows = iter(content)
        first = list(islice(rows, HEAD_ROWS))
        head = [list(map(str.strip, cells)) for _, cells in first]
        gather = partial(
            tabulate,
            source=name,
            log=self.log,
            separator=separator,
            header=self.header,
            fill=self.fill,
            origin=content if isinstance(content, Origin) else None,
        )
        return Export(name, request, self.log, head, chain(first, rows), gather, separator)

    def _parsed(
        self, data: bytes, name: str
    ) -> tuple[AnnotatedMatrix | Table | Iterable[Row], str | None, str]:
        """Return the rows or a ready table, the separator, and the container."""
        log, separator = self.log, None
        rows: Iterable[Row]
        if is_workbook(data):
            rows, title = workbook_rows(data, name, self.sheet, self.sheet_option, log)
            kind = f"sheet {title!r}"
        elif is_from_r(data):
            saved, kind = r_table(data, name, self.sheet, self.sheet_option, self.measure, log)
            return saved, None, kind
        elif self.sheet is not None:
            raise InputError(f"{name} is not a workbook, so leave out {option(self.sheet_option)}.")
        else:
            for recognises, read, kind in self._typed_containers():
                if recognises(data):
                    return read(data, name, log=log), None, kind
            data, encoding = as_utf8(data, name, self.encoding, log)
            require_few_rows(line_count(data) - 1, name)
            separator = separator_of(data, self.sep)
            rows = TextRows(data, separator, name)
            marks = [f"{word}-separated" for word, mark in SEPARATORS.items() if mark == separator]
            kind = ", ".join([*marks, encoding])
        return rows, separator, kind

    def _typed_containers(
        self,
    ) -> list[tuple[Callable[[bytes], bool], Callable[..., Table | AnnotatedMatrix], str]]:
        """List the signature, reader and name of each container that has no sheets."""
        return [
            (is_parquet, parquet_table, "Parquet"),
            (is_json, json_table, "JSON"),
            (is_hdf5, partial(h5ad_matrix, measure=self.measure), "AnnData"),
        ]

    def number_reader(self, table: Table, columns: Sequence[Column]) -> NumberReader:
        """Settle the decimal mark that some columns share."""
        return NumberReader(table, columns, self.log, na=self.na, decimal=self.decimal)

    def numbers(
        self, table: Table, columns: Sequence[Column], rows: "pd.Index[Any]", *, bounds: bool | None
    ) -> list[Floats]:
        """Read columns of numbers. With `bounds` None, their names tell if they are p-values."""
        reader = self.number_reader(table, columns)
        return [
            reader.read(each, rows, bounds=about_p_values(each.name) if bounds is None else bounds)
            for each in columns
        ]

    def labels(self, column: Column) -> "np.ndarray[Any, Any]":
        """Read a column of text, with None for an empty cell or NA."""
        gaps = {"", "NA", *self.na}
        return np.array([None if text in gaps else text for text in column.texts()], dtype=object)

    def annotations(self, table: Table) -> Annotations:
        """Keep columns as labels, without unpacking them."""
        names, gaps = tuple(names_of(table.columns)), frozenset({"", "NA", *self.na})
        return Annotations(table.source, names, tuple(table.columns), gaps)

    def classes(self, column: Column) -> Labels:
        """Read a column of reference classes."""
        return self.annotations(Table("", [column], 0)).classes(column.name, self.log)

    def frame(self, table: Table, index: "pd.Index[Any]") -> pd.DataFrame:
        """Read annotations: as numbers where a whole column is, and else as text."""
        reader = self.for_annotations()
        columns = [reader._annotation(table, column, index) for column in table.columns]
        frame = pd.DataFrame(dict(enumerate(columns)), pd.RangeIndex(len(index)))
        return frame.set_axis(names_of(table.columns), axis=1).set_axis(index)

    def numbers_among(
        self, table: Table, index: "pd.Index[Any]", column: int, rows: Sequence[int]
    ) -> Floats | None:
        """Read some rows of an annotation as numbers. Return None if they are mostly labels."""
        whole, wanted = table.columns[column], set(rows)
        cells = list(whole)
        if not _holds_numbers(Column.of(whole.name, [cells[row] for row in rows]), self.na):
            return None
        part = Column.of(whole.name, [c if row in wanted else "" for row, c in enumerate(cells)])
        return self.numbers(table, [part], index, bounds=False)[0][list(rows)]

    def _annotation(self, table: Table, column: Column, index: "pd.Index[Any]") -> Labels:
        if _holds_numbers(column, self.na):
            with suppress(InputError):
                return self.numbers(table, [column], index, bounds=False)[0]
        return self.labels(column)


READING_OPTIONS = tuple(f.name for f in fields(Reader) if f.name not in ("log", "sheet_option"))
