"""A program that runs calamine under a cap on memory.

calamine allocates the whole rectangle that a sheet spans or claims to span, and aborts if it
cannot. Hence it has a process of its own, which starts quickly as it imports nothing of ours.
"""

import gc
import io
import pickle
import sys
from contextlib import suppress
from typing import Any

# A row's number, from 1; its first filled column, from 0; and its values from there to the last.
Span = tuple[int, int, list[Any]]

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


def _spans(sheet: Any, most: int) -> list[Span]:
    if sheet.start is None:
        return []
    if sheet.height * sheet.width * _BYTES_PER_CELL > most:
        raise MemoryError
    (top, left), spans = sheet.start, []
    for line, values in enumerate(sheet.to_python(), top + 1):
        if values[0] != "" and values[-1] != "":
            spans.append((line, left, values))
        elif filled := len(values) - values.count(""):
            places = (j for j, value in enumerate(values) if value != "")
            first = last = next(places)
            for _ in range(filled - 1):
                last = next(places)
            spans.append((line, left + first, values[first : last + 1]))
    return spans


def _sheets(data: bytes, wanted: str | None, most: int) -> dict[str, list[Span] | None]:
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
    try:
        pickle.dump(_sheets(data, wanted, most), sys.stdout.buffer)
    except MemoryError:
        sys.exit(OUT_OF_MEMORY)
    except BaseException as error:  # Rust's panics are no Exception.
        sys.exit(str(error) or type(error).__name__)


if __name__ == "__main__":
    _main()
