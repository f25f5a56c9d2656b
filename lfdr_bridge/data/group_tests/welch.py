"""Welch's tests, which give each group its own variance: R's ``t.test`` and ``oneway.test``."""

import numpy as np

from lfdr_bridge._arrays import Floats, in_blocks
from lfdr_bridge._notes import Log
from lfdr_bridge._references import Reference
from lfdr_bridge.data.design import Design
from lfdr_bridge.data.group_tests.base import GroupTest, Outcome, RCounterpart, f_outcome, t_outcome
from lfdr_bridge.data.group_tests.linear_model import (
    group_means,
    linear_residuals,
    sums_of_squares,
    unit_of,
    unless_rounding,
)
from lfdr_bridge.data.inputs import Numbers
from lfdr_bridge.data.statistics import Wording

_TWO_GROUPS = Reference(
    "Welch 1947",
    "Welch BL (1947). The generalization of ‘Student's’ problem when several different population "
    "variances are involved. Biometrika 34, 28–35.",
)
_SEVERAL_GROUPS = Reference(
    "Welch 1951",
    "Welch BL (1951). On the comparison of several mean values: an alternative approach. "
    "Biometrika 38, 330–336.",
)
_TOO_FEW = "too few values; it takes two in each group"


def welch(values: Numbers, design: Design, _: Log) -> Outcome:
    """Test each feature with Satterthwaite's degrees of freedom."""
    unit, sizes, means, variances = in_blocks(
        lambda rows: _moments(values.values[rows], design), *values.values.shape
    )
    errors = variances / sizes  # Squared standard errors.

    if not design.omnibus:
        total, scale = errors.sum(axis=1), (1 / sizes).sum(axis=1) ** -0.5
        return t_outcome(
            (means[:, 0] - means[:, 1]) * unit,
            np.sqrt(total) * scale * unit,
            scale,
            total**2 / (errors**2 / (sizes - 1)).sum(axis=1),
            Wording(
                "t", design.sentence(f"Welch's two-sided t-test ({_TWO_GROUPS})"), (_TWO_GROUPS,)
            ),
            [(sizes.min(axis=1) < 2, _TOO_FEW), (total == 0, "no variance within the groups")],
        )

    # As in R, a group in which a feature has no value takes no part.
    present = sizes > 0
    k, weights = present.sum(axis=1).astype(float), np.where(present, 1 / errors, 0)
    shares, means = weights / weights.sum(axis=1, keepdims=True), np.where(present, means, 0)
    centre = (shares * means).sum(axis=1, keepdims=True)
    spread = np.where(present, (1 - shares) ** 2 / (sizes - 1), 0).sum(axis=1) / (k * k - 1)
    f = (weights * (means - centre) ** 2).sum(axis=1) / (k - 1) / (1 + 2 * (k - 2) * spread)
    sentence = design.sentence(f"Welch's analysis of variance ({_SEVERAL_GROUPS})")
    left_out = [
        ((k < 2) | (sizes == 1).any(axis=1), _TOO_FEW),
        ((present & (variances == 0)).any(axis=1), "no variance within a group"),
    ]
    wording = Wording("F", sentence, (_SEVERAL_GROUPS,))
    return f_outcome(f, k - 1, 1 / (3 * spread), sizes.sum(axis=1), wording, left_out)


def _moments(values: Floats, design: Design) -> tuple[Floats, Floats, Floats, Floats]:
    """Return each row's unit; and its groups' sizes, and their means and variances in that unit."""
    unit = unit_of(values)
    sizes, means, residuals = group_means(values / unit[:, None], design.groups)
    deviations = np.sqrt(sums_of_squares(residuals, design.groups) / (sizes - 1))
    return unit, sizes, means, unless_rounding(deviations) ** 2


WELCH = GroupTest(
    run=welch,
    residuals=linear_residuals,
    takes_pairs=False,
    pools_variances=False,
    in_r=RCounterpart("welch_test"),
)
