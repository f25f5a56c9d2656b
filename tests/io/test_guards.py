"""Tables of measurements that would be misread in silence, and the options that read them."""

import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import lfdr_bridge as lb
from tests.support.recorded import FIXTURES

EXPORTS = FIXTURES / "exports"
SHEET = EXPORTS / "samples.csv"
GROUPS = ["--treatment", "case", "--control", "control"]
EXPECTED = pd.read_csv(EXPORTS / "expected.csv")
WELLS = pd.read_csv(EXPORTS / "duplicate_wells.csv")
PANEL = WELLS.groupby(["Sample", "Group"], as_index=False).mean().round(6)
QPCR = {"samples": SHEET, "long": ("Sample Name", "Target Name", "CT"), "na": "Undetermined"}


@pytest.fixture
def file(tmp_path):
    def write(content, name="data.csv"):
        text = content if isinstance(content, str) else content.to_csv(index=False)
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return write


def compared(path, **options):
    return lb.from_study(lb.read_study(path, **options), "case", "control")


def flags(options):
    for name, value in options.items():
        yield f"--{name}"
        yield from () if value is True else value if isinstance(value, tuple) else [value]


def in_columns(frame):
    turned = frame.drop(columns="Group").set_index("Sample").T
    return turned.rename_axis("feature").to_csv()


def assert_right(statistics):
    assert_allclose(statistics.p_value, EXPECTED["p"], rtol=1e-6)


@pytest.mark.parametrize(
    ("name", "options", "column", "warning"),
    [
        ("mean_columns.csv", {"group": "group"}, "p", "Left out 'Mean', 'SD'"),
        ("duplicate_wells.csv", {"group": "Group", "replicates": "mean"}, "p", None),
        ("qpcr_long.csv", {**QPCR, "replicates": "mean"}, "p", None),
        ("paired_unsorted.csv", {"group": "Group", "pair": "Subject"}, "p_paired", None),
        ("paired_unsorted.csv", {"group": "Group", "paired": True}, None, "pair.'?Subject"),
        ("paired_half.csv", {"group": "Group", "pair": "Subject"}, None, "4 complete pairs"),
        ("minus_999.csv", {"samples": SHEET}, None, "-999 looks like a code"),
        ("minus_999.csv", {"samples": SHEET, "na": "-999"}, "p", None),
    ],
)
def test_the_exports_from_python_and_the_command(run, recwarn, name, options, column, warning):
    statistics = compared(EXPORTS / name, **options)
    status, out, _ = run("estimate", EXPORTS / name, *flags(options), *GROUPS, "--method", "qv1")
    assert status == 0
    assert_allclose(pd.read_csv(io.StringIO(out))["p_value"], statistics.p_value)
    if column:
        assert_allclose(statistics.p_value, EXPECTED[column])
    said = pd.Series([str(each.message) for each in recwarn], dtype=object)
    assert (said.str.contains(warning).sum() >= 2) if warning else said.empty


def test_half_pairs_give_the_test_of_the_complete_ones():
    with pytest.warns(lb.LfdrWarning, match="no single partner to 'C2'"):
        statistics = compared(EXPORTS / "paired_half.csv", group="Group", pair="Subject")
    il6 = pd.read_csv(EXPORTS / "paired_half.csv").pivot(index="Subject", columns="Group")["IL6"]
    assert_allclose(statistics.p_value["IL6"], stats.ttest_rel(*il6.dropna().to_numpy().T).pvalue)


