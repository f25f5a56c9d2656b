"""locfdr as a method of `estimate`, and the z values that it works on."""

import numpy as np
from scipy import special

from lfdr_bridge._arrays import Floats
from lfdr_bridge._notes import Note
from lfdr_bridge.estimators.efron.doubts import doubts
from lfdr_bridge.estimators.efron.fit import EfronFit
from lfdr_bridge.estimators.efron.settings import Settings
from lfdr_bridge.estimators.reference_class import Estimate, ReferenceClass
from lfdr_bridge.estimators.result import USUAL_THRESHOLD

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
    notes = [Note(text) for text in doubts(fit)]
    if features.signs() is None:
        p = features.p_values()
        concerns = {
            _INFINITE_Z: (p == 0) | (p == 1),
            _WRONG_TAIL: (p > 0.5) & (lfdr <= USUAL_THRESHOLD),
        }
        notes += [Note(text, which) for text, which in concerns.items() if which.any()]
    return Estimate(lfdr, float(fit.null.share), notes=tuple(notes))


def z_values(features: ReferenceClass) -> Floats:
    """Return a finite z per feature that is standard normal if the feature is unaffected.

    A statistic with a direction keeps its sign and its tail area. For any other, z = Φ⁻¹(p), so
    that evidence lies on the left.
    """
    signs, data = features.signs(), features.sample
    if signs is None:
        z = special.ndtri(features.p_values())
        finite = z[np.isfinite(z)]
        return np.asarray(np.clip(z, finite.min(initial=0), finite.max(initial=0)))
    return signs * data.family._absolute_z(features.p_values, *data.data)
