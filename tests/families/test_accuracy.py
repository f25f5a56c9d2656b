from itertools import product

import mpmath
import numpy as np
import pytest

from lfdr_bridge.families.counts import Counts
from lfdr_bridge.families.feature_data import FeatureData
from lfdr_bridge.families.normal import FoldedZ, SignedZ
from lfdr_bridge.families.special.kummer import log_kummer
from lfdr_bridge.families.squares import ChiSquare, FisherF
from lfdr_bridge.families.student import FoldedT, SignedT
from tests.support import exact


def assert_matches(family, reference, points):
    points = np.array(list(points), dtype=float)
    expected = [float(reference(*point)) for point in points]
    assert family.log_lr(*points.T) == pytest.approx(expected, rel=1e-10, abs=1e-10)
    # Alone, a point may take another formula than among others.
    alone = [family.log_lr(*point[:, None])[0] for point in points]
    assert alone == pytest.approx(expected, rel=1e-10, abs=1e-10)


def log_uniform(seed, size, *ranges):
    low, high = np.log(ranges).T
    return np.exp(np.random.default_rng(seed).uniform(low, high, (size, len(ranges))))


@pytest.mark.parametrize("df", [1, 8, 2000, 1e6])
def test_folded_t_at_the_corners(df):
    assert_matches(FoldedT(), exact.folded_t, product([0, 4, 100, 1000], [0, 2, 50, 1000], [df]))


def test_folded_t_at_random_points():
    points = log_uniform(1, 60, (0.01, 1000), (0.01, 1000), (1, 1e6))
    assert_matches(FoldedT(), exact.folded_t, points)


def test_folded_t_where_library_densities_fail():
    points = [(20, 30, 2000), (10, 8, 1e5), (40, 40, 300), (37.62, 30, 8), (3000, 3000, 1)]
    assert_matches(FoldedT(), exact.folded_t, points)


def test_z():
    grid = [0, 1e-3, 1, 7, 38.5, 1000]
    assert_matches(FoldedZ(), exact.folded_z, product(grid, grid))
    assert_matches(SignedZ(), exact.signed_z, product(grid, [-x for x in grid] + grid))


@pytest.mark.parametrize("df", [1, 8, 300, 1e6, np.linspace(2, 90, 200)])
def test_a_table_equals_its_single_values(df):
    t, scale = np.geomspace(1e-3, 40, 200), np.linspace(0.5, 2, 200)
    sample = FeatureData(FoldedT(), (t, np.asarray(df, dtype=float)), scale)
    theta = np.geomspace(1e-5, 60, 30)
    single = np.swapaxes([sample.curves(np.array(each)) for each in theta], 0, 1)
    np.testing.assert_allclose(sample.table(theta), single, rtol=1e-10, atol=1e-10)


@pytest.mark.parametrize("df", [1, 19.5, 20, 1e6])
def test_signed_t_at_the_corners(df):
    assert_matches(SignedT(), exact.signed_t, product([-1000, -3, 0.5, 1000], [-1, 1000], [df]))


def test_signed_t_at_random_points():
    points = log_uniform(2, 40, (0.01, 1000), (0.01, 1000), (1, 1e6))
    points[::2, 0] *= -1
    points[::3, 1] *= -1
    assert_matches(SignedT(), exact.signed_t, [*points, (8.27, -5, 8)])


@pytest.mark.parametrize("df", [0.3, 1, 41, 42, 1e6])
def test_chi_square_at_the_corners(df):
    assert_matches(ChiSquare(), exact.chi_square, product([0, 3, 1000], [0, 5, 1000], [df]))


def test_chi_square_at_random_points():
    points = log_uniform(3, 40, (0.01, 1000), (0.01, 1000), (1, 1e6))
    assert_matches(ChiSquare(), exact.chi_square, points)


@pytest.mark.parametrize("df1", [2, 300, 1e6])
def test_f_at_the_corners(df1):
    assert_matches(FisherF(), exact.fisher_f, product([17, 1000], [0, 2, 1000], [df1], [1, 1e6]))


def test_f_at_random_points():
    points = log_uniform(4, 40, (0.01, 1000), (0.01, 1000), (1, 1e6), (1, 1e6))
    points[:, 1] = np.sqrt(points[:, 1] * points[:, 2])
    assert_matches(FisherF(), exact.fisher_f, points)


def test_counts_at_random_points():
    theta, n1, n2, rate = log_uniform(5, 30, (1e-5, 50), (1, 1e9), (1, 1e9), (1e-3, 1)).T
    n1, n2, random = n1.astype(int), n2.astype(int), np.random.default_rng(5)
    theta[::2] *= -1
    tables = random.binomial(n1, rate), n1, random.binomial(n2, rate), n2
    assert_matches(Counts(), exact.counts, zip(theta, *tables, strict=True))


@pytest.mark.parametrize(
    "table",
    [(9, 9, 0, 12), (0, 1e9, 1e9, 1e9), (5e8 + 1e5, 1e9, 5e8, 1e9), (150, 1e9, 450, 1e9)],
)
def test_counts_at_the_corners(table):
    assert_matches(Counts(), exact.counts, [(theta, *table) for theta in (-1000, -1, 4e-4, 30)])


def test_derivatives_where_an_old_scipy_overflows():
    a, b, x = np.array(7.0), np.array(0.5), np.array([51.0, 100.0])
    expected = [6.5 / 0.5 * mpmath.hyp1f1(7, 1.5, each) / mpmath.hyp1f1(7, 0.5, each) for each in x]
    np.testing.assert_allclose(log_kummer(a, b, x)[1], np.array(expected, float), rtol=1e-12)
