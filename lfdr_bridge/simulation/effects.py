"""The effects of the affected features: one for all, or drawn from a distribution."""

from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from scipy import special

from lfdr_bridge._arrays import Floats, blocks
from lfdr_bridge._errors import InputError, option, option_name, shown
from lfdr_bridge.families.feature_data import FeatureData

# Far beyond any study, and far below where rounding would swallow the noise.
_LARGEST = 1000
# Panels end at these probabilities, to follow the distribution, and at these noncentralities,
# to follow the likelihood ratio, whose peak is at least 1 wide.
_PROBABILITIES = special.expit(np.arange(-24.0, 25.0, 2))
_NONCENTRALITIES = np.concatenate([np.arange(10.0), np.geomspace(10, 1e4, 25)])
_NODES_PER_PANEL = 4


@dataclass(frozen=True, eq=False)
class VariedEffect:
    """A distribution of effects, with a quadrature rule for averages over it."""

    name: str
    distribution: Any
    nodes: Floats
    weights: Floats

    def __repr__(self) -> str:
        return self.name

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        """Return an effect for each of `count` features."""
        return np.asarray(self.distribution.rvs(count, random_state=rng)).clip(-_LARGEST, _LARGEST)

    def log_lr(self, data: FeatureData) -> Floats:
        """Return the logarithm of each feature's likelihood ratio, averaged over the effects."""
        theta, log_weights = np.abs(self.nodes)[:, None], np.log(self.weights)[:, None]
        parts = (data.take(rows).log_lr(theta) for rows in blocks(len(data), len(theta)))
        return np.concatenate([special.logsumexp(part + log_weights, axis=0) for part in parts])


Effect = float | VariedEffect


def checked_effects(
    values: list[object], group_sizes: tuple[int, int], sd_ratio: float = 1.0
) -> list[Effect]:
    """Return the effects without repeats, in the order given."""
    scale = (sd_ratio**2 / group_sizes[0] + 1 / group_sizes[1]) ** -0.5
    effects: dict[str, Effect] = {}
    for value in values:
        effect = _varied(value, scale) if hasattr(value, "dist") else _fixed(value)
        first = effects.setdefault(repr(effect), effect)
        if not np.array_equal(getattr(first, "nodes", ()), getattr(effect, "nodes", ())):
            raise InputError(
                f"{option_name('effects')} holds two distributions called {effect}. "
                "Give each its own name."
            )
    return list(effects.values())


def _fixed(value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) <= _LARGEST:
        raise InputError(
            f"{option_name('effects')} holds {shown(value)}. Give differences between the groups' "
            f"means in standard deviations, above 0 and at most {_LARGEST}, or a frozen "
            "distribution such as scipy.stats.gamma(3, scale=0.5). For no effect, use "
            f"{option('n_affected', 0)}."
        )
    return float(value)


def _varied(frozen: Any, scale: float) -> VariedEffect:
    from scipy import stats

    if not isinstance(frozen.dist, stats.rv_continuous):
        raise InputError(
            f"{option_name('effects')} holds a distribution that is not continuous. Give one "
            "such as scipy.stats.gamma(3, scale=0.5)."
        )
    parameters = _parameters(frozen)
    if not all(isinstance(value, Real) for value in parameters.values()):
        raise InputError(
            f"{option_name('effects')} holds {frozen.dist.name} with {parameters}. "
            "Give one number per parameter."
        )
    name = _name(frozen.dist.name, parameters)
    with np.errstate(all="ignore"):
        if not abs(frozen.median()) <= _LARGEST:
            raise InputError(
                f"{option_name('effects')} holds {name}. Give parameters that scipy.stats allows, "
                f"and a median of at most {_LARGEST} standard deviations."
            )
        return VariedEffect(name, frozen, *_quadrature(frozen, scale))


def _parameters(frozen: Any) -> dict[str, Any]:
    """Return the shapes, then loc and scale, however they were passed."""
    names = [*(frozen.dist.shapes or "").replace(",", " ").split(), "loc", "scale"]
    given = {"loc": 0, "scale": 1, **dict(zip(names, frozen.args, strict=False)), **frozen.kwds}
    return {name: given[name] for name in names}


def _name(family: str, parameters: dict[str, Any]) -> str:
    """Write the call that makes the distribution. It also names the cell's random stream."""
    terms = (f"{name}={float(value)!r}".removesuffix(".0") for name, value in parameters.items())
    return f"{family}({', '.join(term for term in terms if term not in ('loc=0', 'scale=1'))})"


def _quadrature(frozen: Any, scale: float) -> tuple[Floats, Floats]:
    """Use Gauss-Legendre panels in the probability, where even an unbounded density is flat."""
    marks = frozen.cdf(np.outer([-1, 1], _NONCENTRALITIES / scale))
    edges = np.union1d(_PROBABILITIES, marks.clip(_PROBABILITIES[0], _PROBABILITIES[-1]))
    points, weights = np.polynomial.legendre.leggauss(_NODES_PER_PANEL)
    halves = np.diff(edges)[:, None] / 2
    nodes = frozen.ppf(edges[:-1, None] + halves * (1 + points)).clip(-_LARGEST, _LARGEST)
    return nodes.ravel(), (halves * weights).ravel()
