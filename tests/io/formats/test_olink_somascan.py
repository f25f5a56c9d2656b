"""Olink's and SomaScan's exports. All files are simulated, in the vendors' layouts."""

import io
import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import lfdr_bridge as lb
from tests.support.recorded import FIXTURES

EXPORTS = FIXTURES / "exports"
EXPECTED = pd.read_csv(EXPORTS / "expected.csv", dtype={"feature": str}, index_col=0)["p"]
SAMPLES = [f"{letter}{number}" for letter in "CH" for number in range(1, 6)]
GROUPS = ["case"] * 5 + ["control"] * 5
ASSAYS = ["IL6", "TNF", "CRP", "IL6"]
CODES = [f"OID0000{number}" for number in range(4)]
NAMES = ["IL6 (OID00000)", "TNF", "CRP", "IL6 (OID00003)"]
VALUES = np.random.default_rng(13).normal(8, 1, (4, 10)).round(4)


def student(values):
    return stats.ttest_ind(values[:, :5], values[:, 5:], axis=1, nan_policy="omit").pvalue


def compared(path, **options):
    """Return the p-values by feature, the facts and warnings of reading, and the warnings alone."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        study = lb.read_study(path, **options)
        found = lb.from_study(study, "case", "control")
    doubts = "\n".join(str(each.message) for each in caught)
    return pd.Series(np.asarray(found.p_value), study.values.index), "\n".join(study.notes), doubts


def assert_gives(p, names=NAMES, values=VALUES):
    assert list(p.index) == names
    assert_allclose(p, student(values), rtol=1e-10)


@pytest.fixture
def saved(tmp_path):
    def saved(content, name="export.csv", **options):
        path = tmp_path / name
        if isinstance(content, list):
            lines = (options.get("sep", ";").join(map(str, cells)) for cells in content)
            path.write_text("\r\n".join(lines), encoding="utf-8", newline="")
        elif name.endswith(".parquet"):
            content.to_parquet(path)
        else:
            content.to_csv(path, index=False, **options)
        return path

    return saved


@pytest.fixture
def sheet(saved):
    rows = [["SampleID", "Group"], *zip(SAMPLES, GROUPS, strict=True), ["CONTROL_SAMPLE_AS 1", ""]]
    return saved(rows, "sheet.csv")


@pytest.mark.parametrize(
    ("name", "option", "value"),
    [
        ("olink_long_repeated_control.csv", "group", "Group"),
        ("olink_long_control_assay.csv", "group", "Group"),
        ("olink_long_two_panels.csv", "group", "Group"),
        ("olink_wide_repeated_control.xlsx", "samples", EXPORTS / "olink_samples.csv"),
        ("somascan.adat", "group", "SampleGroup"),
    ],
)
@pytest.mark.filterwarnings("ignore::lfdr_bridge.LfdrWarning")
def test_exports_from_python_and_the_command(run, name, option, value):
    p, notes, doubts = compared(EXPORTS / name, **{option: value})
    assert "with no group" not in notes
    assert "flags" not in doubts
    assert "No group" not in doubts
    assert len(p) == 12 + ("two_panels" in name)
    assert_allclose(p.iloc[:12], EXPECTED, rtol=1e-9)
    assert list(p.index[1:12]) == list(EXPECTED.index[1:])
    groups = ["--treatment", "case", "--control", "control"]
    status, output, messages = run("estimate", EXPORTS / name, f"--{option}", value, *groups)
    assert status == 0
    assert "Format: " in messages
    assert_allclose(pd.read_csv(io.StringIO(output))["p_value"], p, rtol=1e-5)


def long_table(**columns):
    rows = [
        (sample, code, assay, "P1", "Pass", VALUES[i, j], group)
        for i, (assay, code) in enumerate(zip(ASSAYS, CODES, strict=True))
        for j, (sample, group) in enumerate(zip(SAMPLES, GROUPS, strict=True))
    ]
    header = ["SampleID", "OlinkID", "Assay", "PlateID", "QC_Warning", "NPX", "Group"]
    return pd.DataFrame(rows, columns=header).assign(**columns)


def with_copy(table, rows, **changes):
    return pd.concat([table, table.query(rows).assign(**changes)], ignore_index=True)


@pytest.mark.parametrize("long", [None, ("SampleID", "Assay", "NPX")])
def test_controls_on_every_plate(saved, sheet, long):
    table = long_table()
    for plate in ("P1", "P2"):
        control = {"SampleID": "CONTROL_SAMPLE_AS 1", "Group": None, "PlateID": plate}
        table = with_copy(table, "SampleID == 'C1'", **control)
    table = with_copy(table, "Assay == 'TNF'", Assay="Inc Ctrl 2", OlinkID="OID9")
    path = saved(table, sep=";", decimal=",")
    for options in ({"group": "Group"}, {"samples": sheet}):
        p, notes, doubts = compared(path, long=long, **options)
        assert_gives(p)
        assert "controls: 'CONTROL_SAMPLE_AS 1'" in notes
        assert not doubts


@pytest.mark.parametrize("name", ["explore.csv", "explore.parquet"])
def test_explore_ht(saved, sheet, name):
    table = long_table(SampleType="SAMPLE", AssayType="assay", Normalization="Intensity", Count=9)
    table = table.rename(columns={"QC_Warning": "SampleQC"}).assign(AssayQC="PASS")
    table = with_copy(table, "Assay == 'TNF'", Assay="E", OlinkID="OID8", AssayType="ext_ctrl")
    table = with_copy(table, "Assay == 'TNF'", Assay="X", OlinkID="OID9", Normalization="EXCLUDED")
    table = with_copy(table, "SampleID == 'H1'", SampleID="PC1", SampleType="PLATE_CONTROL")
    table.loc[table.SampleID == "C2", "SampleQC"] = "WARN"
    table.loc[table.Assay == "CRP", "AssayQC"] = "WARN"
    if name.endswith(".parquet"):
        pytest.importorskip("pyarrow")
    for options in ({"group": "Group"}, {"samples": sheet}):
        p, notes, doubts = compared(saved(table, name), **options)
        assert_gives(p)
        assert "1 assay that Olink excluded: 'X'" in notes
        assert "1 sample with SampleQC 'WARN': 'C2'" in doubts
        assert "1 assay with AssayQC 'WARN': 'CRP'" in doubts


def test_a_study_may_call_its_own_samples_controls(saved):
    table = long_table(SampleType=lambda rows: rows.Group)
    table["SampleID"] = table.SampleID.str.replace("H", "Control sample ")
    listed = saved(table[["SampleID", "Group"]].drop_duplicates(), "listed.csv")
    for options in ({"group": "Group"}, {"group": "SampleType"}, {"samples": listed}):
        p, _, doubts = compared(saved(table), **options)
        assert_gives(p)
        assert "named like Olink's controls" in doubts


def test_bridging_samples_are_combined_only_when_asked(saved, sheet):
    path = saved(with_copy(long_table(), "SampleID == 'C1'", PlateID="P2", NPX=7.0))
    averaged = VALUES.copy()
    averaged[:, 0] = (averaged[:, 0] + 7) / 2
    for options in ({"group": "Group"}, {"samples": sheet}):
        with pytest.raises(lb.InputError, match="replicates"):
            compared(path, **options)
        assert_gives(compared(path, replicates="mean", **options)[0], values=averaged)
        assert_gives(compared(path, where="PlateID=P1", **options)[0])


def test_measures_and_names(saved):
    table = long_table(Quantified_value=lambda rows: 2**rows.NPX)
    table.loc[12, "Assay"] = "TNF-alpha"
    path = saved(table)
    assert_gives(compared(path, group="Group")[0])
    p, notes, _ = compared(path, group="Group", measure="Quantified_value", id="OlinkID")
    assert_gives(p, CODES, 2**VALUES)
    assert "not logged" in notes
    with pytest.raises(lb.InputError, match="Choose from 'NPX', 'Quantified_value'"):
        compared(path, group="Group", measure="LOD")
    with pytest.raises(lb.InputError, match="does not name the assays"):
        compared(path, group="Group", id="NPX")


def test_panels_tell_assays_apart_without_codes(saved):
    table = long_table(Panel=["A"] * 30 + ["B"] * 10).drop(columns="OlinkID")
    assert_gives(compared(saved(table), group="Group")[0], ["IL6 (A)", "TNF", "CRP", "IL6 (B)"])


def wide_rows():
    """Two panels, with an internal control, a lab's own column and footers for each plate."""
    others = ["Det Ctrl", "Plate ID", "Plate ID", "QC Warning", "QC Warning"]
    rows = [
        ["study", "software"],
        ["NPX Data"],
        ["Panel", *"AAABAABABA", ""],
        ["Assay", *ASSAYS, *others, "QC Deviation from median", "Group"],
        ["Uniprot ID", *"WXYZ", "-", "", "", "", "", "Inc Ctrl", ""],
        ["OlinkID", *CODES, *[""] * 7],
        [],
    ]
    for sample, group, values in zip(SAMPLES, GROUPS, VALUES.T, strict=True):
        flag = "Warning" if sample == "H2" else "Pass"
        rows.append([sample, *values, 0.5, "a1", "b1", "Pass", flag, 0.01, group])
    rows[9:9] = [["CONTROL_SAMPLE_AS 1", *[1.5] * 5, "a1", "b1", "Warning", "Pass", 0.3, ""]] * 2
    footers = {"LOD": 0.5, "Plate LOD": 0.4, "PlateLOD": 0.3, "Missing Data freq.": "5%"}
    rows += [[], *([name, *[cell] * 4, *[""] * 7] for name, cell in footers.items())]
    return [*rows, ["Assay warning", "Pass", "Warning", "Pass", "Pass"], [], ["Red: below LOD"]]


