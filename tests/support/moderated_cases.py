"""Simulated measurements for the moderated tests, and a way to test them under any design."""

import numpy as np
import pandas as pd

from lfdr_bridge._notes import Log
from lfdr_bridge.data.design import Covariate, Design
from lfdr_bridge.data.group_tests.run import run_test
from lfdr_bridge.data.inputs import matrix

# The groups' sizes, whether there are covariates, and the design's options.
DESIGNS = {
    "unbalanced": ((3, 6), False, {}),
    "paired": ((5, 5), False, {"paired": True}),
    "covariates": ((5, 7), True, {}),
    "paired with covariates": ((9, 9), True, {"paired": True}),
    "all groups": ((3, 5, 4), False, {"omnibus": True}),
    "all groups with covariates": ((4, 5, 3, 4), True, {"omnibus": True}),
    "all groups in blocks": ((4, 4, 4), False, {"omnibus": True, "paired": True}),
}


def design_of(sizes, **kind):
    groups = np.repeat(range(len(sizes)), sizes)
    return Design(pd.RangeIndex(len(groups)), groups, tuple("abcd"[: len(sizes)]), **kind)


def simulated(name, seed=0, features=40, gaps=0.0, spread=0.5):
    rng, (sizes, adjusted, kind) = np.random.default_rng(seed), DESIGNS[name]
    n = sum(sizes)
    covariates = (
        Covariate("age", rng.normal(50, 10, n)),
        Covariate("batch", rng.permutation(n) % 3.0, ("x", "y", "z")),
    )
    design = design_of(sizes, covariates=covariates if adjusted else (), **kind)
    values = rng.normal(size=(features, n)) * rng.lognormal(0, spread, (features, 1))
    values += 10 + np.outer(rng.normal(size=features), design.groups)
    values[rng.random(values.shape) < gaps] = np.nan
    return values, design


def moderated(values, design):
    return run_test(matrix("values", values), design, "moderated", Log())
