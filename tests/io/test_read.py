import bz2
import csv
import gzip
import io
from datetime import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import lfdr_bridge as lb
from lfdr_bridge.io.containers import source
from tests.support.diagnostics import DUPLICATES, ignoring


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("read") / "table"

    def read(content, **options):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return lb.read_table(path, **options)

    return read


AWKWARD = ["0012", "NA", "2,3-BPG", "IFN-γ", 'a "b"', "a;b", "=1+1", "x y", "1e5", "null", "5'-UTR"]
names = st.lists(
    st.sampled_from(AWKWARD) | st.from_regex(r"[A-Z]{2}\d", fullmatch=True), min_size=3
)


@ignoring(DUPLICATES)
@settings(max_examples=200)
@given(
    names=names,
    width=st.integers(1, 5),
    separator=st.sampled_from(",;\t| "),
    comma=st.booleans(),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]),
    gap=st.sampled_from(["NA", "", "NaN", "#N/A", "n/a", "-", "NULL"]),
    before=st.sampled_from(["", "Plasma panel, run 3\n\n", "# made by; a tool\n# on day 3\n"]),
    after=st.sampled_from(["", "\n\n", "# end\n"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    pack=st.sampled_from([bytes, gzip.compress, bz2.compress]),
    seed=st.integers(0, 1000),
)
def test_random_dialects_read_back(
    read, names, width, separator, comma, ending, encoding, gap, before, after, quoting, pack, seed
):
    rng = np.random.default_rng(seed)
    values = rng.normal(size=(len(names), width)) * 10.0 ** rng.integers(-8, 5, (len(names), 1))
    values[rng.integers(len(names)), rng.integers(width)] = np.nan
    pad, minus = rng.choice(["", " "]) * (separator != " "), rng.choice(["-", "−"])

    def cell(value):
        if np.isnan(value):
            return gap or ("NA" if separator == " " else "")
        return pad + repr(value).replace(".", "," if comma else ".").replace("-", minus) + pad

    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator, quoting=quoting, lineterminator="\n")
    writer.writerow(["Thing", *(f"S{j}" for j in range(width))])
    writer.writerows(
        [name, *map(cell, row)] for name, row in zip(names, values.tolist(), strict=True)
    )
    table = read(pack(f"{before}{text.getvalue()}{after}".replace("\n", ending).encode(encoding)))
    assert table.index.tolist() == names
    assert table.columns.tolist() == [f"S{j}" for j in range(width)]
    assert_array_equal(table, values)


@pytest.mark.parametrize(
    "text",
    [
        "sep=;\nid;p\na;0.5\nb;0.25\n",
        ",,,\n,id,,p,\n,a,,0.5,\n,,,,\n,b,,0.25,\n",
        "id,p\n,(raw)\na,0.5\nb,0.25\n",
        "id,p\na,0.5,\nb,0.25,\n-----\n",
        ' "id" , p \n "a" , 0.5\n b\xa0,\xa00.25\n',
        "Operator,Ann\nPlate,3\nid,p\na,0.5\nb,0.25\n\nMade by a tool,\n",
        "#id\tp\na\t0.5\n# a remark\nb\t0.25",
        "# id p\na   0.5\nb \t 2.5E-1\n",
        '"","gene","p"\n"1","a",0.5\n"2","b",0.25\n',
        "p,id\n0.5,a\n.25,b\n\x1a",
        'id,note,p\na,"two\nlines",0.5\nb,"x;1;2",0.25\n',
        'id,p\na,"0,5"\nb,0.25\n',
    ],
)
def test_ordinary_untidiness(read, text):
    assert read(text)["p"].to_dict() == {"a": 0.5, "b": 0.25}


@pytest.mark.parametrize("text", ["p\n0.5\n0.25\n", "P value\n0,5\n0,25\n"])
def test_a_single_column(read, text):
    assert read(text).iloc[:, 0].to_dict() == {1: 0.5, 2: 0.25}


def test_a_single_column_without_a_header(read):
    with pytest.warns(lb.LfdrWarning, match="seems to have no header.*header="):
        assert read("0.5\n0.25\n").iloc[:, 0].to_dict() == {1: 0.5, 2: 0.25}


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ('id,x\na,"1,234.5"\nb,"2,000"\n', {}, [1234.5, 2000]),
        ("id;x\na;1.234,5\nb;2.000\n", {}, [1234.5, 2000]),
        ("id;x\na;1 234,5\nb;1,250\n", {}, [1234.5, 1.25]),
        ("id\tx\na\t1.234.567\nb\t2.000\n", {}, [1234567, 2000]),
        ("id\tx\na\t1,234\nb\t17\n", {"decimal": "."}, [1234, 17]),
        ("id\tx\na\t1,234\nb\t17\n", {"decimal": ","}, [1.234, 17]),
        ("id,x\na,-999.0\nb,ND\nc,1\n", {"na": [-999, "nd"]}, [np.nan, np.nan, 1]),
        ("one,two\nid,1.5\na,2.5\n", {"header": 2}, [2.5]),
    ],
)
def test_numbers_and_the_options_that_settle_them(read, text, options, expected):
    assert_array_equal(read(text, **options).iloc[:, -1], expected)


