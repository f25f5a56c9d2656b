"""Print the false alarms of rank tests on simulated null data, as docs/tests.md shows them.

Usage: python -m benchmarks.ranks
"""

import sys
import warnings

import numpy as np
import pandas as pd

import lfdr_bridge as lb

METHODS = ("mdl", "mdl-bbe", "bayes")
FEATURES, DATA_SETS = 20, 300
POISSON_MEAN = 0.3
# The noise, the groups' sizes and the test.
DESIGNS = [
    ("Normal", (10, 10), "student"),
    ("Normal", (10, 10), "rank"),
    ("Normal", (5, 5), "rank"),
    ("Poisson", (10, 10), "rank"),
    ("Normal", (5, 5, 5), "student"),
    ("Normal", (5, 5, 5), "rank"),
]
LOCFDR_FEATURES, LOCFDR_DATA_SETS, LOCFDR_SAMPLES = 5000, 20, (3, 8, 30)


def null_statistics(seed, features, noise, sizes, test):
    """Test features that have no effect. A seed gives every test the same values."""
    rng, shape = np.random.default_rng(seed), (features, sum(sizes))
    values = rng.normal(size=shape) if noise == "Normal" else rng.poisson(POISSON_MEAN, shape)
    if len(sizes) == 2:
        return lb.from_groups(*np.hsplit(values, [sizes[0]]), test=test)
    samples = pd.DataFrame({"group": np.repeat(list("abc"), sizes)})
    return lb.from_study(lb.Study(pd.DataFrame(values), samples), test=test)


def discoveries(statistics, method):
    return len(lb.estimate(statistics, method).discoveries())


def small_panels():
    yield "| Noise | Samples | Test | " + " | ".join(f"`{name}`" for name in METHODS) + " |"
    yield "|---|---|---|" + "--:|" * len(METHODS)
    for noise, sizes, test in DESIGNS:
        drawn = (null_statistics(seed, FEATURES, noise, sizes, test) for seed in range(DATA_SETS))
        alarms = [[discoveries(each, method) > 0 for method in METHODS] for each in drawn]
        rates = " | ".join(f"{rate:.0%}" for rate in np.mean(alarms, axis=0))
        yield f"| {noise} | {' + '.join(map(str, sizes))} | `{test}` | {rates} |"


def under_locfdr():
    yield "| Samples | Data sets with a discovery | Mean number of discoveries |\n|---|--:|--:|"
    for size in LOCFDR_SAMPLES:
        found = [
            discoveries(
                null_statistics(seed, LOCFDR_FEATURES, "Normal", (size, size), "rank"), "locfdr"
            )
            for seed in range(LOCFDR_DATA_SETS)
        ]
        alarms = f"{np.count_nonzero(found)} of {LOCFDR_DATA_SETS}"
        yield f"| {size} + {size} | {alarms} | {np.mean(found):.1f} |"


if __name__ == "__main__":
    warnings.simplefilter("ignore", lb.LfdrWarning)
    sys.stdout.write("\n".join([*small_panels(), "", *under_locfdr(), ""]))
