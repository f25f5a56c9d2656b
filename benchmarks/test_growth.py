"""Time and memory against the number of features."""

import multiprocessing
import re
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import lfdr_bridge as lb
from benchmarks import cases
from benchmarks.plain_loop import plain_mdl
from lfdr_bridge import compat

SIZES = (3, 20, 200, 1000, 10**4, 10**5, 10**6)
LARGE = SIZES[3:]
# The kinds of data in tests/support/large_samples.py.
OTHER_DATA = {
    "own_df": "a df for each feature",
    "missing_values": "missing values",
    "ties": "rounded statistics",
    "outliers": "far outliers in t",
    "outliers_in_z": "far outliers in z",
    "few_affected": "three features affected",
    "none_affected": "no feature affected",
    "all_affected": "every feature affected",
    "two_directions": "effects in both directions",
}


def timed_fit(measure, name, size, work, kind="ordinary"):
    setup = partial(cases.statistics, size, kind)
    lfdr = measure(name, size, work, setup, rounds=30 if size <= 1000 else 3, memory=True)
    assert lfdr.between(0, 1).all()


@pytest.mark.sizes(*SIZES)
@pytest.mark.parametrize("method", ["mdl", "l1o", "lho", "mdl-bbe", "bayes"])
def test_estimate(measure, method, size):
    timed_fit(measure, f"`{method}`", size, partial(cases.lfdr, method=method))


@pytest.mark.sizes(*LARGE)
@pytest.mark.parametrize(
    ("method", "kind"), [*(("mdl", kind) for kind in OTHER_DATA), ("bayes", "own_df")]
)
def test_other_data(measure, method, kind, size):
    work = partial(cases.lfdr, method=method)
    timed_fit(measure, f"`{method}`, {OTHER_DATA[kind]}", size, work, kind)


@pytest.mark.sizes(*LARGE[:3])
@pytest.mark.parametrize("method", ["mdl-bbe", "bayes"])
def test_classes(measure, method, size):
    work = partial(cases.lfdr_by_class, method=method)
    timed_fit(measure, f"`{method}`, in classes of 20", size, work)


@pytest.mark.sizes(20, 200, *LARGE[:3])
@pytest.mark.parametrize("noise", cases.NOISE)
def test_panel(measure, size, noise):
    work = partial(cases.lfdr_of_measurements, cases.measurements(size, noise), "panel")
    lfdr = np.asarray(measure(f"`panel`, {noise} features", size, work, rounds=3, memory=True))
    assert lfdr[: size // 4].mean() < lfdr[size // 4 :].mean()


def process_peak(size):
    """Of the tests that compare two groups, ranks need the most memory."""
    values = cases.measurements(size, "correlated")
    lb.estimate(lb.from_groups(*np.hsplit(values, 2), test="rank"), "panel")
    # Unlike getrusage, this does not count the parent's memory.
    return 1024 * int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1])


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_whole_process(benchmark, measure, shrunk):
    size, name = shrunk(10**6), "`panel` on ranks of 1,000,000 features in 10 + 10 samples"
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as child:
        peak = measure(
            name, None, lambda: child.submit(process_peak, size).result(), rounds=1, warm=False
        )
    benchmark.extra_info["process_bytes"] = peak
    assert peak > size * 20 * 8


@pytest.mark.sizes(*LARGE)
def test_qvalue(measure, size):
    work = partial(compat.qvalue, cases.p_values(size))
    assert 0.6 < measure("`compat.qvalue`", size, work).pi0 <= 1


@pytest.mark.sizes(*LARGE)
def test_locfdr(measure, size):
    result = measure("`compat.locfdr`", size, partial(compat.locfdr, cases.z_values(size)))
    assert 0.8 < result.fp0.loc["mlest", "p0"] < 1.1


@pytest.mark.r
@pytest.mark.sizes(*LARGE)
@pytest.mark.parametrize("name", ["qvalue", "locfdr"])
def test_packages_in_r(measure, name, size):
    values = cases.p_values(size) if name == "qvalue" else cases.z_values(size)
    assert 0.6 < measure(f"R's `{name}`", size, cases.in_r(name, values)) < 1.1


@pytest.mark.sizes(*SIZES[:4])
def test_plain_python_loop(measure, size):
    work = partial(plain_mdl, cases.t_values(size), cases.DF)
    lfdr = measure("MDL by a loop in Python", size, work, rounds=1, warm=size < 200)
    assert ((lfdr >= 0) & (lfdr <= 1)).all()


@pytest.mark.r
@pytest.mark.sizes(*SIZES[:3])
def test_nested_search_in_r(measure, size):
    work = cases.in_r("nested_mdl", cases.t_values(size), df=cases.DF)
    mean = measure("MDL by R's nested search", size, work, rounds=1, warm=size < 200)
    assert 0 <= mean <= 1
