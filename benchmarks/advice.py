"""Measure the rules of ``analyze``: ``python -m benchmarks.advice [tests|transforms]``.

It prints the tables of docs/analyze.md. Rows on real data need LFDR_BRIDGE_DATA, with the folder
``real`` beside it.
"""

import sys
import warnings

import numpy as np
import pandas as pd

import lfdr_bridge as lb
from benchmarks.real_data import spike_ins, study_groups
from lfdr_bridge.analysis.choices import Choices

TESTS = ("student", "moderated", "welch")
PANELS, SEED = 60, 7


def study_of(first, second):
    groups = ["a"] * first.shape[1] + ["b"] * second.shape[1]
    return lb.Study(pd.DataFrame(np.hstack([first, second])), pd.DataFrame({"group": groups}))


def chosen(first, second, **given):
    choices = Choices()
    choices.from_study(study_of(first, second), treatment="a", control="b", **given)
    return choices.values


def real_pools():
    """Yield the logged measurements of one real group, by name."""
    for name, (larger, _) in study_groups().items():
        yield name, larger
    for name, experiment in spike_ins().items():
        yield name, np.hstack([experiment.control, experiment.treatment])[~experiment.affected]


def drawn(rng, pool, features, sizes):
    rows, columns = (rng.permutation(each) for each in pool.shape)
    values = pool[rows[:features]][:, columns[: sum(sizes)]]
    return values[:, : sizes[0]], values[:, sizes[0] :], pool[rows[:features]].std(1, ddof=1)


def simulated(rng, features, sizes, ratio):
    deviation = np.sqrt(4 / rng.chisquare(4, features))
    first, second = (rng.normal(size=(features, n)) * deviation[:, None] for n in sizes)
    return first * np.sqrt(ratio), second, deviation


def scores(features, sizes, ratio=1, pools=()):
    """Return each test's Brier score with panel, and its share of small p-values among nulls."""
    rng, errors = np.random.default_rng(SEED), []
    for panel in range(PANELS):
        first, second, deviation = (
            drawn(rng, pools[panel // 3 % len(pools)], features, sizes)
            if pools
            else simulated(rng, features, sizes, ratio)
        )
        affected = np.arange(features) < round(features * (panel % 3) / 4)
        size = rng.gamma(4, 0.8, features) * np.sqrt(ratio / sizes[0] + 1 / sizes[1]) * deviation
        first = first + (affected * rng.choice([-1, 1], features) * size)[:, None]
        row = {}
        for test in TESTS:
            statistics = lb.from_groups(first, second, test=test)
            row["Brier", test] = np.mean((lb.estimate(statistics, "panel").lfdr - ~affected) ** 2)
            row["p < 0.05", test] = np.mean(statistics.p_value[~affected] < 0.05)
        test = chosen(first, second, transform="none")["test"]
        errors.append(row | {(kind, "analyze"): row[kind, test] for kind in ("Brier", "p < 0.05")})
    return pd.DataFrame(errors).mean()


def tests():
    pools = [pool for _, pool in real_pools() if pool.shape[1] >= 20]
    designs = [(4, (4, 4)), (8, (4, 4)), (20, (4, 4)), (20, (10, 10)), (20, (5, 15))]
    rows = {("simulated", *each, 1): scores(*each) for each in designs}
    rows |= {("simulated", 20, (5, 15), r): scores(20, (5, 15), r) for r in (2, 4, 1 / 4)}
    rows[("simulated", 20, (10, 10), 4)] = scores(20, (10, 10), 4)
    if pools:
        rows |= {("real", *each, 1): scores(*each, pools=pools) for each in designs[:4]}
    return pd.DataFrame(list(rows.values()), [str(key) for key in rows]).round(3)


def transforms():
    """Return the percentage of panels that get log2: given as logs, and as 2 ** logs."""
    rng = np.random.default_rng(SEED)
    pools = {
        f"simulated, SD {sd}, means {low} to {high}": rng.uniform(low, high, (500, 1))
        + sd * rng.normal(size=(500, 100))
        for sd, low, high in ((0.3, 8, 20), (1, 8, 20), (1, 10, 10))
    }
    pools |= {name: pool for name, pool in real_pools() if np.abs(pool).max() < 50}
    rows = {}
    for name, pool in pools.items():
        for features, n in ((8, 4), (20, 10)):
            n = min(n, pool.shape[1] // 2)
            panels = [drawn(rng, pool, features, (n, n))[:2] for _ in range(100)]
            for scale, undo in (("logs", np.positive), ("raw", np.exp2)):
                picks = [chosen(*map(undo, each), test="student")["transform"] for each in panels]
                rows.setdefault(name, {})[f"{scale}, {features} features"] = picks.count("log2")
    return pd.DataFrame(rows).T


if __name__ == "__main__":
    warnings.simplefilter("ignore", lb.LfdrWarning)
    for table in sys.argv[1:] or ["transforms", "tests"]:
        sys.stdout.write({"tests": tests, "transforms": transforms}[table]().to_string() + "\n")
