"""``lfdr-bridge analyze``."""

import sys
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Annotated, Literal

import typer
from typer import Option

from lfdr_bridge._errors import option
from lfdr_bridge.cli.grouping import OutputOption, ReportOption, ThresholdOption
from lfdr_bridge.cli.inputs import Inputs
from lfdr_bridge.data.group_tests.registry import TESTS
from lfdr_bridge.estimators.options import USUAL_THRESHOLD
from lfdr_bridge.estimators.registry import METHODS

if TYPE_CHECKING:
    from lfdr_bridge.analysis.api import Settings

_USUAL_LEVEL = 0.95
_CHOSEN = "by default, chosen from the data"


@dataclass(frozen=True)
class _Inputs(Inputs):
    """Here a transform or a test that is not given is chosen, so 'none' is no default."""

    test: Annotated[
        str | None, Option("--test", metavar="TEST", help=f"From {', '.join(TESTS)}; {_CHOSEN}.")
    ] = None
    transform: Annotated[
        Literal["none", "log", "log2", "shifted-log"] | None,
        Option(help=f"Applied to measurements; {_CHOSEN}."),
    ] = None  # type: ignore[assignment]


def analyze(
    context: typer.Context,
    inputs: _Inputs,
    method: Annotated[
        str | None, Option(metavar="M", help=f"One of those of estimate; {_CHOSEN}.")
    ] = None,
    threshold: ThresholdOption = USUAL_THRESHOLD,
    level: Annotated[float, Option(help="Of confidence and credible intervals.")] = _USUAL_LEVEL,
    shuffles: Annotated[
        int | None,
        Option(metavar="N", help="For the shuffle check; 0 for none. By default, up to 100."),
    ] = None,
    seed: Annotated[int, Option(metavar="N", help="Of the shuffles.")] = 0,
    output: OutputOption = None,
    report: ReportOption = None,
) -> None:
    """Find the affected features in FILE, choosing the transform, test and method.

    The choices may improve between releases. The estimate command that is printed keeps its
    numbers.
    """
    from lfdr_bridge.analysis.api import Settings, analysis_of
    from lfdr_bridge.analysis.choices import Choices
    from lfdr_bridge.analysis.result import explanation, headline, leading_rows, page_of
    from lfdr_bridge.cli.output import (
        Destinations,
        harmless,
        print_table,
    )
    from lfdr_bridge.cli.stages import Stages

    settings, choices = Settings(method, threshold, level, shuffles, seed), Choices()
    stages = Stages(inputs, Destinations.checked(output, report, inputs.refuse_overwriting))
    statistics = stages.read(choices.from_study)
    with stages.estimating():
        analysis = analysis_of(statistics, choices, settings, partial(_command, inputs, settings))
    stages.write(analysis.table, lambda title: page_of(analysis, title, context.obj))

    # The summary takes the table's place on a terminal, and otherwise goes with the messages.
    screen = sys.stdout if sys.stdout.isatty() else sys.stderr
    typer.echo(f"\n{headline(analysis)}", file=screen)
    if len(rows := leading_rows(analysis)):
        print_table(rows, screen)
    typer.echo("\n".join(["", *map(harmless, explanation(analysis))]), file=screen)
    if sys.stdout.isatty() and not output:
        typer.echo("For every feature and column, add -o results.csv.")
    stages.say_what_was_written()


def _command(inputs: Inputs, settings: "Settings", chosen: Mapping[str, str]) -> str:
    """Write the ``estimate`` command that gives the same LFDRs. It names no file to overwrite."""
    from lfdr_bridge.analysis.api import PAPERS_METHOD
    from lfdr_bridge.cli.output import as_argument

    method = chosen["method"]
    options = {**inputs.options(), **chosen, "method": list(dict.fromkeys([method, PAPERS_METHOD]))}
    del options["file"]
    if settings.threshold != USUAL_THRESHOLD:
        options["threshold"] = settings.threshold
    if settings.level != _USUAL_LEVEL and METHODS[method].has_intervals:
        options["level"] = settings.level
    flags = [
        option(name, each)
        for name, value in options.items()
        for each in (value if isinstance(value, list) else [value])
        if each is not None
    ]
    return " ".join(["lfdr-bridge estimate", as_argument(inputs.file), *flags])
