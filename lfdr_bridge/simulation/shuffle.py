"""`shuffle_check`: what a method finds in the user's own noise. `shuffled` makes the data."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from math import isnan, nan

import numpy as np
from numpy.typing import ArrayLike

from lfdr_bridge._arrays import Floats, Ints
from lfdr_bridge._errors import InputError, counted, option_name
from lfdr_bridge._notes import Log, warn, warnings_of
from lfdr_bridge._progress import Report, reporting
from lfdr_bridge.data.inputs import proportion, whole_number
from lfdr_bridge.data.statistics import Statistics, reduction_of
from lfdr_bridge.estimators.api import Estimates
from lfdr_bridge.estimators.classes import Classes
from lfdr_bridge.estimators.options import USUAL_THRESHOLD
from lfdr_bridge.estimators.registry import canonical_name, checked_options
from lfdr_bridge.simulation.shuffled import Arrangements, Shuffler

# Four pairs can be split in 8 ways; groups of two and three, in 10.
_FEWEST_SPLITS, _FEWEST_DF = 8, 2
# With a larger share of failed fits, the others say too little about the rate.
_MOST_FAILED = 0.1
# Fewer shuffles than this cannot tell rates a percentage point apart.
_ENOUGH_SHUFFLES = 100
# Relative: statistics this close differ only by rounding, and count as tied.
_TIED = 1e-9
# The most in a batch, unless one shuffle has more. They bound memory and the wait for progress.
_BATCH_SHUFFLES, _BATCH_FEATURES, _BATCH_VALUES = 100, 2_000, 500_000


@dataclass(frozen=True, kw_only=True)
class ShuffleCheck:
    """What `shuffle_check` found; ``str`` says it in a sentence. NaN marks what could not be had.

    Attributes
    ----------
    false_alarm_rate, mean_discoveries : float
        With the effects taken out: the share of shuffles with any discovery, and the mean number.
    p_value : float
        For the hypothesis that no feature is affected. It does not depend on the method.
    shuffles : int
        The number that were run, less any on which the method stopped.
    method : str
        The method that was checked.
    threshold : float
        The largest LFDR of a discovery.
    notes : tuple of str
        The warnings, each of which was also issued as an `LfdrWarning`.

    Examples
    --------
    >>> import lfdr_bridge as lb
    >>> check = lb.shuffle_check(lb.from_groups(*lb.example_groups()), "bbe1", shuffles=100)
    >>> check.shuffles, round(check.false_alarm_rate, 2)
    (100, 0.06)
    """

    false_alarm_rate: float
    mean_discoveries: float
    p_value: float
    shuffles: int
    method: str
    threshold: float
    notes: tuple[str, ...] = ()

    def __str__(self) -> str:
        if isnan(self.false_alarm_rate):
            reason = f"{self.method} stopped on too many of the shuffles"
            if isnan(self.p_value):
                reason = "there are too few samples to shuffle"
            return f"The rate of false alarms is unknown, because {reason}."
        alarms = round(self.false_alarm_rate * self.shuffles)
        percent = 100 * self.false_alarm_rate
        share = f"{percent:.0f}" if 1 <= percent <= 99 else f"{percent:.4g}"
        found = f"something in {alarms:,} ({share}%)" if alarms else "nothing in any"
        coarse = bool(self.notes) and self.shuffles < _ENOUGH_SHUFFLES
        return (
            "With the effects taken out and the samples shuffled "
            f"{counted(self.shuffles, 'time')}, {self.method} found {found} of the shuffles at an "
            f"LFDR of at most {self.threshold:g}.{' That is only a rough guide.' * coarse}"
        )


def shuffle_check(
    statistics: Statistics,
    method: str = "mdl-bbe",
    *,
    shuffles: int = 200,
    seed: int = 0,
    threshold: float = USUAL_THRESHOLD,
    by: ArrayLike | None = None,
    progress: bool | Report | None = None,
    **options: object,
) -> ShuffleCheck:
    """Count how often a method finds something in your own noise, with the effects taken out.

    Whole samples are shuffled, so the features keep their correlation. Pairs and covariates are
    respected, and the test is run anew each time.

    Parameters
    ----------
    statistics
        From `from_groups` or `from_study`, which keep the measurements.
    method
        The method to check, as in `estimate`.
    shuffles
        How many to run. If the samples have fewer arrangements, each is used once.
    seed
        The same seed gives the same result, in any order of the features.
    threshold
        The largest LFDR of a discovery.
    by
        Reference classes, as in `estimate`.
    progress
        True for a bar, or a function of (done, total).
    **options
        The method's options, as in `estimate`.

    Returns
    -------
    ShuffleCheck
        The rate of false alarms, and a p-value for the hypothesis that no feature is affected.

    Raises
    ------
    InputError
        For statistics without measurements, an unknown method or a bad option.

    Notes
    -----
    R counterpart: none.

    References
    ----------
    Freedman D, Lane D (1983). A nonstochastic interpretation of reported significance levels.
    Journal of Business & Economic Statistics 1, 292–298.

    Phipson B, Smyth GK (2010). Permutation p-values should never be zero. Statistical Applications
    in Genetics and Molecular Biology 9(1), article 39.

    Examples
    --------
    >>> import numpy as np
    >>> import lfdr_bridge as lb
    >>> treatment, control = np.random.default_rng(1).normal(size=(2, 20, 10))
    >>> treatment[:5] += 3
    >>> check = lb.shuffle_check(lb.from_groups(treatment, control), "bbe1", shuffles=100)
    >>> check.shuffles, check.p_value < 0.05
    (100, True)
    """
    reduction, method = reduction_of(statistics), canonical_name(method)
    if (measurements := reduction.measurements) is None:
        raise InputError(
            "A shuffle check needs each sample's measurements, and these statistics have none. "
            "Make them from the measurements, with from_groups or from_study."
        )
    if not reduction.usable.any():
        raise InputError("No feature could be tested, so there is nothing to shuffle.")
    shuffles = whole_number("shuffles", shuffles, least=1)
    rng = np.random.default_rng(whole_number("seed", seed, least=0))
    threshold = proportion("threshold", threshold)
    # Checked now, so that a bad argument is not taken for a method that stops on a shuffle.
    checked_options([method], options, signed=reduction.data.family.signed)
    finder = _Finder(method, options, threshold, Classes(statistics, by))

    log, arrangements = Log(), Arrangements(measurements.design)
    p_value = nan
    df = min(measurements.design.residual_df, np.isfinite(measurements.values).sum(1).max() - 2)
    with reporting(progress, "Shuffles") as report:
        if arrangements.splits < _FEWEST_SPLITS or df < _FEWEST_DF:
            log.warning(
                "There are too few samples to shuffle, so the shuffle check has no result. It "
                "takes groups of two and three, or four pairs, and more with covariates or gaps."
            )
        else:
            orders, shuffler = arrangements.chosen(shuffles, rng), Shuffler(reduction, measurements)
            complete = arrangements.count <= shuffles
            _doubt_resolution(len(orders), arrangements.splits, complete, log)
            null, done = [], 0
            for batch in _batches(orders, measurements.values):
                noise = shuffler.without_effects(batch, rng)
                tested = shuffler.tested(noise)
                null.append(_evidence(tested, len(batch)))
                finder.count(tested, noise, shuffler)
                for _ in batch:
                    done += 1
                    report(done, len(orders))
            others = [
                _evidence(shuffler.tested(shuffler.with_effects(batch)), len(batch))
                for batch in _batches(arrangements.distinct(orders), measurements.values)
            ]
            observed = _evidence(statistics, 1)
            p_value = _p_value(observed, others)
            if not shuffler.exact:  # Two approximations, of which the more cautious counts.
                p_value = max(p_value, _p_value(observed, null))

    counts, failures = finder.counts, finder.failures
    known = bool(counts) and len(failures) <= _MOST_FAILED * (len(counts) + len(failures))
    if failures:
        log.warning(_failure_note(method, counts, failures, known))
    notes = warnings_of(log.notes)
    warn(notes)
    return ShuffleCheck(
        false_alarm_rate=int(np.count_nonzero(counts)) / len(counts) if known else nan,
        mean_discoveries=sum(counts) / len(counts) if known else nan,
        p_value=p_value,
        shuffles=len(counts),
        method=method,
        threshold=threshold,
        notes=notes,
    )


class _Finder:
    """Runs the method, and keeps each shuffle's number of discoveries, or why it stopped."""

    def __init__(
        self, method: str, options: Mapping[str, object], threshold: float, classes: Classes
    ) -> None:
        self._method, self._options, self._threshold = method, options, threshold
        self._classes = len(classes.rows)
        self._class_of = classes.joined([float(number) for number in range(self._classes)])
        self.counts: list[int] = []
        self.failures: list[str] = []

    def count(self, tested: Statistics, shuffled: Floats, shuffler: Shuffler) -> None:
        """Fit a batch of shuffles at once, with each class of each as a reference class."""
        by = np.add.outer(self._classes * np.arange(len(shuffled)), self._class_of)
        try:
            lfdr = Estimates(tested, [self._method], by.ravel(), self._options).table().to_numpy()
        except InputError as error:
            if len(shuffled) == 1:
                self.failures.append(str(error))
            else:  # Find which of them the method stops on.
                for one in shuffled[:, None]:
                    self.count(shuffler.tested(one), one, shuffler)
        else:
            self.counts += (lfdr.reshape(by.shape) <= self._threshold).sum(axis=1).tolist()


