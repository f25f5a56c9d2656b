"""The four tests against what R and limma gave. This needs no R."""

import numpy as np
import pytest

from lfdr_bridge.data.group_tests.registry import TESTS
from tests.support.group_designs import statistics_of
from tests.support.recorded import recorded
from tests.support.tolerances import differences_of_test

CASES = {case["name"]: case for case in recorded("group_tests")["cases"]}


def results(name, test):
    return {key: np.array(each, float) for key, each in CASES[name]["results"][test].items()}


@pytest.mark.parametrize(
    ("name", "test"), [(name, test) for name, case in CASES.items() for test in case["results"]]
)
def test_every_result_is_rs(name, test):
    case, theirs = CASES[name], results(name, test)
    values = np.array([row.replace("NA", "nan").split() for row in case["values"]], float)
    covariates = dict(case["covariates"])
    if covariates:
        covariates["batch"] = [f"b{each}" for each in covariates["batch"]]
    ours = statistics_of(values, case["groups"], test, paired=case["paired"], covariates=covariates)
    tolerance = 1e-6 if test == "moderated" else 1e-8
    assert TESTS[test].in_r.tolerance == tolerance
    np.testing.assert_allclose(ours.p_value, theirs["p_value"], rtol=10 * tolerance)
    differences = differences_of_test(ours, theirs)
    assert differences["statistic"][1] >= 7
    assert {key: gap for key, (gap, _) in differences.items() if gap > tolerance} == {}


def test_the_prior_df_was_infinite_where_it_was_meant_to_be():
    assert set(results("infinite prior df", "moderated")["df"]) == {10 * 5}  # The pooled df.
    assert set(results("three groups, infinite prior df", "moderated")["df"]) == {np.inf}
