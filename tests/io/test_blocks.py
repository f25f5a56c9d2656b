"""Reading and writing in bulk give what cell by cell gives."""

import csv
import random
from datetime import date
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from lfdr_bridge._errors import InputError
from lfdr_bridge._notes import Log
from lfdr_bridge.io.cells import as_text
from lfdr_bridge.io.containers import calamine_process, text, workbook
from lfdr_bridge.io.dialect import body
from lfdr_bridge.io.floats import float_cells, float_lines, json_floats
from lfdr_bridge.io.layouts.features import has_repeats

ODD_CELLS = ["", " ", "NA", " 1", "1 ", '"a"', '""', '"a,b;c\td"', '"a""b"', '"', 'a"b"', '"a"b']
ODD_CELLS += ['"a\nb"', '"1\n2,3"', '"a\\"', ' "a"', '" a"', "#", "c1", "é\u2028", "\r", "x" * 41]
ODD_LINES = ["", " ", "# note", "name", "Source: a table of results", "-----"]


def random_text(rng, separator, width):
    names, oddness = [f"c{j}" for j in range(width)], rng.choice([0, 0.01, 0.03, 0.1])
    quote, end = rng.choice(["", '"']), rng.choice(["\n", "\n", "\r\n"])
    lines = [separator.join(names)]
    for row in range(60):
        cells = [f"{quote}g{row}{quote}", *(f"{rng.random():.2f}" for _ in names[1:])]
        if row > 5:
            cells = [rng.choice(ODD_CELLS) if rng.random() < oddness else each for each in cells]
            empty = [""] * (width - 1)
            odd = [names, cells[:-1], [*cells, ""], [cells[0], *empty], ["", *empty]]
            if rng.random() < oddness:
                cells = rng.choice([*odd, [rng.choice(ODD_LINES)]])
        lines.append(separator.join(cells))
    return (end.join(lines) + rng.choice(["", end, end * 2])).encode()


def outcome(rows, separator, *, fill, blocks):
    log, options = Log(), {"separator": separator, "header": None, "fill": fill}
    try:
        table = body.tabulate(iter(rows), "file", log, **options, origin=rows if blocks else None)
    except InputError as error:
        return str(error)
    return [(each.name, list(each)) for each in table.columns], table.size, log.notes


@pytest.fixture
def _short_cells():
    limit = csv.field_size_limit(40)
    yield
    csv.field_size_limit(limit)


@pytest.fixture
def verdicts(monkeypatch):
    """Let blocks begin after a few rows, and record whether each was accepted."""
    monkeypatch.setattr(body, "_ROWS_EXAMINED", 5)
    monkeypatch.setattr(body, "_RUN_CELLS", 1)
    monkeypatch.setattr(body, "_SHORTEST_RUN", 2)
    verdicts, are_data = [], body._Body._are_data

    def recorded(self, columns):
        verdicts.append(are_data(self, columns))
        return verdicts[-1]

    monkeypatch.setattr(body._Body, "_are_data", recorded)
    return verdicts


@pytest.mark.usefixtures("_short_cells")
def test_blocks_give_the_cells_notes_and_errors_of_single_rows(monkeypatch, verdicts):
    rng = random.Random(0)
    for _ in range(1000):
        monkeypatch.setattr(text, "_BLOCK_CHARACTERS", rng.choice([1, 20, 60, 1000]))
        width, fill = rng.randint(1, 4), rng.random() < 0.5
        separator = rng.choice(",;\t ") if width > 1 else text.SINGLE_COLUMN
        data = random_text(rng, separator, width)
        rows, blocks = (text.TextRows(data, separator, "file") for _ in range(2))
        expected = outcome(rows, separator, fill=fill, blocks=False)
        assert outcome(blocks, separator, fill=fill, blocks=True) == expected, data
    assert min(verdicts.count(True), verdicts.count(False)) > 100


