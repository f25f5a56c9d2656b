"""Which samples are compared, and what a test made of their measurements."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from lfdr_bridge._arrays import Floats, Ints
from lfdr_bridge.data.transforms import UNTRANSFORMED, Transform


@dataclass(frozen=True, eq=False)
class Design:
    """The samples of a comparison. `groups` gives each one's place in `group_names`.

    The treatment comes before the control. If `paired`, the two list their pairs in one order.
    """

    samples: "pd.Index[Any]"
    groups: Ints
    group_names: tuple[str, ...] = ("treatment", "control")
    paired: bool = False


@dataclass(frozen=True, eq=False)
class Measurements:
    """The values that were tested, after the transform, with a row for every feature.

    `residuals` has a column per sample, or per pair, and NaN where a value is missing.
    """

    design: Design
    values: Floats
    standard_error: Floats
    residuals: Floats
    transform: Transform = UNTRANSFORMED
