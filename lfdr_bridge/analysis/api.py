"""The front door: `analyze`."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from lfdr_bridge._arrays import Floats
from lfdr_bridge._errors import InputError, counted, option, option_name, shown
from lfdr_bridge._notes import Log, silenced, warn, warnings_of
from lfdr_bridge._progress import Report
from lfdr_bridge.analysis.choices import MOST_FEATURES, Choices, number_of_shuffles
from lfdr_bridge.analysis.result import Analysis
from lfdr_bridge.data.inputs import credible_level, proportion, whole_number
from lfdr_bridge.data.statistics import Statistics, reduction_of
from lfdr_bridge.data.study import Study
from lfdr_bridge.estimators.api import Estimates
from lfdr_bridge.estimators.diagnostics import LOOKS_FILTERED
from lfdr_bridge.estimators.options import USUAL_THRESHOLD
from lfdr_bridge.estimators.ranking import Ranking
from lfdr_bridge.estimators.registry import method_names
from lfdr_bridge.estimators.result import Result, estimation_of
from lfdr_bridge.simulation.shuffle import ShuffleCheck, few_shuffles_note, shuffle_check

PAPERS_METHOD = "mdl-bbe"
# False alarms are too common if chance at half the threshold would give so many this seldom.
_ALARM_P = 0.05
_ALL_DIFFER = (
    "If these are all the features that were measured, check whether the groups' samples differ as "
    "a whole, as in dilution, loading or batch."
)


def analyze(
    study_or_statistics: Study | Statistics,
    treatment: object = None,
    control: object = None,
    *,
    group: str | None = None,
    covariates: str | Iterable[str] = (),
    pair: str | None = None,
    paired: bool | None = None,
    transform: str | None = None,
    test: str | None = None,
    method: str | None = None,
    by: ArrayLike | None = None,
    threshold: float = USUAL_THRESHOLD,
    level: float = 0.95,
    shuffles: int | None = None,
    seed: int = 0,
    progress: bool | Report | None = None,
) -> Analysis:
    """Find the affected features, choosing the transform, the test and the method from the data.

    The choices may improve between releases. For numbers that stay, use the call of `estimate`
    that the result gives as ``repeat``.

    Parameters
    ----------
    study_or_statistics
        A `Study`; or `Statistics`, whose transform and test are then kept.
    treatment, control, group, covariates, pair, paired
        The comparison, as in `from_study`.
    transform
        By default ``"log2"`` if the values look like raw amounts and are all positive, and else
        ``"none"``.
    test
        By default ``"moderated"``; ``"student"`` for under 8 features; ``"welch"`` if the groups
        differ in both size and variance.
    method
        By default ``"panel"``; ``"bayes"`` for more than 100,000 signed statistics.
    by
        Reference classes, as in `estimate`.
    threshold
        The highest LFDR of a discovery.
    level
        The level of the confidence and credible intervals.
    shuffles, seed, progress
        For `shuffle_check`, which needs measurements; 0 shuffles leave it out. By default there
        are 100 for a small panel, fewer for a larger one, and none beyond 1,000 features.

    Returns
    -------
    Analysis
        A table of the features, the discoveries, and what was chosen and why. Print it for a
        summary.

    See Also
    --------
    estimate : Run exactly the method that you name.

    Notes
    -----
    R counterpart: none. The nearest is limma's ``eBayes`` followed by ``qvalue::qvalue``, which
    needs hundreds of tests.

    References
    ----------
    Padilla M, Bickel DR (2012). Estimators of the local false discovery rate designed for small
    numbers of tests. Statistical Applications in Genetics and Molecular Biology 11(5), article 4.

    Smyth GK (2004). Linear models and empirical Bayes methods for assessing differential
    expression in microarray experiments. Statistical Applications in Genetics and Molecular
    Biology 3(1), article 3.

    Stephens M (2017). False discovery rates: a new deal. Biostatistics 18, 275–294.

    Examples
    --------
    >>> from importlib.resources import files
    >>> import lfdr_bridge as lb
    >>> folder = files("lfdr_bridge.examples")
    >>> study = lb.read_study(folder / "measurements.csv", samples=folder / "samples.csv")
    >>> analysis = lb.analyze(study, "patient", "control", shuffles=0)
    >>> analysis.discoveries().index.tolist()[:3]
    ['P03', 'P04', 'P01']
    >>> print(analysis.repeat)
    lb.estimate(lb.from_study(study, 'patient', 'control', transform='none', test='moderated'),
        'panel')
    """
    settings, choices = Settings(method, threshold, level, shuffles, seed), Choices()
    if not isinstance(covariates, str | tuple | None):
        covariates = list(covariates)  # An iterator could be read only once.
    design = {"treatment": treatment, "control": control, "group": group, "pair": pair}
    # An empty list is given: it turns off the covariates that `read_study` was told.
    design |= {"paired": paired, "covariates": None if covariates in ((), "") else covariates}
    design |= {"transform": transform, "test": test}
    given: dict[str, Any] = {name: value for name, value in design.items() if value is not None}
    if isinstance(study_or_statistics, Study):
        statistics = choices.from_study(study_or_statistics, **given)
    elif not isinstance(study_or_statistics, Statistics):
        raise InputError(
            f"analyze got a {type(study_or_statistics).__name__}. Pass measurements as a Study, "
            "or say what the numbers are through from_p, from_t, from_z or from_groups."
        )
    elif given:
        raise InputError(
            f"{option_name(next(iter(given)))} is for a Study, but these are Statistics, which "
            "are tested already. Leave it out, or pass the Study."
        )
    else:
        statistics = study_or_statistics
    return analysis_of(
        statistics, choices, settings, lambda chosen: _call(given, chosen, by), by, progress
    )


@dataclass(frozen=True)
class Settings:
    """The options that apply to any input. They are checked before the work starts."""

    method: str | None
    threshold: float
    level: float
    shuffles: int | None
    seed: int

    def __post_init__(self) -> None:
        if self.method is not None:
            method_names([self.method])
        object.__setattr__(self, "threshold", proportion("threshold", self.threshold))
        object.__setattr__(self, "level", credible_level(self.level))
        if self.shuffles is not None:
            whole_number("shuffles", self.shuffles, least=0)
        whole_number("seed", self.seed, least=0)


def analysis_of(
    statistics: Statistics,
    choices: Choices,
    settings: Settings,
    repeat: Callable[[Mapping[str, str]], str],
    by: ArrayLike | None = None,
    progress: bool | Report | None = None,
) -> Analysis:
    """Estimate and check, and issue the warnings. `repeat` words the chosen options as a call."""
    if settings.shuffles and reduction_of(statistics).measurements is None:
        raise InputError(
            f"{option('shuffles', settings.shuffles)} needs measurements, but these are "
            "statistics. Leave it out, or analyse the measurements."
        )
    method, log = choices.method(statistics, settings.method), choices.doubts
    results = Estimates(statistics, [method, PAPERS_METHOD], by, {}).results
    result, papers = results[method], results[PAPERS_METHOD]
    log.notes += estimation_of(result).notes
    quick = bool(result.lfdr.count() <= MOST_FEATURES)
    table = _table(result, papers, settings.level, choices, quick)
    check, check_sentence = _checked(result, settings, by, progress, log)
    doubts = [text for text in warnings_of(log.notes) if text not in statistics.notes]
    if reduction_of(statistics).measurements is not None:
        doubts = [f"{text} {_ALL_DIFFER}" if LOOKS_FILTERED in text else text for text in doubts]
    warn(dict.fromkeys(doubts))
    return Analysis(
        table=table,
        result=result,
        check=check,
        choices=tuple(choices.sentences),
        notes=tuple(dict.fromkeys([*statistics.notes, *doubts])),
        repeat=repeat(choices.values),
        threshold=settings.threshold,
        level=settings.level,
        _posteriors=quick,
        _papers=papers,
        _check_sentence=check_sentence,
        _papers_sentence=_comparison(result, papers, settings.threshold),
    )


def _table(
    result: Result, papers: Result, level: float, choices: Choices, quick: bool
) -> pd.DataFrame:
    statistics, method = result.statistics, estimation_of(result).method
    if method.has_intervals and not quick:
        choices.sentences.append(
            f"Left out: credible intervals and shrunken effects, which are slow beyond "
            f"{MOST_FEATURES:,} features. The result of estimate has them."
        )
    effect = statistics.effect_interval(level)
    unknown = pd.DataFrame(np.nan, effect.index, ["lower", "upper", "shrunk_effect", "lfsr"])
    interval = result.interval(level) if method.has_intervals and quick else unknown
    shrunk = result.effects(level) if method.has_effects and quick else unknown
    columns = {
        "effect": statistics.effect,
        "effect_lower": effect["lower"],
        "effect_upper": effect["upper"],
        "statistic": statistics.statistic,
        "p_value": statistics.p_value,
        "q_value": _q_values(result),
        "lfdr": result.lfdr,
        "lfdr_lower": interval["lower"],
        "lfdr_upper": interval["upper"],
        "shrunk_effect": shrunk["shrunk_effect"],
        "lfsr": shrunk["lfsr"],
        PAPERS_METHOD: papers.lfdr,
    }
    return pd.DataFrame({name: np.asarray(each) for name, each in columns.items()}, effect.index)


def _q_values(result: Result) -> Floats:
    classes, p = estimation_of(result).classes, reduction_of(result.statistics).p_values
    rankings = [Ranking(p[rows]) for rows in classes.rows.values()]
    return classes.joined([each.adjusted_by_feature for each in rankings])


def _checked(
    result: Result,
    settings: Settings,
    by: ArrayLike | None,
    progress: bool | Report | None,
    log: Log,
) -> tuple[ShuffleCheck | None, str]:
    """Run the shuffle check, or say why not."""
    features, shuffles = int(result.lfdr.count()), settings.shuffles
    if reduction_of(result.statistics).measurements is None:
        return None, "The shuffle check was left out, as it needs measurements."
    if shuffles == 0 or not features:
        return None, "The shuffle check was left out."
    shuffles = shuffles or number_of_shuffles(features, len(estimation_of(result).classes.rows))
    if not shuffles:
        return None, (
            "The shuffle check was left out, as it is slow at this size. To run it, pass "
            f"{option('shuffles', 100)}."
        )
    with silenced():
        check = shuffle_check(
            result.statistics,
            result.method,
            shuffles=shuffles,
            seed=settings.seed,
            threshold=settings.threshold,
            by=by,
            progress=progress,
        )
    if not settings.shuffles:  # The user did not choose their number, and the sentence states it.
        notes = tuple(note for note in check.notes if note != few_shuffles_note(shuffles))
        check = replace(check, notes=notes)
    # With our own choices the notes only say that the check is coarse, as its sentence does.
    for note in check.notes if settings.shuffles or settings.method else ():
        log.warning(note)
    rate = check.false_alarm_rate
    if rate > 0:
        alarms = round(rate * check.shuffles)
        if special.bdtrc(alarms - 1, check.shuffles, settings.threshold / 2) < _ALARM_P:
            log.warning(
                f"With the effects taken out, {rate:.0%} of the shuffles still gave a discovery, "
                "so the LFDRs are too low for these data. Look for outlying samples, a batch to "
                "adjust for or a need of logarithms, and confirm the discoveries in new samples."
            )
    return check, str(check)


def _comparison(result: Result, papers: Result, threshold: float) -> str:
    """Say what bears on reading MDL-BBE's column."""
    ours, theirs = (each.lfdr.to_numpy() <= threshold for each in (result, papers))
    found = counted(int(theirs.sum()), "discovery", "discoveries")
    text = f"For comparison, the paper's {PAPERS_METHOD} gives {found}"
    if result.method == papers.method:
        return f"{text}; it understates how many are false."
    if (theirs & ~ours).any():
        text += f", {(theirs & ~ours).sum():,} of them its own; it understates how many are false"
    usable, classes = reduction_of(result.statistics).usable, estimation_of(result).classes.rows
    tested = ours[usable]
    if any(tested[rows].mean() > 0.5 for rows in classes.values()):
        text += "; it cannot find more than half of the features"
    return f"{text}."


def _call(given: Mapping[str, object], chosen: Mapping[str, str], by: object) -> str:
    """Write the call of `estimate`, in terms of `study` or `statistics`, and `by`."""
    options = {**given, **chosen}
    method, source = options.pop("method"), "statistics"
    if options:
        groups = [shown(options.pop(name)) for name in ("treatment", "control") if name in options]
        keywords = [f"{name}={shown(value)}" for name, value in options.items()]
        source = f"lb.from_study({', '.join(['study', *groups, *keywords])})"
    classes = "" if by is None else f", by={shown(by) if isinstance(by, str) else 'by'}"
    return f"lb.estimate({source}, {method!r}{classes})"
