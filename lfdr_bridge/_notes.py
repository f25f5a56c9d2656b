"""Notes: what was done to the data, and what is doubtful about a result."""

import os
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path
from types import FrameType
from typing import NamedTuple

from lfdr_bridge._arrays import Bools
from lfdr_bridge._errors import LfdrWarning

# A warning skips the frames of these, the second being that of `announcing`.
_INTERNAL = (f"{Path(__file__).parent}{os.sep}", contextmanager.__code__.co_filename)
_SHOW_FACT: ContextVar[Callable[[str], object] | None] = ContextVar("show_fact", default=None)
_SILENCED = ContextVar("silenced", default=False)


class Note(NamedTuple):
    """A warning or a plain fact, and the features that it concerns if not all.

    An estimator's note holds no figure of its own reference class, so that the notes of many
    classes can be counted.
    """

    text: str
    concerns: Bools | None = None
    is_warning: bool = True


@dataclass
class Log:
    """The notes of one piece of work, in order."""

    notes: list[Note] = field(default_factory=list)

    def fact(self, text: str) -> None:
        """Record what was read, done or left out."""
        self.notes.append(Note(text, is_warning=False))

    def warning(self, text: str) -> None:
        """Record a doubt or a fallback."""
        self.notes.append(Note(text))


@contextmanager
def showing_facts(show: Callable[[str], object]) -> Iterator[None]:
    """Have `announcing` pass each fact to `show`. Otherwise facts are only kept."""
    token = _SHOW_FACT.set(show)
    try:
        yield
    finally:
        _SHOW_FACT.reset(token)


@contextmanager
def silenced() -> Iterator[None]:
    """Make `warn` do nothing. Unlike a warnings filter, this leaves other threads alone."""
    token = _SILENCED.set(True)
    try:
        yield
    finally:
        _SILENCED.reset(token)


@contextmanager
def announcing() -> Iterator[Log]:
    """Give a new log, and issue its warnings at the end.

    Under `showing_facts` the facts come first, and both are told even if the work fails.
    """
    log, show = Log(), _SHOW_FACT.get()
    try:
        yield log
    finally:
        if show:
            for fact in facts_of(log.notes):
                show(fact)
            warn(warnings_of(log.notes))
    if not show:
        warn(warnings_of(log.notes))


def facts_of(notes: Iterable[Note]) -> tuple[str, ...]:
    """Return the texts of the plain facts."""
    return tuple(note.text for note in notes if not note.is_warning)


def warnings_of(notes: Iterable[Note]) -> tuple[str, ...]:
    """Return the texts of the warnings."""
    return tuple(note.text for note in notes if note.is_warning)


def warn(texts: Iterable[str | Warning]) -> None:
    """Issue each text as a warning that points at the caller's own line."""
    for text in () if _SILENCED.get() else texts:
        frame: FrameType | None = sys._getframe()
        level = 1
        while frame is not None and frame.f_code.co_filename.startswith(_INTERNAL):
            frame, level = frame.f_back, level + 1
        warnings.warn(text, LfdrWarning, stacklevel=level)
