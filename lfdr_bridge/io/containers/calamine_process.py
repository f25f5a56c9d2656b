"""A program that runs calamine under a cap on memory.

calamine allocates the whole rectangle that a sheet spans or claims to span, and aborts if it
cannot. Hence it has a process of its own, which starts quickly as it imports nothing of ours.
"""

import gc
import io
import pickle
import sys
from contextlib import suppress
from itertools import islice
from typing import Any

# Each filled row's number, from 1; its first filled column, from 0; and its length from there to
# the last. Then the values of those spans, end to end, as a list per row would be slow to send.
Spans = tuple[list[int], list[int], list[int], list[Any]]

OUT_OF_MEMORY = "memory allocation failed"
_BYTES_PER_CELL = 40


def cap_memory(most: int) -> None:
    """Limit this process to so many bytes of address space, and let it leave no core file."""
    with suppress(ImportError, OSError, ValueError):  # Not every system has such a cap.
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        present, hard = resource.getrlimit(resource.RLIMIT_AS)
        if present == resource.RLIM_INFINITY or most < present:
            resource.setrlimit(resource.RLIMIT_AS, (most, hard))


def _spans(sheet: Any, most: int) -> Spans:
    spans: Spans = [], [], [], []
    if sheet.start is None:
        return spans
    if sheet.height * sheet.width * _BYTES_PER_CELL > most:
        raise MemoryError
    (top, left), (lines, firsts, lengths, values) = sheet.start, spans
    for line, row in enumerate(sheet.to_python(), top + 1):
        first, span = (0, row) if row[0] != "" and row[-1] != "" else _trimmed(row)
        if span:
            lines.append(line)
            firsts.append(left + first)
            lengths.append(len(span))
            values += span
    return spans


def _trimmed(row: list[Any]) -> tuple[int, list[Any]]:
    """Return a row's first filled place, and its values from there to the last."""
    filled = (j for j, value in enumerate(row) if value != "")
    places = list(islice(filled, len(row) - row.count("")))
    return (places[0], row[places[0] : places[-1] + 1]) if places else (0, [])


def _sheets(data: bytes, wanted: str | None, most: int) -> dict[str, Spans | None]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    titles = [each.name for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
    return {
        title: _spans(book.get_sheet_by_name(title), most) if is_wanted(title, wanted) else None
        for title in titles
    }


def is_wanted(title: str, wanted: str | None) -> bool:
    """Say whether a sheet is to be read. With no wish, all are."""
    return wanted is None or title.strip().casefold() == wanted.strip().casefold()


def _main() -> None:
    sys.path[:], data, wanted, most = pickle.load(sys.stdin.buffer)
    cap_memory(most)
    gc.disable()  # The rows hold no cycles, and searching them for some is slow.
    answer = pickle.Pickler(sys.stdout.buffer)
    answer.fast = True  # Nor need pickle remember each text, in case it comes again.
    try:
        answer.dump(_sheets(data, wanted, most))
    except MemoryError:
        sys.exit(OUT_OF_MEMORY)
    except BaseException as error:  # Rust's panics are no Exception.
        sys.exit(str(error) or type(error).__name__)


if __name__ == "__main__":
    _main()
