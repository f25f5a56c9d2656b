"""The rules by which ``analyze`` chooses. docs/analyze.md has the measurements behind them."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from lfdr_bridge._errors import InputError, counted, option
from lfdr_bridge._notes import Log, showing_facts, silenced
from lfdr_bridge.data.comparison import from_study
from lfdr_bridge.data.design import Measurements
from lfdr_bridge.data.group_tests.moderated import ENOUGH_FEATURES
from lfdr_bridge.data.group_tests.registry import known_test
from lfdr_bridge.data.group_tests.student import unequal_variances
from lfdr_bridge.data.scale import signs_of_raw_amounts
from lfdr_bridge.data.statistics import Reduction, Statistics, reduction_of
from lfdr_bridge.data.study import Study
from lfdr_bridge.data.transforms import transform_named
from lfdr_bridge.estimators.registry import method_names

# Beyond this many features, panel and the credible intervals can take minutes.
MOST_FEATURES = 100_000
# The shuffles fit about this many features in all. A class costs as much as some more features.
_SHUFFLED_FEATURES, _CLASS_COST = 3_800, 30
_MOST_SHUFFLES, _FEWEST_SHUFFLES, _MOST_TO_SHUFFLE = 100, 20, 1_000
_ASKED = "you asked for it"


@dataclass
class Choices:
    """The options that were settled, a sentence on each, and the doubts that came up."""

    values: dict[str, str] = field(default_factory=dict)
    sentences: list[str] = field(default_factory=list)
    doubts: Log = field(default_factory=Log)

    def settle(self, name: str, value: str, reason: str) -> str:
        """Record a choice, and return it."""
        self.values[name] = value
        self.sentences.append(f"{name.capitalize()}: {value}, as {reason}.")
        return value

    def from_study(
        self, study: Study, *, transform: str | None = None, test: str | None = None, **design: Any
    ) -> Statistics:
        """Choose the transform and the test, unless they are given, and test the study."""
        if transform is None:
            transform = self.settle("transform", *self._transform(_trial(study, design)))
        else:
            transform = self.settle("transform", transform_named(transform).name, _ASKED)
        design["transform"] = transform
        if test is None:
            test = self.settle("test", *self._test(_trial(study, design)))
        else:
            test = self.settle("test", known_test(test), _ASKED)
        return from_study(study, test=test, **design)

    def method(self, statistics: Statistics, given: str | None) -> str:
        """Choose the estimator, unless it is given."""
        reduction = reduction_of(statistics)
        if given is not None:
            return self.settle("method", method_names([given])[0], _ASKED)
        if not reduction.directed:
            reason = "it errs least; without signs, it gives the estimates of bayes and no effects"
        elif len(reduction.data) > MOST_FEATURES:
            slow = f"{option('method', 'panel')} is slow beyond {MOST_FEATURES:,} features"
            return self.settle("method", "bayes", slow)
        elif reduction.measurements is None:
            reason = "it errs least, and uses the signs of the statistics"
        else:
            reason = "it errs least, and allows for the features' correlation"
        return self.settle("method", "panel", reason)

    def _transform(self, trial: Reduction) -> tuple[str, str]:
        measurements = _measurements(trial)
        values = measurements.values
        signs = " and ".join(signs_of_raw_amounts(values, measurements.design.groups))
        negative, zeros = int((values < 0).sum()), int((values == 0).sum())
        if signs and not negative and not zeros:
            return "log2", f"the values look like raw amounts: {signs}"
        obstacle = (
            counted(negative, "value is", "values are") + " negative"
            if negative
            else counted(zeros, "value is", "values are") + " 0"
        )
        if signs:
            remedies = [] if negative else [f"if 0 stands for 'not detected', {option('na', '0')}"]
            if not measurements.design.omnibus:
                remedies.append(f"to keep all values, {option('transform', 'shifted-log')}")
            remedies.append(f"to accept this scale, {option('transform', 'none')}")
            self.doubts.warning(
                f"The values look like raw amounts ({signs}), but {obstacle}, so no logarithms "
                f"were taken and effects may be missed. Pass one of these: {'; '.join(remedies)}."
            )
            return "none", obstacle
        if negative:
            return "none", f"{obstacle}, unlike raw amounts"
        return "none", "the values show no clear sign of needing logarithms"

    def _test(self, trial: Reduction) -> tuple[str, str]:
        measurements = _measurements(trial)
        design = measurements.design
        values = replace(trial.statistic, values=measurements.values)
        with np.errstate(all="ignore"):
            unequal = unequal_variances(values, design, trial.usable)
        if unequal:
            if not design.covariates:
                return "welch", f"the groups differ {unequal}"
            self.doubts.warning(
                f"The groups differ {unequal}. No test here allows for both that and covariates, "
                f"so the p-values may be wrong. Try {option('test', 'welch')} without them."
            )
        if len(trial.data) < ENOUGH_FEATURES:
            return "student", f"under {ENOUGH_FEATURES} features are too few to share variances"
        return "moderated", "the features are enough to share information on their variances"


def number_of_shuffles(features: int, classes: int) -> int:
    """Return as many shuffles as take a second or two; none, if even a few would take longer."""
    size = features + _CLASS_COST * (classes - 1)
    if not 0 < size <= _MOST_TO_SHUFFLE:
        return 0
    return int(np.clip(_SHUFFLED_FEATURES // size // 10 * 10, _FEWEST_SHUFFLES, _MOST_SHUFFLES))


def _trial(study: Study, design: dict[str, Any]) -> Reduction:
    """Run Student's test in silence, to see the chosen samples. The real run gives the notes."""
    try:
        with silenced(), showing_facts(lambda _: None):
            return reduction_of(from_study(study, **design))
    except InputError:
        pass
    # Fail aloud, so that the user sees what led to the error.
    return reduction_of(from_study(study, **design))


def _measurements(trial: Reduction) -> Measurements:
    assert trial.measurements is not None
    return trial.measurements
