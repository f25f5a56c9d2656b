import gzip
import io
import json
import re
import struct
import subprocess
import sys
import zipfile
from datetime import datetime
from decimal import Decimal
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import lfdr_bridge as lb
from lfdr_bridge._notes import Log
from lfdr_bridge.io.containers.workbook import workbook_rows
from tests.support.diagnostics import ignoring

EXPORTS = Path(__file__).parent.parent / "fixtures/exports"
SHEET = "xl/worksheets/sheet1.xml"
TABLE = [["id", "p"], ["a", 0.5], ["b", 0.25]]
TEXT, P = b"id,p\na,0.5\nb,0.25\n", {"a": 0.5, "b": 0.25}


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        (tmp_path / "table").write_bytes(content)
        return lb.read_table(tmp_path / "table", **options)

    return read


@pytest.fixture
def arrow():
    pytest.importorskip("pyarrow.parquet")
    return sys.modules["pyarrow"]


def zipped(files):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return out.getvalue()


def edited(data, part, change):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    changed = change(files[part])
    assert changed != files[part]
    return zipped({**files, part: changed})


def workbook(rows=TABLE, **cells):
    book, out = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    for address, value in cells.items():
        book.active[address] = value
    book.save(out)
    return out.getvalue()


def with_cells(xml):
    return edited(workbook(), SHEET, lambda old: re.sub(rb"(?s)<row.*</row>", xml.encode(), old))


def rows_in(data):
    rows, _ = workbook_rows(data, "book", None, "sheet", Log())
    return {line: [cell.lstrip("\x1f") for cell in cells] for line, cells in rows}


def ods(rows):
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    spaces = " ".join(
        f'xmlns:{each}="urn:oasis:names:tc:opendocument:xmlns:{each}:1.0"'
        for each in ("office", "table", "text")
    )
    return zipped(
        {
            "mimetype": kind,
            "META-INF/manifest.xml": "<manifest:manifest/>",
            "content.xml": f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="data">{rows}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        }
    )


def ods_row(*values, rows=1, columns=1):
    cells = "".join(
        f'<table:table-cell table:number-columns-repeated="{columns}" office:value-type='
        + (
            f'"string"><text:p>{v}</text:p>'
            if isinstance(v, str)
            else f'"float" office:value="{v}">'
        )
        + "</table:table-cell>"
        for v in values
    )
    return f'<table:table-row table:number-rows-repeated="{rows}">{cells}</table:table-row>'


def parquet(arrow, table, **options):
    out = io.BytesIO()
    arrow.parquet.write_table(arrow.table(table), out, **options)
    return out.getvalue()


@pytest.mark.parametrize("name", ["panel.xls", "panel.parquet"])
def test_the_panel_from_python_and_the_command(run, name):
    if name.endswith("parquet"):
        pytest.importorskip("pyarrow")
    expected = pd.read_csv(EXPORTS / "expected.csv", index_col=0).iloc[:, 0]
    study = lb.read_study(EXPORTS / name, samples=EXPORTS / "samples.csv")
    assert list(study.values.index) == list(expected.index)
    result = lb.estimate(lb.from_study(study, "case", "control"), "qv1")
    assert_allclose(result.to_frame()["p_value"], expected, rtol=1e-9)
    groups = ("--samples", EXPORTS / "samples.csv", "--treatment", "case", "--control", "control")
    status, out, _ = run("estimate", EXPORTS / name, *groups, "--method", "qv1")
    assert status == 0
    assert_allclose(pd.read_csv(io.StringIO(out))["p_value"], expected, rtol=1e-9)


def test_formulas_stored_as_zero_are_refused(run):
    path, samples = EXPORTS / "uncalculated_formulas.xlsx", EXPORTS / "samples.csv"
    with pytest.raises(lb.InputError, match="cell B2: they were never calculated"):
        lb.read_study(path, samples=samples)
    groups = ("--samples", samples, "--treatment", "case", "--control", "control")
    status, _, messages = run("estimate", path, *groups)
    assert status == 2
    assert "never calculated" in messages


