import mpmath as mp
import numpy as np
import pytest
from scipy import optimize, special

from lfdr_bridge.estimators.paper.hedging import hedge


def divergence(p, q):
    return special.rel_entr(p, q) + special.rel_entr(1 - p, 1 - q)


@pytest.mark.parametrize(("a", "b"), [(0, 1), (0, 0.3), (0.02, 1), (0.6, 0.1), (1e-4, 3e-3)])
def test_the_weight_attains_the_capacity(a, b):
    def lost_information(weight):
        mixed = weight * a + (1 - weight) * b
        return -(weight * divergence(a, mixed) + (1 - weight) * divergence(b, mixed))

    weight = optimize.fminbound(lost_information, 0, 1, xtol=1e-12)
    assert 1 / np.e <= weight <= 1 - 1 / np.e
    assert hedge(*np.array([[a], [b]], float))[0] == pytest.approx(weight * a + (1 - weight) * b)


@pytest.mark.parametrize("a", [1e-200, 1e-9, 0.3, 0.99])
@pytest.mark.parametrize("relative_gap", [1e-15, 1e-11, 1e-7, 1e-3])
def test_close_estimates(a, relative_gap):
    b = a * (1 + relative_gap)
    with mp.workdps(300):
        entropy = [-p * mp.log(p) - (1 - p) * mp.log(1 - p) for p in map(mp.mpf, (a, b))]
        expected = float(mp.sigmoid((entropy[0] - entropy[1]) / (mp.mpf(b) - a)))
    assert hedge(np.array([a]), np.array([b]))[0] == pytest.approx(expected, rel=1e-13, abs=0)


def test_equal_estimates():
    same = np.array([0, 0.4, 1])
    assert hedge(same, same).tolist() == same.tolist()
