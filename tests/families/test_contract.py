"""What the estimators rely on, for every family."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

import lfdr_bridge as lb
from lfdr_bridge.data.statistics import reduction_of
from lfdr_bridge.mixture import likelihood
from lfdr_bridge.mixture.large_n import compression
from lfdr_bridge.mixture.search import maximise
from tests.support import brute_force
from tests.support.diagnostics import NO_NULLS, STOREY_LOW, WEAK_FIT, ignoring
from tests.support.own_family import OwnFoldedZ

METHODS = ["l0o", "mdl", "l1o", "lho"]
N1, N2, EVENTS = 30, 45, 32
SUPPORT = np.arange(N1 + 1.0)


class Case(NamedTuple):
    """`law(theta)` is the distribution of what `reduce` takes, computed outside the package."""

    reduce: Callable
    law: Callable
    p_value: Callable
    effect: float = 3.0
    folded: bool = False

    def draw(self, size, seed=0):
        random, affected = np.random.default_rng(seed), size // 3
        parts = ((0.0, size - affected), (self.effect, affected))
        return np.concatenate([self.law(theta).draw(n, random) for theta, n in parts])

    def log_lr(self, x):
        def density(theta):
            at = self.law(theta).density
            return at(x) + at(-x) if self.folded else at(x)

        null = density(0.0)
        return lambda theta: np.log(np.maximum(density(theta), 1e-300) / null)


class Law(NamedTuple):
    density: Callable
    draw: Callable


def law(family, *parameters):
    return Law(
        lambda x: family.pdf(x, *parameters),
        lambda size, random: family.rvs(*parameters, size=size, random_state=random),
    )


def tilted(theta):
    ways = special.comb(N1, SUPPORT) * special.comb(N2, EVENTS - SUPPORT)
    mass = special.softmax(np.log(ways) + theta * SUPPORT)
    return Law(lambda x: mass[x.astype(int)], lambda n, random: random.choice(SUPPORT, n, p=mass))


def z_p(z):
    return 2 * stats.norm.sf(abs(z))


def t_p(t):
    return 2 * stats.t.sf(abs(t), 8)


def fisher_p(x):
    return [stats.fisher_exact([[k, N1 - k], [EVENTS - k, N2 - EVENTS + k]])[1] for k in x]


NORMAL, STUDENT = partial(law, stats.norm), partial(law, stats.nct, 8)
CASES = {
    "folded z": Case(lb.from_z, NORMAL, z_p, folded=True),
    "signed z": Case(partial(lb.from_z, signed=True), NORMAL, z_p, effect=-3),
    "folded t": Case(partial(lb.from_t, df=8), STUDENT, t_p, folded=True),
    "signed t": Case(partial(lb.from_t, df=8, signed=True), STUDENT, t_p, effect=-3),
    "chi-square": Case(
        partial(lb.from_chi2, df=4),
        lambda theta: law(stats.ncx2, 4, theta**2),
        lambda x: stats.chi2.sf(x, 4),
    ),
    "F": Case(
        partial(lb.from_f, df1=4, df2=20),
        lambda theta: law(stats.ncf, 4, 20, theta**2) if theta else law(stats.f, 4, 20),
        lambda f: stats.f.sf(f, 4, 20),
    ),
    "counts": Case(lambda x: lb.from_counts(x, N1, EVENTS - x, N2), tilted, fisher_p, effect=1.5),
    "own": Case(partial(lb.from_family, OwnFoldedZ()), NORMAL, z_p, folded=True),
}


@pytest.fixture(params=CASES)
def case(request):
    return CASES[request.param]


def thetas(sample, sizes):
    return np.array([*sizes, *(-np.array(sizes) if sample.family.signed else ())])


def test_the_ratio_is_1_at_the_null(case):
    assert_allclose(
        reduction_of(case.reduce(case.draw(30))).data.log_lr(np.zeros(())), 0, atol=1e-15
    )


def test_derivatives_match_differences(case):
    sample, step = reduction_of(case.reduce(case.draw(30))).data, 1e-4
    theta = thetas(sample, [0.01, 0.7, 3, 12, 40])
    here, right, left = (sample.table(theta + shift) for shift in (0, step, -step))
    assert_allclose(here.value, sample.log_lr(theta[:, None]), rtol=1e-12, atol=1e-12)
    assert_allclose(here.slope, (right.value - left.value) / (2 * step), rtol=1e-6, atol=1e-6)
    assert_allclose(here.curvature, (right.slope - left.slope) / (2 * step), rtol=1e-4, atol=1e-4)


def test_the_ratio_averages_1_under_the_null(case):
    u, step = np.linspace(-14, 8, 441, retstep=True)
    if case is CASES["counts"]:
        x, widths = SUPPORT, 1
    elif case.law in (NORMAL, STUDENT):
        x, widths = np.sinh(u), np.cosh(u) * step
    else:
        x, widths = np.exp(u), np.exp(u) * step
    weights = case.law(0.0).density(x) * widths
    sample = reduction_of(case.reduce(x[weights > 0])).data
    ratios = np.exp(sample.log_lr(thetas(sample, [0.3, 2.5])[:, None]))
    assert_allclose(ratios @ weights[weights > 0], 1, rtol=1e-9)


def test_p_values_match_scipy(case):
    x = case.draw(30)
    assert_allclose(case.reduce(x).p_value, case.p_value(x), rtol=1e-10)


def assert_reach_bounds_the_peak(sample):
    beyond = sample.reach() + np.array([[0], [1e-3], [0.1], [5]])
    for side in (1, -1) if sample.family.signed else (1,):
        assert np.diff(sample.log_lr(side * beyond), axis=0).max() <= 1e-12


def test_reach_bounds_the_peak(case):
    assert_reach_bounds_the_peak(
        reduction_of(case.reduce(np.append(case.draw(60), [0, 2, 30]))).data
    )


@pytest.mark.parametrize("df", [0.05, 0.5, 1, 3, 500])
def test_reach_bounds_the_peak_at_any_df(df):
    x = np.geomspace(1e-3, 1e3, 40)
    for statistics in (
        lb.from_t(x, df, signed=True),
        lb.from_chi2(x, df),
        lb.from_f(x, df, 2),
        lb.from_f(x, df, 1e4),
        lb.from_f(x, 3, df),
    ):
        assert_reach_bounds_the_peak(reduction_of(statistics).data)


@ignoring(NO_NULLS, WEAK_FIT)
def test_estimators_match_brute_force(case):
    x = case.draw(6, seed=3)
    statistics = case.reduce(x)
    far = reduction_of(statistics).data.reach().max() + 1
    lowest = -far if reduction_of(statistics).data.family.signed else 0
    search = brute_force.BruteForce(case.log_lr(x), lowest, far, points=151)
    found = lb.compare(statistics, METHODS)
    for method in METHODS:
        assert_allclose(found[method], search.lfdr(method), rtol=0, atol=1e-6, err_msg=method)


def test_the_linear_path_matches_direct_sums(case, monkeypatch):
    statistics = case.reduce(case.draw(90))
    quick = lb.compare(statistics, METHODS)
    monkeypatch.setattr(likelihood, "DIRECT_UP_TO", np.inf)
    monkeypatch.setattr(maximise, "_ATTEMPTS", ())
    assert_allclose(quick, lb.compare(statistics, METHODS), rtol=0, atol=1e-6)


def test_compression_changes_nothing(case, monkeypatch):
    statistics = case.reduce(case.draw(3000))
    quick = lb.estimate(statistics, "mdl")
    assert quick.theta.median() == pytest.approx(case.effect, rel=0.1)
    monkeypatch.setattr(compression, "_SHORTEST_RUN", np.inf)
    assert_allclose(quick.lfdr, lb.estimate(statistics, "mdl").lfdr, rtol=0, atol=1e-6)


@ignoring(NO_NULLS, WEAK_FIT, STOREY_LOW)
def test_missing_values_keep_their_place(case):
    x = pd.Series(case.draw(9), index=list("zyxwvutsr"))
    gapped = x.reindex([*"zyx", "gap", *"wvutsr"])
    found, expected = (lb.compare(case.reduce(each), [*METHODS, "mdl-bbe"]) for each in (gapped, x))
    pd.testing.assert_frame_equal(found, expected.reindex(gapped.index))
    assert case.reduce(gapped).to_frame().loc["gap"].isna().all()
    for nothing in (gapped * np.nan, x[:0]):
        assert lb.estimate(case.reduce(nothing)).to_frame().isna().all(axis=None)