def test_calculated_formulas_may_be_zero_or_empty():
    zero = '<c r="A1"><f>1-1</f><v>0</v></c><c r="B1" t="str"><f>""</f><v></v></c>'
    mixed = with_cells(f'<row r="1">{zero}<c r="C1"><f t="shared" si="0"/><v>2</v></c></row>')
    assert rows_in(mixed) == {1: ["0", "", "2"]}
    saved = edited(
        with_cells(f'<row r="1">{zero}</row>'),
        "xl/workbook.xml",
        lambda xml: xml.replace(b'fullCalcOnLoad="1"', b""),
    )
    assert rows_in(saved) == {1: ["0"]}


def test_each_kind_of_cell():
    values = ["#REF!", "#N/A", True, datetime(2024, 9, 2, 10, 30), 1e-300, 12345678901234500, " a "]
    data = edited(
        workbook([values]),
        SHEET,
        lambda xml: re.sub(rb"<v>1\.?2345678[^<]*", b"<v>12345678901234567", xml),
    )
    shown = ["#REF!", "#N/A", "True", "2024-09-02 10:30:00", "1e-300", "12345678901234567", " a "]
    assert rows_in(data) == {1: shown}


def test_escapes_are_decoded_once():
    stored = ["a_x000D_b", "_x005F_x000D_", "_x03b1_", "_xD83D__xDE00_", "_x12_"]
    assert rows_in(workbook([stored])) == {1: ["a\rb", "_x000D_", "α", "😀", "_x12_"]}


def test_cells_with_a_prefix_or_without_an_address():
    data = with_cells(
        "<row><c><v>1</v></c><c/><c t='e'><v>#REF!</v></c></row>"
        "<row r='900'><c t='n' r='B900'><v>2</v></c><c><v>3</v></c></row>"
    )
    expected = {1: ["1", "", "#REF!"], 899: ["", "", ""], 900: ["", "2", "3"]}
    assert rows_in(data) == expected
    prefixed = edited(
        data,
        SHEET,
        lambda xml: re.sub(rb"(</?)(?=\w)", rb"\1x:", xml).replace(b"xmlns=", b"xmlns:x="),
    )
    assert rows_in(prefixed) == expected


@pytest.mark.parametrize("seed", range(3))
def test_scattered_cells_keep_their_rows_and_their_order(seed):
    rng = np.random.default_rng(seed)
    lines = np.sort(rng.choice(2**20 - 1, 8, replace=False) + 1).tolist()
    columns = rng.choice(2**14, 8, replace=False) + 1
    letters = map(openpyxl.utils.get_column_letter, columns.tolist())
    cells = {f"{letter}{line}": f"v{line}" for letter, line in zip(letters, lines, strict=True)}
    rows = rows_in(workbook([], **cells))
    places = [rows[line].index(f"v{line}") for line in lines]
    assert_array_equal(np.argsort(places), np.argsort(columns))
    assert max(map(len, rows.values())) < 200


@pytest.mark.parametrize("line", [100, 2**20])
def test_a_row_far_beneath_a_wide_table_keeps_its_number(line):
    names = [f"c{j}" for j in range(100)]
    rows = rows_in(workbook([names] * 10, **{f"A{line}": "far"}))
    above = dict.fromkeys(range(1, 11), names)
    assert rows == above | {line - 1: [""] * 100, line: ["far"] + [""] * 99}


@pytest.mark.parametrize("line", [2**63 + 1, 10**30])
def test_a_row_beyond_any_sheet_keeps_its_number(line):
    rows = (f'<row><c r="A{each}"><v>7</v></c></row>' for each in (1, line))
    assert rows_in(with_cells("".join(rows))) == {1: ["7"], line - 1: [""], line: ["7"]}


def test_an_open_document_workbook(read):
    assert read(ods("".join(ods_row(*row) for row in TABLE)))["p"].to_dict() == P


def test_a_zipped_table(read):
    for content in (TEXT, gzip.compress(TEXT), workbook()):
        files = {"run/": "", "run/p": content, "__MACOSX/run/._p": "\0", ".DS_Store": "\0"}
        assert read(zipped(files))["p"].to_dict() == P
    with pytest.raises(lb.InputError, match=r"'a\.csv', 'b\.csv'\. Unzip it"):
        read(zipped({"a.csv": TEXT, "b.csv": TEXT}))


