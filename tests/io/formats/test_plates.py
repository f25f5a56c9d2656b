"""Luminex, Biocrates and NanoString, on simulated files in the layouts of real exports."""

import csv
import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import lfdr_bridge as lb
from tests.support.recorded import FIXTURES

EXPORTS = FIXTURES / "exports"
FEATURES = ["Ala", "Arg", "Gly", "Val"]
SAMPLES = ["C1", "C2", "C3", "C4", "H1", "H2", "H3", "H4"]
GROUPS = ["case"] * 4 + ["control"] * 4
VALUES = np.random.default_rng(0).normal(20, 2, (8, 4)).round(2)
P = stats.ttest_ind(VALUES[:4], VALUES[4:]).pvalue


@pytest.fixture
def write(tmp_path):
    def write(rows, name="export.csv", sep=","):
        with (tmp_path / name).open("w", newline="", encoding="utf-8") as file:
            csv.writer(file, delimiter=sep).writerows(rows)
        return tmp_path / name

    return write


@pytest.fixture
def sheet(write):
    return write([["sample", "group"], *zip(SAMPLES, GROUPS, strict=True)], "sheet.csv")


def check(study, p=P, features=FEATURES):
    result = lb.from_study(study, "case", "control")
    assert list(study.values.index) == features
    assert_allclose(result.p_value, p, rtol=1e-9)


@pytest.mark.filterwarnings("ignore::lfdr_bridge.LfdrWarning")
@pytest.mark.parametrize(
    ("name", "option", "value", "label"),
    [
        ("luminex_groups.csv", "group", "Sample", "Luminex"),
        ("biocrates.xlsx", "group", "Sample Description", "Biocrates"),
        ("nanostring.csv", "samples", EXPORTS / "samples.csv", "NanoString"),
    ],
)
def test_the_command_gives_the_expected_p_values(run, name, option, value, label):
    groups = ["--treatment", "case", "--control", "control"]
    status, out, messages = run("estimate", EXPORTS / name, f"--{option}", value, *groups)
    assert status == 0
    assert f"Format: {label}" in messages
    found, expected = pd.read_csv(io.StringIO(out)), pd.read_csv(EXPORTS / "expected.csv")
    assert list(found["feature"]) == list(expected["feature"])
    assert_allclose(found["p_value"], expected["p"], rtol=1e-9)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("luminex_groups.csv", {"group": "Sample"}),
        ("biocrates.xlsx", {"group": "Sample Description"}),
        ("nanostring.csv", {"samples": EXPORTS / "samples.csv"}),
    ],
)
def test_python_gives_them_quietly(name, options):
    expected = pd.read_csv(EXPORTS / "expected.csv")
    check(lb.read_study(EXPORTS / name, **options), expected["p"], list(expected["feature"]))


def block(kind, values, names=SAMPLES):
    wells = [("Background0", [1] * 4), ("Standard1", [900] * 4), *zip(names, values, strict=True)]
    rows = [[f"{i}(1,A{i})", name, *cells, 400 + i] for i, (name, cells) in enumerate(wells, 1)]
    return [["DataType:", kind], ["Location", "Sample", *FEATURES, "Total Events"], *rows, []]


def xponent(*blocks):
    top = [["Program", "xPONENT", "", "MAGPIX"], ["Build", "4.2"], [], ["Results"], []]
    units = [["DataType:", "Units"], ["Analyte:", *FEATURES], ["Units:", *["pg/mL"] * 4], []]
    return [*top, *(row for each in blocks for row in each), *units, ["-- CRC --"], ["CRC32: 1F"]]


