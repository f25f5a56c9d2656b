"""The way from a file to a table and a report, which ``estimate`` and ``analyze`` share."""

import sys
from collections.abc import Callable
from contextlib import AbstractContextManager
from pathlib import Path

import pandas as pd
import typer

from lfdr_bridge._errors import counted
from lfdr_bridge._progress import stage
from lfdr_bridge.cli.inputs import Inputs
from lfdr_bridge.cli.loading import load
from lfdr_bridge.cli.output import Destinations, harmless, pipe
from lfdr_bridge.data.comparison import from_study
from lfdr_bridge.data.statistics import Statistics
from lfdr_bridge.io.containers.source import name_of
from lfdr_bridge.io.write.api import flattened, require_destination

# From these sizes on, a log gets a line for each stage.
_LARGE_BYTES, _MANY_FEATURES = 2_000_000, 100_000


class Stages:
    """Reading, estimating and writing, each with a sign of progress."""

    def __init__(self, inputs: Inputs, destinations: Destinations) -> None:
        self._inputs, self._destinations, self._features = inputs, destinations, 0
        self._files = harmless(" and ".join(destinations.files))

    def read(self, tested: Callable[..., Statistics] = from_study) -> Statistics:
        """Read the statistics, and refuse a destination that cannot hold so many."""
        inputs = self._inputs
        large = inputs.file.is_file() and inputs.file.stat().st_size >= _LARGE_BYTES
        typed = "-" in (str(inputs.file), str(inputs.samples)) and sys.stdin.isatty()
        with stage(f"Reading {harmless(name_of(inputs.file))}", long=large, spin=not typed):
            statistics = load(inputs, tested)
        self._features = len(statistics)
        if self._destinations.table:
            require_destination(self._destinations.table, self._features)
        return statistics

    def estimating(self) -> AbstractContextManager[None]:
        """Return the context in which to estimate."""
        return self._stage(f"Estimating the LFDRs of {counted(self._features, 'feature')}")

    def write(self, table: pd.DataFrame, page_titled: Callable[[str], str]) -> None:
        """Write the files, and pipe a table that has none. A terminal is left to the caller."""
        page, name = "", Path(name_of(self._inputs.file)).name
        if self._destinations.report:
            with self._stage("Drawing the report"):
                page = page_titled(f"Local false discovery rates for {name}")
        # Files come first, so that a reader who closes the pipe early still gets them.
        if self._files:
            with self._stage(f"Writing {self._files}"):
                self._destinations.write(flattened(table, index=True), page)
        if not self._destinations.table and not sys.stdout.isatty():
            with self._stage("Writing the table", spin=False):  # A pager may share the screen.
                pipe(flattened(table, index=True))

    def say_what_was_written(self) -> None:
        """Name the files, if there are any."""
        if self._files:
            typer.echo(f"Wrote {self._files}.", err=True)

    def _stage(self, label: str, *, spin: bool = True) -> AbstractContextManager[None]:
        return stage(label, long=self._features >= _MANY_FEATURES, spin=spin)