@ignoring("Escaped control characters")
@pytest.mark.parametrize("extension", ["json", "json.gz", "xlsx", "parquet"])
def test_what_is_written_is_read_back(tmp_path, extension):
    if extension == "parquet":
        pytest.importorskip("pyarrow")
    names = ["0012", "NA", "=1+1", 'a"}\\', "a\rb", "_x000D_", "IFN-γ"]
    values = [np.inf, -np.inf, np.nan, 5e-324, 1.234, 1 / 3, 1e300]
    lb.write_table(pd.DataFrame({"x": values}, names), tmp_path / f"a.{extension}")
    table = lb.read_table(tmp_path / f"a.{extension}")
    assert table.index.tolist() == names
    assert_array_equal(table["x"], values)


def test_json_as_jsonlite_writes_it(read):
    records = [{"p": 0.5, "_row": f"g{i}"} for i in range(1500)] + [{"t": 2, "_row": "last"}]
    table = read(json.dumps(records, indent=1).encode())
    assert table.count().to_dict() == {"p": 1500, "t": 1}
    assert table.loc["last", "t"] == 2


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"[]", "holds no table"),
        (b'{"p": [0.5]}', "no list"),
        (b'[{"p": 0.5}, {"p": [1]}]', "record 2 is nested"),
        (b'[{"p": 0.5}, {"p": 0.1}', "cut short"),
        (b'[{"p": 0.5, "p": 0.1}]', "one key twice"),
        (b'[{"id": "\\ud800"}]', "surrogates"),
    ],
)
def test_json_that_is_no_table(read, content, message):
    with pytest.raises(lb.InputError, match=message):
        read(content)


def test_text_that_begins_like_another_container(read):
    assert read(b"PAR1,0.5\nPAR2,0.25\n", header=0).index.tolist() == ["PAR1", "PAR2"]
    assert read(b"[Header]\n" + TEXT)["p"].to_dict() == P


@pytest.mark.parametrize(
    "index",
    [pd.Index(["a", "b"]), pd.Index([7157, 672], name="locus"), pd.RangeIndex(5, 7, name="spot")],
)
def test_the_index_in_parquet_gives_the_names(read, arrow, index):
    frame = pd.DataFrame({"gene": ["x", "y"], "p": [0.5, 0.25]}, index)
    table = read(parquet(arrow, frame))
    assert table.index.tolist() == list(map(str, index))
    assert table.to_dict("list") == frame.to_dict("list")


def test_the_types_of_parquet(read, arrow):
    columns = {
        "id": arrow.array(["a", "b"]).dictionary_encode(),
        "peaks": [[1], [2, 3]],
        "exact": [Decimal("1.234"), None],
        "count": [None, 3],
    }
    with pytest.warns(lb.LfdrWarning, match="lists or records: 'peaks'"):
        table = read(parquet(arrow, columns, row_group_size=1))
    assert table.index.tolist() == ["a", "b"]
    assert_array_equal(table, [[1.234, np.nan], [np.nan, 3]])
    with pytest.raises(lb.InputError, match="as a Parquet file"):
        read(parquet(arrow, columns)[:-20])


def test_the_command_writes_parquet(run, arrow, tmp_path):
    (tmp_path / "p.csv").write_bytes(TEXT)
    out = tmp_path / "out.parquet"
    assert run("estimate", tmp_path / "p.csv", "--method", "qv1", "-o", out)[0] == 0
    written = arrow.parquet.read_table(out).to_pydict()
    assert dict(zip(written["feature"], written["p_value"], strict=True)) == P
    lb.write_table(pd.DataFrame({"mixed": [1, "a", None]}), out, index=False)
    assert arrow.parquet.read_table(out).to_pydict() == {"mixed": ["1", "a", None]}


