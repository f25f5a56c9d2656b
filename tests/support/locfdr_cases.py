"""Seeded inputs for locfdr, and its outputs under R's names."""

import numpy as np

from lfdr_bridge.compat import LocfdrInfluence
from tests.support.tolerances import largest_difference

# A phrase from each of R's warnings, and the phrase in our note that stands for it.
WARNINGS = {
    "f(z) misfit": "misfit is above",
    "CM estimation failed": "Central matching failed",
    "ML Estimation failed": "cannot confirm",
    "Discrepancy": "disagree",
    "500,000": "500,000",
    "algorithm did not converge": "density did not converge",
    "numerically 0": "numerically 0",
}
ERRORS = {
    "CM and ML Estimation failed": "both failed",
    "CM estimation failed.": "Central matching failed:",
    "ML estimation failed.": "fit of the null failed",
}


def outputs(result):
    if isinstance(result, np.ndarray):
        return {"influence": result}
    names = ["fdr", "fp0", "Efdr", "cdf1", "mat", "z.2", "mult"]
    if isinstance(result, LocfdrInfluence):
        names = ["pds", "x", "f", "pds.", "stdev"]
    fields = {name: getattr(result, name.replace(".", "_")) for name in names}
    return {name: value for name, value in fields.items() if value is not None}


def differences(ours, theirs):
    assert ours.keys() == theirs.keys()
    return {name: largest_difference(ours[name], theirs[name]) for name in ours}


def assert_same_warnings(notes, r_warnings):
    for theirs, ours in WARNINGS.items():
        assert (ours in " ".join(notes)) == (theirs in " ".join(r_warnings)), theirs


def simulated_z(seed, size=1000):
    rng = np.random.default_rng(seed)
    return rng.normal(size=size) + rng.choice([-3, 0, 3], size, p=[0.04, 0.9, 0.06])


def random_case(seed):
    """Return z values and arguments; over many seeds, every option meets every other."""
    rng = np.random.default_rng(seed)

    def pick(*choices):
        return choices[rng.integers(len(choices))]

    size = pick(30, 100, 300, 1000, 3000, 10_000)
    effects = rng.normal(pick(2, 3, -3), 0.7, size) * pick(1, rng.choice([-1, 1], size))
    z = rng.normal(pick(0, 0, -0.3, 0.5), pick(1, 1, 0.8, 1.4), size)
    z = np.round(z + effects * (rng.random(size) < pick(0, 0.03, 0.1, 0.3)), pick(15, 15, 2, 1))
    z[rng.random(size) < pick(0, 0.05)] = np.nan
    return z, {
        "bre": pick(120, 120, 50, 201, np.linspace(-5, 5, 81)),
        "df": pick(7, 7, 4, 5, 10),
        "pct": pick(0, 0, 0.001, 0.02, -0.05, (-4, 4.5)),
        "pct0": pick(0.25, 0.25, 0.1, 1 / 3, (0.2, 0.7)),
        "nulltype": (nulltype := pick(0, 1, 2, 3)),
        "type": pick(0, 0, 1),
        "mult": pick(None, 2, [0.5, 3, 10]),
        "mlests": pick(None, None, (0.1, 1.2)),
        "sw": pick(0, 0, 0, 1, 2, 3) if nulltype < 3 else 0,
    }
