"""A methods paragraph to paste into a paper. It states only what the results show."""

import platform
from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy

from lfdr_bridge._arrays import Floats
from lfdr_bridge._errors import counted, series
from lfdr_bridge._version import __version__
from lfdr_bridge.data.design import Measurements
from lfdr_bridge.data.statistics import Reduction, reduction_of
from lfdr_bridge.estimators.method import Method
from lfdr_bridge.estimators.panel.correlation import shows_correlation
from lfdr_bridge.estimators.result import Result, estimation_of
from lfdr_bridge.families.base import INFINITE_DF
from lfdr_bridge.plots._effects import contrast_of
from lfdr_bridge.report.contents import Contents
from lfdr_bridge.simulation.shuffle import ShuffleCheck


class Methods(NamedTuple):
    """The paragraph and the works that it cites."""

    paragraph: str
    references: list[str]


def methods(contents: Contents, check: ShuffleCheck | None = None) -> Methods:
    """Describe the test, each estimator, the settings and the software."""
    reduction = reduction_of(contents.statistics)
    model = reduction.wording.likelihood or reduction.data.family._likelihood
    used = [_as_run(result) for result in contents.results.values()]
    with_likelihood = any(method.uses_likelihood for method in used)
    measurements = reduction.measurements
    sentences = [
        _groups(measurements) if measurements else "",
        measurements.transform.sentence if measurements else "",
        _test(reduction),
        _effects(contents),
        _estimation(contents),
        _dependence(contents),
        *(_description(contents, label) for label in contents.results),
        f"The likelihood was that of {model}." if with_likelihood else "",
        f"Features with an LFDR of at most {contents.threshold:g} by {contents.lead_label} were "
        "called discoveries, and the expected number of false discoveries was estimated by the "
        "sum of their LFDRs.",
        _shuffling(check),
        f"The analysis used lfdr-bridge {__version__} (Python {platform.python_version()}, NumPy "
        f"{np.__version__}, SciPy {scipy.__version__}, pandas {pd.__version__}).",
    ]
    paragraph = " ".join(filter(None, sentences))
    works = {*reduction.wording.references, *(work for each in used for work in each.references)}
    return Methods(paragraph, sorted(work.entry for work in works if work.cited in paragraph))


def _as_run(result: Result) -> Method:
    """Return the method that gave the estimates, which may stand in for the one named."""
    method = estimation_of(result).method
    return method if reduction_of(result.statistics).directed else method.without_signs or method


def _shuffling(check: ShuffleCheck | None) -> str:
    if check is None or np.isnan(check.false_alarm_rate):
        return ""
    return (
        "As a check, the effects were taken out and the analysis was repeated on "
        f"{counted(check.shuffles, 'shuffle')} of the samples, of which "
        f"{round(check.false_alarm_rate * check.shuffles):,} gave any discovery."
    )


def _groups(measurements: Measurements) -> str:
    design = measurements.design
    sizes = np.bincount(design.groups, minlength=len(design.group_names)).tolist()
    groups = series(
        [
            f"{name} ({counted(n, 'sample')})"
            for name, n in zip(design.group_names, sizes, strict=True)
        ]
    )
    matched = counted(sizes[0], "matched set" if len(sizes) > 2 else "pair")
    text = f"The groups were {groups}{f', in {matched}' if design.paired else ''}."
    if np.isnan(measurements.values).any():
        kept = "complete pairs" if design.paired and not design.omnibus else "values that it had"
        text += f" Where values were missing, a feature was tested on the {kept}."
    return text


def _effects(contents: Contents) -> str:
    reduction, contrast = reduction_of(contents.statistics), contrast_of(contents.statistics)
    if contrast is None or not len(reduction.data):
        return ""
    text = (
        f"Each effect ({contrast.treatment} minus {contrast.control}) was given a "
        f"{100 * contents.level:g}% confidence interval, not adjusted for multiplicity"
    )
    if contrast.transform.base is None:
        return f"{text}."
    ratio = "ratio of the shifted values" if contrast.transform.shifted else "fold change"
    direction = f"{contrast.treatment} over {contrast.control}"
    return f"{text}, and was transformed back to a {ratio} ({direction})."


def _test(reduction: Reduction) -> str:
    if reduction.measurements is not None and not len(reduction.data):
        return "No feature had the values that the test needs."
    test, (_, *parameters) = reduction.wording.test, reduction.data.data
    return test.replace("{df}", _degrees(*parameters), 1) if "{df}" in test else test


def _degrees(*columns: Floats) -> str:
    if not columns or not all(column.size and np.isfinite(column).all() for column in columns):
        return ""
    spans = [
        " to ".join(
            dict.fromkeys(
                "∞" if df >= INFINITE_DF else f"{round(float(df), 2):g}"
                for df in (c.min(), c.max())
            )
        )
        for c in columns
    ]
    return f" on {series(spans)} degree{'' if spans == ['1'] else 's'} of freedom"


def _estimation(contents: Contents) -> str:
    total, estimated = len(contents.statistics), int(contents.lead.lfdr.count())
    features = counted(total, "feature")
    scope = features if estimated == total else f"{estimated:,} of {features}"
    independent = "" if _dependence(contents) else ", assuming independent features"
    return (
        "The local false discovery rate (LFDR), the probability that a feature is unaffected, was "
        f"estimated for {scope}{_within_classes(contents.lead)}{independent}."
    )


def _dependence(contents: Contents) -> str:
    """Say which methods allowed for correlation; nothing if none did."""
    used = {label: _used_correlation(each) for label, each in contents.results.items()}
    if not (allowed := [label for label in used if any(used[label])]):
        return ""
    text = f"{series(allowed)} allowed for correlation between the features"
    if not all(all(used[label]) for label in allowed):
        text += ", except in classes too small to show it"
    others = [label for label in used if label not in allowed]
    return f"{text}; {series(others)} took them to be independent." if others else f"{text}."


def _used_correlation(result: Result) -> list[bool]:
    """Return, for each reference class, whether the estimates rest on its residuals."""
    reduction = reduction_of(result.statistics)
    if not _as_run(result).models_correlation or reduction.measurements is None:
        return []
    df, features = reduction.measurements.design.residual_df, np.arange(len(reduction.data))
    classes = estimation_of(result).classes.rows.values()
    return [shows_correlation(len(features[rows]), df) for rows in classes]


def _within_classes(result: Result) -> str:
    classes = estimation_of(result).classes
    count = counted(len(classes.rows), "reference class", "reference classes")
    return f", separately within {count}" if classes.named else ""


def _description(contents: Contents, label: str) -> str:
    result = contents.results[label]
    estimation = estimation_of(result)
    method, options = _as_run(result), estimation.options
    phrases = {
        each.name: each.phrase(options.get(each.name, each.default))
        for each in method.options
        if f"{{{each.name}}}" in method.sentence
    }
    text = method.sentence.format(level=f"{100 * contents.level:g}%", **phrases)
    if method.has_intervals and not contents.posteriors:
        text += " Only its LFDRs are reported here."
    if given := [f"{name} = {value}" for name, value in options.items() if name not in phrases]:
        text += f" Its settings were {series(given)}."
    if (apart := _within_classes(result)) != _within_classes(contents.lead):
        text += f" It was applied to the features{apart or ' all together'}."
    usual = estimation.method.label
    if method is not estimation.method:
        text = f"had no signs to use, and so gave the estimates of {method.label}, which {text}"
    return f"{label} {text}" if label == usual else f"For “{label}”, {usual} {text}"