@pytest.mark.parametrize("average", ["mean", "median"])
@pytest.mark.parametrize("layout", ["rows", "rows and sheet", "columns", "long"])
def test_replicates_in_every_layout(file, layout, average):
    rng = np.random.default_rng(3)
    wells = PANEL.iloc[rng.permutation(np.repeat(range(10), rng.integers(1, 5, 10)))].copy()
    wells.iloc[:, 2:] += rng.normal(0, 0.3, (len(wells), 12))
    content, options = {
        "rows": (wells, {"group": "Group"}),
        "rows and sheet": (wells, {"samples": SHEET}),
        "columns": (in_columns(wells), {"samples": SHEET}),
        "long": (
            wells.melt(["Sample", "Group"]),
            {"group": "Group", "long": ("Sample", "variable", "value")},
        ),
    }[layout]
    with pytest.raises(lb.InputError, match="replicates='mean'"):
        compared(file(content), **options)
    right = wells.groupby(["Group", "Sample"]).agg(average)
    expected = stats.ttest_ind(right.loc["case"], right.loc["control"], nan_policy="omit").pvalue
    assert_allclose(compared(file(content), replicates=average, **options).p_value, expected)


def test_repeats_that_are_no_replicates(file):
    controls = PANEL.iloc[[0, 1]].assign(Sample="pool", Group="QC")
    assert_right(compared(file(pd.concat([PANEL, controls])), group="Group"))
    sexes = PANEL.rename(columns={"Sample": "Sex"}).assign(Sex=list("MF") * 5)
    assert_right(compared(file(sexes), group="Group"))
    subjects = pd.read_csv(EXPORTS / "paired_unsorted.csv").drop(columns="Sample")
    long = {"long": ("Subject", "variable", "value")}
    for content, options in ((subjects, {}), (subjects.melt(["Subject", "Group"]), long)):
        statistics = compared(file(content), group="Group", paired=True, **options)
        assert_allclose(statistics.p_value, EXPECTED["p_paired"])


def test_where_chooses_rows_samples_or_features(file):
    later = PANEL.assign(Sample=PANEL["Sample"] + "b", IL6=PANEL["TNF"])
    both = pd.concat([PANEL.assign(Hours=24), later.assign(Hours=48)])
    sheet = file(both[["Sample", "Group", "Hours"]], "sheet.csv")
    long = both.melt(["Sample", "Group", "Hours"])
    for content, options in (
        (both, {"group": "Group"}),
        (both, {"samples": sheet}),
        (in_columns(both.drop(columns="Hours")), {"samples": sheet}),
        (both.set_index("Sample").T.to_csv(), {"group": "Group"}),
        (long, {"samples": sheet, "long": ("Sample", "variable", "value")}),
    ):
        statistics = compared(file(content), where={"hours": 24.0}, **options)
        assert_right(statistics)
        assert any(fact.startswith("Kept 1") for fact in statistics.facts)
    chosen = compared(file(in_columns(PANEL)), samples=SHEET, where=["feature=IL6", "feature=CRP"])
    assert_allclose(chosen.p_value, EXPECTED["p"][[0, 8]], rtol=1e-6)


@pytest.mark.parametrize(
    ("where", "message"),
    [("Group", "a column and a value"), ("Group=ill", "'case', 'control'"), ("x=1", "no column")],
)
def test_bad_conditions(where, message):
    with pytest.raises(lb.InputError, match=message):
        lb.read_study(EXPORTS / "duplicate_wells.csv", group="Group", where=where)


def test_analyze_repeats_the_options(run, file):
    options = ["--group", "Group", "--replicates", "median", "--where", "Site=a", "--shuffles", 0]
    messages = run("analyze", file(WELLS.assign(Site="a")), *options, *GROUPS)[2]
    assert "--replicates median --where Site=a" in messages


@pytest.mark.parametrize(
    ("name", "values", "message"),
    [
        ("Sample Bar Code", range(7001, 7011), "Left out 'Sample Bar Code'"),
        ("Dose (mg/kg)", [1, 3, 9, 1, 3] * 2, "Left out 'Dose"),
        ("TubeID", range(31, 41), "Left out 'TubeID'"),
        ("Tube", range(10_234_001, 10_234_011), "long whole numbers"),
        ("Smoker", [0, 1] * 5, "a few whole numbers"),
        ("Weight (g)", np.linspace(9, 12, 10), "a property of the samples"),
        ("Total", np.linspace(9, 12, 10), "a summary"),
    ],
)
def test_columns_that_are_no_features(file, name, values, message):
    frame = PANEL.copy()
    frame.insert(2, name, list(values))
    with pytest.warns(lb.LfdrWarning, match=message):
        lb.read_study(file(frame), group="Group")
    assert_right(compared(file(frame), group="Group", drop=name))


