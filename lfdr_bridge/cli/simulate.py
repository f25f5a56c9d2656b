"""``lfdr-bridge simulate``."""

import re
import sys
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Option

from lfdr_bridge._errors import InputError, shown
from lfdr_bridge.cli.grouping import MethodChoice, OutputOption
from lfdr_bridge.data.group_tests.registry import TESTS

if TYPE_CHECKING:
    import pandas as pd

_MANY_DATA_SETS = 2000


@dataclass(frozen=True)
class _Scenario:
    """The options that are arguments of `simulate`. None stands for its default."""

    n_features: Annotated[
        list[int] | None, Option(help="Repeat for several. By default, 3 and 15.")
    ] = None
    effects: Annotated[
        list[str] | None,
        Option(
            "--effect",
            help="In standard deviations: a number, or a distribution of scipy.stats such as "
            "'gamma(3, scale=0.5)'. Repeat for several. By default, 1.5 and 4.",
        ),
    ] = None
    n_affected: Annotated[
        list[int] | None, Option(help="Repeat for several. By default, from none to all.")
    ] = None
    group_sizes: Annotated[
        tuple[int, int] | None,
        Option(metavar="M N", help="Samples in the two groups. By default, 5 5."),
    ] = None
    correlation: Annotated[
        float | None, Option(help="Of the noise of any two features. By default, 0.")
    ] = None
    noise_df: Annotated[
        float | None, Option(help="Give the noise the tails of t with these degrees of freedom.")
    ] = None
    variance_df: Annotated[
        float | None,
        Option(help="Draw the features' variances from a scaled inverse chi-square with these df."),
    ] = None
    sd_ratio: Annotated[
        float | None,
        Option(help="The first group's standard deviation over the second's. By default, 1."),
    ] = None
    test: Annotated[
        str | None, Option(metavar="NAME", help=f"One of {', '.join(TESTS)}. By default, student.")
    ] = None
    threshold: Annotated[
        float | None, Option(help="The largest LFDR of a discovery. By default, 0.2.")
    ] = None
    replicates: Annotated[int | None, Option(help="Data sets per cell. By default, 20.")] = None
    seed: Annotated[int | None, Option(help="By default, a fresh one, which is shown.")] = None

    def given(self) -> dict[str, Any]:
        """Return the options that the user gave."""
        effects = [_parsed_effect(text) for text in self.effects or ()]
        options = vars(self) | {"effects": effects}
        return {name: value for name, value in options.items() if value not in (None, [])}


def _parsed_effect(text: str) -> object:
    try:
        call = re.fullmatch(r"(\w+)\((.*)\)", text.strip())
        return _distribution(*call.groups()) if call else float(text)
    except (TypeError, ValueError):
        raise InputError(
            f"--effect is {shown(text)}. Give a number, or a continuous distribution of "
            "scipy.stats with its parameters, such as 'gamma(3, scale=0.5)'."
        ) from None


def _distribution(name: str, arguments: str) -> object:
    """Freeze a distribution. Its arguments are read as numbers, never run as code."""
    from scipy import stats

    family = vars(stats).get(name)
    terms = [term.rpartition("=") for term in arguments.split(",") if term.strip()]
    named = [(key.strip(), float(value)) for key, _, value in terms if key]
    if not isinstance(family, stats.rv_continuous) or len(dict(named)) < len(named):
        raise ValueError(name)
    return family(*(float(value) for key, _, value in terms if not key), **dict(named))


class _Methods(MethodChoice):
    by_default = "the nine that the paper studied"


def simulate(
    scenario: _Scenario,
    choice: _Methods,
    summary: Annotated[
        bool, Option("--summary", help="Give the median and range of the biases, as in Table 1.")
    ] = False,
    jobs: Annotated[int, Option(min=1, help="Processes to use. The result is the same.")] = 1,
    output: OutputOption = None,
) -> None:
    """Measure each method's bias, RMSE, false discoveries and power on simulated data.

    By default, this is the study of the paper's Section 5.
    """
    from lfdr_bridge._progress import in_tenths
    from lfdr_bridge.cli.output import Destinations, pipe
    from lfdr_bridge.simulation import api
    from lfdr_bridge.simulation.scoring import summarize_bias
    from lfdr_bridge.simulation.workers import worker_pool

    destinations = Destinations.checked(output)
    progress = sys.stderr.isatty() or in_tenths("Data sets", least=_MANY_DATA_SETS)
    # One job runs in a worker too, so that it has the same BLAS settings as several.
    with worker_pool(jobs) as executor:
        table = api.simulate(
            **scenario.given(),
            methods=choice.methods,
            **choice.options,
            executor=executor,
            progress=progress,
        )
    if scenario.seed is None:
        typer.echo(f"To repeat this study, add --seed {table.attrs['seed']}", err=True)
    table = summarize_bias(table) if summary else table
    if destinations.table:
        destinations.write(table)
    elif sys.stdout.isatty():
        typer.echo(_readable(table))
    else:
        pipe(table)


def _readable(table: "pd.DataFrame") -> str:
    """Head each standard error with ±, which keeps the table narrow."""
    header = ["±" if name.endswith("_se") else name.removeprefix("bias_") for name in table.columns]
    return table.to_string(
        index=False,
        header=header,
        na_rep="",
        float_format="{:.3f}".format,
        formatters={"effect": lambda effect: str(effect).removesuffix(".0")},
    )
