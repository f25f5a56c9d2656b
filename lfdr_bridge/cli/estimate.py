"""``lfdr-bridge estimate``."""

import sys
from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from lfdr_bridge._errors import InputError, counted
from lfdr_bridge._notes import warn
from lfdr_bridge._progress import stage
from lfdr_bridge.cli.grouping import MethodChoice
from lfdr_bridge.cli.inputs import Inputs
from lfdr_bridge.cli.loading import load
from lfdr_bridge.cli.output import (
    Destinations,
    OutputOption,
    harmless,
    pipe,
    show_discoveries,
    show_table,
)
from lfdr_bridge.data.inputs import credible_level, proportion
from lfdr_bridge.data.statistics import Statistics, reduction_of
from lfdr_bridge.estimators.api import Estimates
from lfdr_bridge.estimators.options import USUAL_THRESHOLD
from lfdr_bridge.estimators.registry import checked_options, method_names, with_intervals
from lfdr_bridge.io.containers.source import name_of
from lfdr_bridge.io.write.api import flattened, require_destination
from lfdr_bridge.report.page import render_report

_DEFAULT_METHOD = "mdl-bbe"
# From these sizes on, a log gets a line for each stage.
_LARGE_BYTES, _MANY_FEATURES = 2_000_000, 100_000


class _Methods(MethodChoice):
    by_default = _DEFAULT_METHOD


def estimate(
    context: typer.Context,
    inputs: Inputs,
    choice: _Methods,
    level: Annotated[
        float | None,
        Option(help="Of credible intervals, and of a report's effect intervals. By default, 0.95."),
    ] = None,
    threshold: Annotated[float, Option(help="The largest LFDR of a discovery.")] = USUAL_THRESHOLD,
    output: OutputOption = None,
    report: Annotated[
        Path | None, Option(metavar="OUT.html", readable=False, help="Write a page to share.")
    ] = None,
) -> None:
    """Estimate the LFDR of every feature in FILE."""
    names = method_names(choice.methods or _DEFAULT_METHOD)
    checked_options(names, choice.options, signed=inputs.signed)  # Now, and not after a long read.
    for_effects = level is not None and not set(with_intervals()) & set(names)
    level = 0.95 if level is None else credible_level(level)
    threshold = proportion("threshold", threshold)
    if for_effects and not report:
        raise _unused_level()
    destinations = Destinations.checked(output, report, inputs.refuse_overwriting)

    statistics = _read(inputs)
    measurements = reduction_of(statistics).measurements
    if for_effects and (measurements is None or measurements.interval is None):
        raise _unused_level()
    if destinations.table:
        require_destination(destinations.table, len(statistics))
    long = len(statistics) >= _MANY_FEATURES
    with stage(f"Estimating the LFDRs of {counted(len(statistics), 'feature')}", long=long):
        estimates = Estimates(statistics, names, None, choice.options)
        results, table = estimates.results, estimates.table(level, with_statistics=True)
    warn(estimates.warnings)

    page = ""
    if report:
        with stage("Drawing the report", long=long):
            page = render_report(
                results,
                title=f"Local false discovery rates for {Path(name_of(inputs.file)).name}",
                command=context.obj,
                threshold=threshold,
                level=level,
            )
    # Files come first, so that a reader who closes the pipe early still gets them.
    if files := harmless(" and ".join(destinations.files)):
        with stage(f"Writing {files}", long=long):
            destinations.write(flattened(table, index=True), page)
    if not destinations.table and sys.stdout.isatty():
        show_table(table, names[0])
    elif not destinations.table:
        with stage("Writing the table", long=long, spin=False):  # A pager may share the screen.
            pipe(flattened(table, index=True))
    show_discoveries(results, threshold)
    if files:
        typer.echo(f"Wrote {files}.", err=True)


def _unused_level() -> InputError:
    able = with_intervals()
    return InputError(
        f"--level sets the credible intervals of {' and '.join(able)}, and the effects' intervals "
        f"in a --report on the measurements of two groups. Add --method {able[0]}, or use "
        "--threshold for the largest LFDR of a discovery."
    )


def _read(inputs: Inputs) -> Statistics:
    large = inputs.file.is_file() and inputs.file.stat().st_size >= _LARGE_BYTES
    typed = "-" in (str(inputs.file), str(inputs.samples)) and sys.stdin.isatty()
    with stage(f"Reading {harmless(name_of(inputs.file))}", long=large, spin=not typed):
        return load(inputs)
