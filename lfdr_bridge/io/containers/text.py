"""Delimited text: its encoding, its separator and its rows."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import islice, pairwise
from typing import Any

from lfdr_bridge._errors import InputError, option
from lfdr_bridge._notes import Log
from lfdr_bridge.io.cells import looks_numeric, mostly_numeric

# A line's number, from 1, and its cells.
Row = tuple[int, list[str]]

# The text holds no NUL, so splitting at one leaves each line whole.
SPACES, SINGLE_COLUMN = " ", "\0"
SEPARATORS = {"tab": "\t", "semicolon": ";", "comma": ",", "pipe": "|", "space": SPACES}
# Excel's first line "sep=;".
_DECLARED = re.compile(rb'"?sep=(.)"?[,;\t]*\r?\n?', re.IGNORECASE)

# UTF-32's mark comes first, as it begins with UTF-16's.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_WESTERN = "cp1252"
_ACCENTED_WORD = re.compile(rb"[^\s,;\"]{0,20}[\x80-\xff][^\s,;\"]{0,20}")
_BEYOND_ASCII = re.compile(r"[^\0-\x7f]")
_SAMPLE_WORDS, _SAMPLE_LINES = 500, 200
_BLOCK_CHARACTERS = 2**20


def as_utf8(data: bytes, name: str, given: str | None, log: Log) -> tuple[bytes, str]:
    """Return the text in UTF-8 with no byte-order mark, and the encoding that it had."""
    marked = (encoding for mark, encoding in _BYTE_ORDER_MARKS.items() if data.startswith(mark))
    encoding = given or next(marked, None) or _guessed_encoding(data, name, log)
    try:
        if not (data.isascii() and encoding == "utf-8"):
            data = data.decode(encoding).replace("\ufeff", "").encode()
    except LookupError:
        raise InputError(f"The encoding {given!r} is unknown. Try utf-8 or cp1252.") from None
    except UnicodeError:
        raise InputError(
            f"{name} is not {encoding} text. Name its encoding with {option('encoding')}."
        ) from None
    if b"\0" in data:
        raise _not_text(name)
    return data.removesuffix(b"\x1a"), encoding  # DOS ends a file with Ctrl-Z.


def _guessed_encoding(data: bytes, name: str, log: Log) -> str:
    """Tell UTF-16 by its zero bytes; else take UTF-8 if it is valid, and else a code page."""
    start = data[:4096]
    if b"\0" in start:
        even, odd = start[::2].count(0), start[1::2].count(0)
        if max(even, odd) < len(start) / 4 or min(even, odd) > len(start) / 20:
            raise _not_text(name)
        return "utf-16-le" if odd > even else "utf-16-be"
    try:
        data.decode()
    except UnicodeDecodeError as error:
        lenient = data[: error.start + 2**20].decode(errors="replace")
        if len(_BEYOND_ASCII.findall(lenient)) > 2 * lenient.count("\ufffd"):
            line = data.count(b"\n", 0, error.start) + 1
            raise InputError(
                f"{name} is mostly UTF-8, but line {line} is not. Retype that line, or name the "
                f"file's encoding with {option('encoding')}."
            ) from None
        words = _ACCENTED_WORD.findall(data, max(error.start - 20, 0), error.start + 2**20)
        encoding = _code_page(b" ".join(words[:_SAMPLE_WORDS]))
        log.warning(
            f"{name} is not UTF-8, and does not say what it is. It was read as {encoding}, which "
            f"gives {words[0].decode(encoding, 'replace')!r}. If that is wrong, give "
            f"{option('encoding')}."
        )
        return encoding
    return "utf-8"


def _code_page(words: bytes) -> str:
    """Guess a code page. A few accents fit most of them, so cp1252, the commonest, is preferred."""
    from charset_normalizer import from_bytes

    accented = sum(byte > 127 for byte in words)
    if accented < len(words) / 3 and "\ufffd" not in words.decode(_WESTERN, "replace"):
        return _WESTERN
    best = from_bytes(words, cp_exclusion=["utf_16", "utf_16_be", "utf_16_le"]).best()
    return best.encoding if best else "latin-1"


def _not_text(name: str) -> InputError:
    return InputError(f"{name} is not a text file, nor of another known kind. Save it as CSV.")


def line_count(data: bytes) -> int:
    """Count the line ends, be they LF, CR or both."""
    lone_returns = data.count(b"\r") - data.count(b"\r\n") if b"\r" in data else 0
    return data.count(b"\n") + lone_returns


def separator_of(data: bytes, given: str | None) -> str:
    """Return the user's separator, or the one that the first line declares, or the likeliest."""
    if given is not None:
        separator = {**SEPARATORS, "\\t": "\t"}.get(given.lower(), given)
        if len(separator) != 1 or separator in '"\r\n':
            raise InputError(
                f"Cannot split at {option('sep', given)}. Give one character, or "
                f"{', '.join(SEPARATORS)}."
            )
        return separator
    if declared := _DECLARED.match(data):
        return declared[1].decode("latin-1")
    content = (line for line in _lines(data) if line.strip() and not line.startswith("#"))
    lines = list(islice(content, _SAMPLE_LINES))
    if mostly_numeric([line.strip().strip('"') for line in lines[1:] or lines]) and not any(
        re.search(r"[\t;,]", line) and not looks_numeric(line.replace('"', "")) for line in lines
    ):
        return SINGLE_COLUMN
    scores = {separator: _regularity(lines, separator) for separator in SEPARATORS.values()}
    return max(scores, key=lambda each: scores[each]) if any(scores.values()) else SINGLE_COLUMN


