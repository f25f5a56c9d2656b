"""The one table of methods, and the checks of their names and options."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from lfdr_bridge._errors import InputError, option_name, shown
from lfdr_bridge._registry import Deferred, Registry
from lfdr_bridge.estimators.bayes.prior import PRIOR
from lfdr_bridge.estimators.options import NU, PI0, PI0_BOUNDS, THETA_BOUNDS, Option, Options

if TYPE_CHECKING:
    from lfdr_bridge.estimators.method import Method


@dataclass(frozen=True)
class _Entry(Deferred):
    """Where a method is, and what the command's help must know without importing it.

    `options` are those that no earlier line has, and `in_r` says whether R has the method. A line
    may hold the `Method` itself instead, which then loads with every command.
    """

    options: tuple[Option[Any], ...] = ()
    in_r: bool = True


_OF_THE_PAPER = {
    "l0o": _Entry("paper.likelihood:L0O", (THETA_BOUNDS, PI0_BOUNDS)),
    "mdl": _Entry("paper.likelihood:MDL", (NU,)),
    "l1o": _Entry("paper.likelihood:L1O"),
    "lho": _Entry("paper.likelihood:LHO"),
    "qv": _Entry("paper.p_value_based:QV", (PI0,)),
    "qv1": _Entry("paper.p_value_based:QV1"),
    "bbe": _Entry("paper.p_value_based:BBE"),
    "bbe1": _Entry("paper.p_value_based:BBE1"),
    "rv": _Entry("paper.p_value_based:RV"),
    "rv1": _Entry("paper.p_value_based:RV1"),
    "mdl-bbe": _Entry("paper.hedging:MDL_BBE"),
}
METHODS: Registry[Method, _Entry] = Registry(
    "lfdr_bridge.estimators",
    {
        **_OF_THE_PAPER,
        "bayes": _Entry("bayes.method:BAYES", (PRIOR,), in_r=False),
        "panel": _Entry("panel.method:PANEL", in_r=False),
        "qvalue": _Entry("storey:QVALUE"),
        "locfdr": _Entry("efron.method:LOCFDR"),
    },
)
PAPER_METHODS = tuple(_OF_THE_PAPER)


def canonical_name(method: object) -> str:
    """Return the table's name for a method, given in any letter case."""
    given = method.strip().lower() if isinstance(method, str) else ""
    if given in METHODS:
        return given
    for name, declared in METHODS.items():
        if given in declared.aliases:
            return name
    raise InputError(f"Unknown method {shown(method)}. Choose from {', '.join(METHODS)}.")


def method_names(methods: Iterable[str]) -> list[str]:
    """Return the table's names for one method or several, without repeats."""
    given = [methods] if isinstance(methods, str) else methods
    if not (names := list(dict.fromkeys(map(canonical_name, given)))):
        raise InputError(f"methods is empty. Choose from {', '.join(METHODS)}.")
    return names


def with_intervals() -> list[str]:
    """Return the names of the methods that give credible intervals."""
    return [name for name, method in METHODS.items() if method.has_intervals]


def options_of(names: Iterable[str]) -> dict[str, Option[Any]]:
    """Return, by name, the options that any of these methods uses."""
    return {option.name: option for name in names for option in METHODS[name].options}


def methods_on_offer(*, in_r: bool = False) -> list[str]:
    """Return the names of all methods, or of those that R has. This imports none of them."""
    return [name for name, entry in METHODS.entries.items() if entry.in_r or not in_r]


def options_on_offer(*, in_r: bool = False) -> dict[str, Option[Any]]:
    """Return, by name, the options of the `methods_on_offer`."""
    entries = (METHODS.entries[name] for name in methods_on_offer(in_r=in_r))
    return {option.name: option for entry in entries for option in entry.options}


def given_to(method: str, given: Mapping[str, object]) -> dict[str, object]:
    """Keep the options that were given and that this method uses."""
    return {name: given[name] for name in options_of([method]) if given.get(name) is not None}


def checked_options(methods: list[str], given: Mapping[str, object], *, signed: bool) -> Options:
    """Check the options given, and refuse any that none of `methods` uses."""
    given = {name: value for name, value in given.items() if value is not None}
    known = options_on_offer() if given else {}
    for name in given:
        if name not in known:
            raise InputError(f"Unknown option {name!r}. The methods take {', '.join(known)}.")
        if name not in options_of(methods):
            users = [method for method in METHODS if name in options_of([method])]
            raise InputError(
                f"{option_name(name)} is not used by {' or '.join(methods)}. Leave it out, or "
                f"choose a method that uses it: {', '.join(users)}."
            )
    checked = {
        name: known[name].value(given[name], signed=signed) for name in known if name in given
    }
    return Options(checked, signed)
