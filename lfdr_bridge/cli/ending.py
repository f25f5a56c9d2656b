"""How the command ends: with a status and a plain message, and never with a traceback."""

import errno
import io
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import typer

from lfdr_bridge._errors import ExternalError, InputError

# A shell reports 128 plus the number of the signal that ended a program.
_FAILED, _SIGNALLED, _CLOSED_PIPE = 2, 128, 141
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


@contextmanager
def ending_plainly() -> Iterator[None]:
    """Turn whatever stops the block into an exit status."""
    received: list[int] = []
    try:
        with _unwinding_on_signals(received):
            yield
    except (Exception, SystemExit, KeyboardInterrupt) as error:
        # A library may have turned the interrupt into an error of its own.
        sys.exit(_SIGNALLED + received[0] if received else _status(error))
    finally:
        _drop_unwritable_output()


def prepare_streams() -> None:
    """Let any letter be printed, and turn the use of a closed stream into a plain error."""
    # Python sets a stream to None if it was closed. Messages may be lost, but no input or result.
    sys.stdin = sys.stdin or io.TextIOWrapper(io.BufferedReader(_Closed("input")))
    sys.stdout = sys.stdout or io.TextIOWrapper(io.BufferedWriter(_Closed("output")))
    sys.stderr = sys.stderr or io.StringIO()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and stream.errors in ("strict", "surrogateescape"):
            unicode = stream.encoding.lower().startswith("utf") and stream.errors != "strict"
            stream.reconfigure(errors=stream.errors if unicode else "backslashreplace")


class _Closed(io.RawIOBase):
    def __init__(self, name: str) -> None:
        self._name, self._failed = name, False

    def readable(self) -> bool:
        return True

    def writable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        raise InputError(f"Standard {self._name} is closed. Give the name of a file.")

    def write(self, buffer: Any) -> int:
        if self._failed:  # What is still buffered is dropped, as the error has been reported.
            return len(buffer)
        self._failed = True
        raise InputError(f"Standard {self._name} is closed. Open it, or write to a file with -o.")


def _status(error: BaseException) -> str | int | None:
    # typer and rich exit with 1 on a closed pipe, which here would mean a failed cross-check.
    if isinstance(error, BrokenPipeError) or isinstance(error.__context__, BrokenPipeError):
        return _CLOSED_PIPE
    if isinstance(error, SystemExit):
        return error.code
    if isinstance(error, KeyboardInterrupt):
        return _SIGNALLED + signal.SIGINT
    with suppress(OSError):
        typer.echo(f"Error: {_explanation(error)}", err=True)
    return _FAILED


def _explanation(error: BaseException) -> str:
    if isinstance(error, MemoryError):
        return (
            "The computer ran out of memory. Close other programs, keep only the columns that are "
            "needed, or ask for fewer methods at once."
        )
    if isinstance(error, OSError) and error.errno in _NO_ROOM:
        return (
            f"There is no room to write {error.filename or 'the output'} ({error.strerror}). "
            "Free some space, or write to another disk."
        )
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}."
    if isinstance(error, InputError | ExternalError | OSError):
        return str(error)
    if os.environ.get("LFDR_BRIDGE_TRACEBACK"):
        raise error
    return (
        f"unexpected {type(error).__name__}: {error}\n"
        "Set LFDR_BRIDGE_TRACEBACK=1 to see where, and please report it."
    )


@contextmanager
def _unwinding_on_signals(received: list[int]) -> Iterator[None]:
    """Treat a request to stop like Ctrl-C, so that temporary files are removed."""

    def unwind(number: int, _: object) -> None:
        received.append(number)
        raise KeyboardInterrupt

    before = {}
    if threading.current_thread() is threading.main_thread():
        for number in signal.Signals:
            stops = number.name in ("SIGINT", "SIGTERM", "SIGHUP")
            # What is ignored, as under nohup, stays ignored.
            if stops and signal.getsignal(number) not in (signal.SIG_IGN, None):
                before[number] = signal.signal(number, unwind)
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def _drop_unwritable_output() -> None:
    """Python would otherwise try again as it exits, and complain."""
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
