"""A simulated study of three groups with covariates and gaps, and a plain fit of each feature."""

import numpy as np
import pandas as pd
from scipy import stats

_RANDOM = np.random.default_rng(11)
SAMPLES = pd.DataFrame(
    {
        "group": np.repeat(list("abc"), 10),
        "age": _RANDOM.uniform(20, 80, 30).round(2),
        "sex": list("FM") * 15,
        "batch": _RANDOM.permutation(30) % 3 + 1,
        "donor": [f"d{j % 10}" for j in range(30)],
    },
    pd.Index([f"s{j:02}" for j in range(30)], name="sample"),
)
_MEANS = np.outer(np.arange(24) < 6, 2.5 * (SAMPLES.group == "a")) + SAMPLES.age.to_numpy() / 50
VALUES = pd.DataFrame(
    (9 + _MEANS + _RANDOM.normal(size=(24, 30))).round(4),
    pd.Index([f"P{j}" for j in range(24)], name="feature"),
    SAMPLES.index,
).mask(_RANDOM.random((24, 30)) < 0.05)


def least_squares(groups, covariates, pair=None):
    """Compare two nested models per feature. Without two `groups`, report F for all."""
    samples = SAMPLES[SAMPLES.group.isin(groups or SAMPLES.group)]
    columns = [np.ones(len(samples))]
    for term in filter(None, [*covariates, pair]):
        column = samples[term.removeprefix("factor(").removesuffix(")")]
        numeric = term == column.name and pd.api.types.is_numeric_dtype(column)
        columns.append(column if numeric else pd.get_dummies(column))
    reduced = np.column_stack(columns).astype(float)
    full = np.column_stack([reduced, *(samples.group == g for g in groups[:1] or "ab")])
    results = []
    for y in VALUES[samples.index].to_numpy():
        known, fits = ~np.isnan(y), []
        for x in (reduced[known], full[known]):
            slopes, _, rank, _ = np.linalg.lstsq(x, y[known], rcond=1e-10)
            fits.append((((y[known] - x @ slopes) ** 2).sum(), known.sum() - rank))
        (total, total_df), (residual, df) = fits
        f = (total - residual) / (total_df - df) / (residual / df)
        statistic = np.sign(slopes[-1]) * np.sqrt(f) if groups else f
        results.append((statistic, stats.f.sf(f, total_df - df, df), slopes[-1]))
    return pd.DataFrame(results, VALUES.index, ["statistic", "p_value", "effect"])