def _batches(orders: Ints, values: Floats) -> list[Ints]:
    size = max(
        1, min(_BATCH_FEATURES // len(values), _BATCH_VALUES // values.size, _BATCH_SHUFFLES)
    )
    return [orders[start : start + size] for start in range(0, len(orders), size)]


def _evidence(statistics: Statistics, data_sets: int) -> Floats:
    """Return a row per data set: Tippett's statistic, for one large effect; Fisher's, for many."""
    reduction = reduction_of(statistics)
    surprise = reduction.spread(-np.log(np.maximum(reduction.p_values, np.finfo(float).tiny)))
    surprise = np.nan_to_num(surprise).reshape(data_sets, -1)
    return np.column_stack([surprise.max(axis=1), surprise.sum(axis=1)])


def _p_value(observed: Floats, shuffled: list[Floats]) -> float:
    """Order all data sets by the better of their two ranks, then the other; place the observed."""
    evidence = np.vstack([observed, *shuffled])
    size = len(evidence)
    ranks = [size - np.searchsorted(np.sort(each), each * (1 - _TIED)) for each in evidence.T]
    combined = np.minimum(*ranks) * (size + 1) + np.maximum(*ranks)
    return float(np.mean(combined <= combined[0]))


def _doubt_resolution(shuffles: int, splits: int, complete: bool, log: Log) -> None:
    if splits < _ENOUGH_SHUFFLES:
        used = f"all {shuffles:,} arrangements" if complete else counted(shuffles, "shuffle")
        log.warning(
            f"With so few samples, the groups can be formed in only {splits} ways, so the shuffle "
            f"check is coarse. It used {used}: its rate moves in steps of {1 / shuffles:.1%}, and "
            f"a p-value much below {1 / splits:.2g} is out of reach."
        )
    elif shuffles < _ENOUGH_SHUFFLES:
        log.warning(few_shuffles_note(shuffles))


def few_shuffles_note(shuffles: int) -> str:
    """Word the warning for one who asked for few shuffles."""
    return (
        f"With only {counted(shuffles, 'shuffle')} the check is coarse: its rate moves in "
        f"steps of {1 / shuffles:.1%}. Raise {option_name('shuffles')} to {_ENOUGH_SHUFFLES}."
    )


def _failure_note(method: str, counts: list[int], failures: list[str], known: bool) -> str:
    total, alarms = len(counts) + len(failures), np.count_nonzero(counts)
    outcome = "so its rate of false alarms is unknown"
    if known:
        outcome = (
            "which were left out; with them, the rate of false alarms would lie between "
            f"{alarms / total:.1%} and {(alarms + len(failures)) / total:.1%}"
        )
    return (
        f"{method} stopped on {len(failures):,} of {counted(total, 'shuffle')}, {outcome}. "
        f"The first time, it said: {failures[0]}"
    )
