"""One writer for every kind of file."""

import gzip
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import IO, cast

import pandas as pd

from lfdr_bridge._errors import InputError, not_a_frame
from lfdr_bridge.io.write.atomic import Destination, is_stream, replacing, require_writable
from lfdr_bridge.io.write.parquet import require_pyarrow, write_parquet
from lfdr_bridge.io.write.text import valid_unicode, write_delimited, write_json
from lfdr_bridge.io.write.workbook import require_room, write_workbook

_WRITERS: dict[str, Callable[[pd.DataFrame, IO[bytes]], None]] = {
    ".csv": partial(write_delimited, separator=","),
    ".tsv": partial(write_delimited, separator="\t"),
    ".txt": partial(write_delimited, separator="\t"),
    ".json": write_json,
    ".xlsx": write_workbook,
    ".parquet": write_parquet,
}
_COMPRESSED_ALREADY = (".xlsx", ".parquet")


def write_table(frame: pd.DataFrame, path: Destination, *, index: bool = True) -> None:
    """Write a table as the command line does: at full precision, and whole or not at all.

    Parameters
    ----------
    frame
        The table, such as ``result.to_frame()`` or what `compare` returns.
    path
        Its extension, in any letter case, chooses the format: ``.csv``, ``.tsv``, ``.txt`` (as
        ``.tsv``), ``.json``, ``.xlsx`` or ``.parquet``. A further ``.gz`` compresses all but the
        last two. Parquet needs the extra ``formats``.
    index
        Write the index first, headed ``feature`` if it has no name. Unnamed levels of a
        MultiIndex are ``feature_1``, ``feature_2`` and so on.

    Raises
    ------
    InputError
        For an unknown extension, a place that cannot be written, or a table that the format
        cannot hold.

    Warns
    -----
    LfdrWarning
        If text had to change. In CSV and TSV, text that a spreadsheet could run gets a leading
        apostrophe. In a workbook, control characters take Excel's escaped form.

    Notes
    -----
    JSON is a list of records, with ``null`` for a missing value and the strings ``"Infinity"``
    and ``"-Infinity"``. Parquet has nulls and infinities of its own. The other formats have an
    empty cell, ``inf`` and ``-inf``.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import pandas as pd
    >>> import lfdr_bridge as lb
    >>> table = pd.DataFrame({"lfdr": [0.01, 0.75]}, ["IL6", "CRP"])
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     lb.write_table(table, path := pathlib.Path(folder, "lfdr.csv"))
    ...     path.read_text().split()
    ['feature,lfdr', 'IL6,0.01', 'CRP,0.75']
    """
    if not isinstance(frame, pd.DataFrame):
        raise not_a_frame("frame", frame, "such as result.to_frame()")
    require_destination(path, len(frame))
    extension, compressed = _format_of(path)
    table = flattened(frame, index=index)
    with replacing(path) as temporary, temporary.open("wb") as file:
        if compressed:
            # With no name or time in the header, equal tables give equal files.
            with gzip.GzipFile("", "wb", 6, file, mtime=0) as packed:
                _WRITERS[extension](table, cast(IO[bytes], packed))
        else:
            _WRITERS[extension](table, file)


def require_destination(path: Destination, rows: int = 0) -> None:
    """Refuse a place or a format that cannot take a table of so many rows."""
    require_writable(path)
    if _format_of(path)[0] == ".xlsx":
        require_room(rows)
    elif _format_of(path)[0] == ".parquet":
        require_pyarrow()


def flattened(frame: pd.DataFrame, *, index: bool) -> pd.DataFrame:
    """Return the table with its index among the columns, or without it."""
    if not index:
        return frame
    several = frame.index.nlevels > 1
    names = [
        str(name) if name is not None else f"feature_{level}" if several else "feature"
        for level, name in enumerate(frame.index.names, 1)
    ]
    # With pyarrow installed, pandas 3 encodes the names here.
    with valid_unicode():
        return frame.rename_axis(index=names).reset_index(allow_duplicates=True)


def _format_of(path: Destination) -> tuple[str, bool]:
    name = Path(path).name.lower()
    extension, compressed = Path(name.removesuffix(".gz")).suffix, name.endswith(".gz")
    if extension in _WRITERS and not (compressed and extension in _COMPRESSED_ALREADY):
        return extension, compressed
    if is_stream(path):
        return ".csv", compressed
    raise InputError(
        f"Cannot write {path}: its extension names no format. End the name in .csv, .tsv, .txt "
        "or .json, each of which may be followed by .gz, or in .xlsx or .parquet."
    )
