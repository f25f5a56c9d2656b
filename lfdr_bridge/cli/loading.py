"""From the files that the options name to statistics."""

import warnings
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import typer

from lfdr_bridge._errors import LfdrWarning, counted, listing
from lfdr_bridge._notes import Log, facts_of, warn, warnings_of
from lfdr_bridge.cli.columns import from_columns
from lfdr_bridge.cli.inputs import Inputs
from lfdr_bridge.cli.measurements import from_measurements
from lfdr_bridge.data.statistics import Statistics, reduction_of
from lfdr_bridge.io.read import Reader
from lfdr_bridge.io.table import Column, same_spelling


class Data(NamedTuple):
    """The statistics in a file, their reference classes, and what was read and left out."""

    statistics: Statistics
    by: "np.ndarray[Any, Any] | None"
    facts: tuple[str, ...]


def load(inputs: Inputs) -> Data:
    """Read the files, and tell the user what was read even if a later step fails."""
    layout = (inputs.sheet, inputs.header, inputs.sep, inputs.decimal, inputs.encoding, inputs.fill)
    reader = Reader(tuple(inputs.na or ()), *layout)
    log = reader.log
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", LfdrWarning)  # They follow the log, below.
            source = from_measurements if inputs.compares_groups else from_columns
            statistics, table = source(inputs, reader)
        by = _classes(table.column(inputs.by), reader) if inputs.by else None
        _count_missing(statistics, log)
    finally:
        for fact in facts_of(log.notes):
            typer.echo(fact, err=True)
        warn(warnings_of(log.notes))
    warn(statistics.notes)
    reduction = reduction_of(statistics)
    statistics = Statistics(replace(reduction, notes=(*log.notes, *reduction.notes)))
    return Data(statistics, by, statistics.facts)


def _classes(column: Column, reader: Reader) -> "np.ndarray[Any, Any]":
    texts = column.texts()
    alike = same_spelling(texts)
    if changed := dict.fromkeys(a for a, b in zip(texts, alike, strict=True) if a != b):
        reader.log.fact(f"Letter case was ignored in the classes {listing(changed)}.")
    return reader.labels(Column.of(column.name, alike))


def _count_missing(statistics: Statistics, log: Log) -> None:
    if not reduction_of(statistics).usable.any():
        log.warning("No feature could be tested. Check the file and the options.")
    missing: pd.Index[Any] = reduction_of(statistics).features[~reduction_of(statistics).usable]
    if len(missing):
        log.fact(
            f"No statistic for {counted(len(missing), 'feature')} ({listing(missing)}). Such "
            "a row stays in the output as missing, and does not count as a test."
        )
