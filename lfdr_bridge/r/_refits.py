"""R's left-out fits in a cross-check: which are made, how long they take, and their progress."""

import sys
import time
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import NamedTuple

import numpy as np

from lfdr_bridge._arrays import Floats, Ints
from lfdr_bridge._errors import InputError, counted, option, option_name, series
from lfdr_bridge._progress import Report, in_tenths, reporting
from lfdr_bridge.data.inputs import whole_number
from lfdr_bridge.estimators.method import InR
from lfdr_bridge.estimators.options import Options
from lfdr_bridge.estimators.reference_class import ReferenceClass
from lfdr_bridge.estimators.registry import METHODS
from lfdr_bridge.families.feature_data import FeatureData
from lfdr_bridge.mixture.model import Scheme
from lfdr_bridge.r._errors import RError
from lfdr_bridge.r._session import Reply, ask_reference

_LABEL = "Left-out fits in R"
_STEP_SECONDS, _LONG_SECONDS = 0.5, 20
_SUGGESTED_SUBSET = 20
# Measured in R, in seconds: a likelihood ratio of each family, a feature's term at one θ with π0
# searched for or held, and the part of a fit that does not grow with the features.
_RATIO_SECONDS = {
    "FoldedT": 2e-5,
    "SignedT": 9e-6,
    "ChiSquare": 1.5e-5,
    "FisherF": 2.5e-5,
    "Counts": 6e-5,
}
_SEARCHED_SECONDS, _HELD_SECONDS, _FIT_SECONDS = 6e-7, 1.5e-7, 0.02
_POLISHING_STEPS = 20


