"""locfdr as a method of `estimate`, and the z values that it works on."""

import numpy as np
from scipy import special

from lfdr_bridge._arrays import Floats
from lfdr_bridge._notes import Note
from lfdr_bridge._palette import PURPLE
from lfdr_bridge._references import Reference
from lfdr_bridge.estimators.efron.fit import EfronFit, doubts, size_and_pi0_doubts
from lfdr_bridge.estimators.efron.settings import Settings
from lfdr_bridge.estimators.method import CallR, InR, Method, Style
from lfdr_bridge.estimators.options import USUAL_THRESHOLD
from lfdr_bridge.estimators.reference_class import Estimate, ReferenceClass

_EFRON = Reference(
    "Efron 2004",
    "Efron B (2004). Large-scale simultaneous hypothesis testing: the choice of a null "
    "hypothesis. Journal of the American Statistical Association 99, 96–104.",
)
_INFINITE_Z = (
    "A p-value of exactly 0 or 1 has no finite z, so locfdr gives it the most extreme z among "
    "the other features. Pass the t or z statistics if you have them."
)
_WRONG_TAIL = (
    "locfdr gives a low LFDR to large p-values, because there are more of them than its null "
    "expects. They are no evidence of an effect: the tests may be discrete or conservative."
)


def locfdr(features: ReferenceClass) -> Estimate:
    """Estimate as R's locfdr does by default, with a null fitted by maximum likelihood."""
    z = z_values(features)
    fit = EfronFit(z, Settings())
    lfdr = fit.lfdr(z)
    notes = doubts(fit)
    if not features.reduction.directed:
        p = features.p_values()
        concerns = {
            _INFINITE_Z: (p == 0) | (p == 1),
            _WRONG_TAIL: (p > 0.5) & (lfdr <= USUAL_THRESHOLD),
        }
        notes += [Note(text, which) for text, which in concerns.items() if which.any()]
    return Estimate(lfdr, float(fit.null.pi0), notes=tuple(notes))


def z_values(features: ReferenceClass) -> Floats:
    """Return a finite z per feature that is standard normal if the feature is unaffected.

    A statistic with a direction keeps its sign and its tail area. For any other, z = Φ⁻¹(p), so
    that evidence lies on the left.
    """
    signed, data = features.signed_statistics(), features.data
    if signed is None:
        z = special.ndtri(features.p_values())
        finite = z[np.isfinite(z)]
        return np.asarray(np.clip(z, finite.min(initial=0), finite.max(initial=0)))
    return np.asarray(np.sign(signed) * data.family._absolute_z(features.p_values, *data.data))


def _locfdr_in_r(call: CallR, features: ReferenceClass) -> Estimate:
    found, warned = call("locfdr::locfdr", z_values(features), plot=0)
    pi0 = found["fp0"][2, 2]  # Row mlest, column p0.
    notes = (*size_and_pi0_doubts(len(features), pi0), *map(Note, warned))
    return Estimate(found["fdr"], pi0, notes=notes)


LOCFDR = Method(
    label="locfdr",
    run=locfdr,
    sentence=f"follows the R package locfdr ({_EFRON}): it fits a density to the z values, and an "
    "empirical null distribution by maximum likelihood.",
    references=(_EFRON,),
    style=Style(PURPLE, "h"),
    in_r=InR(tolerance=1e-6, package="locfdr", run=_locfdr_in_r),
)
