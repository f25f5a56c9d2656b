"""Likelihood ratios at even steps of the log effect, for the features of many classes at once.

Once the first effect of a lattice is moved into its features' scale, all lattices with the same
step can be tabulated at the same values of θ.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lfdr_bridge._arrays import Bools, Floats, Ints
from lfdr_bridge.families.feature_data import FeatureData

_NEGLIGIBLE = 40.0
# Over the shortest step the prior is constant, so a narrower peak needs no finer lattice.
_ZOOM, _SHORTEST_STEP = 4, 1e-6
# A ratio costs more the larger the effect, so a table grows in stages, while a feature needs it.
# They end at these effects, in standard errors; then come stages of doubling length.
_LOG_STAGE_ENDS, _SHORTEST_STAGE = np.log([5, 17]), 8
_TABLE_CELLS = 1 << 17


class Lattice(NamedTuple):
    """Effects on one `side` of 0, for the features at some `places` in a `team` of classes.

    `features` holds them, scaled so that θ is in the prior's unit.
    """

    team: int
    places: Ints
    features: FeatureData
    side: int
    log_effect: Floats

    def take(self, members: Bools) -> "Lattice":
        """Keep some of the features."""
        return self._replace(places=self.places[members], features=self.features.take(members))


def tabulated(
    lattices: list[Lattice], step: float, resolution: int
) -> Iterator[tuple[Lattice, Floats]]:
    """Yield lattices with their log ratios, zooming in on each peak until it is wider than a step.

    The ratios have a row for each effect and a column for each feature. They stop short of the
    last effects if all are negligible there.
    """
    finer: list[Lattice] = []
    for alike in _alike(lattices):
        values, peak_curvature = _table(alike, step)
        is_narrow = (-peak_curvature * (step * resolution) ** 2 > 1) & (step > _SHORTEST_STEP)
        stop = 0
        for lattice in alike:
            columns = slice(stop, stop := stop + len(lattice.places))
            value, narrow = values[: len(lattice.log_effect), columns], is_narrow[columns]
            if not narrow.any():
                yield lattice, value
                continue
            if not narrow.all():
                yield lattice.take(~narrow), value[:, ~narrow]
            finer += _around_peaks(lattice.take(narrow), value[:, narrow], step)
    if finer:
        yield from tabulated(finer, step / _ZOOM, resolution)


def _alike(lattices: list[Lattice]) -> Iterator[list[Lattice]]:
    """Group lattices of one side and of similar length, up to a bounded size of their table."""
    group: list[Lattice] = []
    width = 0
    for lattice in sorted(lattices, key=lambda each: (each.side, len(each.log_effect))):
        too_large = (width + len(lattice.places)) * len(lattice.log_effect) > _TABLE_CELLS
        if group and (too_large or lattice.side != group[0].side):
            yield group
            group, width = [], 0
        group.append(lattice)
        width += len(lattice.places)
    yield group


def _table(lattices: list[Lattice], step: float) -> tuple[Floats, Floats]:
    """Return the log ratios side by side, and each peak's curvature in the log effect.

    A ratio has one peak. Once it has fallen far below that, the rest of its column is left at −∞.
    """
    widths = [len(lattice.places) for lattice in lattices]
    firsts = np.array([lattice.log_effect[0] for lattice in lattices]).repeat(widths)
    lengths = np.array([len(lattice.log_effect) for lattice in lattices]).repeat(widths)
    features = FeatureData.joined([lattice.features for lattice in lattices])
    features = FeatureData(features.family, features.data, features.scale * np.exp(firsts))
    theta = lattices[0].side * np.exp(step * np.arange(lengths.max()))
    values = np.empty((len(theta), len(features)))
    highest, peak_curvature = np.full(len(features), -np.inf), np.zeros(len(features))
    live = np.arange(len(features))
    for stage in _stages(firsts.max(), step, len(theta)):
        value, _, curvature = features.take(live).table(theta[stage])
        if stage.stop > lengths.min():
            within = np.arange(stage.start, stage.stop)[:, None] < lengths[live]
            value = np.where(within, value, -np.inf)
        if len(live) == len(features):
            values[stage] = value
        else:
            values[stage] = -np.inf
            values[stage, live] = value
        peak = value.argmax(axis=0), np.arange(len(live))
        rose = value[peak] > highest[live]
        highest[live[rose]] = value[peak][rose]
        peak_curvature[live[rose]] = (curvature[peak] * theta[stage][peak[0]] ** 2)[rose]
        live = live[value[-1] >= highest[live] - _NEGLIGIBLE]
        if not len(live):
            break
    return values[: stage.stop], peak_curvature


def _stages(first: float, step: float, length: int) -> Iterator[slice]:
    """Split the places of a lattice that starts at the log effect `first`."""
    ends = [int(end) for end in (_LOG_STAGE_ENDS - first) / step if end >= _SHORTEST_STAGE]
    start, size = 0, _SHORTEST_STAGE
    while start < length:
        stop = ends.pop(0) if ends else start + (size := 2 * size)
        yield slice(start, min(stop, length))
        start = stop


def _around_peaks(lattice: Lattice, value: Floats, step: float) -> Iterator[Lattice]:
    """Yield a finer lattice for each place at which some features peak."""
    peak = value.argmax(axis=0)
    for place in np.unique(peak):
        members = peak == place
        has_mass = np.flatnonzero((value[:, members] >= value[place, members] - _NEGLIGIBLE).any(1))
        first, last = has_mass[0] - 1, has_mass[-1] + 1
        finer = lattice.log_effect[0] + step * np.linspace(first, last, _ZOOM * (last - first) + 1)
        yield lattice.take(members)._replace(log_effect=finer)
