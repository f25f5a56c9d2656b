import numpy as np
import pytest
from scipy.optimize import fminbound

from lfdr_bridge.rmath.brent import minimise

SHAPES = {
    "smooth": lambda x: np.cosh(x) + x**3 / 9,
    "kinked": abs,
    "wavy": lambda x: np.sin(9 * x) + x * x,
    "rising": lambda x: x,
    "flat": lambda x: 3 + x**8,
    "stepped": lambda x: round(5 * x) ** 2,
}


def trials_of(search, shape, centre, tolerance):
    trials = []

    def function(x):
        trials.append(x)
        return float(SHAPES[shape](x - centre))

    return search(function, -1.5, 1.5, tolerance), trials


@pytest.mark.parametrize("shape", SHAPES)
def test_it_tries_the_points_that_scipy_tries(shape):
    def in_scipy(function, lower, upper, tolerance):
        return fminbound(function, lower, upper, xtol=tolerance)

    rng = np.random.default_rng(0)
    for case in zip(rng.uniform(-2, 2, 40), 10 ** rng.uniform(-8, -2, 40), strict=True):
        (best, last), trials = trials_of(minimise, shape, *case)
        expected, expected_trials = trials_of(in_scipy, shape, *case)
        assert (trials, best.x, last.x) == (expected_trials, expected, expected_trials[-1])
