import csv
import gzip
import io
import json
import re

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from openpyxl.utils.escape import unescape

import lfdr_bridge as lb
from lfdr_bridge.io.write.text import inert
from tests.support.diagnostics import ignoring

NAMES = ["=1+1", "0012", "#N/A", "TRUE", " a ", "a\nb", 'a,"b"', "α\tβ", "NA", "-ve control"]
NAMES += ["{=1}", "https://example.org", "<r><t>a</t></r>", "<r>" + "&" * 32_000 + "</r>"]
ROWS = st.lists(st.tuples(st.text('ab \r\n\t",;α\x01\u2028_x0', min_size=1), st.floats()))
EXTENSIONS = ["csv", "TSV", "txt", "csv.GZ", "tsv.gz", "json", "json.gz", "Xlsx"]


def frame_of(names, values=0.5):
    return pd.DataFrame({"x": values}, pd.Index(names, dtype=object), dtype=float)


def read_back(path):
    """Return the rows, header included, by readers that share nothing with the writer."""
    name = path.name.lower()
    if name.endswith(".xlsx"):
        return [[unescape(a), b] for a, b in openpyxl.load_workbook(path).active.values]
    text = (gzip.decompress if name.endswith(".gz") else bytes)(path.read_bytes()).decode()
    if ".json" in name:
        records = json.loads(text, parse_constant=pytest.fail)
        return [["feature", "x"], *([each["feature"], each["x"]] for each in records)]
    return list(csv.reader(io.StringIO(text, ""), delimiter="," if ".csv" in name else "\t"))


@ignoring("Escaped control characters")
@pytest.mark.parametrize("extension", EXTENSIONS)
@given(rows=ROWS)
def test_names_and_every_bit_of_a_number_come_back(tmp_path_factory, extension, rows):
    path = tmp_path_factory.getbasetemp() / f"out.{extension}"
    names, values = [name for name, _ in rows], [value for _, value in rows]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("lfdr_bridge.io.write.text._ROWS_AT_ONCE", 3)
        lb.write_table(frame_of(names, values), path)
    header, *found = read_back(path)
    assert header == ["feature", "x"]
    assert [name for name, _ in found] == names
    np.testing.assert_array_equal(
        [np.nan if x in ("", None) else float(x) for _, x in found], values
    )


@pytest.mark.parametrize(
    "text", ["=a", "@a", " =a", "\t=a", "=1", "+a(1)", "-1+1", "-a|b!c", "-a\n"]
)
def test_text_that_could_run_is_guarded(text):
    assert inert(text) == f"'{text}"


@pytest.mark.parametrize(
    "text", ["-ve control", "-/- KO", "+1e+5", "-.5", "-", "+α_1.b", "a=b", ""]
)
def test_other_text_stays(text):
    assert inert(text) == text


def test_one_warning_counts_the_guarded_names(tmp_path):
    table = frame_of(["=a", "@b", "c;=d"], -1e-5)
    with pytest.warns(lb.LfdrWarning, match="before 2 names") as caught:
        lb.write_table(table, tmp_path / "out.csv")
    assert len(caught) == 1
    assert (tmp_path / "out.csv").read_bytes() == (
        b"feature,x\n'=a,-1e-05\n'@b,-1e-05\n\"c;=d\",-1e-05\n"
    )
    assert table.equals(frame_of(["=a", "@b", "c;=d"], -1e-5))


@pytest.mark.filterwarnings("error")
def test_a_workbook_has_text_cells_and_number_cells(tmp_path):
    lb.write_table(frame_of(NAMES, 0.1 + 0.2), tmp_path / "out.xlsx")
    rows = list(openpyxl.load_workbook(tmp_path / "out.xlsx").active.rows)[1:]
    assert [(name.value, name.data_type) for name, _ in rows] == [(name, "s") for name in NAMES]
    assert {(x.value, x.data_type) for _, x in rows} == {(0.1 + 0.2, "n")}


def test_a_workbook_escapes_control_characters(tmp_path):
    names = ["a\x1b", "a\rb", "_x0041_", "_x0041_x0042_", " <\uffff "]
    with pytest.warns(lb.LfdrWarning, match="in 5 names"):
        lb.write_table(frame_of(names), tmp_path / "out.xlsx")
    assert [name for name, _ in read_back(tmp_path / "out.xlsx")[1:]] == names


def test_a_workbook_keeps_integers_and_truth_values(tmp_path):
    table = pd.DataFrame({"n": [2**62 + 1, -1], "flag": [True, False], "x": [np.nan, -np.inf]})
    lb.write_table(table, tmp_path / "out.xlsx", index=False)
    _, *rows = openpyxl.load_workbook(tmp_path / "out.xlsx").active.values
    assert repr(rows) == repr([(2**62 + 1, True, None), (-1, False, "-inf")])


def test_columns_of_other_types(tmp_path):
    table = pd.DataFrame(
        {
            "count": pd.array([1, None], "Int64"),
            "flag": [True, False],
            "mixed": [np.float64(0.5), None],
            "kind": pd.Categorical(["a", None]),
            "x": [-np.inf, np.nan],
        }
    )
    lb.write_table(table, tmp_path / "out.json", index=False)
    lb.write_table(table, tmp_path / "out.csv")
    assert json.loads((tmp_path / "out.json").read_text()) == [
        {"count": 1, "flag": True, "mixed": 0.5, "kind": "a", "x": "-Infinity"},
        {"count": None, "flag": False, "mixed": None, "kind": None, "x": None},
    ]
    assert (tmp_path / "out.csv").read_text().split()[1:] == ["0,1,True,0.5,a,-inf", "1,,False,,,"]


@pytest.mark.parametrize(
    ("table", "name", "message"),
    [
        (frame_of(["a"]), "out.xls", "names no format"),
        (frame_of(["a"]), "out.xlsx.gz", "names no format"),
        (frame_of(["a"])["x"], "out.csv", "Pass a DataFrame"),
        (pd.DataFrame(index=range(2**20)), "out.xlsx", "room for 1,048,575"),
        (frame_of(["a", "b" * 2**15]), "out.xlsx", "32,767 characters"),
        (frame_of(["a"]).rename_axis("x"), "out.json", "two columns of one name"),
        (frame_of(["\udc80"]), "out.csv", "not valid Unicode"),
    ],
)
def test_a_refusal_keeps_the_old_file(tmp_path, table, name, message):
    (tmp_path / name).write_text("old")
    with pytest.raises(lb.InputError, match=re.escape(message)):
        lb.write_table(table, tmp_path / name)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_link_is_followed_and_permissions_are_kept(tmp_path):
    real, link = tmp_path / "real", tmp_path / "link.tsv"
    real.touch(0o600)
    link.symlink_to(real)
    lb.write_table(frame_of(["a"]), link)
    assert (real.read_text(), real.stat().st_mode & 0o777) == ("feature\tx\na\t0.5\n", 0o600)
