"""The table of features, with the methods side by side."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from lfdr_bridge._arrays import Floats, Ints
from lfdr_bridge.data.statistics import reduction_of
from lfdr_bridge.estimators.result import Result
from lfdr_bridge.plots._effects import contrast_of
from lfdr_bridge.report.contents import Contents
from lfdr_bridge.report.text import number, probability

# The limit on LFDRs keeps the page small when there are many methods.
_MOST_ROWS, _MOST_LFDRS = 1000, 6000
# The smallest p-values are always shown, as BBE and MDL-BBE need not give them the lowest LFDRs.
SMALLEST_P_ROWS = 100


class Cell(NamedTuple):
    """`value` is the full number, as JavaScript reads it; None for text or a missing number.

    `detail` is small print after the text, and `direction` is "up", "down" or empty.
    """

    text: str
    value: str | None = None
    found: bool = False
    detail: str = ""
    direction: str = ""


class Column(NamedTuple):
    """A heading, the small print under it, and the cells."""

    heading: str
    detail: str
    cells: list[Cell]
    numeric: bool = True
    leads: bool = False


def columns(contents: Contents) -> list[Column]:
    """Return the columns of the top rows."""
    width = len(contents.results) + 2 * (len(contents.with_intervals) + len(contents.with_effects))
    rows = contents.ranked(
        min(_MOST_ROWS, max(_MOST_LFDRS // width, 2 * SMALLEST_P_ROWS)), SMALLEST_P_ROWS
    )
    return [
        *names(contents, rows),
        *_estimates(contents, rows),
        *_effects(contents, rows),
        *_evidence(contents, rows),
    ]


def names(contents: Contents, rows: Ints) -> Iterable[Column]:
    """Yield the features' names, and their classes if they have any."""
    yield _text("Feature", reduction_of(contents.statistics).features[rows])
    if (classes := contents.class_names(rows)) is not None:
        yield _text("Class", classes)


def effects_note(contents: Contents) -> str:
    """Say how to read the columns of effects, if they come from two groups."""
    if (contrast := contrast_of(contents.statistics)) is None:
        return ""
    note = (
        f"An effect above 0 means higher values in {contrast.treatment} than in {contrast.control}"
    )
    if contrast.transform.base:
        note += f", as does a {contrast.ratio_name.lower()} above 1"
    subject = contrast.ratio_name.lower() if contrast.transform.base else "effect"
    return (
        f"{note}. The {subject}'s confidence interval (CI) holds for its feature alone: it does "
        "not allow for picking the discoveries, whose effects tend to be overestimated. It is "
        "missing or unbounded where a feature has too few distinct values for the level."
    )


def shrinkage_note(contents: Contents) -> str:
    """Say how to read the columns of a method that shrinks the effects."""
    if not contents.with_effects:
        return ""
    note = (
        "The local false sign rate (lfsr) is the probability that an effect is 0 or goes the "
        "other way."
    )
    if not any(_shrunk(contents, each) is not None for each in contents.with_effects.values()):
        return note
    unit = (
        "standard errors"
        if reduction_of(contents.statistics).effect is None
        else "the units of the effect"
    )
    return f"A shrunken effect is in {unit}, and allows for picking the discoveries. {note}"


def _shrunk(contents: Contents, result: Result) -> Floats | None:
    shrunk = result.effects(contents.level)["shrunk_effect"]
    return shrunk.to_numpy() if shrunk.count() else None


def _effects(contents: Contents, rows: Ints) -> Iterable[Column]:
    """Yield the effect and its interval, which follows the fold change if there is one."""
    reduction, contrast = reduction_of(contents.statistics), contrast_of(contents.statistics)
    if reduction.effect is None or reduction.wording.effect_detail is None:
        return
    effect = reduction.effect[rows]
    if contrast is None:
        yield Column("Effect", reduction.wording.effect_detail, _cells(effect))
        return
    ends = contents.statistics.effect_interval(contents.level).to_numpy()[rows].T
    if base := contrast.transform.base:
        yield Column(
            "Effect", "ln ratio" if base == math.e else f"log{base:g} ratio", _cells(effect)
        )
        with np.errstate(over="ignore"):
            effect, ends = base**effect, base**ends
        yield Column(contrast.ratio_name, contrast.ratio, _cells(effect))
    else:
        yield Column("Effect", contrast.difference, _cells(effect))
    for end, values in zip(("Lower", "Upper"), ends, strict=True):
        yield Column(end, f"{100 * contents.level:g}% CI", _cells(values))


def _evidence(contents: Contents, rows: Ints) -> Iterable[Column]:
    statistics = contents.statistics
    reduction = reduction_of(statistics)
    wording = reduction.wording
    if contents.has_statistic:
        detail = "" if wording.statistic == "statistic" else wording.statistic
        yield Column("Statistic", detail, _cells(reduction.statistic.values[rows]))
    yield Column("p-value", "", _cells(np.asarray(statistics.p_value, float)[rows]))


def _estimates(contents: Contents, rows: Ints) -> Iterable[Column]:
    for label, result in contents.results.items():
        by = f"by {label}"
        cells = _cells(np.asarray(result.lfdr, float)[rows], probability, contents.threshold)
        yield Column("LFDR", by, cells, leads=label == contents.lead_label)
        if label in contents.with_intervals:
            for end, values in result.interval(contents.level).items():
                heading = f"{100 * contents.level:g}% {end}"
                yield Column(heading, f"LFDR {by}", _cells(values.to_numpy()[rows], probability))
        if label in contents.with_effects:
            if (shrunk := _shrunk(contents, result)) is not None:
                yield Column("Shrunken", f"effect {by}", _cells(shrunk[rows]))
            lfsr = result.effects(contents.level)["lfsr"].to_numpy()
            yield Column("lfsr", by, _cells(lfsr[rows], probability))


def _text(heading: str, texts: Iterable[object]) -> Column:
    return Column(heading, "", [Cell(str(each)) for each in texts], numeric=False)


def _cells(
    values: Floats, written: Callable[[float], str] = number, threshold: float = math.nan
) -> list[Cell]:
    return [
        Cell(
            written(value),
            None if math.isnan(value) else repr(value).replace("inf", "Infinity"),
            value <= threshold,
        )
        for value in values.tolist()
    ]
