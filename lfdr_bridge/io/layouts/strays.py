"""Numbers that stand among the measurements but are none, and measurements that go unused."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from lfdr_bridge._arrays import Bools, Floats
from lfdr_bridge._errors import counted, listing, option
from lfdr_bridge._names import key, words
from lfdr_bridge._notes import Log
from lfdr_bridge.io.headings import about_p_values, names_things
from lfdr_bridge.io.layouts.features import closing_summaries
from lfdr_bridge.io.layouts.shapes import Layout, with_samples
from lfdr_bridge.io.table import MANY, Column, names_of

_SUMMARY = re.compile(
    r"(geo|geometric|grand)?(mean|average|avg|median|total|sum)|stdev|stddev|variance"
    r"|standard(deviation|error)|(log2?)?(foldchange|fc)|p(value|val)|ttest"
)
# These could be a person's initials or a gene, unless a plain summary stands beside them.
_SHORT_SUMMARY = re.compile(r"sd|se|cv|rsd|var|n|min|max|count|ratio|fc|sem|std")
_ABOUT_FEATURES = re.compile(
    r"chr(om(osome)?)?|start|end|pos(ition)?|strand|.*length|m[wz]|rt|.*(mass|weight|score|time)"
    r"|.*(peptides|coverage|psms|lod|loq)|charge"
)
_NO_ANALYTE = re.compile(
    r"(body)?(weight|height)|(sample|injection)?(volume|amount)|cell(number|count)|year|date"
    r"|passage|cage|position|lane|rin|libsize|librarysize|.*(scale|size|norm)factor"
)
# Annotations stand before or after the features, and not in their midst.
_EDGE = 50
_LEAST_IDENTIFIER, _NARROW, _APART = 1e5, 0.01, 100
_MOST_LEVELS, _FEWEST_SAMPLES = 5, 8


def without_summaries(layout: Layout, log: Log) -> Layout:
    """Leave out the samples that are called Mean, SD or the like, alone or with their group."""
    labels = [each.texts() for each in layout.sheet.columns]
    labels = [each for each in labels if each != layout.sample_names]
    bare = {}
    for row, name in enumerate(layout.sample_names):
        if layout.samples[row] and labels:
            own = {word for each in labels for word in words(each[row])} | {"of", "group"}
            # R and pandas write a second Mean as Mean.1.
            bare[row] = "".join(w for w in words(re.sub(r"\.\d$", "", name)) if w not in own)
    short = {row for row, name in bare.items() if _SHORT_SUMMARY.fullmatch(name)}
    plain = {row for row, name in bare.items() if _SUMMARY.fullmatch(name)} - short
    if not plain or len(plain | short) == len(bare):
        return layout
    names = dict.fromkeys(layout.sample_names[row] for row in sorted(plain | short))
    log.warning(
        f"Left out {listing(names, 20)}, as summing up the samples. If such a one is a sample, "
        "rename it."
    )
    return with_samples(layout, [r for r in range(len(layout.samples)) if r not in plain | short])


def note_unused(unused: Sequence[Column], layout: Layout, log: Log) -> None:
    """Say which columns have no group, and warn if many of them look like samples."""
    unknown = [each for each in unused if each not in layout.explained]
    # Where a format turned the file, the columns that it explains were rows about the features.
    if names := names_of(unknown if layout.turned else unused):
        noun = "sample" if layout.reshaped or layout.turned else "column"
        log.fact(f"Left out {counted(len(names), noun)} with no group: {listing(names, 20)}.")
    numeric = [each.name for each in unknown if each.is_numeric() and not _describes(each.name)]
    if len(numeric) >= max(MANY, min(len(layout.samples) / 4, 10)):
        log.warning(
            f"No group is given for {len(numeric):,} columns of numbers ({listing(numeric)}), so "
            "they were left out. If they are samples, list them in the sample sheet; if they are "
            "other measures of the same samples, check that the right ones were used."
        )


def _describes(name: str) -> bool:
    patterns = (_ABOUT_FEATURES, _SUMMARY, _SHORT_SUMMARY)
    known = any(pattern.fullmatch(key(name)) for pattern in patterns)
    return known or names_things(name) or about_p_values(name)


def warn_of_strays(values: Floats, names: "pd.Index[Any]", log: Log, *, turned: bool) -> None:
    """Warn of features that seem to identify or describe the samples, or to sum up the others."""
    rows = np.unique(np.r_[: min(_EDGE, len(names)), max(len(names) - _EDGE, 0) : len(names)])
    if len(rows) < 3 or not values.size:
        return
    frame = pd.DataFrame(np.where(np.isfinite(values[rows]), values[rows], np.nan))
    called = [key(re.sub(r"[(\[].*", "", str(name))) for name in names[rows]]
    whole = ((frame.fillna(0) % 1 == 0).all(axis=1) & (frame.nunique(axis=1) > 1)).to_numpy()
    summaries = np.array([bool(_SUMMARY.fullmatch(n)) and len(n) > 3 for n in called])
    # These have a warning of their own, which tables of results share.
    summaries &= ~names[rows].isin(closing_summaries(names))
    kinds = {
        "long whole numbers, as identifiers and bar codes are": _identifiers(frame, whole),
        "a few whole numbers, as doses and codes of categories are": _levels(frame, whole) & turned,
        "named as a property of the samples": [bool(_NO_ANALYTE.fullmatch(n)) for n in called],
        "named as a summary of other features": summaries,
    }
    for reason, found in kinds.items():
        if len(strays := names[rows[np.asarray(found)]]):
            log.warning(
                f"Kept {listing(strays)} among the features, though {reason}. If it is no "
                f"measurement, leave it out with {option('drop', str(strays[0]))}."
            )


def _identifiers(frame: pd.DataFrame, whole: Bools) -> Bools:
    least, most = frame.min(axis=1).to_numpy(), frame.max(axis=1).to_numpy()
    long = whole & (least >= _LEAST_IDENTIFIER)
    if 2 * long.sum() > len(long):
        return long & (most - least < _NARROW**2 * least)
    apart = least / _APART > np.fmax.reduce(most[~long], initial=0)
    return np.asarray(long & ((most - least < _NARROW * least) | apart))


def _levels(frame: pd.DataFrame, whole: Bools) -> Bools:
    levels, sizes = frame.nunique(axis=1).to_numpy(), frame.count(axis=1).to_numpy()
    few = (levels <= np.minimum(_MOST_LEVELS, sizes / 2)) & (sizes >= _FEWEST_SAMPLES)
    return np.asarray(whole & few & (3 * whole.sum() <= len(whole)))
