"""The simulated data of the benchmarks, and R's side of them."""

from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import lfdr_bridge as lb
from lfdr_bridge.r._session import ask_script
from tests.support.large_samples import KINDS

DF, PANEL = 8, 20
NOISE = {"independent": 0, "correlated": 0.5}


def statistics(size, kind="ordinary"):
    """Made anew for each round, so that no p-value is cached from the round before."""
    return (KINDS[kind](np.random.default_rng(0), size),)


def t_values(size):
    return statistics(size)[0].statistic.to_numpy()


def p_values(size):
    return statistics(size)[0].p_value.to_numpy()


def z_values(size):
    return np.random.default_rng(0).normal(np.resize([3] + [0] * 19, size))


def lfdr(statistics, method):
    return lb.estimate(statistics, method).lfdr


def lfdr_by_class(statistics, method):
    """Classes of 20 features, each with its share of the affected ones."""
    size = len(statistics.statistic)
    return lb.estimate(statistics, method, by=np.arange(size) % (size // PANEL)).lfdr


def measurements(size, noise):
    """10 + 10 samples, with a quarter of the features affected."""
    rng, correlation = np.random.default_rng(0), NOISE[noise]
    values = np.sqrt(1 - correlation) * rng.normal(size=(size, 20))
    values += np.sqrt(correlation) * rng.normal(size=20)
    values[: size // 4, :10] += 2
    return values


def lfdr_of_measurements(values, method):
    return lfdr(lb.from_groups(*np.hsplit(values, 2), test="moderated"), method)


def table_of_p_values(size):
    return pd.DataFrame({"gene": [f"gene{j}" for j in range(size)], "pvalue": p_values(size)})


def in_r(name, values, **arguments):
    """Send the values to R once, and return a function that runs `name` of baselines.R on them."""
    ask = partial(ask_script, Path(__file__).with_name("baselines.R"))
    ask("keep", {"values": values})
    return lambda *_: ask(name, arguments).value