def test_wide_export(saved, sheet):
    rows, values = wide_rows(), VALUES.copy()
    rows[7][2], values[1, 0] = "No Data", np.nan
    for options in ({"group": "Group"}, {"samples": sheet}):
        p, notes, doubts = compared(saved(rows), **options)
        assert_gives(p, values=values)
        assert "'No Data' as missing in 1 cell" in notes
        assert "1 sample with QC Warning (B) 'Warning': 'H2'" in doubts
        assert "1 assay with Assay warning 'Warning': 'TNF'" in doubts
        assert "CONTROL" not in doubts


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda rows: [*rows[:8], *rows[7:]], "replicates"),
        (lambda rows: rows + rows, "one row 'Assay'"),
        (lambda rows: [*rows[:8], rows[8][:3]], "cut short"),
        (lambda rows: [*rows[:7], ["C1", "> ULOQ", *rows[7][2:]], *rows[8:]], "not a number"),
    ],
)
def test_wide_exports_that_are_refused(saved, sheet, change, message):
    with pytest.raises(lb.InputError, match=message):
        compared(saved(change(wide_rows())), samples=sheet)


def adat_rows(n_settings=3):
    reagents = {
        "SeqId": [f"100{number}-1" for number in range(7)],
        "Target": [*ASSAYS, "HCE1", "Spurious", "Fc_MOUSE"],
        "TargetFullName": ["Protein, of a long name"] * 7,
        "Organism": [*["Human"] * 4, "", "", "Mouse"],
        "Type": [*["Protein"] * 4, "Hybridization Control Elution", "Spuriomer", "Protein"],
        "ColCheck": ["PASS", "FLAG", *["PASS"] * 4, "FLAG"],
    }
    fields = ["PlateId", "SampleId", "SampleType", "Group", "Age", "NormScale_20", "RowCheck"]
    rows = [["!Checksum", "0"], ["^HEADER"]]
    rows += [[f"!Step{n}", "Raw RFU, Hyb Normalization, plateScale"] for n in range(n_settings)]
    rows += [["^COL_DATA"], ["!Name", *reagents], ["^ROW_DATA"], ["!Name", *fields]]
    rows += [["^TABLE_BEGIN"], *([*[""] * 7, name, *cells] for name, cells in reagents.items())]
    rows.append([*fields, *[""] * 8])
    for age, (sample, group, values) in enumerate(zip(SAMPLES, GROUPS, VALUES.T, strict=True)):
        check = "FLAG" if sample == "C3" else "PASS"
        rows.append(["Set1", sample, "Sample", group, age, 1.1, check, "", *values, 1, 2, 3])
    for kind in ("Calibrator", "Calibrator", "Buffer", "QC"):
        rows.append(["Set1", "170255", kind, "control", "", 1.0, "FLAG", "", *range(7)])
    return rows


