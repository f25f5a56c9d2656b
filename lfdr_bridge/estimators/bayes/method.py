"""``bayes``: the LFDR averaged over the posterior of the mixture's parameters. Not the paper's."""

from dataclasses import fields
from typing import Any

import numpy as np

from lfdr_bridge._errors import InputError, listing, shown
from lfdr_bridge._palette import WINE
from lfdr_bridge._references import PAPER
from lfdr_bridge.estimators import diagnostics
from lfdr_bridge.estimators.bayes.average import Average
from lfdr_bridge.estimators.bayes.prior import Prior
from lfdr_bridge.estimators.method import Method, Style
from lfdr_bridge.estimators.options import Option
from lfdr_bridge.estimators.reference_class import Estimate, ReferenceClass


def bayes(features: ReferenceClass, prior: Prior | None = None) -> Estimate:
    """Return each feature's probability of being unaffected, given all the data."""
    average = Average(features.data, prior or features.options[PRIOR])
    nodes = average.nodes
    notes = diagnostics.of_selection(len(features), np.max(nodes.family.p_value(*nodes.data)))
    return Estimate(average.lfdr, average.pi0, notes=notes, posterior=average)


def _checked_prior(name: str, prior: object) -> Prior:
    if not isinstance(prior, Prior):
        raise InputError(f"{name} is {shown(prior)}. Give a Prior, such as Prior(effect=2.5).")
    return prior


def _parsed_prior(assignments: list[str]) -> Prior:
    """Read settings such as ``effect=2.5`` and ``spreads=0.1,0.5``."""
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


PRIOR = Option(
    name="prior",
    check=_checked_prior,
    default=Prior(),
    help="Change the prior of bayes, as in effect=2.5.",
    metavar="NAME=VALUE",
    flag_type=list[str],
    parse=_parsed_prior,
)
BAYES = Method(
    label="Bayes",
    run=bayes,
    sentence=f"is lfdr-bridge's own method, not one of the published estimators ({PAPER}): it "
    "averages the LFDR over the posterior distribution of π0 and of effect sizes that may differ "
    "between features, and gives central {level} credible intervals.",
    references=(PAPER,),
    style=Style(WINE, "*", 8),
    options=(PRIOR,),
    uses_likelihood=True,
    has_intervals=True,
)
