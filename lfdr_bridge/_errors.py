"""The package's error and warning, and the wording that its messages share."""

import shlex
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import islice

_ON_COMMAND_LINE = ContextVar("on_command_line", default=False)
# The flags that are not spelt as their arguments are.
_FLAGS = {"methods": "method", "effects": "effect", "covariates": "covariate"}


class InputError(ValueError):
    """Input that cannot be used. The message names the cause and the remedy.

    It is a kind of `ValueError`.

    Examples
    --------
    >>> import lfdr_bridge as lb
    >>> try:
    ...     lb.from_t([2.1, 0.4], df=0)
    ... except lb.InputError as error:
    ...     print(error)
    df is 0, but degrees of freedom must be positive. For a t from two groups of m and n samples,
    use m + n − 2.
    """


class ExternalError(RuntimeError):
    """Another program failed. The message is fit to be shown as it is."""


class LfdrWarning(UserWarning):
    """A fallback or a doubt about a result, also kept in the result's ``notes``.

    Examples
    --------
    >>> import warnings
    >>> import lfdr_bridge as lb
    >>> with warnings.catch_warnings(action="ignore", category=lb.LfdrWarning):
    ...     statistics = lb.from_z([0.4, 2.9, float("inf")])
    >>> print(statistics.notes[0])
    Left out 1 feature (2), with NaN as the result, for an infinite statistic...
    """


@contextmanager
def naming_flags() -> Iterator[None]:
    """Make messages name the command's flags in place of Python's arguments."""
    token = _ON_COMMAND_LINE.set(True)
    try:
        yield
    finally:
        _ON_COMMAND_LINE.reset(token)


def option(name: str, value: object = None) -> str:
    """Write an option as the caller would type it: ``na='n.d.'`` or ``--na n.d.``."""
    if not _ON_COMMAND_LINE.get():
        return f"{name}=" if value is None else f"{name}={value!r}"
    flag = "--" + _FLAGS.get(name, name).replace("_", "-")
    if value is None or value is True:
        return flag
    return shlex.join([flag, *map(str, value if isinstance(value, tuple) else [value])])


def option_name(name: str) -> str:
    """Name an option as the subject of a sentence: ``pi0_bounds`` or ``--pi0-bounds``."""
    return option(name).removesuffix("=")


def command(name: str) -> str:
    """Write a command as the caller would run it: ``lb.analyze`` or ``lfdr-bridge analyze``."""
    return f"lfdr-bridge {name}" if _ON_COMMAND_LINE.get() else f"lb.{name}"


def not_a_frame(name: str, given: object, shape: str) -> InputError:
    """Ask for a pandas DataFrame, and say how another library's table becomes one."""
    kind = "missing" if given is None else f"a {type(given).__name__}"
    lazy = hasattr(type(given), "collect")
    if lazy or hasattr(type(given), "to_pandas"):
        library = type(given).__module__.partition(".")[0]
        return InputError(
            f"{name} is {kind} of {library}, not of pandas. Pass {name}{'.collect()' * lazy}"
            f".to_pandas(), {shape}; set_index() makes a column the names of the rows."
        )
    return InputError(f"{name} is {kind}. Pass a DataFrame {shape}.")


def shown(value: object) -> str:
    """Write a label or value for a message, without NumPy's type names."""
    return repr(str(value)) if isinstance(value, str) else str(value)


def listing(items: Collection[object], most: int = 5) -> str:
    """Name the first few items and count the others."""
    named = ", ".join(shown(item) for item in islice(items, most))
    return f"{named} and {len(items) - most:,} more" if len(items) > most else named


def counted(count: int, noun: str, plural: str | None = None) -> str:
    """Write '1 feature' or '3 features'."""
    return f"1 {noun}" if count == 1 else f"{count:,} {plural or noun + 's'}"


def series(items: Iterable[str]) -> str:
    """Write 'a, b and c'."""
    *others, last = items
    return f"{', '.join(others)} and {last}" if others else last
