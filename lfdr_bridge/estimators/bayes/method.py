"""``bayes``: the LFDR averaged over the posterior of the mixture's parameters. Not the paper's."""

import numpy as np

from lfdr_bridge.estimators import diagnostics
from lfdr_bridge.estimators.bayes.average import Average
from lfdr_bridge.estimators.reference_class import Estimate, ReferenceClass


def bayes(features: ReferenceClass) -> Estimate:
    """Return each feature's probability of being unaffected, given all the data."""
    average = Average(features.sample, features.options.prior)
    nodes = average.nodes
    notes = diagnostics.of_selection(
        len(features.sample), np.max(nodes.family.p_value(*nodes.data))
    )
    return Estimate(average.lfdr, average.pi0, notes=notes, average=average)
