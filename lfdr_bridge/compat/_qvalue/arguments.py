"""The arguments of R's ``qvalue`` family, checked and turned into rules."""

from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from lfdr_bridge._errors import InputError, shown
from lfdr_bridge.data.inputs import vector
from lfdr_bridge.estimators.storey import DEFAULT_LAMBDAS, DensityRule, Pi0Rule

PI0_OPTIONS = ("lambda_", "pi0_method", "smooth_df", "smooth_log_pi0")
DENSITY_OPTIONS = ("trunc", "monotone", "transf", "adj", "eps")


def pi0_rule(
    lambda_: ArrayLike | None, pi0_method: str, smooth_df: float, smooth_log_pi0: bool
) -> Pi0Rule:
    """Check the arguments of ``pi0est``."""
    lambdas = np.sort(DEFAULT_LAMBDAS if lambda_ is None else vector("lambda_", lambda_).values)
    if len(outside := lambdas[~((lambdas >= 0) & (lambdas < 1))]):
        raise InputError(f"lambda_ holds {outside[0]:g}. Give values in [0, 1).")
    bootstrap = _choice("pi0_method", pi0_method, "smoother", "bootstrap")
    distinct = len(np.unique(lambdas))
    if len(lambdas) != 1 and (len(lambdas) if bootstrap else distinct) < 4:
        raise InputError(f"lambda_ has {distinct} distinct values. Give one, or at least four.")
    if len(lambdas) > 1 and not bootstrap:
        within("smooth_df", smooth_df, 1, distinct)
    return Pi0Rule(lambdas, bootstrap, smooth_df, bool(smooth_log_pi0))


def density_rule(
    trunc: bool, monotone: bool, transf: str, adj: float, eps: float, old_coords: bool
) -> DensityRule:
    """Check the arguments of ``lfdr``."""
    logit = _choice("transf", transf, "probit", "logit")
    adj, eps = within("adj", adj, 0, 1e100), within("eps", eps, 0, 0.5)
    if 1 - eps == 1 and not logit:
        raise InputError(f"eps is {eps:g}, too small to keep a p-value below 1. Use 1e-16 or more.")
    return DensityRule(bool(trunc), bool(monotone), logit, adj, eps, bool(old_coords))


def within(name: str, value: object, above: float, most: float) -> float:
    """Return a number in (`above`, `most`], or refuse."""
    if isinstance(value, bool) or not isinstance(value, Real) or not above < float(value) <= most:
        raise InputError(f"{name} is {shown(value)}. Give a number in ({above:g}, {most:g}].")
    return float(value)


def _choice(name: str, value: object, default: str, other: str) -> bool:
    """Say whether `value` names `other`. As in R, the start of a word is enough."""
    if isinstance(value, str) and value and (default.startswith(value) or other.startswith(value)):
        return other.startswith(value)
    raise InputError(f"{name} is {shown(value)}. Choose {default!r} or {other!r}.")
