"""Maximum likelihood fits of the objectives in `model`, for several estimators at once."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from lfdr_bridge._arrays import Bools, Floats, Ints
from lfdr_bridge.families.base import ClosedForm
from lfdr_bridge.families.feature_data import FeatureData
from lfdr_bridge.mixture.large_n.compression import Compression
from lfdr_bridge.mixture.likelihood import Interval, Objectives, is_direct
from lfdr_bridge.mixture.model import L0O, Scheme, lfdr_logit
from lfdr_bridge.mixture.problems import Problems
from lfdr_bridge.mixture.search.grid import theta_grids
from lfdr_bridge.mixture.search.maximise import maximise
from lfdr_bridge.mixture.search.newton import Modes

_INTERPOLATION_ERROR = 5e-8
# In standard errors of θ.
_FAR_APART = 0.25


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


class _Solution(NamedTuple):
    optimum: Optimum
    fits: dict[Scheme, _Fit]


class _Request(NamedTuple):
    """The schemes to fit beside L0O, and the bounds of the parameters."""

    refitting_pi0: list[Scheme]
    holding_pi0: list[Scheme]
    theta_bounds: Interval
    pi0_bounds: Interval


class Mixture:
    """Fits of the two-component mixture to one set of features. `optimum` is L0O's.

    The methods take `L0O` or a scheme given to `mixtures`, and return a value for each feature. The
    fits are made at nodes: the distinct features or, if those are many, those of a `Compression`.
    """

    def __init__(
        self, compression: Compression, place: Ints, request: _Request, solution: _Solution
    ) -> None:
        """Keep the `solution` at the nodes, refining them first where it does not interpolate."""
        self._compression, self._place = compression, place
        self._theta_bounds, self._pi0_bounds = request.theta_bounds, request.pi0_bounds
        self.optimum, self._fits = solution
        while self._compression.merges and (failed := self._unresolved()).any():
            self._compression = self._compression.refined(failed)
            [(self.optimum, self._fits)] = _solve([self._compression], request)

    def lfdr(self, scheme: Scheme) -> Floats:
        """Return the estimated LFDRs."""
        logit = self._fit(scheme).logit
        if not self._compression.merges:
            return np.asarray(special.expit(logit).take(self._place))
        # In place, this is three times as fast as SciPy's expit.
        odds = self._compression.expand(-logit)
        with np.errstate(over="ignore"):
            np.exp(odds, out=odds)
        odds += 1
        return np.divide(1, odds, out=odds).take(self._place)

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
        return self.pi0(scheme) == 0 if np.count_nonzero(self._fit(scheme).pi0 == 0) else None

    def _expanded(self, values: Floats, bounds: Interval) -> Floats:
        if self._compression.merges:
            values = self._compression.expand(values)
            np.clip(values, *bounds, out=values)
        return values.take(self._place)

    def _fit(self, scheme: Scheme) -> _Fit:
        return self._fits[scheme if scheme.nu < 1 else L0O]

    def _unresolved(self) -> Bools:
        """Find the runs of the compression over which the results cannot be interpolated.

        That happens where the estimates reach a bound or jump to another mode within a run. A
        feature's LFDR and its log-likelihood have the same singularities, so where the LFDR
        interpolates well, the nodes' weights also give the right log-likelihood.
        """
        compression = self._compression
        failed = np.zeros(len(compression.by_run(compression.weights)), dtype=bool)
        for logit, pi0, theta in self._fits.values():
            theta = np.arcsinh(theta / compression.nodes.unit())
            errors = [compression.error(values) for values in (special.expit(logit), pi0, theta)]
            magnitude = np.nan_to_num(np.abs(compression.by_run(logit)).min(axis=1), posinf=1)
            errors.append(compression.error(logit) / np.maximum(magnitude, 4))
            failed |= ~(np.max(errors, axis=0) <= _INTERPOLATION_ERROR)
        for fit in self._fits.values():
            failed |= self._unresolved_at_other_modes(fit)
        return failed

    def _unresolved_at_other_modes(self, fit: _Fit) -> Bools:
        """Check every run's sums at the least and the greatest θ, if these are far apart.

        A run's own results vouch only for the mode that its own nodes chose.
        """
        compression, found = self._compression, np.flatnonzero(np.isfinite(fit.theta))
        failed = np.zeros(len(compression.by_run(compression.weights)), dtype=bool)
        if not len(found) or np.ptp(fit.theta[found]) < _FAR_APART * compression.nodes.unit():
            return failed
        for node in found[[fit.theta[found].argmin(), fit.theta[found].argmax()]]:
            pi0 = fit.pi0[node]
            logit = lfdr_logit(pi0, 1 - pi0, compression.nodes.log_lr(fit.theta[node]))
            failed |= ~(compression.error(special.expit(logit)) <= _INTERPOLATION_ERROR)
        return failed


def mixtures(
    problems: Sequence[FeatureData],
    schemes: Iterable[Scheme],
    theta_bounds: Interval,
    pi0_bounds: Interval,
) -> list[Mixture]:
    """Fit each of several sets of features. Small sets of equal size are solved as one batch."""
    leaving_out = [scheme for scheme in dict.fromkeys(schemes) if scheme.nu < 1]
    refitting = [scheme for scheme in leaving_out if scheme.refits_pi0]
    holding = [scheme for scheme in leaving_out if not scheme.refits_pi0]
    request = _Request(refitting, holding, theta_bounds, pi0_bounds)
    most_schemes = max(len(refitting), len(holding))
    compressions, places = [], []
    batches: dict[Hashable, list[int]] = defaultdict(list)
    for index, data in enumerate(problems):
        features, counts, place = data.distinct()
        compressions.append(Compression(features, counts))
        places.append(place)
        size, family = len(compressions[-1].nodes), data.family._unguarded()
        # A built-in family has no state, but two of a user's class may differ.
        kind = type(family) if isinstance(family, ClosedForm) else id(family)
        small = is_direct(1 + most_schemes * size, size)
        batches[(kind, size, len(data.data)) if small else index].append(index)
    fitted = {}
    for batch in batches.values():
        solutions = _solve([compressions[index] for index in batch], request)
        for index, solution in zip(batch, solutions, strict=True):
            fitted[index] = Mixture(compressions[index], places[index], request, solution)
    return [fitted[index] for index in range(len(problems))]


def _solve(compressions: list[Compression], request: _Request) -> list[_Solution]:
    """Fit at each compression's nodes, and put the estimates into Bayes's theorem."""
    problems = Problems.joined(
        [each.nodes for each in compressions], [each.weights for each in compressions]
    )
    # The axes are the problem, the scheme and the node.
    found, pi1, loglik_ratio = _maxima(problems, request)
    pi0 = np.minimum(np.maximum(1 - pi1, request.pi0_bounds[0]), request.pi0_bounds[1])
    affected = pi1 > 0
    found = np.where(affected, found, np.nan)
    theta = problems.carried_to_limit(found, request.theta_bounds)
    logit = lfdr_logit(pi0, pi1, problems.log_lr(np.where(affected, theta, 0.0)))
    schemes = [L0O, *request.refitting_pi0, *request.holding_pi0]
    return [
        _Solution(
            Optimum(pi0.item(p, 0, 0), found.item(p, 0, 0), loglik_ratio.item(p, 0, 0)),
            {scheme: _Fit(logit[p, k], pi0[p, k], theta[p, k]) for k, scheme in enumerate(schemes)},
        )
        for p in range(problems.count)
    ]


def _maxima(problems: Problems, request: _Request) -> Modes:
    """Fit L0O and the schemes that refit π0; then the others, with π0 held at L0O's."""
    size, grids = problems.size, theta_grids(problems, request.theta_bounds)
    pi1_range = 1 - request.pi0_bounds[1], 1 - request.pi0_bounds[0]

    def together(schemes: list[Scheme], held_pi1: Floats | None) -> Floats:
        # Objective 0 is L0O's, which serves every node. Each scheme then has one for each node.
        left_out = np.concatenate([[0], *[np.arange(size)] * len(schemes)])
        nu = np.array([1.0, *(s.nu for s in schemes)]).repeat([1, *[size] * len(schemes)])
        of_node = np.maximum(np.arange(1 - size, len(nu)), 0).reshape(-1, size)
        objectives = Objectives(problems, left_out, nu, pi1_range, held_pi1)
        found = maximise(objectives, grids, request.theta_bounds)
        return found.reshape(len(found), -1, len(nu)).take(of_node, axis=2)

    modes = together(request.refitting_pi0, None)
    if request.holding_pi0:
        others = together(request.holding_pi0, Modes(*modes).pi1[:, 0, 0])
        modes = np.concatenate([modes, others[:, :, 1:]], axis=2)
    return Modes(*modes)