def _regularity(lines: list[str], separator: str) -> float:
    """Score the share of rows of equal width, plus ½ each for numbers and a header."""
    try:
        rows = list(_reader(iter(lines), separator))
    except csv.Error:
        return 0
    widths = Counter(len(row) for row in reversed(rows) if len(row) > 1)
    if not widths:
        return 0
    width = widths.most_common(1)[0][0]
    regular = [row for row in rows if len(row) == width]
    numeric = any(mostly_numeric(list(cells)) for cells in islice(zip(*regular, strict=True), 50))
    has_numbers = [any(map(looks_numeric, row[:50])) for row in rows]
    steps = zip(rows, pairwise(has_numbers), strict=False)
    above = [row for row, step in steps if step == (False, True)]
    headed = any(len(row) == width or len(row) == width - 1 > 1 for row in above)
    # Titles and names hold spaces too, so spaces have to do clearly better than any other mark.
    return len(regular) / len(lines) + (numeric + headed) / 2 - 0.3 * (separator == SPACES)


class TextRows:
    """A text's rows: one by one, or many at once where each line is a row of the same width."""

    def __init__(self, data: bytes, separator: str, name: str) -> None:
        self._separator, self._name = separator, name
        self._unread = _lines(data)
        # The rest of a block that has to be read row by row.
        self._put_back: io.StringIO | None = None
        self._lines_in_blocks = 0
        # Where the row last yielded begins.
        self.line = 0

    def __iter__(self) -> Iterator[Row]:
        """Yield each row with the number of its first line."""
        reader, self.line = _reader(self._remaining_lines(), self._separator), 1
        try:
            for cells in reader:
                broken = reader.line_num + self._lines_in_blocks > self.line
                if broken and _swallowed_rows(cells, self._separator):
                    raise csv.Error("a quote that is never closed")
                yield self.line, cells
                self.line = reader.line_num + self._lines_in_blocks + 1
        except csv.Error as error:
            raise InputError(
                f"Line {self.line} of {self._name} cannot be split into cells: {error}. Check its "
                "quotes."
            ) from None

    def blocks(
        self, width: int, accepts: Callable[[list[list[str]]], bool]
    ) -> Iterator[list[list[str]]]:
        """Yield the next rows as columns, block by block, until some must be read one by one."""
        if self._put_back is not None:
            return
        while block := self._unread.read(_BLOCK_CHARACTERS) + self._unread.readline():
            columns = _columns(block, self._separator, width)
            if columns is None or not accepts(columns):
                self._put_back = io.StringIO(block, newline="")
                return
            self._lines_in_blocks += len(columns[0])
            yield columns

    def _remaining_lines(self) -> Iterator[str]:
        while True:
            if self._put_back is not None:
                yield from self._put_back
                self._put_back = None
            if not (line := self._unread.readline()):
                return
            yield line


def _columns(block: str, separator: str, width: int) -> list[list[str]] | None:
    """Split whole lines as `_reader` would, or return None if that takes more than splitting."""
    if "\r" in block:
        block = block.replace("\r\n", "\n")
    if separator == SPACES or "\r" in block or ("\\" in block and '\\"' in block):
        return None
    pieces = block.removesuffix("\n").split('"')
    quoted = pieces[1::2]
    # A NUL stands on both sides of each cell. A line's end is a cell, and so is a quoted text.
    bare = '"'.join(pieces[::2]).replace(separator, "\0").replace("\n", "\0\n\0")
    bare = f"\0{bare}\0"
    if len(pieces) % 2 == 0 or (" " in bare and "\0 " in bare) or "\n" in "".join(quoted):
        return None
    if quoted:
        if not bare.count('\0"') == bare.count('"\0') == len(quoted):
            return None
        pieces[::2] = bare.split('"')
        bare = "".join(pieces)
    # A cell that is too long for the csv module covers one of these stretches.
    stretch = csv.field_size_limit() // 2
    if any(bare.find("\0", at, at + stretch) < 0 for at in range(0, len(bare), stretch)):
        return None
    cells, ends = bare[1:-1].split("\0"), bare.count("\n")
    if len(cells) != ends * (width + 1) + width or cells[width :: width + 1] != ["\n"] * ends:
        return None
    return [cells[j :: width + 1] for j in range(width)]


def _swallowed_rows(cells: list[str], separator: str) -> bool:
    """Say whether a cell with a line break holds separated numbers, as after an unclosed quote."""
    broken = (cell for cell in cells if "\n" in cell or "\r" in cell)
    pieces = (re.split(f"[\r\n{re.escape(separator)}]", cell) for cell in broken)
    return any(len(each) > 2 and any(map(looks_numeric, each)) for each in pieces)


def _lines(data: bytes) -> io.TextIOWrapper:
    return io.TextIOWrapper(io.BytesIO(data), encoding="utf-8", newline="")


def _reader(lines: Iterator[str], separator: str) -> Any:
    if separator in (SPACES, "\t"):  # R's write.table escapes a quote with a backslash.
        lines = (line.replace('\\"', '""') for line in lines)
    if separator == SPACES:
        lines = (line.strip().replace("\t", " ") + "\n" for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)
