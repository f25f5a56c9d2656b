import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import lfdr_bridge as lb
from tests.cli.test_estimate import table_of
from tests.support.diagnostics import NO_NULLS, PAIRED_BY_ORDER, WEAK_FIT, ignoring

TABLE = pd.DataFrame(
    {
        "a1": [9, 8, 1, 3, 2],
        "a2": [12, 14, 12, 11, 12],
        "a3": [7, 19, 3, 2, 6],
        "b1": [1, 2, 2, 3, 4],
        "b2": [5, 6, 13, 9, 12],
        "b3": [2, 9, 1, 4, 5],
    }
)
A, B = TABLE[["a1", "a2", "a3"]], TABLE[["b1", "b2", "b3"]]


@pytest.fixture
def estimate(run, tmp_path):
    """Run on TABLE; with a sheet, compare its groups a and b."""
    TABLE.to_csv(tmp_path / "table.csv")

    def run_with(options, **sheet):
        arguments = options.split()
        if sheet:
            columns = {"sample": list(TABLE), "group": list("aaabbb"), **sheet}
            pd.DataFrame(columns).to_csv(tmp_path / "sheet.csv", index=False)
            arguments += ["--samples", tmp_path / "sheet.csv", "--treatment=a", "--control=b"]
        return run("estimate", tmp_path / "table.csv", "--method=l0o", *arguments)

    return run_with


def assert_gives(outcome, statistics):
    expected = np.column_stack([statistics.to_frame(), lb.estimate(statistics, "l0o").lfdr])
    assert_allclose(table_of(outcome), expected, rtol=1e-10)


@ignoring(NO_NULLS)
@pytest.mark.parametrize(
    ("options", "reduce"),
    [
        ("--t a1 --df 1e1 --signed", lambda: lb.from_t(TABLE.a1, 10, signed=True)),
        ("--z b1 --signed", lambda: lb.from_z(TABLE.b1, signed=True)),
        ("--chi2 a3 --df b1", lambda: lb.from_chi2(TABLE.a3, TABLE.b1)),
        ("--f a1 --df1 2 --df2 a2", lambda: lb.from_f(TABLE.a1, 2, TABLE.a2)),
        ("--counts a1 a2 b1 12", lambda: lb.from_counts(TABLE.a1, TABLE.a2, TABLE.b1, 12)),
    ],
)
def test_a_family(estimate, options, reduce):
    assert_gives(estimate(options), reduce())


@ignoring(NO_NULLS, WEAK_FIT)
def test_pairs_come_from_the_sheet(estimate):
    expected = lb.from_groups(A, B[["b2", "b3", "b1"]], paired=True, signed=True)
    assert_gives(estimate("--paired --signed", pair=list("xyzzxy")), expected)
    assert_gives(estimate("--pair mouse --signed", mouse=list("xyzzxy")), expected)


@ignoring(WEAK_FIT, PAIRED_BY_ORDER)
def test_pairs_by_order_are_announced(estimate):
    outcome = estimate("--paired", other=0)
    assert_gives(outcome, lb.from_groups(A, B, paired=True))
    assert "paired in the order" in outcome[2]


@ignoring(PAIRED_BY_ORDER)
@pytest.mark.parametrize(
    ("options", "sheet", "named"),
    [
        ("--paired", {"pair": list("xyzxvw")}, "'a3', 'b2', 'b3'"),
        ("--paired", {"pair": list("xxzxxz")}, "'a1', 'a2'"),
        ("--paired", {"pair": ["x", "", "", "x", "", ""]}, "'a3', 'b2', 'b3'"),
        ("--paired", {"group": list("aaabbc")}, "3 columns and control has 2"),
        ("--pair mouse", {"other": 0}, "'mouse'"),
        ("--chi2 a1", {}, "--df"),
        ("--f a1 --df1 2", {}, "--df2"),
        ("--chi2 a1 --df 2 --signed", {}, "--signed goes with"),
        ("--t a1 --df 2 --paired", {}, "--paired goes with --samples"),
        ("--counts a2 a1 b1 12", {}, "exceeds n1"),
    ],
)
def test_bad_input(estimate, options, sheet, named):
    status, output, errors = estimate(options, **sheet)
    assert (status, output) == (2, "")
    assert named in errors
    assert "unexpected" not in errors
