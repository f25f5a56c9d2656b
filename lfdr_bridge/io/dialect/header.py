"""Which of a file's first rows is its header."""

from collections import Counter
from itertools import takewhile
from typing import NamedTuple

from lfdr_bridge._errors import InputError, option
from lfdr_bridge.io.cells import is_missing, looks_numeric, mostly_numeric
from lfdr_bridge.io.containers.text import Row
from lfdr_bridge.io.headings import about_p_values, names_things

_COLUMNS_EXAMINED = 60


class Header(NamedTuple):
    """The columns' names, the index of the next row, and the header's line (0 if none)."""

    names: list[str]
    body: int
    line: int


def is_blank(cells: list[str]) -> bool:
    """Say whether a row holds nothing."""
    return not any(cell.strip() for cell in cells)


def is_comment(cells: list[str]) -> bool:
    """Say whether a row begins with #."""
    return bool(cells) and cells[0].lstrip().startswith("#") and not is_missing(cells[0])


def extent(cells: list[str]) -> int:
    """Count the cells up to the last that holds something."""
    return len(cells) - sum(1 for _ in takewhile(lambda cell: not cell.strip(), reversed(cells)))


def find_header(rows: list[Row], source: str, line: int | None, *, spaced: bool) -> Header:
    """Find the header among the first rows, unless its `line` is given."""
    content = [cells for _, cells in rows if not is_blank(cells) and not is_comment(cells)]
    if not content:
        raise InputError(f"{source} holds no table. Check that it is the right file.")
    shape = _Shape(content, spaced=spaced)
    if line is None:
        place, body = shape.header_and_body(rows)
    elif line == 0:
        place, body = None, 0
    else:
        place = next((i for i, row in enumerate(rows) if row[0] == line), None)
        if place is None or is_blank(rows[place][1]):
            raise InputError(
                f"Line {line} of {source} holds no names. Give the header's line with "
                f"{option('header')}, or {option('header', 0)} if there is none."
            )
        body = place + 1
    if place is None:
        return Header([str(number + 1) for number in range(shape.width)], body, 0)
    names = [" ".join(name.splitlines()).strip() for name in shape.aligned(rows[place][1])]
    if is_comment(names):
        names[0] = names[0].lstrip("# ") or names[0]
    shape.refuse_a_shift(names, source)
    return Header(names + [""] * (shape.width - len(names)), body, rows[place][0])


class _Shape:
    """The width of a table and its columns of numbers, judged from its first rows.

    The first third of them is ignored, since titles and the header are there.
    """

    def __init__(self, content: list[list[str]], *, spaced: bool) -> None:
        wide = [cells for cells in content if extent(cells) > 1] or content
        self._later = later = wide[len(wide) // 3 :] if len(wide) > 2 else wide[-1:]
        self.width = Counter(map(len, later)).most_common(1)[0][0]
        regular = [cells for cells in later if len(cells) == self.width]
        self._extent, self._spaced = max(map(extent, regular)), spaced
        examined = range(min(self.width, _COLUMNS_EXAMINED))
        self._numeric = [j for j in examined if mostly_numeric([cells[j] for cells in regular])]
        self._filled = [j for j in examined if all(cells[j].strip() for cells in regular)]

    def aligned(self, cells: list[str]) -> list[str]:
        """Put a header over its columns. R writes no name above the row names."""
        if self._spaced and cells[:1] == ["#"]:
            cells = cells[1:]
        short = len(cells) == self.width - 1 and extent(cells) == self._extent - 1
        return ["", *cells] if short and self.width > 1 else cells

    def refuse_a_shift(self, names: list[str], source: str) -> None:
        """Refuse a header one column too far left, as when a spreadsheet saves R's short header."""
        last = self._extent - 1
        unnamed_numbers = extent(names) == last > 1 and last in self._numeric
        if unnamed_numbers and names[0] and not names_things(names[0]) and 0 not in self._numeric:
            raise InputError(
                f"In {source} the last column has no name, and {names[0]!r} stands above text. "
                "The header may be one column too far left. Give every column a name."
            )

    def header_and_body(self, rows: list[Row]) -> tuple[int | None, int]:
        """Return the places of the header, if there is one, and of the first row of data."""
        cells = [row[1] for row in rows]
        full = [i for i, row in enumerate(cells) if self._could_be_header(row)]
        for i in full:
            names = self.aligned(cells[i])
            if not is_comment(names) and any(about_p_values(names[j]) for j in self._numeric):
                return i, i + 1
        start = next((i for i, row in enumerate(cells) if self._is_data(row)), None)
        if start is None:
            first = [i for i, row in enumerate(cells) if not is_blank(row) and not is_comment(row)]
            place = next((i for i in first if i in full), first[0])
            return place, place + 1
        above = [i for i in full if i < start]
        if block := [i for i in above if not is_comment(cells[i])] or above[-1:]:
            place = max(block, key=lambda i: self._header_rank(cells, i, block[-1]))
            return place, place + 1
        return (start, start + 1) if self._is_numbered_header(cells[start]) else (None, start)

    def _header_rank(
        self, cells: list[list[str]], place: int, last: int
    ) -> tuple[bool, bool, bool]:
        """Rank a possible header: by distinct names, no gap below, and an identifier heading."""
        names = self.aligned(cells[place])
        distinct = len({names[j].strip() for j in self._numeric}) == len(self._numeric)
        adjoining = not any(map(is_blank, cells[place:last]))
        return distinct, adjoining, not names[0].strip() or names_things(names[0])

    def _could_be_header(self, cells: list[str]) -> bool:
        names = self.aligned(cells)
        if len(names) < self._extent or (self._spaced and len(names) != self.width):
            return False
        needed = [j for j in self._numeric or self._filled if j or self._extent == 1]
        named = sum(bool(names[j].strip()) for j in needed)
        return not is_blank(names) and named >= len(needed) - (len(needed) > 2)

    def _is_data(self, cells: list[str]) -> bool:
        if len(cells) < self.width or is_comment(cells) or not self._numeric:
            return False
        numbers = sum(looks_numeric(cells[j]) for j in self._numeric)
        gaps = sum(is_missing(cells[j]) for j in self._numeric)
        return 2 * numbers > len(self._numeric) - gaps / 2

    def _is_numbered_header(self, cells: list[str]) -> bool:
        """Say whether a first row of numbers is a header, as when samples are called 1, 2, 3."""
        if (not cells[0].strip() and 0 in self._filled) or names_things(cells[0]):
            return True
        texts = [cells[j].strip() for j in self._numeric]
        whole = all(text.isdigit() for text in texts) and len(set(texts)) == len(texts) > 2
        return whole and not all(
            row[j].strip().isdigit()
            for row in self._later
            for j in self._numeric[:1] + self._numeric[-1:]
            if j < len(row)
        )
