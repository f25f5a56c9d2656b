"""Local false discovery rates for small numbers of tests (Padilla and Bickel 2012).

The public interface is what this module and its documented submodules list in ``__all__``.
"""

import importlib as _importlib
import typing as _typing

from lfdr_bridge._errors import InputError, LfdrWarning
from lfdr_bridge._version import __version__
from lfdr_bridge.analysis.api import analyze
from lfdr_bridge.analysis.result import Analysis
from lfdr_bridge.data.comparison import from_study
from lfdr_bridge.data.computed import from_chi2, from_f, from_p, from_t, from_z
from lfdr_bridge.data.counts import from_counts
from lfdr_bridge.data.custom import from_family
from lfdr_bridge.data.groups import from_groups
from lfdr_bridge.data.statistics import Statistics
from lfdr_bridge.data.study import Study
from lfdr_bridge.data.transforms import shifted_log
from lfdr_bridge.estimators.api import compare, estimate
from lfdr_bridge.estimators.bayes.prior import Prior
from lfdr_bridge.estimators.information import discrimination, regret
from lfdr_bridge.estimators.result import Result
from lfdr_bridge.examples import example_groups
from lfdr_bridge.families.base import Family
from lfdr_bridge.io.read import read_table
from lfdr_bridge.io.read_statistics import read_statistics
from lfdr_bridge.io.read_study import read_study
from lfdr_bridge.io.write.api import write_table
from lfdr_bridge.report.page import write_report
from lfdr_bridge.simulation.api import simulate
from lfdr_bridge.simulation.scoring import summarize_bias
from lfdr_bridge.simulation.shuffle import ShuffleCheck, shuffle_check

# Loaded on first use, so that importing the package stays quick.
_SUBMODULES = ("compat", "plots", "r")

if _typing.TYPE_CHECKING:
    from lfdr_bridge import compat as compat
    from lfdr_bridge import plots as plots
    from lfdr_bridge import r as r
else:
    # Hidden from type checkers, which would otherwise accept any misspelt name.
    def __getattr__(name: str) -> object:
        if name not in _SUBMODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return _importlib.import_module(f"{__name__}.{name}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *_SUBMODULES})


__all__ = [
    "Analysis",
    "Family",
    "InputError",
    "LfdrWarning",
    "Prior",
    "Result",
    "ShuffleCheck",
    "Statistics",
    "Study",
    "__version__",
    "analyze",
    "compare",
    "discrimination",
    "estimate",
    "example_groups",
    "from_chi2",
    "from_counts",
    "from_f",
    "from_family",
    "from_groups",
    "from_p",
    "from_study",
    "from_t",
    "from_z",
    "read_statistics",
    "read_study",
    "read_table",
    "regret",
    "shifted_log",
    "shuffle_check",
    "simulate",
    "summarize_bias",
    "write_report",
    "write_table",
]