def test_parquet_without_the_extra(monkeypatch, tmp_path):
    frame = pd.DataFrame([[0.5]])
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    advice = r'needs pyarrow.*pip install "\.\[formats\]"'
    with pytest.raises(lb.InputError, match=advice):
        lb.read_table(EXPORTS / "panel.parquet")
    with pytest.raises(lb.InputError, match=advice):
        lb.write_table(frame, tmp_path / "a.parquet")
    assert not list(tmp_path.iterdir())


def test_an_unnamed_multiindex_in_json(tmp_path):
    lb.write_table(pd.DataFrame({"x": [1]}, [["a"], ["b"]]), tmp_path / "a.json")
    written = json.loads((tmp_path / "a.json").read_text())
    assert written == [{"feature_1": "a", "feature_2": "b", "x": 1}]


def test_another_librarys_frame_is_told_how_to_convert(tmp_path):
    frame = type("DataFrame", (), {"__module__": "polars.frame", "to_pandas": None})()
    with pytest.raises(
        lb.InputError, match=r"of polars, not of pandas\. Pass frame\.to_pandas\(\)"
    ):
        lb.write_table(frame, tmp_path / "a.csv")
    with pytest.raises(lb.InputError, match=r"values\.to_pandas\(\)"):
        lb.Study(frame, pd.DataFrame())


UNDER_A_CAP = """
import re, resource, sys, warnings
import lfdr_bridge as lb, pyarrow.compute, pyarrow.parquet
warnings.simplefilter("ignore")
used = int(re.search(r"VmSize:\\s*(\\d+)", open("/proc/self/status").read())[1]) * 1024
resource.setrlimit(resource.RLIMIT_AS, (used + 3 * 2**29,) * 2)
for path in sys.argv[1:]:
    try:
        print(lb.read_table(path)["p"].sum())
    except lb.InputError as error:
        print(error)
"""


def claiming(data, size):
    """Change the stated size of an archive's last file."""
    place = data.rindex(b"PK\x01\x02") + 24
    return data[:place] + struct.pack("<I", size) + data[place + 4 :]


@pytest.mark.skipif(sys.platform != "linux", reason="needs a cap on memory that is enforced")
def test_small_files_that_expand_are_refused_under_a_cap_on_memory(arrow, tmp_path):
    def repeated(table, times):
        out = io.BytesIO()
        plain = {"store_schema": False, "write_statistics": False}
        with arrow.parquet.ParquetWriter(out, table.schema, **plain) as writer:
            for _ in range(times):
                writer.write_table(table)
        return out.getvalue()

    long_text = arrow.DictionaryArray.from_arrays(np.zeros(10**5, np.int32), ["x" * 10**5])
    too_large = {
        "zip": claiming(zipped({"a.csv": TEXT}), 3 * 2**30),
        "xlsx": claiming(workbook(), 3 * 2**30),
        "diagonal.xlsx": with_cells(
            "".join(
                f'<row><c r="{openpyxl.utils.get_column_letter(i)}{20 * i}"><v>1</v></c></row>'
                for i in range(1, 5000)
            )
        ),
        "ods": ods(ods_row(1, rows=100_000, columns=16_000)),
        "cr.gz": gzip.compress(b"1\r" * 10**6) * 51,
        "rows.json.gz": gzip.compress(b"[") + gzip.compress(b"{}," * 10**6) * 51,
        "keys.json": json.dumps(
            [{f"{i}.{j}": 1 for j in range(300)} for i in range(1000)]
        ).encode(),
        "rows.parquet": repeated(arrow.table({"p": arrow.nulls(10**6)}), 51),
        "text.parquet": repeated(arrow.table({"id": long_text}), 1),
    }
    stray = {each: workbook(**{each: "x"}) for each in ("XFD2", "A1048576", "XFD1048576")}
    for name, content in (too_large | stray).items():
        assert len(content) < 5 * 10**6
        (tmp_path / name).write_bytes(content)
    command = [sys.executable, "-c", UNDER_A_CAP, *(tmp_path / each for each in too_large | stray)]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    said = dict(zip(too_large | stray, done.stdout.splitlines(), strict=True))
    for name in too_large:
        assert "too large" in said[name], name
    assert [said[name] for name in stray] == ["0.75"] * 3
