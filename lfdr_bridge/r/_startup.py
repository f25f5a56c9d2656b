"""Starting R through rpy2, whatever R's profiles print.

`examine` tries this in another process, as a script, so it imports nothing of the package.
"""

import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

_STARTUP_FILES = ("R_PROFILE", "R_PROFILE_USER", "R_ENVIRON", "R_ENVIRON_USER")


def load_library() -> Any:
    """Return rpy2's module that holds R's library and the lock on it. R is not yet started."""
    with _without_startup_files():
        from rpy2.rinterface_lib import openrlib
    return openrlib


def initialize(*options: str, divert_output: bool = False) -> Any:
    """Start R unless it is running, and return ``rpy2.rinterface``."""
    from rpy2 import rinterface
    from rpy2.rinterface_lib import embedded

    if embedded.isinitialized():
        return rinterface
    embedded.set_initoptions(
        tuple(dict.fromkeys((*embedded.get_initoptions(), "--no-restore", *options)))
    )
    # rpy2 adds R's folders to the library path, too late for this process. In a new Python process,
    # they can put the system's libpython in place of its own.
    with _restoring("LD_LIBRARY_PATH"), ExitStack() as stack:
        # rpy2 reads R's variables from the output of Rscript, and takes a profile's words for
        # some of them. The embedded R still reads every start-up file, as they may name libraries.
        if read_variables := getattr(rinterface, "_getrenvvars", None):
            stack.callback(setattr, rinterface, "_getrenvvars", read_variables)
            vars(rinterface)["_getrenvvars"] = _without_startup_files()(read_variables)
        if divert_output:
            with suppress(OSError):  # A stream may be closed.
                stack.enter_context(_output_to_standard_error())
        # rpy2 switches off R's C stack check, which knows only the first thread's stack.
        rinterface.initr()
    return rinterface


@contextmanager
def _without_startup_files() -> Iterator[None]:
    with _restoring(*_STARTUP_FILES):
        os.environ.update(dict.fromkeys(_STARTUP_FILES, os.devnull))
        yield


@contextmanager
def _restoring(*variables: str) -> Iterator[None]:
    before = {name: os.environ[name] for name in variables if name in os.environ}
    try:
        yield
    finally:
        for name in variables:
            os.environ.pop(name, None)
        os.environ.update(before)


@contextmanager
def _output_to_standard_error() -> Iterator[None]:
    """Keep a profile's words out of the results. R writes them straight to the descriptor."""
    output = os.dup(1)
    try:
        os.dup2(2, 1)
        yield
    finally:
        os.dup2(output, 1)
        os.close(output)


if __name__ == "__main__":
    load_library()
    initialize(*sys.argv[1:]).evalr("stats::pnorm(0)")
    # A profile can end the process with a status of 0, so success is said aloud.
    sys.stdout.write("\nfound rpy2 working\n")
