"""Print the table of docs/shuffle.md: the shuffle check against fresh simulated null data."""

import sys
import warnings

import numpy as np
import pandas as pd

import lfdr_bridge as lb

FEATURES, STUDIES, SHUFFLES, FRESH = 30, 80, 19, 600
# Test, group sizes, correlation, and what else the design has.
DESIGNS = [
    ("student", (3, 3), 0.0, ""),
    ("moderated", (4, 4), 0.0, ""),
    ("moderated", (8, 8), 0.6, ""),
    ("student", (6, 6), 0.3, "pairs"),
    ("student", (5, 5), 0.3, "covariate"),
    ("welch", (4, 10), 0.0, "unequal variances"),
    ("rank", (8, 8), 0.3, ""),
]


def simulated(rng, test, sizes, correlation, extra, effect=0.0):
    """Draw a study with `effect` in half the features."""
    treated = np.repeat([1, 0], sizes)
    n, age = len(treated), treated + np.cos(np.arange(len(treated)))
    values = np.sqrt(1 - correlation) * rng.normal(size=(FEATURES, n))
    values += np.sqrt(correlation) * rng.normal(size=n)
    values *= 1 + 2 * treated * (extra == "unequal variances")
    values += 2 * age * (extra == "covariate")
    values[::2] += effect * treated
    names = [f"s{i}" for i in range(n)]
    samples = {"arm": np.where(treated, "a", "b"), "age": age, "pair": np.arange(n) % sizes[0]}
    study = lb.Study(pd.DataFrame(values, columns=names), pd.DataFrame(samples, names))
    pair, covariates = "pair" if extra == "pairs" else None, ["age"] * (extra == "covariate")
    return lb.from_study(study, "a", "b", group="arm", test=test, pair=pair, covariates=covariates)


def main(method="bbe1"):
    """Print, for each design, both rates of false alarms and the size of the p-value."""
    warnings.simplefilter("ignore", lb.LfdrWarning)
    for design in DESIGNS:
        rng = np.random.default_rng(1)
        fresh = [lb.estimate(simulated(rng, *design), method).lfdr.min() for _ in range(FRESH)]
        checks = [
            lb.shuffle_check(simulated(rng, *design, effect), method, shuffles=SHUFFLES, seed=seed)
            for effect in (5, 0)
            for seed in range(STUDIES)
        ]
        rate = np.mean([check.false_alarm_rate for check in checks[:STUDIES]])
        size = np.mean([check.p_value <= 0.2 for check in checks[STUDIES:]])
        sys.stdout.write(f"{design} {np.mean(np.array(fresh) <= 0.2):.1%} {rate:.1%} {size:.0%}\n")


if __name__ == "__main__":
    main(*sys.argv[1:])
