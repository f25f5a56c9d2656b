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
from lfdr_bridge.estimators.result import Result, estimation_of
from lfdr_bridge.families.base import INFINITE_DF
from lfdr_bridge.plots._effects import contrast_of
from lfdr_bridge.report.contents import Contents


class Methods(NamedTuple):
    """The paragraph and the works that it cites."""

    paragraph: str
    references: list[str]


def methods(contents: Contents) -> Methods:
    """Describe the test, each estimator, the settings and the software."""
    reduction = reduction_of(contents.statistics)
    model = reduction.wording.likelihood or reduction.data.family._likelihood
    used = [estimation_of(result).method for result in contents.results.values()]
    with_likelihood = any(method.uses_likelihood for method in used)
    measurements = reduction.measurements
    sentences = [
        _groups(measurements) if measurements else "",
        measurements.transform.sentence if measurements else "",
        _test(reduction),
        _effects(contents),
        _estimation(contents),
        *(_description(contents, label) for label in contents.results),
        f"The likelihood was that of {model}." if with_likelihood else "",
        f"Features with an LFDR of at most {contents.threshold:g} by {contents.lead_label} were "
        "called discoveries, and the expected number of false discoveries was estimated by the "
        "sum of their LFDRs.",
        f"The analysis used lfdr-bridge {__version__} (Python {platform.python_version()}, NumPy "
        f"{np.__version__}, SciPy {scipy.__version__}, pandas {pd.__version__}).",
    ]
    paragraph = " ".join(filter(None, sentences))
    works = {*reduction.wording.references, *(work for each in used for work in each.references)}
    return Methods(paragraph, sorted(work.entry for work in works if work.cited in paragraph))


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
    return (
        "The local false discovery rate (LFDR), the probability that a feature is unaffected, was "
        f"estimated for {scope}{_within_classes(contents.lead)}, assuming independent features."
    )


def _within_classes(result: Result) -> str:
    classes = estimation_of(result).classes
    count = counted(len(classes.rows), "reference class", "reference classes")
    return f", separately within {count}" if classes.named else ""


def _description(contents: Contents, label: str) -> str:
    result = contents.results[label]
    estimation = estimation_of(result)
    method, options = estimation.method, estimation.options
    phrases = {
        each.name: each.phrase(options.get(each.name, each.default))
        for each in method.options
        if f"{{{each.name}}}" in method.sentence
    }
    text = method.sentence.format(level=f"{100 * contents.level:g}%", **phrases)
    if given := [f"{name} = {value}" for name, value in options.items() if name not in phrases]:
        text += f" Its settings were {series(given)}."
    if (apart := _within_classes(result)) != _within_classes(contents.lead):
        text += f" It was applied to the features{apart or ' all together'}."
    usual = method.label
    return f"{label} {text}" if label == usual else f"For “{label}”, {usual} {text}"
