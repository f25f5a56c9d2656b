import numpy as np
import pytest
from numpy.testing import assert_array_equal

from lfdr_bridge._arrays import sorted_with_order


@pytest.mark.parametrize("size", [0, 10, 20_000])
def test_the_sort_is_numpys_stable_one(size):
    rng = np.random.default_rng(size)
    awkward = [0.0, -0.0, 1e-320, 1e-60, -1e-60, 1e60, 1e61, -1e60, 1, 1 + 2**-52, np.inf]
    values = np.where(rng.random(size) < 0.3, rng.choice(awkward, size), rng.normal(size=size))
    ordered, order = sorted_with_order(values)
    assert_array_equal(order, np.argsort(values, kind="stable"))
    assert_array_equal(ordered, values[order])


@pytest.mark.parametrize(
    "draw",
    [
        lambda rng, size: 1000 + rng.random(size) * 1e-6,
        lambda rng, size: rng.choice([-6.0, 7, 8], size),
        lambda rng, size: rng.normal(size=size).round(2),
        lambda rng, size: rng.normal(size=size) * 10.0 ** rng.integers(-300, 300, size),
        lambda rng, size: rng.choice([-np.inf, 0.5, np.inf], size, p=[0.1, 0.1, 0.8]),
    ],
    ids=["narrow", "three values", "rounded", "wide", "infinite"],
)
@pytest.mark.parametrize("size", [3000, 50_000])
def test_the_sort_holds_however_the_values_fall_into_pieces(draw, size):
    values = draw(np.random.default_rng(size), size)
    given = values.copy()
    ordered, order = sorted_with_order(values)
    assert_array_equal(order, np.argsort(given, kind="stable"))
    assert_array_equal(ordered, given[order])
    assert_array_equal(values, given)
