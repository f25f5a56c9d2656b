"""The prior of the ``bayes`` method, and the option that sets it."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from numbers import Real
from typing import Any

from lfdr_bridge._errors import InputError, listing, shown
from lfdr_bridge.estimators.options import Option


@dataclass(frozen=True, kw_only=True)
class Prior:
    """What ``method="bayes"`` assumes before it sees the data.

    Effects are in standard errors, so an effect is about the t or z that it leads one to expect.

    Attributes
    ----------
    all_null
        The probability that no feature at all is affected.
    pi0_shape
        Otherwise π0 has a beta distribution with these two shapes, each at least 1/2.
    effect, effect_sd
        The median effect of the affected features is log-normal with this median and log-sd.
    spreads
        Their effects are log-normal around it, with one of these log-sds, all equally likely.
    outliers
        The chance that an affected feature's effect has nothing to do with the others'. Its
        logarithm is then Cauchy around log `effect`, so that a huge effect cannot hide the rest.

    Examples
    --------
    >>> Prior(all_null=0, effect=2.5).effect_sd
    0.6
    """

    all_null: float = 1 / 3
    pi0_shape: tuple[float, float] = (1.0, 1.0)
    effect: float = 3.5
    effect_sd: float = 0.6
    spreads: Sequence[float] = (0.1, 0.35, 0.7)
    outliers: float = 0.01

    def __post_init__(self) -> None:
        for name, lowest, highest in (
            ("all_null", 0, 0.999999),
            ("effect", 0.01, 1000),
            ("effect_sd", 0.01, 3),
            ("outliers", 1e-6, 0.5),
        ):
            object.__setattr__(self, name, _number(name, getattr(self, name), lowest, highest))
        for name, lowest, highest in (("pi0_shape", 0.5, 1000), ("spreads", 0.03, 3)):
            given = _several(getattr(self, name))
            values = tuple(_number(f"A value of {name}", each, lowest, highest) for each in given)
            object.__setattr__(self, name, values)
        if len(self.pi0_shape) != 2 or not self.spreads:
            raise InputError(
                f"pi0_shape is {self.pi0_shape} and spreads is {self.spreads}. Give two shapes, "
                "and at least one spread."
            )


def _several(given: Any) -> Sequence[object]:
    """Read a sequence, an array or a single value, without NumPy, which the help does not load."""
    plain = given.tolist() if hasattr(given, "tolist") else given
    return plain if isinstance(plain, Sequence) and not isinstance(plain, str | bytes) else [plain]


def _number(name: str, value: object, lowest: float, highest: float) -> float:
    if (
        isinstance(value, bool)
        or not isinstance(value, Real)
        or not lowest <= float(value) <= highest
    ):
        raise InputError(f"{name} is {shown(value)}. Give a number from {lowest:g} to {highest:g}.")
    return float(value)


def _checked_prior(name: str, prior: object) -> Prior:
    if not isinstance(prior, Prior):
        raise InputError(f"{name} is {shown(prior)}. Give a Prior, such as Prior(effect=2.5).")
    return prior


def _parsed_prior(assignments: list[str]) -> Prior:
    """Read settings such as ``effect=2.5`` and ``spreads=0.1,0.5``."""
    names = [field.name for field in fields(Prior)]
    given: dict[str, Any] = {}
    for assignment in assignments:
        name, _, text = assignment.partition("=")
        name = name.strip().replace("-", "_")
        try:
            values = [float(value) for value in text.split(",")]
        except ValueError:
            values = []
        if name not in names or not values:
            raise InputError(
                f"--prior is {assignment!r}. Write NAME=NUMBER, with one of {listing(names, 10)}."
            )
        given[name] = values[0] if len(values) == 1 else values
    return Prior(**given)


PRIOR = Option(
    name="prior",
    check=_checked_prior,
    default=Prior(),
    help="Change the prior of bayes, as in effect=2.5.",
    metavar="NAME=VALUE",
    flag_type=list[str],
    parse=_parsed_prior,
)
