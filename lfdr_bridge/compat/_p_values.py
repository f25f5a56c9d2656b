"""Checking and ranking p-values, and returning results in the order and form of the input."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lfdr_bridge._arrays import Floats
from lfdr_bridge._errors import InputError
from lfdr_bridge.data.computed import p_values
from lfdr_bridge.data.inputs import Numbers, vector
from lfdr_bridge.estimators.ranking import Ranking


def like_input(values: Any, given: Numbers, name: str) -> Any:
    """Return a Series with the input's index if the input had one, and else the array."""
    return pd.Series(values, index=given.features, name=name) if given.labelled else values


class PValues:
    """Checked p-values, and the ranking of those that are not missing."""

    def __init__(self, name: str, p: ArrayLike, *, strict: bool = False) -> None:
        self.given = p_values(name, p)
        self.present = ~np.isnan(self.given.values)
        self._complete = bool(self.present.all())
        self.ranking = Ranking(self.given.values[slice(None) if self._complete else self.present])
        if strict:
            raw = vector(name, p)
            raw.refuse(raw.values > 1, "which R refuses", "Leave out strict to take it as 1.")
            if not len(self.ranking):
                raise InputError(f"{name} holds no p-value, so R stops. Pass at least two.")

    def restored(self, ranked: Floats, name: str) -> Any:
        """Put values that follow the ranking in the input's order and form."""
        values = self.ranking.in_input_order(ranked)
        if not self._complete:
            values, present = np.full(len(self.present), np.nan), values
            values[self.present] = present
        return like_input(values, self.given, name)
