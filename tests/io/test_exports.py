"""Every simulated export gives its right result, from Python and from the command."""

import io
import re
import warnings

import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.stats import ttest_1samp

import lfdr_bridge as lb
from tests.support.exports import EXPECTED, EXPORTS, FOLDER

COMPANIONS = {"expected.csv", "samples.csv", "olink_samples.csv"}


def in_python(export, run):
    statistics = export.statistics()
    lb.estimate(statistics)
    return statistics.p_value


def from_the_command(export, run):
    status, output, messages = run("estimate", FOLDER / export.file, *export.flags())
    if status == 2:
        raise lb.InputError(messages)
    assert status == 0, messages
    table = pd.read_csv(io.StringIO(output), dtype={"feature": str})
    return table.set_index("feature")["p_value"]


def heard(read, export, run):
    """Return the p-values of the features that were tested, and the warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", lb.LfdrWarning)
        p = read(export, run).dropna()
    return p, [str(each.message) for each in caught]


@pytest.mark.parametrize("read", [in_python, from_the_command])
@pytest.mark.parametrize("export", EXPORTS, ids=str)
def test_export(export, read, run):
    if export.refusal:
        with pytest.raises(lb.InputError, match=export.refusal):
            read(export, run)
        return
    p, said = heard(read, export, run)
    if export.warning:
        assert any(re.search(export.warning, text) for text in said), said
    if export.right:
        assert len(p) == len(EXPECTED) + export.others
        names = list(export.names or EXPECTED.index)
        assert_allclose(p[names], EXPECTED[export.right], rtol=export.rtol)


@pytest.mark.parametrize("read", [in_python, from_the_command])
def test_the_complete_pairs_are_used(read, run):
    export = next(each for each in EXPORTS if each.file == "paired_half.csv")
    table = pd.read_csv(FOLDER / export.file, index_col=["Group", "Subject"]).drop(columns="Sample")
    differences = table.loc["case"] - table.loc["control"]
    expected = [ttest_1samp(differences[name].dropna(), 0).pvalue for name in EXPECTED.index]
    assert_allclose(heard(read, export, run)[0], expected, rtol=1e-9)


def test_analyze_finds_all_that_are_affected():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", lb.LfdrWarning)
        table = lb.analyze(lb.read_statistics(FOLDER / "mostly_affected.csv")).table
    assert list(table["lfdr"] < 0.2) == list(table["p_value"] < 1e-7)
    assert sum(table["lfdr"] < 0.2) == 12


def test_no_fixture_is_missing_from_the_table():
    assert {path.name for path in FOLDER.iterdir()} == {each.file for each in EXPORTS} | COMPANIONS
