"""The same calls in real R, through rpy2, and the check that both languages agree.

R starts at the first call, not at import. ``lfdr-bridge doctor`` says what is missing.
"""

from lfdr_bridge.r._assertion import assert_agrees
from lfdr_bridge.r._crosscheck import crosscheck
from lfdr_bridge.r._errors import RError, RUnavailableError, RWarning
from lfdr_bridge.r._estimate import estimate
from lfdr_bridge.r._group_tests import from_groups, from_study
from lfdr_bridge.r._locfdr import locfdr
from lfdr_bridge.r._qvalue import qvalue
from lfdr_bridge.r._report import CrosscheckReport

__all__ = [
    "CrosscheckReport",
    "RError",
    "RUnavailableError",
    "RWarning",
    "assert_agrees",
    "crosscheck",
    "estimate",
    "from_groups",
    "from_study",
    "locfdr",
    "qvalue",
]
