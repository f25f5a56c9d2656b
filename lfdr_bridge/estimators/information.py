"""The paper's appendices: information for discrimination, and regret."""

import numpy as np
import pandas as pd

from lfdr_bridge._arrays import Floats
from lfdr_bridge._errors import InputError, shown
from lfdr_bridge.data.statistics import Statistics, reduction_of
from lfdr_bridge.estimators.options import theta_range
from lfdr_bridge.estimators.result import Result, estimation_of
from lfdr_bridge.mixture.codelength import coding_theta, own_maximum

_SCHEMES = ("exact", "approximate")


def discrimination(statistics: Statistics | Result, scheme: str = "exact") -> pd.DataFrame:
    """Measure the information in each statistic for the null against the alternative, in bits.

    This is Δ = −log₂ LR(θ) of the paper's Appendix A, where θ gives the shortest code for the
    features when each may use either θ or the null. It needs no estimate of π0.

    Parameters
    ----------
    statistics
        From `from_groups` or its like. Or a result of ``mdl`` or ``l0o``, whose θ is then used,
        as in Appendix B.
    scheme
        ``"exact"`` chooses each feature's θ from the other features. An unaffected, independent
        feature then has ``bits`` ≤ −J with probability at most 2⁻ᴶ. ``"approximate"`` chooses one
        θ from all features, and has no such guarantee.

    Returns
    -------
    pandas.DataFrame
        The columns ``bits``, where negative values favour the alternative, and ``theta``. Where no
        θ beats the null, ``theta`` is NaN and ``bits`` is 0.

    Notes
    -----
    R counterpart: none.

    References
    ----------
    Padilla M, Bickel DR (2012). Estimators of the local false discovery rate designed for small
    numbers of tests. Statistical Applications in Genetics and Molecular Biology 11(5), article 4.

    Examples
    --------
    >>> import lfdr_bridge as lb
    >>> lb.discrimination(lb.from_z([0.5, 3.0, 4.0], signed=True)).round(2)
        bits  theta
    0   6.31    3.5
    1  -5.77    4.0
    2 -10.82    3.0
    """
    given, theta, achieved = _coded(statistics, scheme)
    return _table(given, bits=0 - achieved, theta=theta)


def regret(statistics: Statistics | Result, scheme: str = "exact") -> pd.DataFrame:
    """Measure how much longer each statistic's code is than with its own best θ, in bits.

    Parameters
    ----------
    statistics
        From `from_groups` or its like; or a result of ``mdl`` or ``l0o``, whose θ is then used.
    scheme
        ``"exact"`` or ``"approximate"``, as in `discrimination`.

    Returns
    -------
    pandas.DataFrame
        The regret of the ``alternative``'s code and of the ``null``'s. The first less the second
        is the information for discrimination.

    Notes
    -----
    R counterpart: none.

    References
    ----------
    Padilla M, Bickel DR (2012). Estimators of the local false discovery rate designed for small
    numbers of tests. Statistical Applications in Genetics and Molecular Biology 11(5), article 4.

    Examples
    --------
    >>> import lfdr_bridge as lb
    >>> lb.regret(lb.from_z([0.5, 3.0, 4.0], signed=True)).round(2)
       alternative   null
    0         6.49   0.18
    1         0.72   6.49
    2         0.72  11.54
    """
    given, _, achieved = _coded(statistics, scheme)
    data = reduction_of(given).data
    bounds = theta_range(signed=data.family.signed)
    best = np.maximum(own_maximum(data, bounds) / np.log(2), np.maximum(achieved, 0))
    return _table(given, alternative=best - achieved, null=best)


def _coded(source: Statistics | Result, scheme: object) -> tuple[Statistics, Floats, Floats]:
    """Return the statistics, and each usable feature's θ and log₂ LR there."""
    name = scheme.lower() if isinstance(scheme, str) else scheme
    if name not in _SCHEMES:
        raise InputError(f"scheme is {shown(scheme)}. Choose 'exact' or 'approximate'.")
    if isinstance(source, Result):
        if not estimation_of(source).method.defines_code or name != "exact":
            raise InputError(
                f"A result of {source.method} with scheme {name!r} defines no code. Pass the "
                "statistics with a scheme, or a result of 'mdl' or 'l0o' without one."
            )
        statistics = source.statistics
        usable = reduction_of(statistics).usable
        theta, lfdr = np.array([source.theta, source.lfdr], dtype=float)[:, usable]
        return statistics, theta, np.where(np.isnan(lfdr), np.nan, _bits(statistics, theta))
    data, theta = reduction_of(source).data, np.empty(0)
    if len(data):
        bounds = theta_range(signed=data.family.signed)
        theta = coding_theta(data, bounds, leave_out=name == "exact")
    return source, theta, _bits(source, theta)


def _bits(statistics: Statistics, theta: Floats) -> Floats:
    bits = reduction_of(statistics).data.log_lr(np.where(np.isnan(theta), 0, theta)) / np.log(2)
    # At infinite θ a ratio either has a limit above 1, or is 0.
    return np.where(np.isinf(theta) & (bits < -1), -np.inf, bits)


def _table(statistics: Statistics, **columns: Floats) -> pd.DataFrame:
    reduction = reduction_of(statistics)
    spread = {name: reduction.spread(column) for name, column in columns.items()}
    return pd.DataFrame(spread, index=reduction.features)
