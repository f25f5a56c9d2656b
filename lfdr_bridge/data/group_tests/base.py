"""What a test declares, and what it returns."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import special

from lfdr_bridge._arrays import Bools, Floats
from lfdr_bridge._notes import Log
from lfdr_bridge.data.design import Design, EffectInterval
from lfdr_bridge.data.inputs import Numbers
from lfdr_bridge.data.statistics import Wording
from lfdr_bridge.families.base import Family
from lfdr_bridge.families.squares import FisherF
from lfdr_bridge.families.student import FoldedT, SignedT

# The features that a test cannot use, and why, as the end of "Left out … for …".
LeftOut = list[tuple[Bools, str]]


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """One test's results, with an entry for every feature.

    Attributes
    ----------
    statistic
        As it is reported; with its sign, if two groups are compared.
    family, data, scale
        The likelihood, as in `FeatureData`. For two groups `data` starts with the signed
        statistic, and `signed_family` is the family that keeps the sign.
    p_value
        Only where it is not the family's own.
    """

    statistic: Floats
    wording: Wording
    family: Family
    data: tuple[Floats, ...]
    scale: Floats
    left_out: LeftOut
    signed_family: Family | None = None
    p_value: Floats | None = None
    effect: Floats | None = None
    standard_error: Floats | None = None
    interval: EffectInterval | None = None


@dataclass(frozen=True)
class RCounterpart:
    """The `function` of ``r_reference`` that runs a test with R's `package`.

    A difference up to `tolerance`, in any of its results, counts as agreeing.
    """

    function: str
    package: str = "stats"
    tolerance: float = 1e-8


@dataclass(frozen=True, kw_only=True)
class GroupTest:
    """A test, and the designs that it can take.

    `run` gets a matrix with a column per sample of the design, in which NaN marks a gap and no
    value is infinite. It may add warnings to the log. `residuals` gets any rows of that matrix,
    and returns a new array, as `Measurements.residuals` describes it.
    """

    run: Callable[[Numbers, Design, Log], Outcome]
    residuals: Callable[[Floats, Design], Floats]
    takes_covariates: bool = False
    takes_pairs: bool = True
    # Whether a feature's statistic depends on the variances of the others.
    shares_variances: bool = False
    # Whether it takes the groups to have the same spread.
    pools_variances: bool = True
    # Whether it uses only the order of the values, and so gets no advice to take logarithms.
    uses_ranks: bool = False
    in_r: RCounterpart | None = None


def count_present(values: Floats) -> Floats:
    """Count each row's values."""
    return np.asarray(np.count_nonzero(~np.isnan(values), axis=1), dtype=float)


def t_outcome(
    effect: Floats,
    deviation: Floats,
    scale: Floats,
    df: Floats,
    wording: Wording,
    left_out: LeftOut,
) -> Outcome:
    """Make t = `effect` / `deviation` × `scale`, so that θ is the standardised difference."""
    t, error = effect / deviation * scale, deviation / scale
    return Outcome(
        statistic=t,
        wording=wording,
        family=FoldedT(),
        signed_family=SignedT(),
        data=(t, df),
        scale=scale,
        left_out=left_out,
        effect=effect,
        standard_error=error,
        interval=partial(_t_interval, effect, error, df),
    )


def _t_interval(effect: Floats, error: Floats, df: Floats, level: float) -> tuple[Floats, Floats]:
    # SciPy's stdtrit keeps only nine digits in some releases; one Newton step restores them.
    df, tail = np.where(df > 0, df, np.nan), (1 - level) / 2
    t = special.stdtrit(df, tail)
    log_density = -(df + 1) / 2 * np.log1p(t * t / df) - np.log(df) / 2
    t -= (special.stdtr(df, t) - tail) / np.exp(log_density - special.betaln(df / 2, 0.5))
    return effect + t * error, effect - t * error


def f_outcome(
    f: Floats, df1: Floats, df2: Floats, count: Floats, wording: Wording, left_out: LeftOut
) -> Outcome:
    """Report F. For a `count` of n values its noncentrality is θ√n, so that θ is Cohen's f."""
    return Outcome(
        statistic=f,
        wording=wording,
        family=FisherF(),
        data=(np.sqrt(df1 * f), df1, df2),
        scale=np.sqrt(count),
        left_out=left_out,
    )
