"""Student's t-test (the paper's Example 3), and its linear model: R's ``lm`` and ``anova``."""

import numpy as np
from scipy import special

from lfdr_bridge._arrays import Bools, Floats, in_blocks
from lfdr_bridge._errors import counted, listing, option
from lfdr_bridge._notes import Log
from lfdr_bridge.data.design import Design
from lfdr_bridge.data.group_tests.base import (
    GroupTest,
    LeftOut,
    Outcome,
    RCounterpart,
    f_outcome,
    t_outcome,
)
from lfdr_bridge.data.group_tests.linear_model import (
    LinearFit,
    fit_linear_model,
    group_means,
    linear_residuals,
    sums_of_squares,
    too_few_values,
    unit_of,
)
from lfdr_bridge.data.group_tests.variance_prior import mean_of_log, variance_of_log
from lfdr_bridge.data.inputs import Numbers
from lfdr_bridge.data.statistics import Wording

# With sizes and variances in these ratios, the pooled test's error rate is off by half or more.
_UNEQUAL_SIZES, _UNEQUAL_VARIANCES = 1.5, 4.0
# The chance of a needless warning for normal data with equal variances.
_NEEDLESS = 1e-4


def student(values: Numbers, design: Design, log: Log) -> Outcome:
    """Test each feature against its own residual variance."""
    fit = fit_linear_model(values.values, design)
    differences = design.paired and not design.omnibus
    varying = "among the pairs' differences" if differences else "within the groups"
    left_out = [
        (fit.df < 1, too_few_values(design)),
        *fit.untestable,
        (fit.deviation == 0, f"no variance {varying}"),
    ]
    if unequal := unequal_variances(values, design, fit.deviation > 0):
        log.warning(
            f"The groups differ {unequal}. A pooled variance then gives wrong p-values. Use "
            f"{option('test', 'welch')}, or take logarithms if the spread grows with the mean."
        )
    return tested_against(fit, fit.deviation, fit.df, _wording(design), left_out)


def tested_against(
    fit: LinearFit, deviation: Floats, df: Floats, wording: Wording, left_out: LeftOut
) -> Outcome:
    """Return t, or F for all groups, given an estimate of each standard deviation on `df`."""
    if fit.effect is not None and fit.scale is not None:
        return t_outcome(fit.effect, deviation, fit.scale, df, wording, left_out)
    assert fit.between is not None
    assert fit.df_between is not None
    f = (fit.between / deviation) ** 2
    return f_outcome(f, fit.df_between, df, fit.count, wording, left_out)


def _wording(design: Design) -> Wording:
    if design.omnibus:
        blocks = ", with the pairs as blocks" if design.paired else ""
        return Wording("F", design.sentence(f"the F-test of an analysis of variance{blocks}"))
    kind = "paired t-test" if design.paired else "two-sample t-test with pooled variance"
    if design.covariates:
        kind = f"{'paired ' if design.paired else ''}t-test in a linear model"
    return Wording("t", design.sentence(f"a two-sided {kind}"))


def unequal_variances(values: Numbers, design: Design, varying: Bools) -> str | None:
    """Say how the smallest and the largest group differ, if much in both size and variance.

    Only the `varying` features count.
    """
    sizes = np.bincount(design.groups, minlength=1)
    ends = [int(sizes.argmin()), int(sizes.argmax())]
    if design.paired or sizes.min() < 2 or sizes.max() < _UNEQUAL_SIZES * sizes.min():
        return None

    def at_ends(rows: slice) -> tuple[Floats, Floats]:
        residuals = linear_residuals(values.values[rows], design)
        residuals /= unit_of(residuals)[:, None]
        df = group_means(residuals, design.groups).sizes[:, ends] - 1
        return df, sums_of_squares(residuals, design.groups)[:, ends] / df

    df, variances = in_blocks(at_ends, *values.values.shape)
    usable = ((df > 0) & (variances > 0) & np.isfinite(variances)).all(axis=1)
    known = np.flatnonzero(usable & varying)
    if not len(known):
        return None
    df, variances = df[known], variances[known]
    log_ratio = -np.diff(np.log(variances) - mean_of_log(df))[:, 0]
    z = log_ratio.sum() / np.sqrt(variance_of_log(df).sum())
    limit = np.log(_UNEQUAL_VARIANCES)
    # Somewhat below the limit, so that features whose true ratios are all at it are noticed.
    throughout = abs(log_ratio.mean()) > 0.75 * limit and special.ndtr(-abs(z)) < _NEEDLESS / 4
    below = special.fdtr(df[:, 0], df[:, 1], variances[:, 0] / variances[:, 1])
    alone = (np.minimum(below, 1 - below) < _NEEDLESS / 4 / len(known)) & (abs(log_ratio) > limit)
    if not throughout and not alone.any():
        return None
    names = values.features[known[alone]]
    some = f"{counted(len(names), 'feature')} ({listing(names)})"
    return (
        f"in size ({sizes.min()} and {sizes.max()} samples) and, for "
        f"{'most features' if throughout else some}, greatly in variance"
    )


STUDENT = GroupTest(
    run=student,
    residuals=linear_residuals,
    takes_covariates=True,
    in_r=RCounterpart("student_test"),
)
