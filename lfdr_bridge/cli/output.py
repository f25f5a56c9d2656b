"""Where a command's table and report go: files, a pipe or a terminal."""

import io
import os
import shlex
import sys
import unicodedata
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import TextIO

import numpy as np
import pandas as pd
import typer

from lfdr_bridge._errors import InputError, counted
from lfdr_bridge.estimators.result import Result
from lfdr_bridge.io.write.api import require_destination, write_table
from lfdr_bridge.io.write.atomic import is_stream, replacing, require_writable
from lfdr_bridge.io.write.text import write_delimited

_MOST_ROWS, _TOP_ROWS, _WIDEST_NAME, _GAP = 50, 20, 40, 2
_FORMATS = {"statistic": ".4g", "p_value": ".3g"}
_FORMATS |= dict.fromkeys(
    ("effect", "effect_lower", "effect_upper", "lower", "upper", "shrunk"), ".4g"
)


@dataclass(frozen=True)
class Destinations:
    """The files to write. Without `table`, the table goes to standard output."""

    table: Path | None
    report: Path | None = None

    @classmethod
    def checked(
        cls,
        table: Path | None,
        report: Path | None = None,
        refuse_overwriting: Callable[[str, Path], None] | None = None,
    ) -> "Destinations":
        """Refuse a bad destination, before any work is done."""
        table = None if str(table) in ("-", "/dev/stdout") else table
        for flag, path in (("-o", table), ("--report", report)):
            if path and refuse_overwriting:
                refuse_overwriting(flag, path)
        if table and report and _same_file(table, report):
            raise InputError(f"-o and --report both lead to {table}. Give each its own file.")
        if table:
            require_destination(table)
        if report:
            require_writable(report)
            if report.suffix.lower() not in (".html", ".htm") and not is_stream(report):
                raise InputError(f"--report {report} would be a web page. End the name in .html.")
        return cls(table, report)

    @property
    def files(self) -> list[str]:
        """The names of the files."""
        return [str(path) for path in (self.table, self.report) if path]

    def write(self, table: pd.DataFrame, page: str = "") -> None:
        """Write the files. Neither takes its place until both are complete."""
        with ExitStack() as pending:
            if self.report:
                temporary = pending.enter_context(replacing(self.report))
                # The page quotes file names, which need not be valid Unicode.
                temporary.write_text(page, encoding="utf-8", errors="replace")
            if self.table:
                write_table(table, self.table, index=False)


def pipe(table: pd.DataFrame) -> None:
    """Write CSV to standard output, in UTF-8 whatever the locale."""
    sys.stdout.flush()
    if isinstance(sys.stdout.buffer, io.RawIOBase):
        # Unbuffered, as with python -u, a write to a full disk could stop short in silence.
        with os.fdopen(sys.stdout.fileno(), "wb", closefd=False) as buffered:
            write_delimited(table, buffered)
    else:
        write_delimited(table, sys.stdout.buffer)
        sys.stdout.buffer.flush()


def _same_file(first: Path, second: Path) -> bool:
    if first.exists() and second.exists():
        return first.samefile(second) and not is_stream(first)
    return os.path.realpath(first) == os.path.realpath(second)


def show_table(table: pd.DataFrame, method: str) -> None:
    """Print a short table whole, and of a long one the rows with the lowest LFDR by `method`."""
    if len(table) <= _MOST_ROWS:
        print_table(table, sys.stdout)
        return
    print_table(table.iloc[np.lexsort([table["p_value"], table[method]])[:_TOP_ROWS]], sys.stdout)
    typer.echo(
        f"These are the {_TOP_ROWS} of {len(table):,} features with the lowest LFDR by {method}. "
        "For all of them, add -o results.csv."
    )


def show_discoveries(results: Mapping[str, Result], threshold: float) -> None:
    """Say on standard error what each method found."""
    for name, result in results.items():
        found = result.lfdr[result.lfdr <= threshold]
        false = f", of which {found.sum():,.2f} are expected to be false" if len(found) else ""
        typer.echo(
            f"{name}: {counted(len(found), 'discovery', 'discoveries')} among "
            f"{counted(int(result.lfdr.count()), 'feature')} at LFDR <= {threshold:g}{false}.",
            err=True,
        )


def harmless(text: str) -> str:
    """Spell out the characters that would steer a terminal or reorder a line."""
    return "".join(
        ascii(each)[1:-1] if unicodedata.category(each) in ("Cc", "Cf", "Zl", "Zp") else each
        for each in text
    )


def as_argument(path: Path) -> str:
    """Write a file's name for a shell, so that it cannot pass for an option."""
    text = str(path)
    return shlex.quote(f"./{text}" if text.startswith("-") and text != "-" else text)


def print_table(table: pd.DataFrame, screen: TextIO) -> None:
    """Print rounded numbers, in blocks of columns that fit the window."""
    from rich.cells import cell_len
    from rich.console import Console
    from rich.table import Column, Table
    from rich.text import Text

    names = [harmless(str(name)) for name in table.index]
    cells = {name: [_rounded(value, name) for value in table[name]] for name in table.columns}
    widths = {name: max(map(len, [name, *texts])) + _GAP for name, texts in cells.items()}
    name_width = min(max(map(cell_len, ["feature", *names])), _WIDEST_NAME)
    console = Console(file=screen)
    # However narrow the window, no number is cut short.
    console.width = max(console.width, name_width + max(widths.values()))
    for number, block in enumerate(_blocks(widths, console.width - name_width)):
        first = Column("feature", max_width=name_width, overflow="fold")
        others = [Column(name, justify="right", no_wrap=True) for name in block]
        shown = Table(first, *others, box=None, pad_edge=False)
        for row in zip(names, *(cells[name] for name in block), strict=True):
            shown.add_row(*map(Text, row))
        if number:
            console.line()
        console.print(shown)


def _blocks(widths: Mapping[str, int], room: int) -> Iterator[list[str]]:
    """Split the columns into groups that fit side by side."""
    block: list[str] = []
    for name in widths:
        if sum(widths[each] for each in [*block, name]) > room:
            yield block
            block = []
        block.append(name)
    yield block


def _rounded(value: float | str, column: str) -> str:
    if isinstance(value, str):
        return value
    if np.isnan(value):
        return "NA"
    if column in _FORMATS:
        return format(value, _FORMATS[column])
    return "<0.0001" if 0 < value < 0.0001 else f"{value:.4f}"