class TestLuminex:
    @pytest.mark.parametrize(("sep", "padded"), [(",", False), (",", True), (";", True)])
    def test_median_is_read_wherever_it_stands(self, write, sheet, sep, padded):
        rows = xponent(block("Mean", VALUES**2), block("Median", VALUES))
        rows = [[*row, *[""] * 12][:12] for row in rows] if padded else rows
        check(lb.read_study(write(rows, sep=sep), samples=sheet))

    def test_measure_chooses_a_block(self, write, sheet):
        averages = [[name, *cells] for name, cells in zip(SAMPLES, VALUES, strict=True)]
        averages = [["DataType:", "Avg Net MFI"], ["Sample", *FEATURES], *averages]
        path = write(xponent(block("Median", VALUES**2), block("Net MFI", VALUES), averages))
        check(lb.read_study(path, samples=sheet, measure="net mfi"))
        check(lb.read_study(path, samples=sheet, measure="Avg Net MFI"))
        with pytest.raises(lb.InputError, match=r"no measure 'Peak'.*'Net MFI'"):
            lb.read_study(path, samples=sheet, measure="Peak")

    def test_standards_and_blanks_are_no_groups(self, write):
        study = lb.read_study(write(xponent(block("Median", VALUES, GROUPS))), group="Sample")
        assert_allclose(lb.from_study(study).p_value, P)

    def test_subjects_may_be_called_like_controls(self, write):
        names = [*SAMPLES[:4], "Control1", "Control2", "QC1", "Standard2"]
        sheet = write([["sample", "group"], *zip(names, GROUPS, strict=True)], "sheet.csv")
        check(lb.read_study(write(xponent(block("Median", VALUES, names))), samples=sheet))

    def test_duplicate_wells_are_refused_or_averaged(self, write, sheet):
        path = write(xponent(block("Median", [*VALUES + 0.5, *VALUES - 0.5], SAMPLES * 2)))
        with pytest.raises(lb.InputError, match="replicates"):
            check(lb.read_study(path, samples=sheet))
        check(lb.read_study(path, samples=sheet, replicates="mean"))

    def test_a_sheet_of_locations_does_not_hide_duplicates(self, write):
        wells = [[f"{i}(1,A{i})", group] for i, group in enumerate(GROUPS, 3)]
        sheet = write([["well", "group"], *wells], "sheet.csv")
        check(lb.read_study(write(xponent(block("Median", VALUES))), samples=sheet))
        path = write(xponent(block("Median", VALUES, ["C1", "C1", *SAMPLES[2:]])))
        with pytest.warns(lb.LfdrWarning, match="several wells of 'C1'"):
            lb.read_study(path, samples=sheet)

    def test_flags_are_reported_and_can_be_selected(self, write, sheet):
        counts = np.full((8, 4), 60)
        counts[1, 2] = 12
        errors = [["DataType:", "Warnings/Errors"], ["Location", "Status", "Message"]]
        errors.append(["1,A10", "Warning", "Sample empty"])
        path = write(xponent(block("Median", VALUES), block("Count", counts), errors))
        with pytest.warns(lb.LfdrWarning) as caught:
            lb.read_study(path, samples=sheet)
        study = lb.read_study(path, samples=sheet, where="QC=Pass")
        assert sum("left out, as asked" in note for note in study.notes) == 2
        beads, empty = (str(each.message) for each in caught)
        assert "under 35: 'C2 4(1,A4)'." in beads
        assert "Sample empty': 'H4 10(1,A10)'." in empty
        check(study, stats.ttest_ind(VALUES[[0, 2, 3]], VALUES[4:7]).pvalue)

    def test_results_out_of_range_are_bounds(self, write, sheet):
        cells = VALUES.astype(object)
        cells[0, 0], cells[1, 0] = "< 13.2", "> 30"
        path = write(xponent(block("Result", cells)))
        with pytest.warns(lb.LfdrWarning, match="2 cells of 1 feature .*as its bound"):
            assert list(lb.read_study(path, samples=sheet).values.iloc[0, :2]) == [13.2, 30]
        study = lb.read_study(path, samples=sheet, na=["< 13.2", "> 30"])
        assert study.values.iloc[0, :2].isna().all()

    def test_unequal_dilutions_are_reported(self, write, sheet):
        factors = [[f"{i}(1,A{i})", name, 1 + (i > 6)] for i, name in enumerate(SAMPLES, 3)]
        top = [["DataType:", "Dilution Factor"], ["Location", "Sample", "Dilution Factor"]]
        with pytest.warns(lb.LfdrWarning, match="diluted differently"):
            lb.read_study(write(xponent(block("Median", VALUES), top + factors)), samples=sheet)

    def test_pasted_plates_are_refused(self, write, sheet):
        with pytest.raises(lb.InputError, match="more than one block 'Median'"):
            lb.read_study(write(xponent(block("Median", VALUES)) * 2), samples=sheet)


