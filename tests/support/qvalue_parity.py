"""Seeded inputs for qvalue, and the comparison of two of its results."""

from dataclasses import replace

import numpy as np
from scipy import special

from lfdr_bridge import r
from tests.support.tolerances import TOLERANCES, largest_difference

FIELDS = ("pi0", "pvalues", "qvalues", "lfdr", "fdr_level", "pi0_lambda", "lambda_", "pi0_smooth")
OPTIONS = {
    "fdr_level": [0.05, 1],
    "pfdr": [True],
    "lfdr_out": [False],
    "pi0": [0.6, 1],
    "lambda_": [0.5, [0.1, 0.3, 0.5, 0.7, 0.9], np.arange(91) / 100, 0.05 * np.arange(19)],
    "pi0_method": ["bootstrap"],
    "smooth_df": [2, 2.5, 4.5, 5],
    "smooth_log_pi0": [True],
    "trunc": [False],
    "monotone": [False],
    "transf": ["logit"],
    "adj": [0.3, 1, 4],
    "eps": [1e-12, 1e-3],
}


def seeded_case(seed):
    rng = np.random.default_rng(seed)
    size = rng.choice([4, 20, 100, 1000, 5000])
    z = rng.normal(size=size) + rng.uniform(0, 6) * (rng.random(size) < rng.uniform(0, 0.7))
    options = {n: v[rng.integers(len(v))] for n, v in OPTIONS.items() if rng.random() < 0.25}
    p = 2 * special.ndtr(-np.abs(z))
    if rng.random() < 0.4:
        p = np.maximum(p.round(rng.integers(1, 5)), 1e-6 if "pfdr" in options else 0)
    p[rng.random(size) < rng.choice([0, 0.05])] = np.nan
    return p, options


def truncated_case(seed):
    """Cut off the p-values of `seeded_case`. Two are added, so that enough always remain."""
    p, options = seeded_case(seed)
    cutoff = (0.1, 0.37, 0.5, 0.9)[seed % 4]
    return np.append(p[~(p > cutoff)], [cutoff / 2, cutoff]), options


def truncp_in_r(p, **options):
    """No Bioconductor release has qvalue_truncp, so run the qvalue that it stands for."""
    return replace(r.qvalue(p / np.nanmax(p), **options), pvalues=p)


def differences(ours, theirs):
    """A field that is None on one side only differs in shape, or as NaN."""
    return {name: largest_difference(getattr(ours, name), getattr(theirs, name)) for name in FIELDS}


def assert_same_qvalue(ours, theirs):
    found = differences(ours, theirs)
    assert max(found.values()) <= TOLERANCES["qvalue"], found
