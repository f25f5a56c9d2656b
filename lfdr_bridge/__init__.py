"""Local false discovery rates for small numbers of tests (Padilla and Bickel 2012).

The public interface is what this module and its documented submodules list in ``__all__``.
"""

import importlib as _importlib
import importlib.util as _importlib_util
import threading as _threading
import typing as _typing

from lfdr_bridge._errors import InputError, LfdrWarning
from lfdr_bridge._version import __version__

# Each name is imported on first use, so that the command's help needs no NumPy, SciPy or pandas.
_NAMES_IN = {
    "analysis.api": ["analyze"],
    "analysis.result": ["Analysis"],
    "data.comparison": ["from_study"],
    "data.computed": ["from_chi2", "from_f", "from_p", "from_t", "from_z"],
    "data.counts": ["from_counts"],
    "data.custom": ["from_family"],
    "data.groups": ["from_groups"],
    "data.statistics": ["Statistics"],
    "data.study": ["Study"],
    "data.transforms": ["shifted_log"],
    "estimators.api": ["compare", "estimate"],
    "estimators.bayes.prior": ["Prior"],
    "estimators.information": ["discrimination", "regret"],
    "estimators.result": ["Result"],
    "examples": ["example_groups"],
    "families.base": ["Family"],
    "io.read": ["read_table"],
    "io.read_statistics": ["read_statistics"],
    "io.read_study": ["read_study"],
    "io.write.api": ["write_table"],
    "report.page": ["write_report"],
    "simulation.api": ["simulate"],
    "simulation.scoring": ["summarize_bias"],
    "simulation.shuffle": ["ShuffleCheck", "shuffle_check"],
}
_SUBMODULES = ("compat", "plots", "r")
# Two threads that enter a package by different modules could each find the other's half loaded.
_IMPORTING = _threading.RLock()

if _typing.TYPE_CHECKING:
    from lfdr_bridge import compat as compat
    from lfdr_bridge import plots as plots
    from lfdr_bridge import r as r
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
else:
    # Hidden from type checkers, which would otherwise accept any misspelt name.
    def __getattr__(name: str) -> object:
        home = next((module for module, names in _NAMES_IN.items() if name in names), None)
        module = f"{__name__}.{home or name}"
        public = name.isidentifier() and not name.startswith("_")
        if not (home or (public and _importlib_util.find_spec(module))):
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        with _IMPORTING:
            found = _importlib.import_module(module)
        return globals().setdefault(name, getattr(found, name) if home else found)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__, *_SUBMODULES})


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
