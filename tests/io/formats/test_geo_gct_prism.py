"""GEO, GCT and groups over blocks of columns, in simulated variants of each."""

import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import ttest_ind

import lfdr_bridge as lb

VALUES = np.random.default_rng(3).normal(8, 1, (6, 6)).round(3)
NAMES = ["IL6", "TNF", "CRP", "LEP", "INS", "ALB"]
ROWS = [[name, *row] for name, row in zip(NAMES, VALUES.tolist(), strict=True)]
GROUPS = ["case"] * 3 + ["control"] * 3
GSM = [f"GSM{j}" for j in range(6)]


@pytest.fixture
def file(tmp_path):
    def write(rows, separator="\t", name="data.txt"):
        (tmp_path / name).write_text("".join(separator.join(map(str, r)) + "\n" for r in rows))
        return tmp_path / name

    return write


def assert_right(study, values=VALUES, names=NAMES, groups=("case", "control")):
    p = lb.from_study(study, *groups).p_value
    assert list(p.index) == names
    assert_allclose(p, ttest_ind(values[:, :3], values[:, 3:], axis=1, nan_policy="omit").pvalue)


def with_first(cell, rows=ROWS):
    """Return the rows with another first value, and the values without it."""
    values = VALUES.copy()
    values[0, 0] = np.nan
    return [[*rows[0][:-6], cell, *rows[0][-5:]], *rows[1:]], values


def series_matrix(*fields, rows=ROWS, header=GSM):
    def quoted(cells):
        return [f'"{cell}"' for cell in cells]

    return [
        ["!Series_title", '"Simulated, with a comma; and "quotes""'],
        *[["!Series_contributor", '"A,,B"']] * 70,
        [],
        ["!Sample_title", *quoted("abcdef")],
        ["!Sample_geo_accession", *quoted(GSM)],
        ["!Sample_status", *quoted(["Public on Jan 01 2020"] * 6)],
        *([f"!Sample_{name}", *quoted(cells)] for name, cells in fields),
        ["!series_matrix_table_begin"],
        quoted(["ID_REF", *header]),
        *rows,
        ["!series_matrix_table_end"],
    ]


STATUS = ("characteristics_ch1", [f"status: {group}" for group in GROUPS])


def test_geo_gathers_characteristics_by_tag_and_not_by_row(file):
    upper = ["age: 50", "Status: case", "age: 61; status: case", *STATUS[1][3:]]
    lower = ["status: case", "", "", "time: 10:30", "age: 47", "untagged"]
    rows, values = with_first("null")
    path = file(series_matrix((STATUS[0], upper), (STATUS[0], lower), rows=rows))
    study = lb.read_study(path, group="status")
    assert_right(study, values)
    assert_array_equal(study.samples["age"], [50, np.nan, 61, np.nan, 47, np.nan])
    assert study.samples.loc["GSM3", "time"] == "10:30"
    assert_right(lb.read_study(path), values)


def test_geo_matches_columns_by_accession(file):
    rows = [[name, *cells[::-1]] for name, *cells in ROWS]
    assert_right(lb.read_study(file(series_matrix(STATUS, rows=rows, header=GSM[::-1]))))


@pytest.mark.parametrize("group", ["source_name_ch1", "!Sample_source_name_ch1"])
def test_geo_takes_groups_from_any_field(file, group):
    assert_right(lb.read_study(file(series_matrix(("source_name_ch1", GROUPS))), group=group))


@pytest.mark.parametrize("names", [GSM, "abcdef"])
def test_geo_samples_are_listed_by_accession_or_title(file, names):
    sheet = file([["sample", "group"], *zip(names, GROUPS, strict=True)], ",", "sheet.csv")
    assert_right(lb.read_study(file(series_matrix()), samples=sheet))


def test_geo_keeps_two_channels_apart_and_warns_of_a_dye_swap(file):
    fields = [
        ("channel_count", "222222"),
        (STATUS[0], ["status: pool"] * 6),
        ("characteristics_ch2", STATUS[1]),
    ]
    assert_right(lb.read_study(file(series_matrix(*fields)), group="status_ch2"))
    dyes = [("label_ch1", ["Cy3", "Cy5"] * 3), ("label_ch2", ["Cy5", "Cy3"] * 3)]
    with pytest.warns(lb.LfdrWarning, match="dye swap"):
        lb.read_study(file(series_matrix(*fields, *dyes)))


def test_geo_warns_if_cut_short(file):
    with pytest.warns(lb.LfdrWarning, match="cut short"):
        lb.read_study(file(series_matrix(STATUS)[:-2]))


def gct(counts, rows=None):
    return [
        ["#1.3"],
        counts,
        ["id", "entrez", *"abcdef"],
        ["dose", "na", 1, 2, -666, "na", 5, 6],
        ["kind", "na", *GROUPS],
        *(rows or [[name, 3569, *cells] for name, *cells in ROWS]),
    ]


def gct12(counts):
    rows = [[name, "na", *cells] for name, *cells in ROWS]
    return [["#1.2", "", ""], counts, ["NAME", "Description", *"abcdef"], *rows]


def test_gct_annotations_are_no_measurements(file):
    rows, values = with_first("-666.0", gct([])[5:])
    study = lb.read_study(file(gct([6, 6, 1, 2], rows)), group="kind")
    assert_right(study, values)
    assert_array_equal(study.samples["dose"], [1, 2, np.nan, np.nan, 5, 6])
    assert list(study.features["entrez"]) == [3569] * 6


