"""The simulated designs of docs/choosing.md."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import stats

from lfdr_bridge.simulation.design import PLAIN_NOISE, Cell, DataSet, Noise
from lfdr_bridge.simulation.effects import checked_effects

SEED, REPLICATES = 60221, 200
PI0 = (1, 0.9, 0.7, 0.5, 0.2)


class Design(NamedTuple):
    """Two groups of `size`. The data sets take the `effects` in turn, in standard deviations."""

    n_features: int
    size: int
    effects: list
    noise: Noise = PLAIN_NOISE
    pi0: tuple[float, ...] = PI0


def varied(n_features: int, size: int, family: Callable, **in_standard_errors: float) -> Design:
    """Make a design from the distribution of the noncentrality."""
    parameters = {name: value / (size / 2) ** 0.5 for name, value in in_standard_errors.items()}
    return Design(n_features, size, [family(**parameters)])


PLAIN = {
    "3 features": Design(3, 5, [1.5, 4.0]),
    "15 features": Design(15, 5, [1.5, 4.0]),
    "Moderate effects": varied(20, 10, partial(stats.gamma, 3), scale=1.2),
    "Weak effects": varied(20, 51, stats.uniform, loc=1, scale=1.5),
    "50 features": varied(50, 20, partial(stats.lognorm, 0.8), scale=3),
    "Mostly small effects": varied(30, 10, stats.halfnorm, scale=2.5),
}
ADVERSE = {
    "Correlated": PLAIN["Moderate effects"]._replace(noise=Noise(correlation=0.8)),
    "Heavy tails": PLAIN["Moderate effects"]._replace(noise=Noise(df=3.0)),
    "Tiny effects": varied(20, 10, stats.uniform, loc=0.25, scale=0.75)._replace(pi0=(0.1,)),
}


def data_sets(design: Design, pi0: float, replicates: int = REPLICATES) -> Iterator[DataSet]:
    """Let each feature be affected with probability 1 − π0."""
    groups = (design.size, design.size)
    effects = checked_effects(design.effects, groups)
    for replicate in range(replicates):
        # Cells recur under several π0, each of which needs data sets of its own.
        seed = SEED + round(100 * pi0)
        rng = np.random.default_rng([seed, replicate, design.n_features, design.size])
        count = int(rng.binomial(design.n_features, 1 - pi0))
        cell = Cell(
            design.n_features, effects[replicate % len(effects)], count, groups, design.noise
        )
        yield cell.draw(seed, replicate, pi0)
