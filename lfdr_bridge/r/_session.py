"""The one embedded R: starting it safely, calling it from any thread, and stopping it."""

import signal
import threading
import warnings
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from lfdr_bridge._errors import InputError
from lfdr_bridge._notes import warn
from lfdr_bridge.r._diagnosis import missing_package, obstacles
from lfdr_bridge.r._errors import RError, RUnavailableError, RWarning
from lfdr_bridge.r._installation import Installation, examine
from lfdr_bridge.r._signals import HeldSignals, in_main_thread, postponing_ctrl_c
from lfdr_bridge.r._startup import initialize, load_library
from lfdr_bridge.r._values import Plain, from_r, plain, to_r

_WARNING_PREFIX = "R warned: "
_STARTING = threading.Lock()


class Reply(NamedTuple):
    """What R returned, and its warnings as notes that are yet to be issued."""

    value: Any
    notes: tuple[str, ...]


class _Embedded(NamedTuple):
    rinterface: Any
    library: Any
    lock: Any
    guarded: Any
    installation: Installation


def call(function: str, /, *args: object, **kwargs: object) -> Any:
    """Call ``"package::function"`` in R, and issue its warnings as `RWarning`.

    Going in, NaN is NA and None is NULL; the keyword ``lambda_`` is ``lambda``, and any other
    ``_`` is ``.``. Coming out, named lists are dicts, other lists are lists, vectors (even of
    length 1) and matrices are arrays, NULL is None, every NA is NaN, and code is dropped.
    """
    value, notes = ask(function, *args, **kwargs)
    issue(notes)
    return value


def ask(function: str, /, *args: object, **kwargs: object) -> Reply:
    """Do as `call`, but return the warnings as notes, for the caller to keep and to `issue`."""
    package, _, name = function.partition("::")
    if not (package and name):
        raise InputError(f"function is {function!r}. Name it as 'package::function'.")
    named = {key.removesuffix("_").replace("_", "."): value for key, value in kwargs.items()}
    return _perform(function, "call_exported", [package, name], args, named)


def ask_script(path: Path, name: str, arguments: Mapping[str, object]) -> Reply:
    """Do as `ask`, for a function that an R script defines. Argument names stay as they are."""
    return _perform(name, "call_sourced", [str(path), name], (), arguments)


def ask_reference(name: str, arguments: Mapping[str, object]) -> Reply:
    """Do as `ask_script`, for a function of ``r_reference``."""
    return ask_script(_reference_script(), name, arguments)


def dataset(package: str, name: str) -> Any:
    """Return a data set of an R package."""
    return _perform(f"data({name})", "load_dataset", [package, name], (), {}).value


def issue(notes: Iterable[str]) -> None:
    """Issue each note: as an `RWarning` if it came from R, else as an `LfdrWarning`."""
    # A warning given as an instance keeps its own class.
    warn(RWarning(note) if _WARNING_PREFIX in note else note for note in notes)


def start() -> _Embedded:
    """Start R unless it is running. Raise `RUnavailableError` with the remedy if it cannot."""
    with _STARTING:
        return _started()


@cache
def _started() -> _Embedded:
    if faults := obstacles(found := examine()):
        raise RUnavailableError("\n".join(map(str, faults)))
    with warnings.catch_warnings():
        # rpy2 remarks on R's environment variables, and on being started in a thread.
        warnings.simplefilter("ignore")
        # R cannot start twice, so a signal waits for each step to end.
        with HeldSignals(), postponing_ctrl_c():
            openrlib = load_library()
        # rpy2's own lock, so that other users of rpy2 that take it are kept out too.
        with openrlib.rlock, HeldSignals(), postponing_ctrl_c():
            rinterface = initialize(divert_output=found.prints_at_start)
            guarded = _load_bridge(rinterface)
            return _Embedded(rinterface, openrlib.rlib, openrlib.rlock, guarded, found)


def _load_bridge(rinterface: Any) -> Any:
    home = rinterface.baseenv["new.env"](parent=rinterface.baseenv)
    rinterface.baseenv["sys.source"](str(Path(__file__).with_name("bridge.R")), envir=home)
    return home["guarded"]


def _perform(
    label: str, action: str, target: list[str], args: Sequence[object], named: Mapping[str, object]
) -> Reply:
    names = [*("" for _ in args), *named]
    values = [plain(value) for value in (*args, *named.values())]
    r = start()
    # The lock comes first: a signal ends the wait for it, and spares another thread's call.
    with r.lock, HeldSignals() as signals:
        outcome = _exchange(r, signals, action, target, names, values)
    if "interrupted" in outcome:
        # While it sleeps or waits, R takes Ctrl-C for itself. Pass it on.
        if in_main_thread():
            signal.raise_signal(signal.SIGINT)
        raise RError(f"R was interrupted in {label}.")
    texts = dict.fromkeys(" ".join(text.split()) for text in outcome["warnings"])
    notes = tuple(f"{_WARNING_PREFIX}{text}" for text in texts)
    if "missing" in outcome:
        raise RUnavailableError(str(missing_package(outcome["missing"][0], r.installation)))
    if "error" in outcome:
        message = " ".join(" ".join(outcome["error"]).split())
        raise RError("\n".join([f"R stopped in {label}: {message}", *notes]))
    return Reply(outcome["value"], notes)


def _exchange(
    r: _Embedded,
    signals: HeldSignals,
    action: str,
    target: list[str],
    names: list[str],
    values: list[Plain],
) -> Any:
    """Keep every R object local to this frame, so that all are released under the lock."""
    rinterface = r.rinterface
    arguments = to_r(values, rinterface)
    arguments = rinterface.baseenv["names<-"](arguments, rinterface.StrSexpVector(names))
    request = [*(rinterface.StrSexpVector([text]) for text in target), arguments]
    packed = rinterface.ListSexpVector(request)
    with signals.stopping(r.library):
        outcome = r.guarded(action, packed) if signals.raised is None else None
    return from_r(outcome, rinterface) if signals.raised is None else None


def _reference_script() -> Path:
    """Find r_reference: in this package in a wheel, and at the top of a checkout."""
    package = Path(__file__).resolve().parent
    for folder in (package, package.parents[1]):
        if (script := folder / "r_reference" / "load.R").is_file():
            return script
    raise RError(f"r_reference is missing from {package}. Install lfdr-bridge again.")
