"""How an option of a method is declared, and the options that several methods share.

The command's help reads these, so NumPy and pandas load only when a value is checked.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from math import inf
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from lfdr_bridge._errors import InputError, option_name, shown
from lfdr_bridge._references import STOREY

if TYPE_CHECKING:
    from lfdr_bridge.mixture.likelihood import Interval

T = TypeVar("T")

USUAL_THRESHOLD = 0.2


@dataclass(frozen=True, eq=False, kw_only=True)
class Option(Generic[T]):
    """A keyword of `estimate` and its like, and the command's flag of the same name.

    Attributes
    ----------
    check
        Takes the name and what the user gave. Returns the value, or raises `InputError`.
    help, metavar, flag_type
        The flag's entry in ``--help``, and the type that the command reads.
    parse
        Turns what the command read into what a caller in Python would give.
    phrase
        Words for the value given, or for the default, where a method's sentence holds ``{name}``.
    """

    name: str
    check: Callable[[str, object], T]
    default: T
    help: str
    metavar: str | None = None
    flag_type: Any = float
    parse: Callable[[Any], object] | None = None
    phrase: Callable[[object], str] = str

    def value(self, given: object, *, signed: bool) -> T:
        """Return the checked value, or the default. `signed` says whether θ may be negative."""
        return self.default if given is None else self.check(self.name, given)


@dataclass(frozen=True)
class Options:
    """The value of every option, read as ``options[PI0]``. `given` holds the checked ones."""

    given: Mapping[str, Any]
    signed: bool

    def __getitem__(self, option: Option[T]) -> T:
        if option.name not in self.given:
            return option.value(None, signed=self.signed)
        value: T = self.given[option.name]
        return value


def theta_range(*, signed: bool) -> Interval:
    """Return the whole parameter space Θ."""
    return (-inf if signed else 0.0, inf)


def _interval(name: str, bounds: object, widest: Interval) -> Interval:
    import numpy as np

    error = InputError(
        f"{option_name(name)} is {shown(bounds)}. Give (lower, upper) with "
        f"{widest[0]:g} ≤ lower ≤ upper ≤ {widest[1]:g}; equal finite bounds fix the value."
    )
    try:
        lower, upper = (float(bound) for bound in np.asarray(bounds, dtype=float))
    except (TypeError, ValueError):
        raise error from None
    if not widest[0] <= lower <= upper <= widest[1] or lower > 1e100 or upper < -1e100:
        raise error
    return lower, upper


def _proportion(name: str, value: object) -> float:
    from lfdr_bridge.data.inputs import proportion

    return proportion(name, value)


def _positive_pi0(name: str, value: object) -> float:
    if (pi0 := _proportion(name, value)) == 0:
        raise InputError(
            f"{option_name(name)} is 0, which would make every feature a discovery. Use (0, 1]."
        )
    return pi0


def _source_of_pi0(pi0: object) -> str:
    return f"π0 estimated from the p-values ({STOREY})" if pi0 is None else f"π0 set to {pi0}"


class _ThetaBounds(Option["Interval"]):
    """Bounds whose default and whose check depend on the family."""

    def value(self, given: object, *, signed: bool) -> Interval:
        widest = theta_range(signed=signed)
        return widest if given is None else _interval(self.name, given, widest)


THETA_BOUNDS = _ThetaBounds(
    name="theta_bounds",
    check=partial(_interval, widest=theta_range(signed=True)),
    default=theta_range(signed=True),
    help="Limits on a fitted effect.",
    metavar="LOW HIGH",
    flag_type=tuple[float, float],
)
PI0_BOUNDS = Option(
    name="pi0_bounds",
    check=partial(_interval, widest=(0.0, 1.0)),
    default=(0.0, 1.0),
    help="Limits on a fitted pi0.",
    metavar="LOW HIGH",
    flag_type=tuple[float, float],
)
PI0: Option[float | None] = Option(
    name="pi0",
    check=_positive_pi0,
    default=None,
    help="The share of unaffected features, in place of Storey's estimate.",
    phrase=_source_of_pi0,
)
# None leaves ν to each method.
NU: Option[float | None] = Option(
    name="nu",
    check=_proportion,
    default=None,
    help="The weight of a feature in its own fit, for mdl and lho.",
)