def test_gct_12_is_read_even_if_its_counts_are_stale(file):
    sheet = file([["sample", "group"], *zip("abcdef", GROUPS, strict=True)], ",", "sheet.csv")
    assert_right(lb.read_study(file(gct12([6, 6])), samples=sheet))
    with pytest.warns(lb.LfdrWarning, match="counts 9 features and 7 samples"):
        assert_right(lb.read_study(file(gct12([9, 7])), samples=sheet))


def test_gct_warns_of_a_feature_counted_as_an_annotation(file):
    with pytest.warns(lb.LfdrWarning, match="'IL6' among the annotations"):
        lb.read_study(file(gct([5, 6, 1, 3])), group="kind")


TITLES = ["", "case", "", "", "control", "", ""]


@pytest.mark.parametrize(
    "headings",
    [
        [TITLES],
        [["A simulated panel"], [], ["Gene", *TITLES[1:]]],
        [["", *GROUPS]],
        [TITLES[:5]],
        [TITLES, ["", "A:Y1", "A:Y2", "A:Y3", "B:Y1", "B:Y2", "B:Y3"]],
        [TITLES, ["Gene", 1, 2, 3, 1, 2, 3]],
        [TITLES, ["Mouse", 1, 2, 3, 4, 5, 6]],
        [TITLES, ["", 101, 107, 103, 214, 215, 216]],
        [TITLES, ["", *["pg/ml"] * 6]],
        [["", *GROUPS], ["Gene", *"abcdef"]],
    ],
)
def test_groups_over_blocks(file, headings):
    assert_right(lb.read_study(file([*headings, *ROWS], ",")))


def test_groups_under_merged_cells(tmp_path, run):
    book, path = openpyxl.Workbook(), tmp_path / "merged.xlsx"
    for row in [["Gene", *TITLES[1:]], [None, 1, 2, 3, 1, 2, 3], *ROWS]:
        book.active.append(row)
    for cells in ("A1:A2", "B1:D1", "E1:G1"):
        book.active.merge_cells(cells)
    book.save(path)
    assert_right(lb.read_study(path))
    status, output, messages = run("estimate", path, "--all-groups", "--method", "bbe1")
    assert (status, "3 of 'case' and 3 of 'control'" in messages) == (0, True)
    expected = ttest_ind(VALUES[:, :3], VALUES[:, 3:], axis=1).pvalue
    assert_allclose(pd.read_csv(io.StringIO(output))["p_value"], expected)


def test_blocks_leave_out_summaries_spacers_and_annotations(file):
    titles = ["", "", "case", "", "", "", "", "control", "", "", "", "p value"]
    names = ["Gene", "Note", 1, 2, 3, "Mean", "", 1, 2, 3, "Mean", ""]
    rows = [[r[0], "text", *r[1:4], 8.5, "", *r[4:], 7.5, 0.1] for r in ROWS]
    assert_right(lb.read_study(file([titles, names, *rows], ",")))


def test_blocks_need_no_row_titles_and_may_be_doses(file):
    rows = [TITLES[1:], *VALUES.tolist()]
    assert_right(lb.read_study(file(rows, ",")), names=list("123456"))
    rows = [["", 0.5, "", "", 0, "", ""], *ROWS]
    assert_right(lb.read_study(file(rows, ",")), groups=("0.5", "0"))


def test_a_row_that_describes_the_samples_names_no_replicates(file):
    with pytest.warns(lb.LfdrWarning, match="'Sex', as describing the samples"):
        assert_right(lb.read_study(file([TITLES, ["Sex", *"MFMMFF"], *ROWS], ",")))


def test_values_excluded_in_prism_are_missing(file):
    rows, values = with_first("99.5*")
    with pytest.warns(lb.LfdrWarning, match="1 value marked"):
        assert_right(lb.read_study(file([TITLES, *rows], ",")), values)


def test_headings_over_blocks_of_features_are_no_groups(file):
    titles = ["", "", "Cytokines", "", "", "Others", "", ""]
    rows = [[name, GROUPS[j], *VALUES[:, j]] for j, name in enumerate("abcdef")]
    path = file([titles, ["Sample", "Group", *NAMES], *rows], ",")
    assert_right(lb.read_study(path, group="Group"))


SUMMARIES = [[name, a, b, 5, c, d, 5] for name, a, b, c, d, *_ in ROWS]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (series_matrix(STATUS, rows=[]), "sequencing.*supplementary"),
        (series_matrix(STATUS) * 2, "goes on after"),
        (series_matrix((STATUS[0], STATUS[1][1:])), "5 cells for 6 samples"),
        (series_matrix(STATUS, header=[*GSM[:5], "GSM9"]), "does not list 'GSM9'"),
        (gct([7, 6, 1, 2]), "correct line 2"),
        (gct([6, 6, 0, 2]), "correct line 2"),
        (gct([6, 6, 1, 1]), "correct line 2"),
        (gct(["six", 6]), "does not count"),
        ([TITLES, *SUMMARIES], "summaries"),
        ([TITLES, ["", *["Mean", "SEM", "N"] * 2], *SUMMARIES], "summaries"),
        ([["", "", "case", "", "", "control", ""], *ROWS], "no group is named above column 2"),
        ([TITLES, ["", "male", "", "female", "male", "", "female"], *ROWS], "subgroups"),
    ],
)
def test_refusals(file, rows, message):
    with pytest.raises(lb.InputError, match=message):
        lb.read_study(file(rows))
