"""Shortcuts for laying the grid of θ when there are many features that cannot be merged."""

import numpy as np

from lfdr_bridge._arrays import Floats
from lfdr_bridge.families.base import Curves
from lfdr_bridge.families.feature_data import FeatureData
from lfdr_bridge.mixture.likelihood import LOG_CAP

_CUTOFF_TRIALS = 3
_SUBSET_ABOVE, _OF_EACH_KIND = 6000, 300


def representative_subset(features: FeatureData) -> FeatureData:
    """Pick from many features those of greatest `reach` and LR, and evenly spaced ranks."""
    if len(features) <= _SUBSET_ABOVE:
        return features
    reach = features.reach()
    log_lr = features.log_lr(reach)
    if features.family.signed:
        log_lr = np.maximum(log_lr, features.log_lr(-reach))
    count, order = _OF_EACH_KIND, np.argsort(reach)
    spread = order[np.linspace(0, len(features) - 1, count).astype(np.intp)]
    strongest = np.argpartition(log_lr, -count)[-count:]
    return features.take(np.unique([spread, order[-count:], strongest]))


def theta_cutoffs(features: FeatureData) -> Floats:
    """Return for each feature a |θ| beyond which its LR is negligible; infinity if none is found.

    LR has a single peak in θ, so one negligible value past the peak shows that all later ones are.
    """
    trial = 2 * features.reach() + np.sqrt(2.5 * LOG_CAP) * features.unit() * np.ones(len(features))
    cutoffs, rows = np.full(len(features), np.inf), np.arange(len(features))
    for _ in range(_CUTOFF_TRIALS):
        signs = (1, -1) if features.family.signed else (1,)
        negligible = np.all(
            [features.take(rows).log_lr(s * trial[rows]) < -LOG_CAP for s in signs], axis=0
        )
        cutoffs[rows[negligible]], rows = trial[rows[negligible]], rows[~negligible]
        if not len(rows):
            break
        trial *= 2
    return cutoffs


def sparse_table(features: FeatureData, theta: Floats, cutoffs: Floats) -> Curves:
    """Do as `FeatureData.table`, but skip each feature at the θ beyond its cutoff.

    One outlier extends the grid far past all other features, whose LR there need not be computed.
    """
    far = np.abs(theta) > np.quantile(cutoffs[::_OF_EACH_KIND], 0.5, method="lower")
    if not far.any():
        return features.table(theta)
    out = np.zeros((len(Curves._fields), len(theta), len(features)))
    if not far.all():
        out[:, ~far] = features.table(theta[~far])
    for row in np.flatnonzero(far):
        needed = cutoffs > abs(theta[row])
        out[0, row] = -2 * LOG_CAP
        if needed.any():
            out[:, row, needed] = features.take(needed).curves(theta[row])
    return Curves(*out)
