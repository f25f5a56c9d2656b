"""Tests, covariates and all groups, from files: in every layout, and with every estimator."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import lfdr_bridge as lb
from lfdr_bridge.data.group_tests.registry import TESTS
from lfdr_bridge.estimators.registry import METHODS
from tests.cli.test_estimate import table_of
from tests.support.designs import SAMPLES, VALUES, least_squares
from tests.support.diagnostics import ignoring

TWO = ["--treatment=a", "--control=b"]
COVARIATES = ["weight", "sex", "factor(batch)"]
FLAGS = [f"--covariate={name}" for name in COVARIATES]
# Unlike 'age', 'weight' is not known to describe samples.
SHEET = SAMPLES.rename(columns={"age": "weight"}).drop(columns="donor")


@pytest.fixture
def estimate(run, tmp_path):
    def run_with(*options, samples=SAMPLES, values=VALUES, method="qv1", **dialect):
        values.to_csv(tmp_path / "values.csv")
        samples.to_csv(tmp_path / "samples.csv", **dialect)
        files = [tmp_path / "values.csv", "--samples", tmp_path / "samples.csv"]
        return run("estimate", *files, f"--method={method}", *options)

    return run_with


@pytest.mark.filterwarnings("ignore::lfdr_bridge.LfdrWarning")  # Most methods doubt 24 features.
@pytest.mark.parametrize("groups", [("a", "b"), ()], ids=["two", "all"])
@pytest.mark.parametrize(
    ("test", "pair", "covariates"),
    [
        (name, pair, covariates)
        for name, test in TESTS.items()
        for pair in [None, "donor"][: 1 + test.takes_pairs]
        for covariates in [(), ("age", "factor(batch)")][: 1 + test.takes_covariates]
    ],
)
def test_every_estimator_on_every_design(estimate, test, groups, pair, covariates):
    options = [*(TWO if groups else ["--all-groups"]), *(["--pair", pair] if pair else [])]
    options += [f"--test={test}", *(f"--covariate={name}" for name in covariates)]
    statistics = lb.from_study(
        lb.Study(VALUES, SAMPLES), *groups, test=test, pair=pair, covariates=covariates
    )
    assert_allclose(table_of(estimate(*options)).iloc[:, :2], statistics.to_frame(), rtol=1e-12)
    for method in METHODS:
        lfdr = lb.estimate(statistics, method).lfdr
        assert lfdr.between(0, 1).all(), method
        assert lfdr[:6].mean() < lfdr[6:].mean(), method


def write_layout(layout, folder):
    """Return the file, and the options that read it."""
    path, sheet = folder / "study.csv", folder / "sheet.csv"
    wide, options = VALUES.T.join(SHEET), {"group": "group"}
    long = VALUES.reset_index().melt("feature")
    if layout.endswith("sheet"):
        SHEET[["group"]].to_csv(sheet)
        wide, options = wide.drop(columns="group"), {"samples": sheet}
    if layout.startswith("long"):
        options["long"] = ("sample", "feature", "value")
    if layout.startswith("samples in rows"):
        wide.to_csv(path, index="unnamed" not in layout)
    elif layout.startswith("top rows"):
        wide[[*wide.columns[len(VALUES) :], *VALUES.index]].T.to_csv(path)
    elif layout.startswith("last rows"):
        wide.T.to_csv(path)
    elif layout.startswith("long features"):
        wide.T.rename_axis("feature").reset_index().melt("feature").to_csv(path, index=False)
    else:
        long.join(wide.drop(columns=VALUES.index), on="sample").to_csv(path, index=False)
    return path, options


@pytest.mark.parametrize("groups", [("a", "b"), ()], ids=["two", "all"])
@pytest.mark.parametrize(
    "layout",
    [
        "samples in rows",
        "samples in rows, unnamed",
        "samples in rows, sheet",
        "top rows",
        "top rows, sheet",
        "last rows, sheet",
        "long",
        "long, sheet",
        "long features, sheet",
    ],
)
def test_covariates_among_the_measurements(run, tmp_path, recwarn, layout, groups):
    path, options = write_layout(layout, tmp_path)
    expected = least_squares(groups, ["age", "sex", "factor(batch)"])[["statistic", "p_value"]]
    flags = [text for name, v in options.items() for text in (f"--{name}", *np.atleast_1d(v))]
    flags += [*FLAGS, *(TWO if groups else ["--all-groups"])]
    command = table_of(run("estimate", path, "--method=qv1", *flags)).iloc[:, :2]
    told = lb.from_study(lb.read_study(path, covariates=COVARIATES, **options), *groups)
    assert not recwarn.list
    study = pickle.loads(pickle.dumps(lb.read_study(path, **options)))
    found = lb.from_study(study, *groups, covariates=COVARIATES)
    for table in (command, told.to_frame(), found.to_frame()):
        assert list(table.index) == list(VALUES.index)
        assert_allclose(table, expected, rtol=1e-8)


def test_covariates_told_when_reading_can_be_set_aside(tmp_path):
    path, options = write_layout("samples in rows", tmp_path)
    study = lb.read_study(path, covariates=COVARIATES, **options)
    found = lb.from_study(study, "a", "b", covariates=[])
    assert_allclose(found.statistic, least_squares(("a", "b"), []).statistic)


def with_cell(name, text, row):
    samples = SAMPLES.astype(object)
    samples.loc[samples.index[row], name] = text
    return samples


@pytest.mark.parametrize(
    "sheet",
    [
        {"sep": ";", "decimal": ","},
        {"sep": "\t", "decimal": ","},
        {"decimal": ","},
        {"samples": with_cell("age", "unknown", -1)},
    ],
)
def test_a_sheet_s_numbers_stay_numbers(estimate, sheet):
    outcome = estimate(*TWO, "--covariate=age", **sheet)
    assert_allclose(table_of(outcome).statistic, least_squares(("a", "b"), ["age"]).statistic)
    assert "'age' as a number" in outcome[2]


def test_codes_are_not_gaps(estimate):
    samples = SAMPLES.assign(
        group=SAMPLES.group.map({"a": 0, "b": 1, "c": 2}),
        smokes=(SAMPLES.sex == "M") * 1,
        drug=SAMPLES.batch.map({1: "none", 2: "-", 3: "statin"}),
    )
    outcome = estimate(
        "--all-groups", "--na=0", "--covariate=smokes", "--covariate=drug", samples=samples
    )
    assert_allclose(
        table_of(outcome).statistic, least_squares((), ["sex", "factor(batch)"]).statistic
    )


@ignoring("No group is given")
def test_na_is_no_group(estimate):
    outcome = estimate("--all-groups", samples=with_cell("group", "NA", 0))
    assert "No group is given for 's00'" in outcome[2]
    assert "among the 3 groups" in outcome[2]


@pytest.mark.parametrize(
    ("options", "samples", "message"),
    [
        ([], SAMPLES, "--all-groups"),
        (["--all-groups", "--control=a"], SAMPLES, "--all-groups compares every group"),
        ([*TWO, "--test=anova"], SAMPLES, "--test anova is unknown. Choose from 'student'"),
        ([*TWO, "--test=rank", "--covariate=age"], SAMPLES, "Use --test student or --test mod"),
        ([*TWO, "--covariate=age"], with_cell("age", ">89", 1), "'age' holds '>89' for 's01'"),
        ([*TWO, "--covariate=age"], with_cell("age", "old", 1), "--covariate 'factor(age)'"),
        ([*TWO, "--covariate=age"], with_cell("age", "NA", 1), "'age' is missing for 1 of"),
        ([*TWO, "--covariate=sex"], with_cell("sex", "n/a", 1), "'sex' is missing for 1 of"),
        ([*TWO, "--covariate=age"], with_cell("age", "Inf", 1), "'age' is infinite for 's01'"),
        ([*TWO, "--covariate=sample"], SAMPLES, "a level for each sample"),
    ],
)
def test_bad_input(estimate, options, samples, message):
    status, output, errors = estimate(*options, samples=samples)
    assert (status, output) == (2, "")
    assert message in errors


@pytest.mark.parametrize("command", ["estimate", "crosscheck"])
@pytest.mark.parametrize("flags", ["--test student", "--covariate age", "--all-groups"])
def test_statistics_take_no_design(run, tmp_path, command, flags):
    pd.DataFrame({"p": [0.1, 0.5]}).to_csv(tmp_path / "p.csv")
    status, _, errors = run(command, tmp_path / "p.csv", *flags.split())
    assert status == 2
    assert f"{flags.split()[0]} goes with --samples or --group" in errors


def test_help_lists_the_tests(run):
    output = run("estimate", "--help")[1]
    assert all(name in output for name in TESTS)


@pytest.mark.parametrize(
    ("covariate", "message"),
    [("Group", "'group' holds the groups"), ("visit", "'visit' gives 's00' both '0' and '1'")],
)
def test_bad_covariates_of_a_long_file(tmp_path, covariate, message):
    path, options = write_layout("long", tmp_path)
    pd.read_csv(path).rename_axis("visit").to_csv(path)
    with pytest.raises(lb.InputError, match=message):
        lb.from_study(lb.read_study(path, covariates=covariate, **options))
