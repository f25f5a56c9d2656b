"""Refusing an argument that a function lacks, where R would often swallow it."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from difflib import get_close_matches
from functools import wraps
from typing import ParamSpec, TypeVar

from lfdr_bridge._errors import InputError, series

_P = ParamSpec("_P")
_R = TypeVar("_R")

_ALIKE = 0.75


class ArgumentError(InputError, TypeError):
    """A call that does not fit the function, which Python reports as a `TypeError`."""


def checked_call(
    *,
    forwarded: Iterable[str] = (),
    lacking: Mapping[str, str] | None = None,
    otherwise: str = "",
) -> Callable[[Callable[_P, _R]], Callable[_P, _R]]:
    """Make a function raise `ArgumentError`, with a remedy, for a call that does not fit it.

    Parameters
    ----------
    forwarded
        The names that its ``**`` parameter takes.
    lacking
        The remedy for each argument that a user of R may expect, in Python's spelling.
    otherwise
        A further remedy for any other name.
    """

    def decorate(function: Callable[_P, _R]) -> Callable[_P, _R]:
        signature, name = inspect.signature(function), function.__name__
        own = [n for n, each in signature.parameters.items() if each.kind is not each.VAR_KEYWORD]
        known = [each for each in (*own, *forwarded) if each != "self"]

        @wraps(function)
        def checked(*args: _P.args, **kwargs: _P.kwargs) -> _R:
            for given in kwargs:
                if given not in known:
                    remedy = _remedy(given, known, lacking or {}, otherwise)
                    raise ArgumentError(f"{name} has no option {given}. {remedy}")
            try:
                signature.bind(*args, **kwargs)
            except TypeError as error:
                usage = f"It takes {series(known)}. Name each option: R may order them otherwise."
                raise ArgumentError(f"The call does not fit {name}: {error}. {usage}") from None
            return function(*args, **kwargs)

        return checked

    return decorate


def without_effect(*names: str) -> dict[str, str]:
    """Give the remedy for arguments that R accepts and makes no use of."""
    return dict.fromkeys(names, "R accepts it, but it changes nothing there. Leave it out.")


def _remedy(given: str, known: list[str], lacking: Mapping[str, str], otherwise: str) -> str:
    spelt = "lambda_" if given == "lambda" else given.replace(".", "_")
    if spelt in known:
        return f"Write {spelt}: names have _ for R's dot, and lambda_ for lambda."
    if spelt in lacking:
        return lacking[spelt]
    by_lower_case = {name.lower(): name for name in known}
    # R takes the start of a name for the whole.
    close = [name for name in by_lower_case if name.startswith(spelt.lower())]
    close = close or get_close_matches(spelt.lower(), by_lower_case, 1, _ALIKE)
    guesses = " or ".join(by_lower_case[name] for name in close)
    advice = f"Did you mean {guesses}?" if close else f"It takes {series(known)}."
    return f"{advice} {otherwise}".strip()
