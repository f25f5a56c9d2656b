"""The options of `estimate`, checked once."""

from dataclasses import dataclass
from numbers import Real

import numpy as np

from lfdr_bridge._errors import InputError, shown
from lfdr_bridge.estimators.bayes.prior import Prior
from lfdr_bridge.mixture.likelihood import Interval

_DEFAULT_PRIOR = Prior()


@dataclass(frozen=True)
class Options:
    """Checked options. `pi0` and `nu` are None where each method's default applies."""

    theta_bounds: Interval
    pi0_bounds: Interval
    pi0: float | None
    nu: float | None
    prior: Prior

    @classmethod
    def checked(cls, given: dict[str, object], *, signed: bool) -> "Options":
        """Check the options that the user gave, and fill in the others."""
        pi0, nu = (
            proportion(name, given[name]) if name in given else None for name in ("pi0", "nu")
        )
        if pi0 == 0:
            raise InputError("pi0 is 0, which would make every feature a discovery. Use (0, 1].")
        prior = given.get("prior", _DEFAULT_PRIOR)
        if not isinstance(prior, Prior):
            raise InputError(f"prior is {shown(prior)}. Give a Prior, such as Prior(effect=2.5).")
        return cls(
            theta_interval(given.get("theta_bounds"), signed=signed),
            _interval("pi0_bounds", given.get("pi0_bounds"), (0.0, 1.0)),
            pi0,
            nu,
            prior,
        )


def proportion(name: str, value: object) -> float:
    """Return a number in [0, 1], or refuse."""
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) <= 1:
        raise InputError(f"{name} is {shown(value)}. Give a number between 0 and 1.")
    return float(value)


def credible_level(level: object, name: str = "level") -> float:
    """Return a number strictly between 0 and 1, or refuse."""
    if (checked := proportion(name, level)) in (0, 1):
        raise InputError(f"{name} is {level}. Give a number between 0 and 1, such as 0.95.")
    return checked


def theta_interval(bounds: object, *, signed: bool) -> Interval:
    """Return the part of the parameter space Θ to search."""
    return _interval("theta_bounds", bounds, (-np.inf if signed else 0.0, np.inf))


def _interval(name: str, bounds: object, widest: Interval) -> Interval:
    if bounds is None:
        return widest
    error = InputError(
        f"{name} is {shown(bounds)}. Give (lower, upper) with "
        f"{widest[0]:g} ≤ lower ≤ upper ≤ {widest[1]:g}; equal finite bounds fix the value."
    )
    try:
        lower, upper = (float(bound) for bound in np.asarray(bounds, dtype=float))
    except (TypeError, ValueError):
        raise error from None
    if not widest[0] <= lower <= upper <= widest[1] or lower > 1e100 or upper < -1e100:
        raise error
    return lower, upper