class Subset(NamedTuple):
    """How many features of each reference class get their left-out fits, and the draw's seed."""

    size: int
    seed: int

    def rows(self, features: ReferenceClass) -> Ints:
        """Choose by the statistics alone, never by an estimate, so that no fault can hide itself.

        Half are extreme: the smallest p-value, the highest and the lowest statistic, and the next
        smallest p-values. The rest are drawn from the others.
        """
        if len(features) <= self.size:
            return np.arange(len(features))
        statistic = features.own(features.reduction.statistic.values)
        # The statistic decides among p-values that have underflowed.
        by_p = np.lexsort((-np.abs(statistic), features.p_values()))
        ends = [by_p[0], statistic.argmax(), statistic.argmin()]
        half = max(len(ends), (self.size + 1) // 2)
        extreme = list(dict.fromkeys([*ends, *by_p[:half]]))[: min(half, self.size)]
        others = by_p[~np.isin(by_p, extreme)]
        drawn = np.random.default_rng(self.seed).choice(others, self.size - len(extreme), False)
        return np.sort(np.concatenate([extreme, drawn]))


def checked_subset(size: object, seed: object, methods: Mapping[str, InR]) -> Subset | None:
    """Return the subset asked for, if any. Refuse an option that would change nothing."""
    if size is None:
        if seed is not None:
            raise InputError(
                f"{option_name('seed')} is used only to draw a subset. Add "
                f"{option('subset', _SUGGESTED_SUBSET)}, or leave it out."
            )
        return None
    if not any(in_r.refits for in_r in methods.values()):
        users = [name for name, method in METHODS.items() if method.in_r and method.in_r.refits]
        raise InputError(
            f"{option_name('subset')} is used only by {series(users)}. Name one, or leave it out."
        )
    seed = 0 if seed is None else seed
    return Subset(whole_number("subset", size, least=1), whole_number("seed", seed, least=0))


def forecast(
    classes: list[FeatureData], methods: Mapping[str, InR], options: Options, subset: Subset | None
) -> str | None:
    """Say how long R's fits will take and how to shorten them, or None if they are quick."""
    names = [name for name, in_r in methods.items() if in_r.refits]
    # Methods of one scheme, as MDL and MDL-BBE, share their fits.
    schemes = {scheme_of(options) for name in names if (scheme_of := METHODS[name].scheme_of)}
    costs = [(len(data), *_seconds(data, schemes)) for data in classes] if names else []

    def seconds(most: float) -> float:
        return sum(first + min(size, most) * each for size, first, each in costs)

    most = subset.size if subset else np.inf
    if seconds(most) < _LONG_SECONDS:
        return None
    fitted = counted(int(sum(min(size, most) for size, *_ in costs)), "feature")
    text = (
        f"R will need roughly {_duration(seconds(most))} for {series(names)}: it fits again "
        f"without each of {fitted}."
    )
    for fewer in (_SUGGESTED_SUBSET, _SUGGESTED_SUBSET // 4):
        if seconds(fewer) < 0.7 * seconds(most):
            return (
                f"{text} With {option('subset', fewer)} it checks that many of each reference "
                f"class, the most extreme included, in roughly {_duration(seconds(fewer))}."
            )
    return f"{text} To shorten that, check fewer features or methods."


def _seconds(data: FeatureData, schemes: set[Scheme]) -> tuple[float, float]:
    """Return the time of the table that global_search.R starts with, and of one feature's fits."""
    size, step = len(data), min(0.05, 0.5 / np.sqrt(len(data)))
    farthest = 2 * float(data.reach().max()) / data.unit()
    grid = (30 + 10 * np.arcsinh(max(farthest, 2) / 10) / step) * (1 + data.family.signed)
    ratios = size * _RATIO_SECONDS.get(type(data.family).__name__, 1e-7)
    scans = sum(_SEARCHED_SECONDS if each.refits_pi0 else _HELD_SECONDS for each in schemes)
    polishing = len(schemes) * (_FIT_SECONDS + _POLISHING_STEPS * ratios)
    return grid * ratios, grid * size * scans + polishing


def _duration(seconds: float) -> str:
    for unit, length in (("day", 86400), ("hour", 3600), ("minute", 60)):
        if seconds >= 1.5 * length:
            return counted(int(float(f"{round(seconds / length):.2g}")), unit)
    return counted(max(10, int(round(seconds, -1))), "second")


class Refits:
    """Runs ``r_reference`` a few left-out fits at a time. R keeps its search between the calls.

    Of the features of the input, `fitted` marks those that were left out in turn, and `skipped`
    those that a subset passed over.
    """

    def __init__(self, size: int, subset: Subset | None, total: int, report: Report) -> None:
        self.job = uuid.uuid4().hex
        self.fitted, self.skipped = np.zeros((2, size), bool)
        self._positions = np.arange(size, dtype=float)
        self._subset, self._done, self._total, self._report = subset, 0, total, report

    def ask(self, features: ReferenceClass, arguments: Mapping[str, object], in_r: InR) -> Reply:
        """Return what ``lfdr_estimate`` does with these arguments, with NaN where `skipped`."""
        positions = features.own(self._positions).astype(np.intp)
        step = {"job": self.job, "reference_class": str(positions[0]), **arguments}
        if not in_r.refits:
            return ask_reference("lfdr_step", step)
        rows = self._subset.rows(features) if self._subset else np.arange(len(features))
        self.fitted[positions[rows]] = True
        self.skipped[np.delete(positions, rows)] = True
        found: dict[str, Floats] = {}
        notes: dict[str, None] = {}
        count = 1
        while len(rows):
            now, rows, start = rows[:count], rows[count:], time.monotonic()
            part, warned = ask_reference("lfdr_step", step | {"only": now + 1})
            for name, values in part.items():
                found.setdefault(name, values)[now] = values[now]
            notes |= dict.fromkeys(warned)
            self._done += len(now)
            self._report(self._done, self._total)
            if time.monotonic() - start < _STEP_SECONDS / 2:
                count *= 2
        return Reply(found, tuple(notes))


@contextmanager
def refitting(size: int, subset: Subset | None, total: int, report: Report) -> Iterator[Refits]:
    """Yield the `Refits` of one cross-check, and free R's memory of them afterwards."""
    refits = Refits(size, subset, total, report)
    if total:
        report(0, total)
    try:
        yield refits
    finally:
        with suppress(RError):
            ask_reference("end_job", {"job": refits.job})


@contextmanager
def showing(
    progress: bool | Report | None, warning: str | None, has_fits: bool
) -> Iterator[Report]:
    """Write the `forecast`, and yield a bar on a terminal or else a line at each tenth."""
    stream = None if progress is False else sys.stderr  # A program with no console has none.
    if stream and warning:
        print(warning, file=stream, flush=True)
    if progress is True or (progress is None and warning):
        progress = (stream.isatty() or in_tenths(_LABEL, least=1)) if stream and has_fits else None
    with reporting(progress, _LABEL) as report:
        yield report
