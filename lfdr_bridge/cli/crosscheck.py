"""``lfdr-bridge crosscheck``."""

import sys
from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from lfdr_bridge.cli.grouping import MethodChoice
from lfdr_bridge.cli.inputs import Inputs


class _Methods(MethodChoice):
    by_default = "all that suit the size"
    in_r = True


def crosscheck(
    inputs: Inputs,
    choice: _Methods,
    json: Annotated[Path | None, Option(help="Also write the report to this file.")] = None,
    subset: Annotated[
        int | None,
        Option(
            metavar="N",
            help="Where R fits again for each feature, check only N of each reference class: half "
            "the most extreme, and half drawn at random.",
        ),
    ] = None,
    seed: Annotated[int | None, Option(help="For the draw of --subset. By default, 0.")] = None,
) -> None:
    """Run FILE through Python and through real R, and compare the LFDRs.

    From measurements, R runs the test too, and its results are compared as well.

    Exit with 0 if they agree, 1 if they differ, and 2 if they could not be compared.
    """
    from lfdr_bridge import r
    from lfdr_bridge.cli.loading import load
    from lfdr_bridge.io.write.atomic import require_writable

    if json:
        # Refuse a bad destination before R spends minutes.
        inputs.refuse_overwriting("--json", json)
        require_writable(json)
    statistics = load(inputs)
    progress = sys.stderr.isatty() or None  # A log gets lines only if the check is long.
    report = r.crosscheck(
        statistics, choice.methods, subset=subset, seed=seed, progress=progress, **choice.options
    )
    if json:
        report.to_json(json)
    typer.echo(report)
    if not report.passed:
        raise typer.Exit(1 if report.status == "differs" else 2)
