"""The likelihood fits, their O(N²) baselines, and R's packages. All data are simulated."""

from functools import partial
from pathlib import Path

import numpy as np
import pytest

import lfdr_bridge as lb
from benchmarks.plain_loop import plain_mdl
from lfdr_bridge import compat
from lfdr_bridge.estimators.registry import METHODS
from lfdr_bridge.r._session import ask_script
from tests.support.large_samples import KINDS

SIZES = (3, 20, 200, 1000, 10**4, 10**5, 10**6)
LARGE = SIZES[3:]
DF = 8


def simulated(size, kind="ordinary"):
    """Made anew for each round, so that no p-value is cached from the round before."""
    return (KINDS[kind](np.random.default_rng(0), size),)


def rounds_for(size):
    return 60 if size <= 1000 else 5


def in_r(name, **arguments):
    return ask_script(Path(__file__).with_name("baselines.R"), name, arguments).value


def p_values(size):
    return simulated(size)[0].p_value.to_numpy()


def z_values(size):
    return np.random.default_rng(0).normal(np.resize([3] + [0] * 19, size))


@pytest.mark.sizes(*SIZES)
@pytest.mark.parametrize("method", ["mdl", "l1o", "lho", "mdl-bbe", "bayes"])
def test_estimate(measure, method, size):
    work, setup = partial(lb.estimate, method=method), partial(simulated, size)
    result = measure(method, size, work, setup, rounds=rounds_for(size), memory=True)
    assert result.lfdr.between(0, 1).all()


@pytest.mark.sizes(*LARGE)
@pytest.mark.parametrize("kind", list(KINDS)[1:])
def test_mdl_on_other_data(measure, kind, size):
    work, setup = partial(lb.estimate, method="mdl"), partial(simulated, size, kind)
    slow = kind == "own_df" and size > 10**5
    result = measure(kind, size, work, setup, rounds=3 if slow else 5, warm=not slow, memory=True)
    assert result.lfdr.between(0, 1).all()


@pytest.mark.sizes(*SIZES)
def test_compare(measure, size):
    work = partial(lb.compare, methods=[m for m in METHODS if m not in ("bayes", "locfdr")])
    table = measure("compare", size, work, partial(simulated, size), rounds=rounds_for(size))
    assert table.notna().all(axis=None)


@pytest.mark.sizes(*SIZES[:4])
def test_plain_python_loop(measure, size):
    t = simulated(size)[0].statistic.to_numpy()
    lfdr = measure("Python loop", size, partial(plain_mdl, t, DF), rounds=1, warm=size < 200)
    assert ((lfdr >= 0) & (lfdr <= 1)).all()


@pytest.mark.r
@pytest.mark.sizes(*SIZES[:3])
def test_nested_search_in_r(measure, size):
    in_r("keep", values=simulated(size)[0].statistic.to_numpy())
    work = partial(in_r, "nested_mdl", df=DF)
    assert 0 <= measure("R nested", size, work, rounds=3 if size < 200 else 1, warm=size < 200) <= 1


@pytest.mark.sizes(*LARGE)
def test_qvalue(measure, size):
    assert 0.6 < measure("compat.qvalue", size, partial(compat.qvalue, p_values(size))).pi0 <= 1


@pytest.mark.sizes(*LARGE)
def test_locfdr(measure, size):
    result = measure("compat.locfdr", size, partial(compat.locfdr, z_values(size)))
    assert 0.8 < result.fp0.loc["mlest", "p0"] < 1.1


@pytest.mark.r
@pytest.mark.sizes(*LARGE)
@pytest.mark.parametrize(("name", "values"), [("qvalue", p_values), ("locfdr", z_values)])
def test_packages_in_r(measure, name, values, size):
    in_r("keep", values=values(size))
    assert 0.6 < measure(f"R {name}", size, partial(in_r, name)) < 1.1