@pytest.mark.parametrize("n_settings", [3, 45, 400])
def test_adat(saved, sheet, n_settings):
    path = saved(adat_rows(n_settings), "study.adat", sep="\t")
    for options in ({"group": "Group"}, {"samples": sheet}):
        p, notes, doubts = compared(path, **options)
        assert_gives(p, ["IL6 (1000-1)", "TNF", "CRP", "IL6 (1003-1)"])
        assert "RFU are not logged" in notes
        assert "other organisms: 'Fc_MOUSE'" in notes
        assert "1 sample with RowCheck 'FLAG': 'C3'" in doubts
        assert "1 reagent with ColCheck 'FLAG': 'TNF'" in doubts
    assert_gives(compared(path, group="Group", id="SeqId")[0], [f"100{n}-1" for n in range(4)])
    passed = compared(path, group="Group", where=["RowCheck=PASS", "ColCheck=PASS"])[0]
    kept = np.where(np.arange(10) == 2, np.nan, VALUES[[0, 2, 3]])
    assert_gives(passed, ["IL6 (1000-1)", "CRP", "IL6 (1003-1)"], kept)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda rows: rows[:8], "TABLE_BEGIN"),
        (lambda rows: [cells for cells in rows if "SeqId" not in cells], "SeqId"),
        (lambda rows: [*rows[:-1], rows[-1][:-2]], "cells under"),
        (lambda rows: [*rows, rows[-5]], "replicates"),
        (lambda rows: [*rows, [*rows[-5][:7], *rows[-5][8:], ""]], "under the SeqIds"),
    ],
)
def test_adat_files_that_are_refused(saved, change, message):
    with pytest.raises(lb.InputError, match=message):
        compared(saved(change(adat_rows()), "study.adat", sep="\t"), group="Group")


