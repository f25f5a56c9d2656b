"""``lfdr-bridge estimate``."""

import sys
from typing import Annotated

import typer
from typer import Option

from lfdr_bridge._errors import InputError
from lfdr_bridge.cli.grouping import MethodChoice, OutputOption, ReportOption, ThresholdOption
from lfdr_bridge.cli.inputs import Inputs
from lfdr_bridge.estimators.options import USUAL_THRESHOLD
from lfdr_bridge.estimators.registry import METHODS, checked_options, method_names, with_intervals

_DEFAULT_METHOD = "mdl-bbe"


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
    threshold: ThresholdOption = USUAL_THRESHOLD,
    output: OutputOption = None,
    report: ReportOption = None,
) -> None:
    """Estimate the LFDR of every feature in FILE."""
    from lfdr_bridge._notes import warn
    from lfdr_bridge.cli.output import (
        Destinations,
        show_discoveries,
        show_table,
    )
    from lfdr_bridge.cli.stages import Stages
    from lfdr_bridge.data.inputs import credible_level, proportion
    from lfdr_bridge.data.statistics import reduction_of
    from lfdr_bridge.estimators.api import Estimates
    from lfdr_bridge.estimators.method import caveat

    names = method_names(choice.methods or _DEFAULT_METHOD)
    checked_options(names, choice.options, signed=inputs.signed)  # Now, and not after a long read.
    for_effects = level is not None and not set(with_intervals()) & set(names)
    level = 0.95 if level is None else credible_level(level)
    threshold = proportion("threshold", threshold)
    if for_effects and not report:
        raise _unused_level()
    destinations = Destinations.checked(output, report, inputs.refuse_overwriting)

    stages = Stages(inputs, destinations)
    statistics = stages.read()
    measurements = reduction_of(statistics).measurements
    if for_effects and (measurements is None or measurements.interval is None):
        raise _unused_level()
    with stages.estimating():
        estimates = Estimates(statistics, names, None, choice.options)
        results, table = estimates.results, estimates.table(level, with_statistics=True)
    warn(estimates.warnings)

    def page(title: str) -> str:
        from lfdr_bridge.report.page import render_report

        return render_report(
            results, title=title, command=context.obj, threshold=threshold, level=level
        )

    stages.write(table, page)
    if not destinations.table and sys.stdout.isatty():
        show_table(table, names[0])
    show_discoveries(results, threshold)
    if line := caveat(METHODS[name] for name in names):
        typer.echo(line, err=True)
    stages.say_what_was_written()


def _unused_level() -> InputError:
    able = with_intervals()
    return InputError(
        f"--level sets the credible intervals of {' and '.join(able)}, and the effects' intervals "
        f"in a --report on the measurements of two groups. Add --method {able[0]}, or use "
        "--threshold for the largest LFDR of a discovery."
    )