@pytest.mark.parametrize(
    ("text", "options", "expected", "warning"),
    [
        ("id,p\na,>0.999\nb,≤.01\n", {}, [0.999, 0.01], "only a bound"),
        ("id,y,x\na,1,2\nb,3\nc,1,1\n", {"fill": True}, [2, np.nan, 1], "short rows.*line 3"),
        ("id,x\na\nb,3\n#7,4\n", {}, [np.nan, 3, 4], "Kept '#7'"),
    ],
)
def test_numbers_that_are_read_with_a_warning(read, text, options, expected, warning):
    with pytest.warns(lb.LfdrWarning, match=warning):
        assert_array_equal(read(text, **options).iloc[:, -1], expected)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("id\tx\na\t1,234\nb\t17\n", "'1,234' for 'a'.*decimal="),
        ("id;x\na;1.234\nb;17\n", "decimal="),
        ("id;x\na;1.234\nb;0,5\nc;0.5\n", "decimal="),
        ("id,x\na,1_0\nb,1\nc,2\n", "'1_0' for 'a'.*na="),
        ("id,x\na,<0.5\nb,1\n", "'<0.5' for 'a'.*na="),
        ("id,p\na,>0.05\nb,0.01\n", "'>0.05'"),
        ("id,x,y\na,1,2\n2,3-BPG,1,2\nc,1,2\nd,1,2\n", "Line 3.*quotes"),
        ("id,x,y\na,1,2\nb,1,2\nc,1,2\nd,1", "Line 5.*fill="),
        ('id,x\na,1\n"b,2\nc,3\nd",4\ne,5\nf,6\n', "Line 3.*quote"),
        ("t,P.Value,B,\na,1.5,0.5,2\nb,2.5,0.1,3\n", "too far left"),
        ("", "holds no table"),
        ("id,p\nγδé,0.5\n".encode() + b"\xe9,0.1\n", "line 3 is not"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\1\0", "not a text"),
        (b"\xd0\xcf\x11\xe0rest", "as a workbook.*no password"),
        (b"PK\x03\x04rest", "damaged or cut short"),
        (b"X\n\0\0\0\3rest", "as an .rds file"),
        (gzip.compress(b"id,p\na,0.5\n" * 50, mtime=0)[:-12], "cut short"),
    ],
)
def test_refusals(read, content, message):
    with pytest.raises(lb.InputError, match=message):
        read(content)


def test_a_code_page_is_never_guessed_in_silence(read):
    with pytest.warns(lb.LfdrWarning, match="cp1252.*'café'.*encoding="):
        assert read("id,p\ncafé,0.5\n".encode("cp1252")).index[0] == "café"
    assert read("id,p\nIFN-γ,0.5\n".encode("cp1253"), encoding="cp1253").index[0] == "IFN-γ"


def test_repeats_and_dates_are_kept_with_a_warning(read):
    kept = ["a", "a", "2-Sep", "Mar-01", "45537", "Oct-4", "SEPT2"]
    with pytest.warns(lb.LfdrWarning) as caught:
        table = read("id,p\n" + "".join(f"{name},0.5\n" for name in kept))
    assert table.index.tolist() == kept
    repeats, dates = (str(each.message) for each in caught)
    assert "1 duplicated name ('a')" in repeats
    assert "('2-Sep', 'Mar-01', '45537')" in dates


def test_a_total_is_not_taken_for_a_feature_in_silence(read):
    with pytest.warns(lb.LfdrWarning, match="ends with 'Total'"):
        assert len(read("id,x\na,1\nb,2\nTotal,3\n")) == 3


def workbook(**sheets):
    book, out = openpyxl.Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
        sheet["A2"].number_format = "0000"
    book.save(out)
    return out.getvalue()


def test_workbooks(read):
    rows = [["id", "x"], [12, 1.234], [datetime(2024, 9, 2), "0,5"], ["c", "#N/A"], [7, None]]
    with pytest.warns(lb.LfdrWarning, match="date"):
        table = read(workbook(notes=[["Run on Monday"]], data=rows))
    assert table.index.tolist() == ["0012", "2024-09-02", "c", "7"]
    assert_array_equal(table["x"], [1.234, 0.5, np.nan, np.nan])
    assert "'notes'" in " ".join(table.attrs["notes"])
    two = workbook(one=rows, two=rows[:2])
    with pytest.raises(lb.InputError, match=r"'one', 'two'\. Choose one with sheet="):
        read(two)
    assert len(read(two, sheet="TWO")) == 1
    with pytest.raises(lb.InputError, match="formulas without their results"):
        read(workbook(data=[*rows, ["d", "=1/2"]]))


@ignoring(DUPLICATES)
@pytest.mark.parametrize("pack", [bytes, gzip.compress, lambda data: workbook(a=[[data.decode()]])])
def test_the_size_limit(read, monkeypatch, pack):
    monkeypatch.setattr(source, "MOST_BYTES", 20_000)
    monkeypatch.setattr(source, "_ONE_PASS", 1000)
    assert len(read(gzip.compress(b"id,p\n" + b"a,0.5\n" * 1000))) == 1000
    with pytest.raises(lb.InputError, match="too large: the limit is"):
        read(pack(b"id,p\n" + b"a,0.5\n" * 5000))


def test_many_rows_keep_their_places(read):
    p = pd.Series(np.random.default_rng(0).random(120_000), name="p").rename("g{}".format)
    table = read(p.to_csv())
    assert table.index.tolist() == p.index.tolist()
    assert_array_equal(table["p"], p)


@pytest.mark.parametrize("ending", ["\n", "\r"])
def test_the_row_limit(read, monkeypatch, ending):
    monkeypatch.setattr(source, "MOST_ROWS", 3)
    assert len(read("id,p\na,0.1\nb,0.2\nc,0.3\n".replace("\n", ending))) == 3
    with pytest.raises(lb.InputError, match="the limit is 3 rows"):
        read("id,p\na,0.1\nb,0.2\nc,0.3\nd,0.4\n".replace("\n", ending))
