"""The variances of simulated measurements, and the true LFDR that follows from them."""

from typing import NamedTuple

import numpy as np
from scipy import special

from lfdr_bridge._arrays import Floats
from lfdr_bridge.families.feature_data import FeatureData
from lfdr_bridge.families.normal import FoldedZ
from lfdr_bridge.families.student import FoldedT
from lfdr_bridge.simulation.effects import Effect, VariedEffect


class Variances(NamedTuple):
    """A feature's control group has the standard deviation σ, and its treatment σ × `sd_ratio`.

    1/σ² is chi-square over its `df`. Without `df` every σ is 1, but the truth does not use that.
    """

    df: float | None = None
    sd_ratio: float = 1.0

    def draw(self, rng: np.random.Generator, n_features: int) -> Floats:
        """Return each feature's σ."""
        if self.df is None or self.df == np.inf:
            return np.ones(n_features)
        return np.sqrt(self.df / rng.chisquare(self.df, n_features))

    def scale(self, m: int, n: int) -> float:
        """Return σ over the standard error of the difference, for groups of `m` and `n`."""
        return float((self.sd_ratio**2 / m + 1 / n) ** -0.5)

    def evidence(self, treatment: Floats, control: Floats) -> FeatureData:
        """Reduce normal values to the statistic that holds all they say on the size of the effect.

        Weighted by the true ratio, the sums of squares add up to σ² times a chi-square. Given
        that sum, 1/σ² is chi-square on the total df whether or not the feature is affected. So
        this t is exactly noncentral, and the rest of the data has no say in the likelihood ratio.
        """
        m, n = treatment.shape[1], control.shape[1]
        scale, prior_df = np.array(self.scale(m, n)), self.df or 0.0
        z = np.abs(treatment.mean(axis=1) - control.mean(axis=1)) * scale
        if prior_df == np.inf:
            return FeatureData(FoldedZ(), (z,), scale)
        squares = m * treatment.var(axis=1) / self.sd_ratio**2 + n * control.var(axis=1)
        df = np.array(m + n - 2 + prior_df)
        return FeatureData(FoldedT(), (z / np.sqrt((squares + prior_df) / df), df), scale)


EQUAL_VARIANCES = Variances()


def true_lfdr(evidence: FeatureData, effect: Effect, pi1: float) -> Floats:
    """Apply Bayes's theorem at the true effects."""
    if pi1 in (0, 1):
        return np.full(len(evidence), 1.0 - pi1)
    log_lr = (
        effect.log_lr(evidence)
        if isinstance(effect, VariedEffect)
        else evidence.log_lr(np.array(effect))
    )
    return np.asarray(special.expit(-special.logit(pi1) - log_lr))
