"""The linear model with a mean per group and a slope per covariate, fitted to every feature.

By the Frisch-Waugh-Lovell theorem the slopes are those of the values on the covariates, both
centred within the groups. Without covariates, what remains is the pooled or the paired t-test.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lfdr_bridge._arrays import Bools, Floats, Ints, blocks, in_blocks
from lfdr_bridge.data.design import ALIASED, Design
from lfdr_bridge.data.group_tests.base import LeftOut

# Relative to a feature's largest value: a smaller standard deviation is rounding error.
_CONSTANT = 10 * np.finfo(float).eps


@dataclass(frozen=True, kw_only=True)
class LinearFit:
    """Least squares on the samples, or the complete pairs, that each feature has.

    Attributes
    ----------
    count
        The number of values or, for two paired groups, of pairs.
    deviation, df
        The residual standard deviation, which is 0 where it is only rounding error, and its
        degrees of freedom. They exist even where the groups cannot be compared.
    effect, scale
        For two groups: the adjusted difference, whose standard error is `deviation` / `scale`.
    between, df_between
        For a comparison of all groups: the root of their mean square, after the covariates.
    untestable
        The features whose groups cannot be compared, whatever their variance.
    """

    count: Floats
    deviation: Floats
    df: Floats
    untestable: LeftOut
    effect: Floats | None = None
    scale: Floats | None = None
    between: Floats | None = None
    df_between: Floats | None = None


class GroupMeans(NamedTuple):
    """`sizes` and `means` have a column per group; the mean of an empty group is NaN."""

    sizes: Floats
    means: Floats
    residuals: Floats


class _Model(NamedTuple):
    """The values y in each row's `unit`, the covariates x, and the `contrast` of the groups."""

    y: Floats
    unit: Floats
    groups: Ints
    x: Floats
    contrast: Floats


class _Regression(NamedTuple):
    """`size` counts the values. `effect` has σ² times `variance`. Gaps have a residual of 0."""

    residuals: Floats
    size: Floats
    rank: Floats
    effect: Floats
    variance: Floats
    confounded: Bools


def group_means(values: Floats, groups: Ints, *, by_column: bool = False) -> GroupMeans:
    """Centre each row within the groups, which are numbered from 0.

    Adding `by_column` is quicker, but rounds otherwise than the plain t-test does.
    """
    masks = (groups == group for group in range(groups.max(initial=0) + 1))
    members = (_columns(values, m) if by_column else values.compress(m, axis=1) for m in masks)
    sizes, sums = np.array([_count_and_sum(each) for each in members]).transpose(1, 2, 0)
    means = sums / sizes
    residuals = means[:, groups]
    reused = residuals if by_column else None
    return GroupMeans(sizes, means, np.subtract(values, residuals, out=reused))


def sums_of_squares(residuals: Floats, groups: Ints) -> Floats:
    """Return a column per group."""
    squares = residuals**2
    count = groups.max(initial=0) + 1
    return np.column_stack(
        [_count_and_sum(squares.compress(groups == group, axis=1))[1] for group in range(count)]
    )


def unit_of(values: Floats) -> Floats:
    """Return a power of two near each row's largest value.

    Dividing by it is exact, and keeps squares from overflowing or vanishing.
    """
    largest = np.maximum(
        np.fmax.reduce(values, 1, initial=0), -np.fmin.reduce(values, 1, initial=0)
    )
    return np.asarray(np.ldexp(0.5, np.frexp(largest)[1]))


def unless_rounding(deviation: Floats) -> Floats:
    """Set to 0 a standard deviation, in units of `unit_of`, that is only rounding error."""
    return np.where(deviation <= _CONSTANT, 0, deviation)


def fit_linear_model(values: Floats, design: Design) -> LinearFit:
    """Fit every row of `values`, which has a column per sample of the design."""
    count, deviation, df, *rest = in_blocks(
        lambda rows: _estimates(values[rows], design), *values.shape
    )
    if design.omnibus:
        between, df_between = rest
        return LinearFit(
            count=count,
            deviation=deviation,
            df=df,
            untestable=[(df_between < 1, "too few values to tell any two groups apart")],
            between=between,
            df_between=df_between,
        )
    effect, variance, confounded = rest
    return LinearFit(
        count=count,
        deviation=deviation,
        df=df,
        untestable=[
            (~np.isfinite(variance), too_few_values(design)),
            (confounded, "gaps that leave a covariate confounded with the groups"),
        ],
        effect=np.where(confounded, np.nan, effect),
        # √n is exact to the last bit, on which ties between p-values, and so BBE, can depend.
        scale=np.sqrt(df + 1) if design.paired and not design.covariates else variance**-0.5,
    )


def linear_residuals(values: Floats, design: Design) -> Floats:
    """Return the residuals of `fit_linear_model`, with NaN at the gaps.

    They are 0 in a row where they are only rounding error, which would pass for correlated noise.
    """
    model = _model(values, design)
    fit = _regress(model)
    squares = np.einsum("fn,fn->f", fit.residuals, fit.residuals)
    varies = unless_rounding(np.sqrt(squares / np.maximum(fit.size - fit.rank, 1))) > 0
    return np.where(np.isnan(model.y), np.nan, fit.residuals * (model.unit * varies)[:, None])


def too_few_values(design: Design) -> str:
    """Say how many values a feature needs for a residual variance."""
    if design.covariates or design.omnibus:
        return "too few values; it takes more than the model has coefficients, and two groups"
    needs = "two complete pairs" if design.paired else "one in each group and three in all"
    return f"too few values; it takes {needs}"


