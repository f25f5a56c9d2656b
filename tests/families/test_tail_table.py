"""The p-values of many statistics with the same df, which come from a table."""

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special

from lfdr_bridge.families.special.tail_table import TABULATED_FROM, tail_areas
from lfdr_bridge.families.squares import ChiSquare, FisherF
from lfdr_bridge.families.student import FoldedT, SignedT


def exact_f(root, df1, df2):
    return mp.betainc(df2 / 2, df1 / 2, 0, df2 / (df2 + root**2), regularized=True)


def exact_t(t, df):
    return exact_f(t, 1, df)


def exact_chi(root, df):
    return mp.gammainc(df / 2, root**2 / 2, regularized=True)


CASES = [
    *((FoldedT(), exact_t, (df,)) for df in (0.01, 1, 2.7, 8, 60)),
    *((ChiSquare(), exact_chi, (df,)) for df in (0.5, 1, 3, 40)),
    *((FisherF(), exact_f, dfs) for dfs in ((1.5, 1), (2, 12), (30, 50))),
]


def statistics():
    rng = np.random.default_rng(3)
    return np.append(np.geomspace(1e-5, 20, 40), rng.uniform(0, 17, TABULATED_FROM))


@pytest.mark.parametrize(("family", "exact", "dfs"), CASES)
def test_it_agrees_with_mpmath(family, exact, dfs):
    x = statistics()
    with mp.workdps(40):
        expected = [float(exact(*map(mp.mpf, (each, *dfs)))) for each in x[:100]]
    assert_allclose(family.p_value(x, *map(np.array, dfs))[:100], expected, rtol=1e-13)


@pytest.mark.parametrize("df", [1e-300, 0.3, 8, 1e3, 1e6, 1e15])
def test_it_agrees_with_features_that_each_have_a_df(df):
    t = np.append(statistics(), [0, -2, 16, 1e100, np.inf, np.nan])
    each = SignedT().p_value(t, np.full(len(t), df))
    assert_allclose(SignedT().p_value(t, np.array(df)), each, rtol=2e-13)


@pytest.mark.parametrize("df", [1, 8, 60])
def test_order_and_ties_are_kept_between_neighbouring_doubles(df):
    centres = np.append(np.arange(1, 4096) / 512, statistics()[40:4000] / 2)
    t = np.sort((centres + np.spacing(centres) * np.arange(-3, 4)[:, None]).ravel())
    p, again = FoldedT().p_value(np.append(t, t[::-1]), np.array(df)).reshape(2, -1)
    assert (np.diff(p) <= 0).all()
    assert_array_equal(p, again[::-1])


@pytest.mark.parametrize(("slope", "tabulated"), [(0, True), (1, False)])
def test_the_table_is_used_only_where_it_passes_its_check(slope, tabulated):
    x, asked = statistics() / 4, []

    def tail(at):
        asked.append(len(at))
        return special.ndtr(-at)

    areas = tail_areas(tail, lambda at: slope * at - at * at / 2, x)
    assert asked[-1] == (0 if tabulated else len(x))
    assert_allclose(areas, special.ndtr(-x), rtol=1e-13)