@pytest.mark.parametrize("rows", [wide_rows(), adat_rows()], ids=["olink", "adat"])
def test_only_samples_are_said_to_have_no_group(saved, rows):
    sheet = saved([["SampleID", "Group"], *zip(SAMPLES[1:], GROUPS[1:], strict=True)], "sheet.csv")
    _, notes, _ = compared(saved(rows, sep="\t"), samples=sheet)
    assert "Left out 1 sample with no group: 'C1'." in notes


@pytest.mark.parametrize(
    ("where", "stays"),
    [(None, True), ("qc_warning=PASS", False), (["QC_Warning=Pass", "QC_Warning=Warning"], True)],
)
def test_a_flag_is_a_warning_only_while_its_values_stay(saved, where, stays):
    table = long_table()
    table.loc[table["SampleID"] == "C2", "QC_Warning"] = "Warning"
    p, notes, doubts = compared(saved(table), group="Group", where=where)
    assert_gives(p, values=VALUES if stays else np.where(np.arange(10) == 1, np.nan, VALUES))
    assert ("'C2'. It stays in" in doubts) == ("where='QC_Warning=Pass'" in doubts) == stays
    assert ("'C2'. The flagged values were left out" in notes) != stays


def test_a_flag_stays_a_warning_if_where_chose_by_the_sample_sheet(saved):
    table = long_table(QC_Warning="Warning")
    rows = [["SampleID", "Group", "QCWarning"], *zip(SAMPLES, GROUPS, ["Pass"] * 10, strict=True)]
    *_, doubts = compared(saved(table), samples=saved(rows, "own.csv"), where="QCWarning=Pass")
    assert "They stay in" in doubts


def test_messages_speak_of_the_file_as_it_is_laid_out(saved, run):
    wide = EXPORTS / "olink_wide_repeated_control.xlsx"
    _, notes, _ = compared(wide, samples=EXPORTS / "olink_samples.csv")
    assert "column 'feature'" not in notes
    assert "olink_samples.csv, for having no measurements." in notes
    long = saved(long_table())
    rows = [["SampleID", "Group"], *zip(["C01", *SAMPLES[1:]], GROUPS, strict=True)]
    groups = ["--treatment", "case", "--control", "control"]
    *_, messages = run("estimate", long, "--samples", saved(rows, "typo.csv"), *groups)
    assert "Left out 1 sample with no group: 'C1'." in messages
    assert "has no row for 1 sample" in messages
    with pytest.raises(lb.InputError, match="holds measurements, not p-values"):
        lb.read_statistics(long)
