"""L0O, MDL, L1O and L½O: the mixture's maximum likelihood, with a feature's own weight lowered."""

from collections.abc import Callable
from functools import partial

from lfdr_bridge._arrays import Floats
from lfdr_bridge.estimators import diagnostics
from lfdr_bridge.estimators.options import Options
from lfdr_bridge.estimators.reference_class import Estimate, ReferenceClass
from lfdr_bridge.mixture.model import L0O, L1O, Scheme, leave_nu_out, mdl

SchemeOf = Callable[[Options], Scheme]


def leave_none_out(_: Options) -> Scheme:
    """L0O: one fit to all features."""
    return L0O


def minimum_description_length(options: Options) -> Scheme:
    """MDL: π0 and θ from the other features."""
    return mdl(options.nu or 0.0)


def leave_one_out(_: Options) -> Scheme:
    """L1O: L0O's π0, and θ from the other features."""
    return L1O


def leave_half_out(options: Options) -> Scheme:
    """L½O: L0O's π0, and θ with the feature's own weight at ν = 1/2."""
    return leave_nu_out(0.5 if options.nu is None else options.nu)


def maximum_likelihood(scheme_of: SchemeOf, features: ReferenceClass) -> Estimate:
    """Plug a scheme's fitted parameters into Bayes's theorem."""
    scheme = scheme_of(features.options)
    return reported(features, scheme, features.lfdr(scheme))


def reported(features: ReferenceClass, scheme: Scheme, lfdr: Floats) -> Estimate:
    """Attach to LFDRs the parameters of the fit behind them, and the doubts about it."""
    mixture = features.mixture
    notes = diagnostics.of_discoveries(features, lfdr)
    notes += diagnostics.of_likelihood_fit(features, scheme)
    return Estimate(lfdr, partial(mixture.pi0, scheme), partial(mixture.theta, scheme), notes)
