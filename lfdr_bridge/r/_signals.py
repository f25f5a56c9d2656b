"""Signals while R has control.

Python runs a signal's handler inside one of R's callbacks, where an exception is printed and lost.
So the exception is held, R is asked to stop, and the exception is raised once R has returned.
"""

import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from types import FrameType
from typing import Any

_SIGNALS = tuple(signal.Signals)


class HeldSignals:
    """Let Python's handlers run as ever, but keep what they raise until the block ends.

    A signal that is ignored, or has its default action, is left alone. So is every signal outside
    the main thread, since Python runs handlers only there.
    """

    def __init__(self) -> None:
        self.raised: BaseException | None = None
        self._handlers: dict[int, Callable[[int, FrameType | None], object]] = {}
        self._r_library: Any = None
        self._holding = False

    def __enter__(self) -> "HeldSignals":
        if in_main_thread():
            self._wrap_handlers()
        self._holding = True
        return self

    def __exit__(self, *_: object) -> None:
        self._holding = False
        for number, handler in self._handlers.items():
            if signal.getsignal(number) == self._handle:
                signal.signal(number, handler)
        if self.raised is not None:
            raise self.raised from None

    @contextmanager
    def stopping(self, r_library: Any) -> Iterator[None]:
        """Within this block, a handler that raises also interrupts R."""
        self._r_library = r_library
        try:
            yield
        finally:
            self._r_library = None
            if self.raised is not None:
                # R may have finished first, and the request must not stop the next call.
                _request_interrupt(r_library, False)

    def _wrap_handlers(self) -> None:
        for number in _SIGNALS:
            if callable(handler := signal.getsignal(number)) and handler != self._handle:
                self._handlers[number] = handler
                signal.signal(number, self._handle)

    def _handle(self, number: int, frame: FrameType | None) -> None:
        if not self._holding:
            signal.signal(number, self._handlers[number])
            self._handlers[number](number, frame)
            return
        try:
            self._handlers[number](number, frame)
        except BaseException as error:
            if self.raised is None:
                # Its frames would keep R's objects alive beyond the lock.
                self.raised = error.with_traceback(None)
            if self._r_library is not None:
                _request_interrupt(self._r_library, True)
        # A handler may set another, as for "press Ctrl-C again to stop".
        self._wrap_handlers()


@contextmanager
def postponing_ctrl_c() -> Iterator[None]:
    """Keep Ctrl-C from the programs that rpy2 runs to start R, and undo rpy2's own handler."""
    with ExitStack() as stack:
        if hasattr(signal, "pthread_sigmask"):
            blocked = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
            stack.callback(signal.pthread_sigmask, signal.SIG_SETMASK, blocked)
        if (before := signal.getsignal(signal.SIGINT)) is not None and in_main_thread():
            stack.callback(signal.signal, signal.SIGINT, before)
        yield


def in_main_thread() -> bool:
    """Say whether this is the thread in which Python handles signals."""
    return threading.current_thread() is threading.main_thread()


def _request_interrupt(r_library: Any, wanted: bool) -> None:
    flag = "UserBreak" if sys.platform == "win32" else "R_interrupts_pending"
    setattr(r_library, flag, int(wanted))