def _model(values: Floats, design: Design) -> _Model:
    values = np.asfortranarray(values)  # NumPy is slow along short rows.
    unit = unit_of(values)
    y, groups, x = values / unit[:, None], design.groups, design.covariate_matrix()
    contrast = np.array([1.0, -1.0])
    if design.omnibus:
        contrast = np.zeros(len(design.group_names))
        x = np.hstack([design.pair_matrix(), x])
    elif design.paired:
        y, x = np.subtract(*np.hsplit(y, 2)), np.subtract(*np.vsplit(x, 2))
        groups, contrast = np.zeros(len(x), dtype=np.intp), np.ones(1)
    return _Model(y, unit, groups, x, contrast)


def _estimates(values: Floats, design: Design) -> tuple[NDArray[Any], ...]:
    """Return each row's count, residual deviation and df, and what it says of the groups."""
    _, unit, groups, x, _ = model = _model(values, design)
    full = _regress(model)
    count, df = full.size, full.size - full.rank
    if x.size:
        squares = np.einsum("fn,fn->f", full.residuals, full.residuals)
    else:  # Group by group, as the t-test adds them.
        squares = sums_of_squares(full.residuals, groups).sum(axis=1)
    deviation = unless_rounding(np.sqrt(squares / df)) * unit
    if not design.omnibus:
        return count, deviation, df, full.effect * unit, full.variance, full.confounded
    reduced = _regress(model._replace(groups=np.zeros_like(groups), contrast=np.zeros(1)))
    df_between = full.rank - reduced.rank
    mean_square = ((reduced.residuals - full.residuals) ** 2).sum(axis=1) / df_between
    return count, deviation, df, np.sqrt(mean_square) * unit, df_between


def _regress(model: _Model) -> _Regression:
    """Estimate the contrast of the groups' means at equal covariates."""
    y, _, groups, x, contrast = model
    gaps = np.isnan(y)
    sizes, means, residuals = group_means(y, groups, by_column=x.size > 0)
    np.copyto(residuals, 0, where=gaps)
    if empty := len(contrast) - sizes.shape[1]:
        padding = ((0, 0), (0, empty))
        sizes, means = np.pad(sizes, padding), np.pad(means, padding, "edge")
    fit = _Regression(
        residuals,
        sizes.sum(axis=1),
        np.count_nonzero(sizes, axis=1).astype(float),
        (np.where(sizes > 0, means, np.nan) * contrast).sum(axis=1),
        (contrast**2 / sizes).sum(axis=1),
        np.zeros(len(y), dtype=bool),
    )
    if not x.size:
        return fit
    for rows in blocks(len(y), x.size // 16):
        # Features without gaps share one basis.
        shared = gaps[rows] if gaps[rows].any() else gaps[rows][:1]
        basis, imbalance, confounded = _centred_basis(x, shared, groups, contrast)
        for vector, difference in zip(basis.swapaxes(0, 1), imbalance.T, strict=True):
            slope = np.einsum("...n,...n->...", vector, residuals[rows])
            residuals[rows] -= (vector.T * slope).T
            fit.effect[rows] -= difference * slope
        fit.rank[rows] += basis.any(axis=2).sum(axis=1)
        fit.variance[rows] += (imbalance**2).sum(axis=1)
        fit.confounded[rows] = confounded
    return fit


def _centred_basis(
    x: Floats, gaps: Bools, groups: Ints, contrast: Floats
) -> tuple[Floats, Floats, Bools]:
    """Centre the covariates within the groups and make them orthonormal, for each row of `gaps`.

    Also return the contrast of each basis vector's group means before centring. A covariate that
    the others explain gets a vector of zeros; if it still differs between the groups, it is
    confounded with them.
    """
    basis = np.zeros((len(gaps), x.shape[1], len(x)))
    imbalance, confounded = np.zeros(basis.shape[:2]), np.zeros(len(gaps), dtype=bool)
    for k, covariate in enumerate(x.T):
        _, means, vector = group_means(np.where(gaps, np.nan, covariate), groups, by_column=True)
        vector[gaps] = 0
        difference = np.where(np.isnan(means), 0, means) @ contrast
        for _ in range(2 if k else 0):  # Gram-Schmidt, twice for accuracy.
            parts = np.einsum("fkn,fn->fk", basis[:, :k], vector)
            vector -= np.einsum("fkn,fk->fn", basis[:, :k], parts)
            difference -= (imbalance[:, :k] * parts).sum(axis=1)
        length = np.sqrt(np.einsum("fn,fn->f", vector, vector))
        negligible = ALIASED * np.linalg.norm(covariate)
        confounded |= (length <= negligible) & (np.abs(difference) > negligible)
        length[length <= negligible] = np.inf
        basis[:, k], imbalance[:, k] = vector / length[:, None], difference / length
    return basis, imbalance, confounded


def _columns(values: Floats, mask: Bools) -> Floats:
    """Return `values[:, mask]`; without a copy, if that is one run of memory."""
    at = np.flatnonzero(mask)
    if values.flags.f_contiguous and len(at) and at[-1] - at[0] == len(at) - 1:
        return values[:, at[0] : at[-1] + 1]
    return values[:, mask]


def _count_and_sum(values: Floats) -> tuple[Floats, Floats]:
    """Count and add each row's values, apart from the gaps."""
    gaps, width = np.isnan(values), float(values.shape[1])
    if gaps.any():
        return width - gaps.sum(axis=1), np.where(gaps, 0, values).sum(axis=1)
    return np.full(len(values), width), values.sum(axis=1)
