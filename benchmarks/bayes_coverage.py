"""Print the calibration and coverage of `bayes` on data from its prior, for docs/bayes.md.

Usage: python -m benchmarks.bayes_coverage
"""

import sys
import warnings

import numpy as np
from scipy import stats

import lfdr_bridge as lb
from tests.support.bayes_prior import from_the_prior

DATA_SETS, FEATURES, BINS = 1500, 20, 5
# Below this an interval may have underflowed, and any true LFDR is as good as 0.
NEGLIGIBLE = 1e-100


def scored(rng):
    """Return one data set's count and summed error in each bin, and what its intervals cover."""
    z, affected, true_lfdr, pi0 = from_the_prior(rng, FEATURES)
    result = lb.estimate(lb.from_z(z), "bayes")
    lfdr = result.lfdr.to_numpy()
    bins = np.minimum(lfdr * BINS, BINS - 1).astype(int)
    lower, upper = result.interval().to_numpy().T
    least, most = result.pi0_interval().iloc[0]
    inside = (lower <= true_lfdr) & (true_lfdr <= upper)
    inside |= np.maximum(upper, true_lfdr) < NEGLIGIBLE
    counts, errors = np.bincount(bins, minlength=BINS), np.bincount(bins, lfdr - ~affected, BINS)
    return counts, errors, inside.mean(), least <= pi0 <= most


def lines():
    rng = np.random.default_rng(0)
    counts, errors, *covered = zip(*(scored(rng) for _ in range(DATA_SETS)), strict=True)
    for name, shares in zip(("LFDR", "π0"), covered, strict=True):
        yield f"{name} intervals cover {np.mean(shares):.1%} ± {100 * stats.sem(shares):.1f}"
    gaps = np.sum(errors, axis=0) / np.sum(counts, axis=0)
    yield f"Largest gap in {BINS} bins: {np.abs(gaps).max():.3f}"


if __name__ == "__main__":
    warnings.simplefilter("ignore", lb.LfdrWarning)
    sys.stdout.write("\n".join([*lines(), ""]))
