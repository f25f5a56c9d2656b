"""How the effects of two groups are named and scaled, in the plots and in the report."""

from typing import NamedTuple

from lfdr_bridge.data.statistics import Statistics, reduction_of
from lfdr_bridge.data.transforms import Transform

_LONGEST_NAME = 16


class Contrast(NamedTuple):
    """The two groups whose difference is the effect, and the scale on which it was taken."""

    treatment: str
    control: str
    transform: Transform

    @property
    def difference(self) -> str:
        """The direction of the effect, short enough for a label."""
        return " − ".join(self._short_names())

    @property
    def ratio(self) -> str:
        """The direction of the fold change, short enough for a label."""
        return " / ".join(self._short_names())

    @property
    def ratio_name(self) -> str:
        """A shift draws each ratio toward 1, so that it is not the measurements' fold change."""
        return "Ratio of shifted values" if self.transform.shifted else "Fold change"

    def _short_names(self) -> list[str]:
        """Cut the middle of a long name, unless the two could then not be told apart."""
        half, names = _LONGEST_NAME // 2, [self.treatment, self.control]
        short = [n if len(n) <= _LONGEST_NAME else f"{n[:half]}…{n[1 - half :]}" for n in names]
        return short if short[0] != short[1] else names


def contrast_of(statistics: Statistics) -> Contrast | None:
    """Return None unless the statistics come from the measurements of two groups."""
    reduction = reduction_of(statistics)
    if reduction.measurements is None or reduction.effect is None:
        return None
    treatment, control = reduction.measurements.design.group_names
    return Contrast(treatment, control, reduction.measurements.transform)
