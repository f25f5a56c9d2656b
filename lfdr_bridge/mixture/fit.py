"""Maximum likelihood fits of the objectives in `model`, for several estimators at once."""

from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from lfdr_bridge._arrays import Bools, Floats
from lfdr_bridge.families.feature_data import FeatureData
from lfdr_bridge.mixture.large_n.compression import Compression
from lfdr_bridge.mixture.likelihood import Interval, Objectives
from lfdr_bridge.mixture.model import L0O, Scheme, lfdr_logit
from lfdr_bridge.mixture.search.grid import ThetaGrid, theta_grids
from lfdr_bridge.mixture.search.maximise import Modes, maximise

_INTERPOLATION_ERROR = 5e-8


class Optimum(NamedTuple):
    """The fit to all features (L0O), and its log-likelihood ratio against the all-null model."""

    pi0: float
    theta: float
    loglik_ratio: float


class _Fit(NamedTuple):
    """For each node, the parameters used for it and the logit of the LFDR that they give."""

    logit: Floats
    pi0: Floats
    theta: Floats


class Mixture:
    """Fits of the two-component mixture to one set of features. `optimum` is L0O's.

    The methods take `L0O` or one of `schemes`, and return a value for each feature. The fits are
    made at nodes: the distinct features or, if those are many, the points of a `Compression`.
    """

    def __init__(
        self,
        data: FeatureData,
        schemes: Iterable[Scheme],
        theta_bounds: Interval,
        pi0_bounds: Interval,
    ) -> None:
        self._theta_bounds, self._pi0_bounds = theta_bounds, pi0_bounds
        self._schemes = [scheme for scheme in dict.fromkeys(schemes) if scheme.nu < 1]
        features, counts, self._place = data.distinct()
        self._compression = Compression(features, counts)
        self.optimum, self._fits = self._solve()
        while (failed := self._unresolved()).any():
            self._compression = self._compression.refined(failed)
            self.optimum, self._fits = self._solve()

    def lfdr(self, scheme: Scheme) -> Floats:
        """Return the estimated LFDRs."""
        return special.expit(self._compression.expand(self._fit(scheme).logit))[self._place]

    def pi0(self, scheme: Scheme) -> Floats:
        """Return the proportion of unaffected features behind each estimate."""
        return self._expanded(self._fit(scheme).pi0, self._pi0_bounds)

    def theta(self, scheme: Scheme) -> Floats:
        """Return the effect size behind each estimate."""
        return self._expanded(self._fit(scheme).theta, self._theta_bounds)

    @cached_property
    def node_p_values(self) -> Floats:
        """The p-values of the features, or of weighted nodes that span them."""
        nodes = self._compression.nodes
        return np.asarray(nodes.family.p_value(*nodes.data))

    def node_logits(self, scheme: Scheme) -> Floats:
        """Return the logit of the LFDR beside each of `node_p_values`."""
        return self._fit(scheme).logit

    def without_nulls(self, scheme: Scheme) -> Bools | None:
        """Return the features whose fit has π0 = 0, if there are any."""
        return self.pi0(scheme) == 0 if (self._fit(scheme).pi0 == 0).any() else None

    def _expanded(self, values: Floats, bounds: Interval) -> Floats:
        values = self._compression.expand(values)
        return np.clip(values, *bounds, out=values)[self._place]

    def _fit(self, scheme: Scheme) -> _Fit:
        return self._fits[scheme if scheme.nu < 1 else L0O]

    def _solve(self) -> tuple[Optimum, dict[Scheme, _Fit]]:
        """Fit L0O and the schemes that refit π0; then the others, with π0 fixed at L0O's."""
        grids = theta_grids(self._compression.nodes, self._theta_bounds)
        refitted = [scheme for scheme in self._schemes if scheme.refits_pi0]
        modes = self._batch(refitted, grids, (1 - self._pi0_bounds[1], 1 - self._pi0_bounds[0]))
        theta, pi1, loglik_ratio = (float(column[0]) for column in modes[L0O])
        if others := [scheme for scheme in self._schemes if not scheme.refits_pi0]:
            modes = self._batch(others, grids, (pi1, pi1)) | modes
        fits = {scheme: self._plugged_in(each) for scheme, each in modes.items()}
        return Optimum(float(fits[L0O].pi0[0]), theta, loglik_ratio), fits

    def _batch(
        self, schemes: list[Scheme], grids: list[ThetaGrid], pi1_bounds: Interval
    ) -> dict[Scheme, Modes]:
        """Maximise L0O's objective, and each node's objective under each of `schemes`, together."""
        size = len(self._compression.nodes)
        left_out = np.append(0, np.tile(np.arange(size), len(schemes)))
        nu = np.append(1.0, np.repeat([scheme.nu for scheme in schemes], size))
        objectives = Objectives(
            self._compression.nodes, self._compression.weights, left_out, nu, pi1_bounds
        )
        modes = np.array(maximise(objectives, grids, self._theta_bounds))
        each = modes[:, 1:].reshape(len(modes), len(schemes), size)
        return {L0O: Modes(*modes[:, :1])} | {s: Modes(*each[:, k]) for k, s in enumerate(schemes)}

    def _plugged_in(self, modes: Modes) -> _Fit:
        """Put each node's fitted parameters into Bayes's theorem."""
        theta = self._compression.nodes.carried_to_limit(modes.theta, self._theta_bounds)
        pi1 = modes.pi1
        pi0 = np.clip(1 - pi1, *self._pi0_bounds)
        log_lr = self._compression.nodes.log_lr(np.where(pi1 > 0, theta, 0))
        logit = lfdr_logit(pi0, pi1, log_lr)
        return _Fit(logit, np.resize(pi0, logit.shape), np.resize(theta, logit.shape))

    def _unresolved(self) -> Bools:
        """Find the runs of the compression over which the results cannot be interpolated.

        That happens where the estimates reach a bound or jump to another mode within a run. A
        feature's LFDR and its log-likelihood have the same singularities, so where the LFDR
        interpolates well, the nodes' weights also give the right log-likelihood.
        """
        compression = self._compression
        failed = np.zeros(len(compression.by_run(compression.weights)), dtype=bool)
        for logit, pi0, theta in self._fits.values() if len(failed) else ():
            theta = np.arcsinh(theta / compression.nodes.unit())
            errors = [compression.error(values) for values in (special.expit(logit), pi0, theta)]
            magnitude = np.nan_to_num(np.abs(compression.by_run(logit)).min(axis=1), posinf=1)
            errors.append(compression.error(logit) / np.maximum(magnitude, 4))
            failed |= ~(np.max(errors, axis=0) <= _INTERPOLATION_ERROR)
        return failed


def mixtures(
    problems: list[FeatureData], schemes: list[Scheme], theta_bounds: Interval, pi0_bounds: Interval
) -> list[Mixture]:
    """Fit each of several sets of features of one family."""
    return [Mixture(data, schemes, theta_bounds, pi0_bounds) for data in problems]
