"""``bayes``: the LFDR averaged over the posterior of the mixture's parameters. Not the paper's."""

from lfdr_bridge._palette import WINE
from lfdr_bridge._references import PAPER
from lfdr_bridge.estimators import diagnostics
from lfdr_bridge.estimators.bayes.average import Average, averages
from lfdr_bridge.estimators.bayes.prior import PRIOR, Prior
from lfdr_bridge.estimators.method import Method, Style
from lfdr_bridge.estimators.reference_class import Estimate, ReferenceClass


def bayes(features: ReferenceClass, prior: Prior | None = None) -> Estimate:
    """Return each feature's probability of being unaffected, given all the data."""
    average = features.together(_averages, prior or features.options[PRIOR])
    nodes = average.nodes
    notes = diagnostics.of_selection(len(features), nodes.family.p_value(*nodes.data).max())
    return Estimate(average.lfdr, average.pi0, notes=notes, posterior=average)


def _averages(classes: list[ReferenceClass], prior: Prior) -> list[Average]:
    return averages([features.data for features in classes], prior)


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
