"""MaxQuant, FragPipe, DIA-NN, Perseus and Cuffdiff, and the seam. All files are simulated."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import lfdr_bridge as lb

EXPORTS = Path(__file__).parents[2] / "fixtures" / "exports"
SHEET = EXPORTS / "samples.csv"
EXPECTED = pd.read_csv(EXPORTS / "expected.csv", index_col=0)["p"]
GROUPS = ["--treatment", "case", "--control", "control"]
LOGGED = ["--samples", SHEET, *GROUPS, "--transform", "log2"]
SAMPLES = [f"{letter}{number}" for letter in "CH" for number in range(1, 6)]
VALUES = pd.DataFrame(
    np.random.default_rng(1).lognormal(15, 1, (4, 10)).round(), ["P1", "P2", "P3", "P4"], SAMPLES
)


def block(heading, values=VALUES):
    return {heading.format(name): values[name].to_numpy() for name in SAMPLES}


def written(tmp_path, columns, name="export.txt"):
    pd.DataFrame(columns).to_csv(tmp_path / name, sep="\t", index=False)
    return tmp_path / name


def sheet_of(tmp_path, heading, **others):
    names = [heading.format(name) for name in SAMPLES]
    groups = ["case"] * 5 + ["control"] * 5
    return written(tmp_path, {**others, "name": names, "group": groups}, "sheet.txt")


def maxquant(tmp_path, **more):
    columns = {"Protein IDs": VALUES.index, "Gene names": list("abcd"), "Intensity": 1}
    columns |= block("Intensity {}", 2 * VALUES) | {"iBAQ": 1, "iBAQ peptides": 3}
    columns |= block("iBAQ {}", 3 * VALUES) | block("LFQ intensity {}")
    return written(tmp_path, columns | block("MS/MS count {}", 0 * VALUES) | more)


@pytest.mark.parametrize(
    ("name", "flags", "label"),
    [
        ("maxquant.txt", LOGGED, "MaxQuant"),
        ("maxquant.txt", [*LOGGED, "--header", 1, "--na", 0, "--drop", "CON__X2"], "MaxQuant"),
        ("fragpipe.tsv", LOGGED, "FragPipe"),
        ("diann.tsv", LOGGED, "DIA-NN"),
        ("perseus.txt", ["--group", "Grouping", *GROUPS], "Perseus"),
        ("perseus.txt", GROUPS, "Perseus"),
        ("perseus.txt", ["--samples", SHEET, *GROUPS], "Perseus"),
        ("perseus_results.txt", [], "Perseus"),
        ("cuffdiff.diff", [], "Cuffdiff"),
    ],
)
def test_the_command_reads_each_export(run, name, flags, label):
    status, output, messages = run("estimate", EXPORTS / name, "--method", "qv1", *flags)
    assert status == 0, messages
    assert f"Format: {label};" in messages
    found = pd.read_csv(io.StringIO(output), index_col=0, sep=None, engine="python")["p_value"]
    assert found.to_dict() == pytest.approx(EXPECTED.to_dict(), rel=1e-5)


@pytest.mark.parametrize("name", ["maxquant.txt", "fragpipe.tsv", "diann.tsv"])
@pytest.mark.parametrize("workbook", [False, True])
def test_python_reads_the_intensities(tmp_path, name, workbook):
    path = EXPORTS / name
    if workbook:
        pd.read_csv(path, sep="\t").to_excel(path := tmp_path / "export.xlsx", index=False)
    logs = np.log2(lb.read_study(path, samples=SHEET).values)
    p = stats.ttest_ind(logs[SAMPLES[:5]], logs[SAMPLES[5:]], axis=1, nan_policy="omit").pvalue
    assert dict(zip(logs.index, p, strict=True)) == pytest.approx(EXPECTED.to_dict(), rel=1e-6)


@pytest.mark.parametrize("name", ["cuffdiff.diff", "perseus_results.txt"])
def test_python_reads_the_results(name):
    assert lb.read_statistics(EXPORTS / name).p_value.to_dict() == pytest.approx(EXPECTED.to_dict())


@pytest.mark.parametrize(("measure", "factor"), [(None, 1), ("ibaq", 3), ("MS/MS count", 0)])
def test_the_measure_chooses_a_block(tmp_path, measure, factor):
    study = lb.read_study(maxquant(tmp_path), samples=SHEET, measure=measure)
    np.testing.assert_array_equal(study.values, factor * VALUES)


@pytest.mark.parametrize("heading", ["Intensity {}", "Intensity.{}"])
def test_whole_headings_choose_their_block(tmp_path, heading):
    study = lb.read_study(maxquant(tmp_path), samples=sheet_of(tmp_path, heading))
    np.testing.assert_array_equal(study.values, 2 * VALUES)
    assert any("measure 'Intensity'" in note for note in study.notes)


def test_channels_are_not_matched_to_another_column_of_numbers(tmp_path):
    channels = {f"Reporter intensity corrected {j + 1}": VALUES[s] for j, s in enumerate(SAMPLES)}
    path = written(tmp_path, {"Protein IDs": VALUES.index, **channels})
    sheet = {"name": list(channels), "order": range(10, 0, -1), "group": list("ab") * 5}
    study = lb.read_study(path, samples=written(tmp_path, sheet, "sheet.txt"))
    np.testing.assert_array_equal(study.values, VALUES)


def test_the_general_options_apply(tmp_path):
    path = maxquant(tmp_path, kind=[0, 0, 1, 1])
    study = lb.read_study(path, samples=SHEET, id="Gene names", drop="a", where="kind=0", by="kind")
    np.testing.assert_array_equal(study.values, VALUES.loc[["P2"]])
    assert study.features["kind"].to_dict() == {"b": 0}


def test_a_row_of_groups_coded_0_and_1_is_no_missing_intensity(tmp_path):
    values = pd.concat([pd.DataFrame([[0] * 5 + [1] * 5], ["Group"], SAMPLES), VALUES.astype(int)])
    path = written(tmp_path, {"Protein IDs": values.index, **block("LFQ intensity {}", values)})
    assert lb.read_study(path, group="Group").samples["Group"].tolist() == [0] * 5 + [1] * 5


def test_zero_is_a_value_in_a_centred_table(tmp_path):
    centred = VALUES - VALUES.iloc[0]
    path = written(tmp_path, {"Protein IDs": VALUES.index, **block("LFQ intensity {}", centred)})
    np.testing.assert_array_equal(lb.read_study(path, samples=SHEET).values, centred)


@pytest.mark.filterwarnings("ignore:No group is given for")
def test_sites_are_named_by_protein_and_position(tmp_path):
    columns = {"Protein": "P1", "Amino acid": "S", "Position": [3, 8, 9, 12]}
    columns |= block("Intensity {}") | block("Intensity {}___1", 2 * VALUES)
    path = written(tmp_path, columns | {"Potential contaminant": ["", "", "", "+"]})
    values = lb.read_study(path, samples=SHEET).values
    assert list(values.index) == ["P1 S 3", "P1 S 8", "P1 S 9"]
    np.testing.assert_array_equal(values, VALUES[:3])


def test_fragpipe_prefers_maxlfq_and_leaves_contaminants_out(tmp_path):
    columns = {"Protein": ["sp|P1|A", "contam_sp|P2|B", "sp|P3|C", "rev_sp|P4|D"]}
    columns |= {"Combined Total Spectral Count": 4} | block("{} Intensity", 2 * VALUES)
    path = written(tmp_path, columns | block("{} MaxLFQ Intensity"))
    for measure, factor in ((None, 1), ("Intensity", 2)):
        study = lb.read_study(path, samples=SHEET, measure=measure)
        np.testing.assert_array_equal(study.values, factor * VALUES.iloc[[0, 2]])


@pytest.mark.parametrize("listed", ["{}", "{}.d", "/data/{}.d"])
def test_a_run_is_named_by_its_path_or_its_file(tmp_path, listed):
    columns = {"Protein.Group": "P", "Precursor.Id": VALUES.index, **block("/data/{}.d")}
    study = lb.read_study(written(tmp_path, columns), samples=sheet_of(tmp_path, listed))
    assert list(study.values.index) == list(VALUES.index)
    np.testing.assert_array_equal(study.values, VALUES)


def test_the_long_report_gives_each_protein_once(tmp_path):
    rows = [
        (f"D:\\{run}.raw", run, protein, f"g{protein}", f"{protein}K{z}", value, value / z, 0.001)
        for (protein, run), value in VALUES.stack().items()
        for z in (2, 4)
    ]
    rows.append(("D:\\C1.raw", "C1", "P9", "gP9", "P9K2", 5, 5, 0.04))
    headings = "File.Name Run Protein.Group Genes Precursor.Id PG.MaxLFQ Precursor.Quantity Q.Value"
    path = written(tmp_path, pd.DataFrame(rows, columns=headings.split()))
    for sheet in (SHEET, sheet_of(tmp_path, "D:\\{}.raw")):
        values = lb.read_study(path, samples=sheet, id="Genes").values
        assert list(values.index) == ["gP1", "gP2", "gP3", "gP4"]
        np.testing.assert_array_equal(values, VALUES)
    precursors = lb.read_study(path, samples=SHEET, measure="Precursor.Quantity").values
    np.testing.assert_array_equal(precursors[1::2], VALUES / 4)


def test_perseus_annotates_its_samples():
    study = lb.read_study(EXPORTS / "perseus.txt", group="Grouping", covariates="Weight")
    assert study.samples["Weight"].tolist() == [70, 71, 80, 66, 75, 90, 72, 68, 77, 81]
    assert study.values.shape == (12, 10)


def test_perseus_results_in_a_spreadsheet(tmp_path):
    columns = {"N: -Log Welch's T-test p-value a_b": [2, 0, 1], "T: Gene names": list("xyz")}
    columns["N: Welch's T-test Difference a_b"] = [1.5, 0, -1]
    statistics = lb.read_statistics(written(tmp_path, columns))
    assert statistics.p_value.to_dict() == pytest.approx({"x": 0.01, "z": 0.1})
    columns["N: -Log Welch's T-test p-value a_c"] = [1, 1, 3]
    with pytest.raises(lb.InputError, match=r"several tests.*neglog10_p"):
        lb.read_statistics(written(tmp_path, columns))


def test_read_table_keeps_an_ordinary_table_whole_unless_asked():
    assert len(lb.read_table(EXPORTS / "maxquant.txt")) == 15
    table = lb.read_table(EXPORTS / "maxquant.txt", format="MaxQuant")
    assert list(table.index) == list(EXPECTED.index)
    assert np.isnan(table.loc["MARCH1", "C2"])


def test_the_notes_account_for_every_row():
    notes = lb.read_study(EXPORTS / "maxquant.txt", samples=SHEET).notes
    assert notes[0].startswith("Read 15 rows")
    assert sum(note.startswith("Left out 1 row flagged") for note in notes) == 3


@pytest.mark.filterwarnings("ignore:No group is given for")
def test_detection_can_be_turned_off(tmp_path):
    path = maxquant(tmp_path, Reverse=["+", "", "", ""])
    sheet = sheet_of(tmp_path, "LFQ intensity {}")
    assert len(lb.read_study(path, samples=sheet, format="table").values) == 4
    assert len(lb.read_study(path, samples=sheet).values) == 3


def test_a_plain_table_of_intensities_is_no_export(tmp_path):
    path = written(tmp_path, {"id": VALUES.index, **block("Intensity {}", 0 * VALUES)})
    assert (lb.read_study(path, samples=sheet_of(tmp_path, "Intensity {}")).values == 0).all(
        axis=None
    )


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("maxquant.txt", {"measure": "NPX"}, "no measure 'NPX'. Choose from .*'LFQ intensity'"),
        ("maxquant.txt", {"format": "mascot"}, "unknown. Choose from .*maxquant"),
        ("maxquant.txt", {"format": "fragpipe"}, "none of its format's measurements"),
        ("maxquant.txt", {"format": "perseus"}, "lacks Perseus's"),
        ("maxquant.txt", {"format": "diann"}, "named after a raw file"),
        ("diann.tsv", {"measure": "iBAQ"}, "no blocks of measurements"),
    ],
)
def test_a_wrong_format_or_measure_is_refused(name, options, message):
    with pytest.raises(lb.InputError, match=message):
        lb.read_study(EXPORTS / name, samples=SHEET, **options)


def test_a_row_that_perseus_marks_may_still_be_dropped(tmp_path):
    marks = pd.DataFrame([["E"] * 10, [70] * 10], ["#!{Type}T", "#!{N:Weight}"], SAMPLES)
    rows = pd.concat([marks, VALUES])
    path = written(tmp_path, {"Gene": rows.index, **block("LFQ intensity {}", rows)})
    study = lb.read_study(path, samples=SHEET, drop="#!{N:Weight}")
    np.testing.assert_array_equal(study.values, VALUES)
