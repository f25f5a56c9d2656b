"""The posterior of the mixture's parameters, on nodes that follow it as it narrows."""

from itertools import product

import numpy as np

from lfdr_bridge._arrays import Bools, Floats, blocks
from lfdr_bridge.estimators.bayes.marginals import Effects, Marginals
from lfdr_bridge.estimators.bayes.prior import Prior
from lfdr_bridge.estimators.bayes.shares import NEGLIGIBLE, Shares, integrate, mixtures
from lfdr_bridge.families.feature_data import FeatureData

# In prior standard deviations of the log median. Enough data can outweigh any prior, so the range
# also reaches from effects too faint to detect up to the largest feature.
_RANGE = 5.5
_LONGEST_STEP = 0.3
# The second difference of a log density whose standard deviation is one step is 1.
_RESOLVED, _SHORTEST_STEP = 1.2, 1e-7


class _Line:
    """One spread and direction of effects, at even steps of the log median, where it has mass."""

    def __init__(self, spread: float, upward: float, places: Floats, step: float) -> None:
        self.spread, self.upward, self.step, self.wanted = spread, upward, step, places
        self.places, self.height = np.empty((2, 0))
        self.shares: Shares | None = None

    def add(self, shares: Shares) -> None:
        """Take the results at the `wanted` places."""
        if self.shares is not None:
            shares = Shares(*map(np.concatenate, zip(self.shares, shares, strict=True)))
        places = np.append(self.places, self.wanted)
        order = np.argsort(places)
        self.places, self.shares = places[order], shares.take(order)
        self.height, self.wanted = _log_sum(self.shares.log_mass), np.empty(0)

    def refine(self, floor: float, resolution: int) -> None:
        """Halve the step if the parts of the line that may rise above `floor` need that."""
        adjacent = np.diff(self.places) < 1.5 * self.step
        bend = np.zeros(len(self.places))
        bend[1:-1] = np.where(adjacent[:-1] & adjacent[1:], np.abs(np.diff(self.height, 2)), 0)
        padded = np.pad(self.height, 1, constant_values=-np.inf)
        peak = (self.height >= padded[:-2]) & (self.height >= padded[2:])
        # A parabola peaks at most an eighth of its second difference above its best node.
        ceiling = self.height + np.where(peak, bend / 2, 0)
        matters = ceiling > floor + NEGLIGIBLE / 2
        if self.step > _SHORTEST_STEP and (bend[matters] * resolution**2 > _RESOLVED).any():
            alive = ceiling > floor
            cells = adjacent & (alive[:-1] | alive[1:])
            self.step /= 2
            self.wanted = self.places[:-1][cells] + self.step
            self.keep(np.append(cells, False) | np.append(False, cells))

    def keep(self, nodes: Bools) -> None:
        """Drop the other nodes."""
        assert self.shares is not None
        self.places, self.height = self.places[nodes], self.height[nodes]
        self.shares = self.shares.take(np.flatnonzero(nodes))


