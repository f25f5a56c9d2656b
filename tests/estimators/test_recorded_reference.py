"""The estimators against what r_reference computed; no R is needed."""

import numpy as np
import pytest

import lfdr_bridge as lb
from lfdr_bridge.estimators.registry import PAPER_METHODS
from tests.support.diagnostics import (
    CAPPED,
    FILTERED,
    MASKED,
    NO_NULLS,
    STOREY_FAILED,
    STOREY_LOW,
    STOREY_SHAKY,
    WEAK_FIT,
    ignoring,
)
from tests.support.recorded import recorded
from tests.support.tolerances import TOLERANCES, largest_difference

CASES = recorded("estimators")["cases"]
FROM_DATA = {
    "FoldedT": lb.from_t,
    "SignedT": lambda t, df: lb.from_t(t, df, signed=True),
    "FoldedZ": lb.from_z,
    "SignedZ": lambda z: lb.from_z(z, signed=True),
    "ChiSquare": lambda root, df: lb.from_chi2(root**2, df),
    "FisherF": lambda root, df1, df2: lb.from_f(root**2 / df1, df1, df2),
    "Counts": lb.from_counts,
}
RUNS = [
    pytest.param(case, method, id=f"{case['name']}-{method}")
    for case in CASES
    for method in case["results"]
]


def statistics_of(case):
    return FROM_DATA[case["family"]](np.array(case["statistic"], dtype=float), *case["parameters"])


@ignoring(CAPPED, NO_NULLS, WEAK_FIT, MASKED, FILTERED, STOREY_LOW, STOREY_SHAKY, STOREY_FAILED)
@pytest.mark.parametrize(("case", "method"), RUNS)
def test_agrees_with_the_r_reference(case, method):
    result = lb.estimate(statistics_of(case), method, **(case["options"] or {}))
    for field in ("lfdr", "pi0", "theta"):
        difference = largest_difference(getattr(result, field), case["results"][method][field])
        assert difference <= TOLERANCES[method], field


def test_every_method_of_the_paper_is_recorded():
    assert {method for case in CASES for method in case["results"]} == set(PAPER_METHODS)
