"""L0O, MDL, L1O and L½O: the mixture's maximum likelihood, with a feature's own weight lowered."""

from dataclasses import replace
from functools import partial

from lfdr_bridge._arrays import Floats
from lfdr_bridge._palette import BLUE, GREEN, PURPLE, SKY
from lfdr_bridge._references import PAPER
from lfdr_bridge.estimators import diagnostics
from lfdr_bridge.estimators.method import InR, Method, SchemeOf, Style
from lfdr_bridge.estimators.options import (
    NU,
    PI0_BOUNDS,
    THETA_BOUNDS,
    Option,
    Options,
)
from lfdr_bridge.estimators.reference_class import Estimate, ReferenceClass
from lfdr_bridge.mixture import model
from lfdr_bridge.mixture.model import Scheme

FITTED = "the share of unaffected features (π0) and one shared effect size by maximum likelihood"
REFITTING_IN_R = InR(most_features=100, refits=True)


def leave_none_out(_: Options) -> Scheme:
    """L0O: one fit to all features."""
    return model.L0O


def minimum_description_length(options: Options) -> Scheme:
    """MDL: π0 and θ from the other features."""
    return model.mdl(options[NU] or 0.0)


def leave_one_out(_: Options) -> Scheme:
    """L1O: L0O's π0, and θ from the other features."""
    return model.L1O


def leave_half_out(options: Options) -> Scheme:
    """L½O: L0O's π0, and θ with the feature's own weight at ν = 1/2."""
    nu = options[NU]
    return model.leave_nu_out(0.5 if nu is None else nu)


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


def _method(
    label: str, scheme_of: SchemeOf, style: Style, sentence: str, *options: Option[float | None]
) -> Method:
    return Method(
        label=label,
        run=partial(maximum_likelihood, scheme_of),
        sentence=f"{sentence} ({PAPER}).",
        references=(PAPER,),
        style=style,
        options=(THETA_BOUNDS, PI0_BOUNDS, *options),
        scheme_of=scheme_of,
        uses_likelihood=True,
        understates_false=True,
        defines_code=scheme_of in (leave_none_out, minimum_description_length),
        in_r=REFITTING_IN_R,
    )


L0O = replace(
    _method(
        "L0O",
        leave_none_out,
        Style(SKY, "s"),
        f"(leave-zero-out) fits {FITTED} to all the features",
    ),
    aliases=("mle",),
    in_r=InR(most_features=2000),
)
MDL = _method(
    "MDL",
    minimum_description_length,
    Style(BLUE, "o"),
    f"(minimum description length) fits {FITTED}, for each feature from the others",
    NU,
)
L1O = _method(
    "L1O",
    leave_one_out,
    Style(GREEN, "^"),
    f"(leave-one-out) fits {FITTED}, then refits the effect size without each feature in turn",
)
LHO = _method(
    "L½O",
    leave_half_out,
    Style(PURPLE, "v"),
    f"(leave-half-out) fits {FITTED}, then refits the effect size with each feature in turn given "
    "less weight",
    NU,
)
