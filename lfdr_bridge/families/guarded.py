"""A user's family, with every answer checked before a fit can rest on it."""

from collections.abc import Callable
from typing import Any

import numpy as np

from lfdr_bridge._arrays import Bools, Floats
from lfdr_bridge._errors import InputError
from lfdr_bridge.families.base import Family

# A finite stand-in for log 0: a left-out feature has weight 0, and 0 × −inf would be NaN.
_LOG_ZERO = -1e30


class UserFamily(Family):
    """Passes calls on to `family`, and raises `InputError` for an answer that cannot be right."""

    def __init__(self, family: Family) -> None:
        self._family = family
        self.name = type(family).__name__
        self.signed, self.smooth = bool(family.signed), bool(family.smooth)

    def log_lr(self, theta: Floats, *data: Floats) -> Floats:
        return np.maximum(self._log_lr(theta, *data), _LOG_ZERO)

    def derivatives(self, theta: Floats, *data: Floats) -> tuple[Floats, Floats, Floats]:
        if self._defines("derivatives"):
            value, slope, curvature = self._own_derivatives(theta, *data)
        else:
            with np.errstate(invalid="ignore"):
                value, slope, curvature = self._differences(self._log_lr, theta, *data)
        # Where LR is 0, or too near it to differentiate, θ has overshot the feature's maximum.
        # Give the slope the sign that leads the search back towards θ = 0.
        vanished = ~(np.isfinite(slope) & np.isfinite(curvature) & (value > _LOG_ZERO))
        slope = np.where(vanished, -np.sign(theta) / self.standard_error(*data), slope)
        return np.maximum(value, _LOG_ZERO), slope, np.where(vanished, 0, curvature)

    def p_value(self, *data: Floats) -> Floats:
        p = self._shaped("p_value", _call(self._family.p_value, *data), data)
        self._refuse("p_value", ~((p >= 0) & (p <= 1)), p, data, "Return a number in [0, 1].")
        return p

    def standard_error(self, *data: Floats) -> Floats:
        error = self._one_or_each("standard_error", data)
        bad = ~(np.isfinite(error) & (error > 0))
        self._refuse("standard_error", bad, error, data, "Return a finite, positive number.")
        return error

    def reach(self, *data: Floats) -> Floats:
        if not self._defines("reach"):
            return super().reach(*data)
        reach = self._one_or_each("reach", data)
        bad = ~(np.isfinite(reach) & (reach >= 0))
        self._refuse("reach", bad, reach, data, "Return a finite bound on |theta|.")
        return reach

    def _unguarded(self) -> Family:
        return self._family

    def _defines(self, method: str) -> bool:
        return getattr(type(self._family), method) is not getattr(Family, method)

    def _log_lr(self, theta: Floats, *data: Floats) -> Floats:
        return self._log_ratio("log_lr", _call(self._family.log_lr, theta, *data), theta, data)

    def _own_derivatives(self, theta: Floats, *data: Floats) -> tuple[Floats, Floats, Floats]:
        answer = _call(self._family.derivatives, theta, *data)
        if not isinstance(answer, tuple | list) or len(answer) != 3:
            raise InputError(
                f"{self.name}.derivatives did not return three arrays. Return log_lr and its "
                "first two derivatives in theta."
            )
        value = self._log_ratio("derivatives", answer[0], theta, data)
        slope, curvature = (self._shaped("derivatives", x, (theta, *data)) for x in answer[1:])
        for part in (slope, curvature):
            bad = ~np.isfinite(part) & np.isfinite(value)
            self._refuse("derivatives", bad, part, data, "Return finite derivatives.", theta)
        return value, slope, curvature

    def _log_ratio(
        self, method: str, answer: Any, theta: Floats, data: tuple[Floats, ...]
    ) -> Floats:
        value = self._shaped(method, answer, (theta, *data))
        remedy = "Work in logarithms throughout; only a ratio of 0 may be infinite, as -inf."
        self._refuse(method, ~(value < np.inf), value, data, remedy, theta)
        return value

    def _one_or_each(self, method: str, data: tuple[Floats, ...]) -> Floats:
        answer = _call(getattr(self._family, method), *data)
        if np.ndim(answer) == 0:
            answer = np.full(np.broadcast(*data).shape, answer)
        return self._shaped(method, answer, data)

    def _shaped(self, method: str, answer: Any, arguments: tuple[Floats, ...]) -> Floats:
        values, shape = np.asarray(answer), np.broadcast(*arguments).shape
        if values.dtype.kind not in "fiu":
            raise InputError(
                f"{self.name}.{method} returned a {type(answer).__name__} that does not hold real "
                "numbers. Return an array of floats."
            )
        if values.shape != shape:
            raise InputError(
                f"{self.name}.{method} returned shape {values.shape}, but its arguments broadcast "
                f"to {shape}. Compute element by element, as NumPy's functions do."
            )
        return values.astype(float)

    def _refuse(
        self,
        method: str,
        bad: Bools,
        values: Floats,
        data: tuple[Floats, ...],
        remedy: str,
        theta: Floats | None = None,
    ) -> None:
        if not bad.any():
            return

        def first(array: Floats) -> str:
            return f"{np.broadcast_to(array, bad.shape)[bad][0]:.6g}"

        at = "" if theta is None else f" at theta = {first(theta)}"
        raise InputError(
            f"{self.name}.{method} returned {first(values)} for the statistic "
            f"{first(data[0])}{at}. {remedy}"
        )


def _call(method: Callable[..., Any], *arguments: Floats) -> Any:
    """Call a user's method on read-only views. Our checks replace NumPy's warnings."""
    with np.errstate(all="ignore"):
        return method(*(np.broadcast_to(each, np.shape(each)) for each in arguments))