def random_sheet(rng, width):
    names, oddness = [f"c{j}" for j in range(width)], rng.choice([0, 0.01, 0.03, 0.1])
    odd_values, empty = [*ODD_LINES, "", "", "a\0b", True, 3, 2.0, 1e-7, date(2024, 9, 2)], [""]
    grid = [names]
    for row in range(40):
        values = [f"g{row}", *(rng.random() for _ in names[1:])]
        values = [rng.choice(odd_values) if rng.random() < oddness else each for each in values]
        odd = [names, empty * width, [rng.choice(ODD_LINES), *empty * (width - 1)]]
        grid.append(rng.choice(odd) if rng.random() < oddness else values)
    return grid


def test_a_sheet_in_blocks_gives_what_its_cells_give_one_by_one(monkeypatch, verdicts):
    rng = random.Random(0)
    for _ in range(300):
        monkeypatch.setattr(workbook, "_ROWS_AT_ONCE", rng.choice([1, 3, 7, 100]))
        width, top, left = rng.randint(1, 4), rng.randrange(3), rng.choice([0, 0, 2])
        grid = random_sheet(rng, width)
        rows = []
        for line, values in enumerate(grid, top + 1):
            if values != [""] * width:
                rows += [(line - 1, [""] * (left + width))] * bool(rows and rows[-1][0] < line - 1)
                rows.append((line, [""] * left + list(map(as_text, values))))
        sheet = SimpleNamespace(start=(top, left), height=41, width=width, to_python=grid.copy)
        spans = calamine_process._spans(sheet, 2**30)
        assert list(workbook.SheetRows(spans, {})) == rows
        expected = outcome(rows, None, fill=False, blocks=False)
        assert outcome(workbook.SheetRows(spans, {}), None, fill=False, blocks=True) == expected
    assert min(verdicts.count(True), verdicts.count(False)) > 100


def test_equal_hashes_are_no_repeats():
    assert hash(-1) == hash(-2)
    assert not has_repeats(pd.Index([-1, -2, "a"]))
    assert has_repeats(pd.Index(["a", "b", "a"]))


def hard_floats(rng, size=20_000):
    bits = rng.integers(2**64, size=size, dtype=np.uint64).view(float)
    powers = np.r_[2.0 ** np.arange(-1074, 1024), 10.0 ** np.arange(-20, 24)]
    # Short binary fractions can lie midway between two shortest decimals.
    ties = rng.integers(2**53, size=size) // 2 ** rng.integers(40, size=size)
    ties = ties / 2.0 ** rng.integers(40, size=size)
    usual = rng.normal(size=size) * 10.0 ** rng.integers(-6, 18, size)
    near = np.r_[powers, np.nextafter(powers, 0), np.nextafter(powers, np.inf)]
    return np.r_[bits[np.isfinite(bits)], near, ties, usual, usual.round(3), 0.0, -0.0]


def test_floats_are_written_as_repr_writes_them():
    values = np.r_[hard_floats(np.random.default_rng(0)), np.inf, -np.inf, np.nan][::-1]
    texts = ["", *map(repr, values[1:].tolist())]
    assert float_lines(values[:, None], ",") == texts
    pairs = list(map("\t".join, zip(texts, texts[::-1], strict=True)))
    assert float_lines(np.array([values, values[::-1]]).T, "\t") == pairs
    assert float_cells(values) == ["", *map(as_text, values[1:].tolist())]


@pytest.mark.parametrize("form", ["", ".15g", ".17E", ".30e", ".0f"])
def test_floats_are_read_as_float_reads_them(form):
    values = hard_floats(np.random.default_rng(1), 4000).tolist()
    cells = [cell for value in values if (cell := format(value, form)) != "-0"]
    assert json_floats("|".join(cells), "|").tobytes() == np.array([*map(float, cells)]).tobytes()


def test_any_cells_are_read_as_float_reads_them_or_not_at_all():
    rng, read = random.Random(0), 0
    parts = [*"0011-+.e, ", "NA", "true", "[1]", '"1"', "e999", "9007199254740993", "e-999"]
    for _ in range(20_000):
        cells = ["".join(rng.choices(parts, k=rng.randrange(3))) for _ in range(rng.randint(1, 4))]
        if (values := json_floats("|".join(cells), "|")) is not None:
            read += 1
            expected = [np.nan if cell in ("", "NA") else float(cell) for cell in cells]
            assert list(map(repr, values.tolist())) == list(map(repr, expected)), cells
    assert read > 1000
