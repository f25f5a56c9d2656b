"""The moderated t against limma, on simulated null data: 12 samples and two covariates."""

from functools import partial

import numpy as np
import pandas as pd
import pytest

import lfdr_bridge as lb
from benchmarks.test_fits import in_r

# What the row's name ends in, and the share of the values that are missing.
GAPS = pytest.mark.parametrize(("suffix", "gaps"), [("", 0), (", gaps", 0.1)])
SIZES = (1000, 20_000)


def simulated(size, gaps):
    rng = np.random.default_rng(0)
    values = rng.normal(size=(size, 12)) * np.sqrt(4 / rng.chisquare(4, (size, 1)))
    values[rng.random(values.shape) < gaps] = np.nan
    samples = {"group": np.repeat(["a", "b"], 6), "age": rng.normal(50, 10, 12)}
    samples = pd.DataFrame(samples | {"sex": ["f", "m"] * 6}).rename(index="s{}".format)
    return pd.DataFrame(values, [f"feature {j}" for j in range(size)], samples.index), samples


@GAPS
@pytest.mark.sizes(*SIZES)
def test_moderated(measure, size, suffix, gaps):
    study = lb.Study(*simulated(size, gaps))

    def work():
        return lb.from_study(study, "a", "b", test="moderated", covariates=["age", "sex"]).p_value

    assert 0.45 < measure(f"moderated{suffix}", size, work, rounds=20).mean() < 0.55


@GAPS
@pytest.mark.r
@pytest.mark.sizes(*SIZES)
def test_limma(measure, size, suffix, gaps):
    values, samples = simulated(size, gaps)
    design = np.column_stack([np.ones(12), samples.group == "a", samples.age, samples.sex == "m"])
    in_r("keep", values=values.to_numpy())
    work = partial(in_r, "limma", design=design)
    assert 0.45 < measure(f"R limma{suffix}", size, work, rounds=5 if gaps else 20) < 0.55