def test_a_mean_under_any_name(file):
    mean = PANEL.iloc[:5, 2:].mean().round(3).to_frame().T.assign(Sample="Mittel", Group="case")
    with pytest.warns(lb.LfdrWarning, match="'Mittel' is the mean of its group"):
        compared(file(pd.concat([PANEL, mean])), group="Group")


def test_zeros_on_a_log_scale_and_raw_amounts(run, file):
    with pytest.warns(lb.LfdrWarning, match="0 looks like a code"):
        compared(file(PANEL.fillna(0)), group="Group")
    raw = file(pd.concat([PANEL.iloc[:, :2], 2 ** PANEL.iloc[:, 2:]], axis=1))
    command = ["estimate", raw, "--group", "Group", *GROUPS, "--method", "qv1"]
    with pytest.warns(lb.LfdrWarning, match="raw amounts.*--transform log2"):
        run(*command)
    assert "Warning" not in run(*command, "--transform", "none")[2]


def test_numbers_are_not_lost_in_silence(file):
    text = in_columns(PANEL)
    sheet = file(PANEL.iloc[[0, 1, 5, 6], :2], "sheet.csv")
    with pytest.warns(lb.LfdrWarning, match="6 columns of numbers"):
        lb.read_study(file(text), samples=sheet)
    with pytest.warns(lb.LfdrWarning) as caught:
        lb.read_study(file(f"{text}\n{text}"), samples=SHEET)
    assert "comes again on line 15" in str(caught[0].message)
    with pytest.warns(lb.LfdrWarning, match="3 lines of numbers were left out"):
        lb.read_study(file("std,1,2\nstd,2,4\nstd,3,8\n\n" + text), samples=SHEET)
    long = PANEL.melt(["Sample", "Group"])
    long.loc[20:29, "variable"] = ""
    with pytest.warns(lb.LfdrWarning, match="10 measurements have no sample or no feature"):
        lb.read_study(file(long), group="Group", long=("Sample", "variable", "value"))


@pytest.mark.parametrize(
    ("row", "remedy"),
    [
        ("x,< LOD,1,2", "beyond a limit"),
        ("Counts,A,B,C", "a header or a footer"),
        ("x,3.1*,1,2", "the number alone"),
        ("\nx,1,2", "several tables"),
        ("7,1,2", "may have shifted"),
    ],
)
def test_no_advice_leads_to_a_wrong_result(file, row, remedy):
    rows = "".join(f"g{j},1.5,2.5,{j}\n" for j in range(6))
    with pytest.raises(lb.InputError, match=remedy) as error:
        lb.read_table(file(f"id,a,b,c\n{rows}{row}\n{rows.replace('g', 'h')}"))
    assert "pass" not in str(error.value).rsplit("data.csv")[-1]


@pytest.mark.parametrize("seed", range(10))
def test_ordinary_simulated_files_are_quiet(file, seed):
    rng = np.random.default_rng(seed)
    size, features = rng.integers(3, 12), rng.integers(4, 60)
    values = rng.uniform(-1, 12, features) + rng.normal(size=(2 * size, features))
    frame = pd.DataFrame(values.round(rng.integers(1, 4))).add_prefix("G")
    frame.insert(0, "group", ["case", "control"] * size)
    assert not compared(file(frame), group="group").notes


@pytest.mark.parametrize("name", ["Mean", "StDev", "Geometric mean", "Total (all)"])
@pytest.mark.parametrize("place", [4, len(PANEL.columns)], ids=["amid", "last"])
def test_a_summary_among_the_features_gets_one_warning(file, name, place):
    table = PANEL.copy()
    table.insert(place, name, PANEL.iloc[:, 2:].mean(axis=1))
    with pytest.warns(lb.LfdrWarning) as caught:
        lb.read_study(file(in_columns(table)), samples=SHEET)
    assert sum(repr(name) in str(each.message) for each in caught) == 1