def metidq(values=VALUES, features=FEATURES, classes=None, lod=0.5):
    front = ["Plate Bar Code", "Sample Bar Code", "Sample Type", "Sample Identification"]
    front += ["Sample Description", "Dose", "Well Position", "Measurement Time"]
    samples = [
        ["77-1", 500 + i * i, "Sample", name, group, 10 * (i < 4), i + 1, "2020.01.01", *cells]
        for i, (name, group, cells) in enumerate(zip(SAMPLES, GROUPS, values, strict=True))
    ]
    reagents = [
        ["77-1", 11, kind, "kit", "control", 0, 9 + i, "2020.01.01", *values[3]]
        for i, kind in enumerate(["QC Level 2", "Standard L1", "Zero Sample", "Blank"])
    ]
    return [
        ["#MetIDQ Concentration [µM]"],
        [*front, *features],
        [*[""] * 7, "Class", *(classes or ["Aminoacids"] * len(features))],
        [*[""] * 7, "HMDB", *range(161, 161 + len(features))],
        [*[""] * 7, "LOD (calc.) 77/1 [µM]", *[lod] * len(features)],
        *reagents,
        *samples,
    ]


class TestBiocrates:
    def test_only_metabolites_of_study_samples_are_tested(self, write, sheet):
        path = write([*metidq(), [], ["Exported by the core facility"]], sep="\t")
        study = lb.read_study(path, group="Sample Description")
        check(study)
        assert list(study.samples.index) == SAMPLES
        assert set(study.features["Class"]) == {"Aminoacids"}
        check(lb.read_study(path, samples=sheet))

    def test_columns_and_rows_serve_as_covariates_and_classes(self, write):
        rows = metidq(classes=["Amines", "Amines", "Lipids", "Lipids"])
        options = {"group": "Sample Description", "covariates": "Well Position", "by": "Class"}
        study = lb.read_study(write(rows), **options)
        plain = lb.Study(
            pd.DataFrame(VALUES.T, FEATURES, SAMPLES),
            pd.DataFrame({"group": GROUPS, "well": range(1, 9)}, SAMPLES),
        )
        check(study, lb.from_study(plain, "case", "control", covariates=["well"]).p_value)
        assert list(study.features["Class"]) == rows[2][-4:]

    def test_a_sheet_may_name_bar_codes(self, write):
        rows = [["sample", "group"], *((500 + i * i, group) for i, group in enumerate(GROUPS))]
        check(lb.read_study(write(metidq()), samples=write(rows, "sheet.csv")))

    def test_a_missing_sample_does_not_make_wells_the_names(self, write):
        rows = metidq()
        for number, row in enumerate(reversed(rows[-8:]), 1):
            row[3] = number if number > 1 else 99
        sheet = write([["sample", "group"], *enumerate(GROUPS, 1)], "sheet.csv")
        with pytest.raises(lb.InputError, match="no row for 1 sample"):
            check(lb.read_study(write(rows), samples=sheet))

    def test_webidq_without_bar_codes_or_classes(self, write):
        header = ["Sample identification", "Sample description", "Submission name", "Species"]
        samples = zip(SAMPLES, GROUPS, VALUES, strict=True)
        rows = [[name, group, 2024, "human", *cells] for name, group, cells in samples]
        check(lb.read_study(write([header + FEATURES, *rows]), group="Sample description"))

    def test_the_unit_may_stand_among_the_identifications(self, write, sheet):
        rows = [row[3:] for row in metidq()[1:5] + metidq()[-8:]]
        rows[1][0] = "Concentration [µM]"
        study = lb.read_study(write(rows), group="Sample Description")
        check(study)
        assert list(study.samples.index) == SAMPLES

    def test_sums_and_ratios_are_a_measure_of_their_own(self, write, sheet):
        values = np.column_stack([VALUES, VALUES[:, :2] * 2])
        classes = ["Aminoacids"] * 4 + ["Metabolism Indicators", ""]
        path = write(metidq(values, [*FEATURES, "GABR", "Ala / Gly"], classes))
        check(lb.read_study(path, samples=sheet))
        study = lb.read_study(path, samples=sheet, measure="indicators")
        check(study, P[:2], ["GABR", "Ala / Gly"])

    def test_status_columns_are_flags(self, write, sheet):
        values = [[cell for value in row for cell in (value, "Valid")] for row in VALUES]
        values[0][3] = "< LOD"
        features = [name + suffix for name in FEATURES for suffix in ("", " Status")]
        with pytest.warns(lb.LfdrWarning, match="1 metabolite with '< LOD'.*'Arg'"):
            check(lb.read_study(write(metidq(values, features)), samples=sheet))

    def test_cells_below_the_limit_are_missing(self, write, sheet):
        values = VALUES.astype(object)
        values[0, 1], values[5, 1] = "< LOD", "-Infinity"
        with pytest.warns(lb.LfdrWarning, match="2 cells of 1 feature .*as missing"):
            study = lb.read_study(write(metidq(values)), samples=sheet)
        assert np.argwhere(study.values.isna()).tolist() == [[1, 0], [1, 5]]

    def test_numbers_below_the_limit_are_reported(self, write, sheet):
        with pytest.warns(lb.LfdrWarning, match="limit of detection for 4 metabolites"):
            check(lb.read_study(write(metidq(lod=50)), samples=sheet))


