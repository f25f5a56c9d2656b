"""The options that tune the estimators."""

from dataclasses import dataclass, fields
from typing import Annotated, Any

from typer import Option

from lfdr_bridge._errors import InputError, listing
from lfdr_bridge.estimators.bayes.prior import Prior


@dataclass(frozen=True)
class Settings:
    """The options of `lfdr_bridge.estimate` that real R also has."""

    pi0: Annotated[
        float | None,
        Option(help="The share of unaffected features, in place of Storey's estimate."),
    ] = None
    nu: Annotated[
        float | None, Option(help="The weight of a feature in its own fit, for mdl and lho.")
    ] = None
    pi0_bounds: Annotated[
        tuple[float, float] | None, Option(metavar="LOW HIGH", help="Limits on a fitted pi0.")
    ] = None
    theta_bounds: Annotated[
        tuple[float, float] | None, Option(metavar="LOW HIGH", help="Limits on a fitted effect.")
    ] = None


def parsed_prior(assignments: list[str] | None) -> Prior | None:
    """Read settings such as ``effect=2.5`` and ``spreads=0.1,0.5``."""
    if not assignments:
        return None
    names = [field.name for field in fields(Prior)]
    given: dict[str, Any] = {}
    for assignment in assignments:
        name, _, text = assignment.partition("=")
        name = name.strip().replace("-", "_")
        try:
            values = [float(value) for value in text.split(",")]
        except ValueError:
            values = []
        if name not in names or not values:
            raise InputError(
                f"--prior is {assignment!r}. Write NAME=NUMBER, with one of {listing(names, 10)}."
            )
        given[name] = values[0] if len(values) == 1 else values
    return Prior(**given)
