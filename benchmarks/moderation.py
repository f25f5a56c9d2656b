"""Print the false alarms of the moderated t on simulated null data, as docs/tests.md shows them.

Usage: python -m benchmarks.moderation
"""

import sys
from itertools import product

import numpy as np
from scipy import special

from lfdr_bridge.data.group_tests.variance_prior import fit_variance_prior

FEATURES, SAMPLES = (3, 5, 8, 12, 20, 50), (3, 5, 10)
# The prior df of the true variances.
TRUE_PRIORS = {"Equal": np.inf, "Varied": 4}
LEVEL, PANELS = 0.05, 4000


def false_alarms(features, samples, true_prior, rng):
    """Return the share of p-values below the level, and of panels with a Bonferroni discovery."""
    shape, df = (PANELS, features), np.full(features, 2.0 * samples - 2)
    variance = 1 if true_prior == np.inf else true_prior / rng.chisquare(true_prior, shape)
    deviations = np.sqrt(variance * rng.chisquare(df, shape) / df)
    totals = np.empty(shape)
    for deviation, total in zip(deviations, totals, strict=True):
        prior = fit_variance_prior(deviation, df, np.zeros(features, dtype=bool))
        deviation[:] = prior.posterior_deviation(deviation, df)
        total[:] = np.minimum(df + prior.df, df.sum())

    # The effects are normal and independent of the variances, so they are integrated out.
    def chance(level):
        critical = special.stdtrit(totals, level / 2)
        return 2 * special.ndtr(critical * deviations / np.sqrt(variance))

    return chance(LEVEL).mean(), 1 - (1 - chance(LEVEL / features)).prod(axis=1).mean()


def table():
    rng = np.random.default_rng(0)
    yield "| Variances | Samples a group | " + " | ".join(map(str, FEATURES)) + " |"
    yield "|---|--:|" + "--:|" * len(FEATURES)
    for (name, true_prior), samples in product(TRUE_PRIORS.items(), SAMPLES):
        rates = (false_alarms(features, samples, true_prior, rng) for features in FEATURES)
        cells = (f"{100 * single:.1f} / {100 * panel:.1f}" for single, panel in rates)
        yield f"| {name} | {samples} | " + " | ".join(cells) + " |"


if __name__ == "__main__":
    sys.stdout.write("\n".join([*table(), ""]))
