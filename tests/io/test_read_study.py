"""`read_study` and `read_statistics`, and their agreement with the command."""

import io
import pickle
import re
import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import lfdr_bridge as lb
from lfdr_bridge._errors import naming_flags
from tests.support.diagnostics import BOUND, ignoring
from tests.support.recorded import FIXTURES

INPUTS = FIXTURES / "inputs"
SHEET = {"samples": INPUTS / "panel_samples.csv"}
LAYOUTS = {
    "panel_samples_in_rows.csv": {"group": "Label"},
    "panel_label_row.txt": {"group": "Label"},
    "panel_long.csv": {"group": "Status", "long": ("SampleID", "Assay", "NPX")},
    "panel_samples.csv": {"group": "group"},
}
FLAG = re.compile(r"--[a-z]")
GROUPS = "sample,group\na,x\nb,x\nc,y\nd,y\ne,z\n"


@pytest.fixture
def file(tmp_path):
    def write(text, name="data.csv"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return write


def in_python(path, options):
    """Return the statistics or the error's message, and the warnings that were issued."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            if options:
                outcome = lb.from_study(lb.read_study(path, **options), "case", "control")
            else:
                outcome = lb.read_statistics(path)
        except lb.InputError as error:
            outcome = str(error)
    return outcome, [str(each.message) for each in caught]


@ignoring(BOUND, "No feature could be tested")
@pytest.mark.parametrize("path", sorted(INPUTS.iterdir()), ids=lambda path: path.name)
def test_python_and_the_command_agree(run, path):
    options = LAYOUTS.get(path.name, SHEET if path.name.startswith("panel") else {})
    flags = ["--treatment", "case", "--control", "control"] if options else []
    for name, value in options.items():
        flags += [f"--{name}", *(value if isinstance(value, tuple) else [value])]
    status, output, messages = run("estimate", path, "--method", "qv1", *flags)
    lines = messages.splitlines()
    plain, issued = in_python(path, options)
    with naming_flags():
        flagged, _ = in_python(path, options)
    if status:
        assert lines[0].startswith("Read ")
        assert lines[-1] == f"Error: {flagged}"
        assert not FLAG.search(plain)
        return
    told = [*flagged.facts, *(f"Warning: {note}" for note in flagged.notes)]
    # The count of discoveries and the line on the paper's estimators come last.
    assert sorted(lines[:-2]) == sorted(told)
    assert sorted(issued) == sorted(plain.notes)
    assert not FLAG.search(" ".join([*plain.facts, *plain.notes]))
    table = pd.read_csv(io.StringIO(output), dtype=str, keep_default_na=False, index_col=0)
    assert list(table.index) == list(plain.statistic.index)
    expected = np.column_stack([plain.to_frame(), lb.estimate(plain, "qv1").lfdr])
    assert_array_equal(table.replace("", "nan").astype(float), expected)


def test_a_sample_that_cannot_be_read_stops_only_its_own_comparison(file):
    data = file("id,a,b,c,d,e\nu,1,2,4,7,3\nv,2,3,1,1.5,2\nw,5,3,1,2,ND\n")
    with pytest.warns(lb.LfdrWarning, match="Set aside 1 sample"):
        study = lb.read_study(data, samples=file(GROUPS + "f,w\ng,w\n", "sheet.csv"))
    study = pickle.loads(pickle.dumps(study))
    assert list(study.values) == list(study.samples.index) == list("abcd")
    assert lb.from_study(study, "x", "y").effect.tolist() == [-4, 1.25, 2.5]
    with pytest.raises(lb.InputError, match=r"'e' holds 'ND' for 'w'.*na='ND'"):
        lb.from_study(study, "x", "z")
    with pytest.raises(lb.InputError, match="no column for 2 samples"):
        lb.from_study(study, "x", "w")


def test_other_samples_change_neither_the_decimal_mark_nor_the_logarithms(file):
    sheet = file(GROUPS, "sheet.csv")
    data = file("id\ta\tb\tc\td\te\nu\t1.000\t4.000\t8.000\t8.000\t-1,5\n")
    study = lb.read_study(file("id,a,b,c,d,e\nu,1,4,8,8,-1\n", "plain.csv"), samples=sheet)
    assert_allclose(lb.from_study(study, "x", "y", transform="log2").effect, -2)
    with pytest.warns(lb.LfdrWarning, match="Set aside"):
        study = lb.read_study(data, samples=sheet)
    assert lb.from_study(study, "x", "y").effect.tolist() == [-5.5]


@pytest.mark.parametrize("layout", ["sheet", "rows", "columns", "long"])
def test_every_annotation_of_the_samples_is_kept(file, layout):
    about = {"group": list("xxyy"), "age": [31.0, 0.0, 45.0, 52.0], "smoker": list("ynny")}
    about = pd.DataFrame(about, pd.Index(list("abcd"), name="sample"))
    values = pd.DataFrame({"IL6": [1.5, 2, 4, 7], "TNF": [2.5, 3, 1, 1.5]}, about.index)
    long = values.reset_index().melt("sample").join(about, on="sample")
    text, options = {
        "sheet": (values.T.to_csv(), {"samples": file(about.to_csv(), "sheet.csv")}),
        "rows": (about.join(values).to_csv(), {"group": "group"}),
        "columns": (about.join(values).T.to_csv(), {"group": "group"}),
        "long": (long.to_csv(index=False), {"long": ("sample", "variable", "value")}),
    }[layout]
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Left out .* as describing the samples")
        study = lb.read_study(file(text), na="0", **options)
    assert study.samples.to_dict() == about.to_dict()
    assert study.values.to_dict() == values.T.to_dict()
    assert lb.from_study(study, "x", "y").effect.tolist() == [-3.75, 1.5]


def test_the_group_and_the_pairs_are_remembered(file):
    data = file("sample,arm,other,mouse,IL6\na,x,y,7,1\nb,x,x,9,2\nc,y,x,9,4\nd,y,y,7,7\n")
    statistics = lb.from_study(lb.read_study(data, group="arm", pair="mouse"), "x", "y")
    assert statistics.statistic.to_dict() == {"IL6": pytest.approx(-2)}


def test_the_group_is_found_in_a_long_table_that_names_only_its_pairs(file):
    data = file("s,f,v,mouse,arm\na,u,1,7,x\nb,u,2,9,x\nc,u,4,9,y\nd,u,7,7,y\n")
    study = lb.read_study(data, long=("s", "f", "v"), pair="mouse")
    assert_allclose(lb.from_study(study, "x", "y").statistic, -2)


def test_a_report_from_python_says_what_was_read_and_done(tmp_path):
    study = lb.read_study(INPUTS / "panel.csv", **SHEET)
    statistics = lb.from_study(study, "case", "control", transform="log2")
    lb.write_report(lb.estimate(statistics, "qv1"), tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    for told in ("Read 12 rows", "Comparing 5 samples", "Missing: 2 of 120", "base-2 logarithms"):
        assert told in page


def test_labels_are_compared_as_written(file):
    sheet = file("sample,dose\na,1.10\nb,1.10\nc,1.1\nd,1.1\n", "sheet.csv")
    study = lb.read_study(file("id,a,b,c,d\nu,1,2,4,7\n"), samples=sheet)
    assert lb.from_study(study, "1.10", "1.1").effect.tolist() == [-4]


def test_classes_by_name(file):
    data = file("id,panel,p,a,b,c,d\nu,1,.01,1,2,8,9\nv,1,.5,2,3,1,4\nw,2,.02,1,2,5,7\n")
    sheet = file(GROUPS, "sheet.csv")
    assert lb.read_study(data, samples=sheet).features["panel"].tolist() == [1, 1, 2]
    for read in (
        lambda **by: lb.read_statistics(data, **by),
        lambda **by: lb.from_study(lb.read_study(data, samples=sheet, **by), "x", "y"),
    ):
        expected = lb.estimate(read(), "qv1", by=[1, 1, 2]).lfdr
        assert not expected.equals(lb.estimate(read(), "qv1").lfdr)
        assert expected.equals(lb.estimate(read(), "qv1", by="panel").lfdr)
        assert expected.equals(lb.estimate(read(by="panel"), "qv1").lfdr)


@pytest.mark.parametrize(
    ("read", "options", "message"),
    [
        (lb.read_statistics, {"p": "p", "z": "p"}, "only one of p= and z="),
        (lb.read_statistics, {"t": "p"}, "needs df="),
        (lb.read_statistics, {"df": 0}, "df= goes with t= or chi2="),
        (lb.read_statistics, {"counts": ["p", 3]}, "four columns"),
        (lb.read_statistics, {"seperator": ","}, "Unknown option 'seperator'"),
        (lb.read_statistics, {"sheet": "a"}, "leave out sheet="),
        (lb.read_study, {}, "samples=.*group="),
        (lb.read_study, {"long": "p"}, "three columns"),
        (lb.read_study, {"group": "p", "samples_sheet": "a"}, "goes with samples="),
        (lb.read_study, {"samples": pd.DataFrame()}, "use Study"),
    ],
)
def test_bad_options(read, options, message):
    with pytest.raises(lb.InputError, match=message):
        read(INPUTS / "pvalues.csv", **options)
