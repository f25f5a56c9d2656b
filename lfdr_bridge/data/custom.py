"""Statistics of a family that the user defines."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from lfdr_bridge._errors import InputError
from lfdr_bridge.data.inputs import Numbers, per_feature, vector
from lfdr_bridge.data.statistics import Statistics, Wording, assemble, reduction_of
from lfdr_bridge.families.base import Family
from lfdr_bridge.families.guarded import UserFamily

# Allows for a library whose central and noncentral densities are computed differently.
_NULL_TOLERANCE = 1e-8


def from_family(family: Family, statistic: ArrayLike, *parameters: ArrayLike) -> Statistics:
    """Use statistics of your own `Family`. θ is then its effect.

    Parameters
    ----------
    family
        An instance of a subclass of `Family`.
    statistic
        One statistic per feature. A pandas index is kept; NaN marks a missing value.
    *parameters
        What the family's methods take after the statistic, such as degrees of freedom: each one
        number, or one per feature.

    Returns
    -------
    Statistics
        For `estimate` or `analyze`, with the family's p-values.

    Raises
    ------
    InputError
        If ``log_lr`` is not 0 at θ = 0, or if a method returns NaN or the wrong shape, here or
        during a later fit.

    Examples
    --------
    >>> from scipy import stats
    >>> import lfdr_bridge as lb
    >>> class Shift(lb.Family):
    ...     def log_lr(self, theta, z):
    ...         return theta * z - theta**2 / 2
    ...
    ...     def p_value(self, z):
    ...         return stats.norm.sf(z)
    >>> statistics = lb.from_family(Shift(), [-0.4, 0.2, 0.9, 3.6, 4.1])
    >>> lb.estimate(statistics, "l0o").lfdr.round(2).tolist()
    [1.0, 1.0, 0.99, 0.0, 0.0]
    """
    if not isinstance(family, Family):
        raise InputError(
            f"family is {family!r}. Subclass lfdr_bridge.Family and pass an instance, as in "
            "from_family(MyFamily(), statistic)."
        )
    given, guarded = vector("statistic", statistic), UserFamily(family)
    columns = [per_feature(f"parameter {k}", x, given).values for k, x in enumerate(parameters, 1)]
    test = f"Each feature had a statistic of the user-defined family {guarded.name}."
    wording = Wording("statistic", test)
    statistics = assemble(given, guarded, (given.values, *columns), wording, directed=False)
    if len(reduction_of(statistics).data):
        _try_out(statistics, guarded.name)
    return statistics


def _try_out(statistics: Statistics, name: str) -> None:
    """Call the family in each of the ways that a fit will."""
    reduction = reduction_of(statistics)
    data, given = reduction.data, reduction.statistic
    at_null = reduction.spread(data.log_lr(np.zeros(len(data))))
    Numbers(f"{name}.log_lr at theta = 0", at_null, given.features, given.labelled).refuse(
        np.abs(at_null) > _NULL_TOLERANCE,
        "but must be 0",
        "Subtract the log density under the null, and measure theta from its null value.",
    )
    data.table(data.unit() * np.array([0.5, 1.0]))
    statistics.p_value  # noqa: B018
