"""From the files that the options name to statistics."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from inspect import signature
from typing import Any

import typer

from lfdr_bridge._notes import showing_facts
from lfdr_bridge.cli.inputs import Inputs
from lfdr_bridge.data.comparison import from_study
from lfdr_bridge.data.statistics import Statistics, reduction_of
from lfdr_bridge.io.options import require_compatible
from lfdr_bridge.io.read import READING_OPTIONS
from lfdr_bridge.io.read_statistics import read_statistics
from lfdr_bridge.io.read_study import NoGroupsError, read_study


def load(inputs: Inputs, tested: Callable[..., Statistics] = from_study) -> Statistics:
    """Read the files, and tell the user what was read even if a later step fails."""
    given: dict[str, Any] = inputs.options() | {"transform": inputs.transform}
    reading = {name: given[name] for name in READING_OPTIONS if given[name] is not None}

    def options_of(function: Callable[..., object]) -> dict[str, Any]:
        names = signature(function).parameters
        return {name: given[name] for name in names if given.get(name) is not None}

    with showing_facts(partial(typer.echo, err=True)):
        if inputs.compares_groups:
            try:
                study = read_study(inputs.file, **options_of(read_study), **reading)
            except NoGroupsError:
                require_compatible(inputs.options())  # Names the option that needs them.
                raise
            statistics = tested(study, **options_of(from_study))
        else:
            statistics = read_statistics(inputs.file, **options_of(read_statistics), **reading)
    # The classes are known by now, so the file's other columns need not stay in memory.
    return Statistics(replace(reduction_of(statistics), annotations=None))
