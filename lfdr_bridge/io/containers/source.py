"""The bytes of a file or of standard input, decompressed, within the size limit."""

import bz2
import gzip
import io
import lzma
import os
import sys
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any, NoReturn

from lfdr_bridge._errors import InputError, listing

Source = str | os.PathLike[str]

MOST_BYTES = 2 * 2**30
MOST_ROWS = 50_000_000
# What a library may use to read a file: room for any .xls sheet, and more with the content.
_LEAST_MEMORY, _MEMORY_PER_BYTE = 2**30, 20
ZIP = b"PK\x03\x04"
# A zip archive with one of these is a document, such as a workbook.
_DOCUMENT_PARTS = {"[content_types].xml", "xl/workbook.xml", "meta-inf/manifest.xml", "mimetype"}
_CHUNK = 2**22
# Up to this many bytes are decompressed in one pass; more are counted before they are kept.
_ONE_PASS = 2**27
_OPENERS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ\x00": lzma.open,
}


def name_of(source: Source) -> str:
    """Return what messages call the source."""
    return "standard input" if str(source) == "-" else os.fspath(source)


def read_bytes(source: Source) -> bytes:
    """Read a file, or standard input for ``-``. Its first bytes tell how it is compressed."""
    name = name_of(source)
    try:
        if str(source) == "-":
            data = _limited(sys.stdin.buffer, name)
        else:
            require_within_limit(Path(source).stat().st_size, name)
            with Path(source).open("rb") as file:
                data = _limited(file, name)
    except OSError as error:
        raise InputError(f"Cannot read {name}: {error.strerror}. Check the path.") from None
    if data.startswith(ZIP):
        data = _only_file(data, name)
    for magic, opener in _OPENERS.items():
        # Plain text can begin with "BZh", so the magic number of the first block is checked too.
        if data.startswith(magic) and (magic != b"BZh" or data[4:10] == b"1AY&SY"):
            return _decompressed(data, opener, name)
    return data


def unzipped(archive: zipfile.ZipFile, entry: zipfile.ZipInfo, name: str) -> bytes:
    """Read a file of an archive, and never more of it than its stated size."""
    require_within_limit(entry.file_size, name)
    # zipfile expands the other methods without a bound.
    if entry.flag_bits & 1 or entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError(f"{name} is zipped with a password or an unusual method. Unzip it first.")
    with archive.open(entry) as stream:
        return _limited(stream, name)


def require_within_limit(size: int, name: str) -> None:
    """Refuse more bytes than the limit."""
    if size > MOST_BYTES:
        _refuse(name, f"{MOST_BYTES / 2**30:g} GiB, counted without compression")


def memory_for(size: int) -> int:
    """Return the bytes that a library may use on content of this size without compression."""
    return _LEAST_MEMORY + _MEMORY_PER_BYTE * size


def require_few_rows(rows: int, name: str) -> None:
    """Refuse more rows than the limit."""
    if rows > MOST_ROWS:
        _refuse(name, f"{MOST_ROWS:,} rows")


def _refuse(name: str, limit: str) -> NoReturn:
    raise InputError(
        f"{name} is too large: the limit is {limit}. Keep only the columns that are needed, or "
        "pass the numbers to estimate() in Python."
    )


def _limited(stream: IO[bytes], name: str) -> bytes:
    whole = io.BytesIO()
    while chunk := stream.read(_CHUNK):
        whole.write(chunk)
        require_within_limit(whole.tell(), name)
    return whole.getvalue()


def _only_file(data: bytes, name: str) -> bytes:
    """Return the one file in a zip archive, or the archive itself if it is a document."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if not _DOCUMENT_PARTS.isdisjoint(map(str.lower, archive.namelist())):
                return data
            # macOS adds hidden files of its own.
            files = [
                entry
                for entry in archive.infolist()
                if not entry.is_dir() and not Path(entry.filename).name.startswith(".")
            ]
            if len(files) == 1:
                return unzipped(archive, files[0], name)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # A damaged archive can raise nearly anything.
        raise InputError(f"{name} is damaged or cut short ({error}). Copy it again.") from None
    held = listing([entry.filename for entry in files]) or "no file"
    raise InputError(f"{name} is a zip archive of {held}. Unzip it, and give the one table.")


def _decompressed(data: bytes, opener: Callable[[IO[bytes]], Any], name: str) -> bytes:
    try:
        with opener(io.BytesIO(data)) as stream:
            start: bytes = stream.read(_ONE_PASS)
            if len(start) < _ONE_PASS:
                require_within_limit(len(start), name)
                return start
            # Measure the rest before keeping it, so that a refusal takes little memory.
            while stream.read(_CHUNK):
                require_within_limit(stream.tell(), name)
            stream.seek(0)
            return _limited(stream, name)
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        raise InputError(f"{name} is damaged or cut short ({error}). Copy it again.") from None
