"""Where a command's table and report go."""

import io
import os
import sys
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import pandas as pd
from typer import Option

from lfdr_bridge._errors import InputError
from lfdr_bridge.io.write.api import require_destination, write_table
from lfdr_bridge.io.write.atomic import is_stream, replacing, require_writable
from lfdr_bridge.io.write.text import write_delimited

OutputOption = Annotated[
    Path | None,
    Option(
        "--output",
        "-o",
        metavar="OUT",
        readable=False,
        help="Write the table to a .csv, .tsv, .xlsx or .json file.",
    ),
]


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
