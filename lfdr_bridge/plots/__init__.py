"""The paper's three figures, and plots of the data, fit and effects. This loads matplotlib.

Each function draws on `ax`, or else on a new pyplot figure, and returns what it drew on. Given an
`ax`, none imports pyplot, so they suit servers and threads.
"""

from lfdr_bridge.plots._bias import bias
from lfdr_bridge.plots._forest import effects
from lfdr_bridge.plots._intervals import intervals
from lfdr_bridge.plots._measurements import measurements
from lfdr_bridge.plots._mixture import mixture
from lfdr_bridge.plots._p_values import p_values
from lfdr_bridge.plots._scatter import lfdr_against_p, volcano

__all__ = [
    "bias",
    "effects",
    "intervals",
    "lfdr_against_p",
    "measurements",
    "mixture",
    "p_values",
    "volcano",
]