class Posterior:
    """Weights, which sum to 1, on the all-null model and on nodes of (effects, share).

    Raising `resolution` multiplies the number of nodes in every direction.
    """

    def __init__(
        self, sample: FeatureData, counts: Floats, prior: Prior, resolution: int = 1
    ) -> None:
        self.marginals = Marginals(sample, counts, prior, resolution)
        self._counts, self._prior, self._resolution = counts, prior, resolution
        self._null = np.exp(-self.marginals.evidence)
        lines = self._explored(
            self._first_lines((0.0, 0.5, 1.0) if sample.family.signed else (1.0,))
        )
        self.effects = _effects(lines, [line.places for line in lines])
        parts = (line.shares for line in lines if line.shares is not None)
        shares = Shares(*map(np.concatenate, zip(*parts, strict=True)))
        steps = np.concatenate([np.full(len(line.places), line.step) for line in lines])
        log_mass = shares.log_mass + np.log(steps * (1 - prior.all_null) / len(lines))[:, None]
        with np.errstate(divide="ignore"):
            log_all_null = np.log(prior.all_null) - self.marginals.evidence @ counts
        total = np.logaddexp(log_all_null, _log_sum(log_mass.ravel()))
        self._log_all_null = float(log_all_null - total)
        self.all_null = float(np.exp(self._log_all_null))
        self.shares = shares._replace(log_mass=log_mass - total)

    def _first_lines(self, directions: tuple[float, ...]) -> list[_Line]:
        centre, sd = np.log(self._prior.effect), self._prior.effect_sd
        top = max(centre + _RANGE * sd, self.marginals.largest_log_effect + _LONGEST_STEP)
        lines = []
        for spread, upward in product(self._prior.spreads, directions):
            step = min(spread, sd, _LONGEST_STEP) / self._resolution
            faintest = self.marginals.faintest_log_effect - 1 - 2 * spread**2
            bottom = min(centre - _RANGE * sd, faintest)
            lines.append(_Line(spread, upward, np.arange(bottom, top, step), step))
        return lines

    def _explored(self, lines: list[_Line]) -> list[_Line]:
        while live := [line for line in lines if len(line.wanted)]:
            shares, start = self._integrated(_effects(live, [line.wanted for line in live])), 0
            for line in live:
                start, rows = start + len(line.wanted), slice(start, start + len(line.wanted))
                line.add(shares.take(rows))
            floor = max(line.height.max() for line in lines) - NEGLIGIBLE
            for line in live:
                line.refine(floor, self._resolution)
        for line in lines:
            line.keep(line.height > floor)
        return lines

    def _integrated(self, effects: Effects) -> Shares:
        parts = [
            integrate(self._null, self.marginals.at(effects.take(rows)), *self._settings)
            for rows in self.batches(len(effects.spread))
        ]
        shares = Shares(*map(np.concatenate, zip(*parts, strict=True)))
        z = (effects.log_median - np.log(self._prior.effect)) / self._prior.effect_sd
        log_prior = -z * z / 2 - np.log(self._prior.effect_sd * np.sqrt(2 * np.pi))
        return shares._replace(log_mass=shares.log_mass + log_prior[:, None])

    @property
    def _settings(self) -> tuple[Floats, Prior, int]:
        return self._counts, self._prior, self._resolution

    def batches(self, size: int) -> list[slice]:
        """Split distributions of effects into runs whose ratios take little memory."""
        return list(blocks(size, len(self._null) // 256))

    def pi0(self) -> float:
        """Return the posterior mean of π0."""
        mass = np.exp(self.shares.log_mass)
        return min(self.all_null + float((mass * np.cos(self.shares.angles()) ** 2).sum()), 1.0)

    def log_lfdr(self) -> Floats:
        """Return the log of each feature's posterior probability of being unaffected."""
        total, angles = np.zeros(len(self._null)), self.shares.angles()
        null_mass = np.exp(self.shares.log_mass) * np.cos(angles) ** 2
        for batch in self.batches(len(angles)):
            affected = self.marginals.at(self.effects.take(batch))
            for rows in blocks(len(affected), angles.shape[1] * len(total)):
                mixture = mixtures(angles[batch][rows], self._null, affected[rows])
                total += null_mass[batch][rows].ravel() @ (1 / mixture).reshape(-1, len(total))
        with np.errstate(divide="ignore"):
            partly = np.log(total) - self.marginals.evidence
        return np.minimum(np.logaddexp(partly, self._log_all_null), 0)


def _effects(lines: list[_Line], places: list[Floats]) -> Effects:
    kinds = np.repeat(
        [(line.spread, line.upward) for line in lines], list(map(len, places)), axis=0
    )
    return Effects(np.concatenate(places), *kinds.T)


def _log_sum(values: Floats) -> Floats:
    top = values.max(axis=-1)
    return np.asarray(top + np.log(np.exp(values - top[..., None]).sum(axis=-1)))
