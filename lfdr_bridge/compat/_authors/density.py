"""Statistics described by a density function, LFDR.MLE's ``dFUN``."""

import inspect
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from lfdr_bridge._arrays import Bools, Floats
from lfdr_bridge._errors import InputError, counted, listing
from lfdr_bridge._notes import Log
from lfdr_bridge.data.inputs import per_feature, vector
from lfdr_bridge.data.statistics import Statistics, Wording, assemble
from lfdr_bridge.families.base import Family
from lfdr_bridge.families.guarded import UserFamily

DensityFunction = Callable[..., ArrayLike]

# Densities below this count as underflow: near 1e-308, floats begin to lose digits.
_SMALLEST = 1e-290
_HALVINGS, _BISECTIONS = 340, 30


class Density(Family):
    """The data are the statistic, its log density under the null, and df if there is one."""

    def __init__(self, function: DensityFunction, largest_ncp: float, d0: float) -> None:
        self._function, self._largest_ncp, self.d0 = function, largest_ncp, d0
        try:
            inspect.signature(function).bind(0.0, ncp=0.0)
            self._without_df: dict[str, None] = {}
        except (TypeError, ValueError):
            self._without_df = {"df": None}

    def at(self, ncp: float, x: Floats, *df: Floats) -> Floats:
        """Call the function as the authors do: with a vector `x` and one `ncp`."""
        named = {"df": df[0] if df[0].ndim else float(df[0])} if df else self._without_df
        with np.errstate(all="ignore"):
            density = np.asarray(self._function(x.copy(), **named, ncp=ncp), dtype=float)
        if density.shape != x.shape:
            raise InputError(
                f"dFUN returned shape {density.shape} for {counted(len(x), 'value')} of x. "
                "Return a density for each."
            )
        if (bad := ~(density >= 0)).any():
            raise InputError(
                f"dFUN returned {density[bad][0]:.6g} for x = {x[bad][0]:.6g} at ncp = {ncp:.6g}. "
                "Return a density, not its logarithm, and check df."
            )
        return density

    def log_lr(self, theta: Floats, *data: Floats) -> Floats:
        shape = np.broadcast(theta, *data).shape
        ncp, x, log_null = (np.broadcast_to(each, shape).ravel() for each in (theta, *data[:2]))
        df = [np.broadcast_to(each, shape).ravel() if each.ndim else each for each in data[2:]]
        order, density = np.argsort(ncp, kind="stable"), np.empty(len(x))
        for rows in np.split(order, np.flatnonzero(np.diff(ncp[order])) + 1):
            density[rows] = self.at(float(ncp[rows[0]]), x[rows], *_take(df, rows))
        return np.asarray(np.log(density) - log_null).reshape(shape)

    def p_value(self, *data: Floats) -> Floats:
        """Return 1: ``dFUN`` gives no tail areas, and LFDR.MLE's results hold no p-values."""
        return np.ones(np.broadcast(*data).shape)

    def reach(self, *data: Floats) -> Floats:
        """Limit the search to ``upper_ncp``, since ``dFUN`` may be undefined beyond it."""
        if np.isinf(self._largest_ncp):
            return super().reach(*data)
        return np.array(self._largest_ncp, dtype=float)


def from_density(
    function: DensityFunction, x: ArrayLike, df: ArrayLike | None, largest_ncp: float, d0: float
) -> Statistics:
    """Use statistics whose density is ``function(x, df=df, ncp=θ)``, with the null at `d0`."""
    if not callable(function):
        raise InputError(f"dFUN is {function!r}. Pass a function, called as dFUN(x, df=, ncp=).")
    family, given = Density(function, largest_ncp, d0), vector("x", x)
    columns = [] if df is None else [per_feature("df", df, given).values]
    present = np.isfinite(given.values) & ~np.isnan(sum(columns))
    used, null = given.values.copy(), np.full(len(present), np.nan)
    null[present] = family.at(d0, used[present], *_take(columns, present))
    if (far := (null < _SMALLEST) & (used > 0)).any():
        used[far] = _last_before_underflow(family, used[far], _take(columns, far))
        null[far] = family.at(d0, used[far], *_take(columns, far))
    undefined, log = (null < _SMALLEST) | np.isinf(null), Log()
    if len(lowered := given.features[far & ~undefined]):
        log.warning(
            f"dFUN underflows at ncp = {d0:g} for {counted(len(lowered), 'feature')} "
            f"({listing(lowered)}). Each counts as the largest x at which it does not, which "
            "understates its effect. lfdr_bridge.from_family works in logarithms and avoids this."
        )
    data = (used, np.log(np.where(undefined, 1, null)), *columns)
    reason = f"a density of 0 or infinity at ncp = {d0:g}; check x against dFUN's range"
    left_out = [(undefined, reason)]
    wording = Wording("x", "Each feature had a statistic with the density dFUN.")
    return assemble(
        given, UserFamily(family), data, wording, left_out=left_out, notes=log.notes, directed=False
    )


def _last_before_underflow(family: Density, x: Floats, df: list[Floats]) -> Floats:
    """Bisect for the largest value below x whose null density does not underflow; x if none."""

    def representable(values: Floats) -> Bools:
        return family.at(family.d0, values, *df) >= _SMALLEST

    low = x
    for _ in range(_HALVINGS):
        if (found := representable(low)).all():
            break
        low = np.where(found, low, low / 2)
    high = 2 * low
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        inside = representable(middle)
        low, high = np.where(inside, middle, low), np.where(inside, high, middle)
    return np.where(found, low, x)


def _take(columns: list[Floats], rows: ArrayLike) -> list[Floats]:
    return [column[np.asarray(rows)] if column.ndim else column for column in columns]
