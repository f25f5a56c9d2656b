"""However an export is damaged, reading it gives a result or an `InputError`.

LFDR_BRIDGE_MUTATIONS sets the number of damaged copies of each file, for a longer search.
"""

import gzip
import io
import os
import random
import warnings

import openpyxl
import pytest

import lfdr_bridge as lb
from tests.support.exports import EXPORTS, FOLDER

COPIES = int(os.environ.get("LFDR_BRIDGE_MUTATIONS", "12"))
BINARY = (".xls", ".xlsx", ".parquet", ".h5ad", ".rds", ".RData")
ODD_CELLS = ["", " ", "0", "-1", "1e999", "9" * 30, "NaN", "text", "²", "#", ":", '"', "a\nb"]


def truncate(items, rng):
    del items[rng.randrange(len(items)) :]


def delete(items, rng):
    del items[rng.randrange(len(items))]


def double(items, rng):
    place = rng.randrange(len(items))
    items.insert(place, items[place])


def swap(items, rng):
    first, second = rng.randrange(len(items)), rng.randrange(len(items))
    items[first], items[second] = items[second], items[first]


def empty(cells, rng):
    cells[rng.randrange(len(cells))] = ""


def overwrite(cells, rng):
    cells[rng.randrange(len(cells))] = rng.choice(ODD_CELLS)


def flood(cells, rng):
    place = rng.randrange(len(cells))
    cells[place:] = [rng.choice(ODD_CELLS)] * (len(cells) - place)


def damaged_rows(rows, rng):
    """Change whole lines, the cells of one line, or whole columns."""
    rows, part = [list(cells) for cells in rows], rng.choice(["line", "cell", "cell", "column"])
    if part == "line":
        rng.choice([truncate, delete, double, swap])(rows, rng)
        return rows
    change = rng.choice([truncate, delete, double, swap, empty, overwrite, flood])
    if part == "cell":
        # Most conventions live in the first lines.
        if cells := rng.choice(rows[: rng.choice([3, 10, len(rows)])]):
            change(cells, rng)
        return rows
    seed = rng.random()
    for cells in filter(None, rows):
        change(cells, random.Random(seed))
    return rows


def damaged_bytes(data, rng):
    data = bytearray(data)
    if rng.random() < 0.3:
        truncate(data, rng)
    else:
        place, junk = rng.randrange(len(data)), rng.randbytes(rng.randint(1, 8))
        data[place : place + rng.choice([0, len(junk)])] = junk
    return bytes(data)


def cells_of(data, name):
    """Return a file's rows and a function that writes rows in the same way."""
    if name.endswith(".xlsx"):
        return list(openpyxl.load_workbook(io.BytesIO(data)).active.values), as_workbook
    text = data.decode()
    separator = next(mark for mark in "\t, " if mark in text)
    rows = [line.split(separator) for line in text.splitlines()]
    return rows, lambda rows: "".join(separator.join(cells) + "\n" for cells in rows).encode()


def as_workbook(rows):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for cells in rows:
        book.active.append(cells)
    book.save(file)
    return file.getvalue()


def damaged(data, name, rng):
    if data.startswith(b"\x1f\x8b") and rng.random() < 0.8:
        # Otherwise gzip's checksum would stop nearly all damage before the reader saw it.
        return gzip.compress(damaged_bytes(gzip.decompress(data), rng))
    if (name.endswith(BINARY) and not name.endswith(".xlsx")) or rng.random() < 0.2:
        return damaged_bytes(data, rng)
    rows, write = cells_of(data, name)
    for _ in range(rng.randint(1, 3)):
        rows = rows and damaged_rows(rows, rng)
    return write(rows)


@pytest.mark.parametrize("export", {each.file: each for each in EXPORTS}.values(), ids=str)
def test_damage_gives_a_result_or_an_input_error(export, tmp_path):
    data, path, crashes = (FOLDER / export.file).read_bytes(), tmp_path / export.file, {}
    for seed in range(COPIES):
        path.write_bytes(damaged(data, export.file, random.Random(f"{export.file} {seed}")))
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", lb.LfdrWarning)
                statistics = export.statistics(path)
        except lb.InputError:
            continue
        except Exception as error:
            crashes[seed] = error
        else:
            assert statistics.p_value.dropna().between(0, 1).all(), seed
    if crashes:
        raise ExceptionGroup(f"Seeds {list(crashes)} crash.", list(crashes.values()))
