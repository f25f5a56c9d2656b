"""The one table of methods, and the checks of their names and options."""

from collections.abc import Iterable, Mapping
from typing import Any

from lfdr_bridge._errors import InputError, option_name, shown
from lfdr_bridge.estimators import storey
from lfdr_bridge.estimators.bayes.method import BAYES
from lfdr_bridge.estimators.efron.method import LOCFDR
from lfdr_bridge.estimators.method import Method
from lfdr_bridge.estimators.options import Option, Options
from lfdr_bridge.estimators.panel.method import PANEL
from lfdr_bridge.estimators.paper import hedging, likelihood, p_value_based

_OF_THE_PAPER = {
    "l0o": likelihood.L0O,
    "mdl": likelihood.MDL,
    "l1o": likelihood.L1O,
    "lho": likelihood.LHO,
    "qv": p_value_based.QV,
    "qv1": p_value_based.QV1,
    "bbe": p_value_based.BBE,
    "bbe1": p_value_based.BBE1,
    "rv": p_value_based.RV,
    "rv1": p_value_based.RV1,
    "mdl-bbe": hedging.MDL_BBE,
}
METHODS: dict[str, Method] = {
    **_OF_THE_PAPER,
    "bayes": BAYES,
    "panel": PANEL,
    "qvalue": storey.QVALUE,
    "locfdr": LOCFDR,
}
PAPER_METHODS = tuple(_OF_THE_PAPER)


def canonical_name(method: object) -> str:
    """Return the table's name for a method, given in any letter case."""
    given = method.strip().lower() if isinstance(method, str) else ""
    for name, declared in METHODS.items():
        if given == name or given in declared.aliases:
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


def given_to(method: str, given: Mapping[str, object]) -> dict[str, object]:
    """Keep the options that were given and that this method uses."""
    return {name: given[name] for name in options_of([method]) if given.get(name) is not None}


def checked_options(methods: list[str], given: Mapping[str, object], *, signed: bool) -> Options:
    """Check the options given, refuse any that none of `methods` uses, and fill in the others."""
    known = options_of(METHODS)
    for name, value in given.items():
        if value is None:
            continue
        if name not in known:
            raise InputError(f"Unknown option {name!r}. The methods take {', '.join(known)}.")
        if name not in options_of(methods):
            users = [method for method in METHODS if name in options_of([method])]
            raise InputError(
                f"{option_name(name)} is not used by {' or '.join(methods)}. Leave it out, or "
                f"choose a method that uses it: {', '.join(users)}."
            )
    return Options(
        {name: option.value(given.get(name), signed=signed) for name, option in known.items()}
    )
