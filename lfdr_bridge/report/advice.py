"""What `analyze` shares with its report. It stands apart so that matplotlib need not load."""

from typing import NamedTuple

import numpy as np

from lfdr_bridge._arrays import Floats
from lfdr_bridge.data.statistics import Statistics, reduction_of
from lfdr_bridge.simulation.shuffle import ShuffleCheck


class Advice(NamedTuple):
    """What `analyze` chose and why, its shuffle check, and the call that repeats it.

    Without `posteriors`, credible intervals and shrunken effects are left out.
    """

    choices: tuple[str, ...]
    check: ShuffleCheck | None
    check_sentence: str
    repeat: str
    posteriors: bool = True


def signs_of(statistics: Statistics, shrunk: Floats | None) -> Floats | None:
    """Return each feature's direction as 1, −1 or 0; None if the statistics have no directions.

    It is that of the shrunken effect, or else of the test's effect, or else of the statistic. They
    can differ, as a shrunken effect allows for the noise that the features share.
    """
    reduction, signs = reduction_of(statistics), np.zeros(len(statistics))
    if not reduction.directed and reduction.effect is None:
        return None
    statistic = reduction.statistic.values if reduction.directed else None
    for values in (shrunk, reduction.effect, statistic):
        if values is not None:
            signs = np.where(signs == 0, np.sign(np.nan_to_num(values)), signs)
    return signs