def probes(values=VALUES):
    rows = [["Endogenous", n, "NM_1", *row] for n, row in zip(FEATURES, values.T, strict=True)]
    kinds = ["Positive", "Negative", "Ligation", "SpikeIn", "Housekeeping"]
    return rows + [[kind, f"{kind}_A", "X_1", *values[:, 0]] for kind in kinds]


class TestNanoString:
    HEADER = ("Code Class", "Name", "Accession")

    def test_housekeeping_genes_are_tested_on_request(self, write, sheet):
        path = write([[*self.HEADER, *SAMPLES], *probes()])
        check(lb.read_study(path, samples=sheet))
        study = lb.read_study(path, samples=sheet, measure="all")
        check(study, [*P, P[0]], [*FEATURES, "Housekeeping_A"])

    def test_nsolver_annotations_and_flags(self, write):
        header = ["Probe Name", "Accession #", "Class Name", "Avg Count", "%CV", *SAMPLES]
        rows = [[name, code, kind, 20.5, 3.1, *cells] for kind, name, code, *cells in probes()]
        lanes = [
            ["Status", *[""] * 4, *GROUPS],
            ["Binding Density", *[""] * 4, *VALUES[:, 0] / 20],
            ["QC Flag", *[""] * 4, "", "YES", *["NO"] * 6],
        ]
        with pytest.warns(lb.LfdrWarning, match="1 sample with 'QC Flag': 'C2'"):
            study = lb.read_study(write([header, *lanes, *rows]), group="Status")
        check(study)
        assert list(study.samples.index) == SAMPLES

    @pytest.mark.parametrize("padding", [0, 8])
    def test_the_collector_names_lanes_above_the_header(self, write, sheet, padding):
        rows = [
            ["File Attributes"],
            ["File name", "", "", *(f"run_{i}.RCC" for i in range(8))],
            ["Sample ID", "", "", *SAMPLES],
            ["FOV Count", "", "", *[280] * 8],
            ["Reporter Counts"],
            [*self.HEADER, *[""] * padding],
        ]
        check(lb.read_study(write(rows + probes()), samples=sheet))

    def test_raw_counts_are_reported(self, write, sheet):
        path = write([[*self.HEADER, *SAMPLES], *probes(VALUES.round())])
        with pytest.warns(lb.LfdrWarning, match="may be raw"):
            lb.read_study(path, samples=sheet)

    def test_one_lane_is_refused(self, write, sheet):
        path = write([[*self.HEADER, "Count"], *(row[:4] for row in probes())])
        with pytest.raises(lb.InputError, match="single RCC file"):
            lb.read_study(path, samples=sheet)

    def test_controls_leave_a_table_of_results_too(self, write):
        rows = [[*row[:3], p] for row, p in zip(probes(), [*P, *[0.5] * 5], strict=True)]
        assert_allclose(lb.read_statistics(write([[*self.HEADER, "p"], *rows])).p_value, P)
