"""The discoveries with their direction and size, which lead the report of `analyze`."""

from typing import NamedTuple

import numpy as np

from lfdr_bridge._arrays import Floats, Ints
from lfdr_bridge.plots._effects import Sizes, contrast_of, sizes_of
from lfdr_bridge.report.advice import signs_of
from lfdr_bridge.report.contents import Contents
from lfdr_bridge.report.table import Cell, Column, names
from lfdr_bridge.report.text import MISSING, number, probability

_MOST_ROWS = 20


class Findings(NamedTuple):
    """A sentence that counts each direction, a table of the first discoveries, and its note."""

    directions: str
    columns: list[Column]
    note: str


def findings(contents: Contents) -> Findings | None:
    """Describe the leading result's discoveries; None if there are none."""
    if not contents.found:
        return None
    rows, sizes = contents.ranked(min(contents.found, _MOST_ROWS)), contents.sizes
    signs = signs_of(contents.statistics, sizes.estimate if sizes and sizes.is_shrunk else None)
    columns = list(names(contents, rows))
    if signs is not None:
        words = [{1: "up", -1: "down"}.get(sign, "") for sign in signs[rows].tolist()]
        cells = [Cell(word or MISSING, direction=word) for word in words]
        columns.append(Column("Direction", "", cells, numeric=False))
    if sizes:
        columns.append(_size(sizes, rows, contents.level))
    else:
        p = contents.statistics.p_value.to_numpy()[rows]
        columns.append(Column("p-value", "", [Cell(number(each)) for each in p]))
    cells = [Cell(probability(lfdr)) for lfdr in contents.lead.lfdr.to_numpy()[rows]]
    columns.append(Column("LFDR", "chance it is false", cells))
    note = _note(contents, len(rows), signs is not None)
    if sizes and sizes.is_shrunk and (own := sizes_of(contents.lead, contents.level, shrink=False)):
        columns.append(_size(own, rows, contents.level)._replace(heading="Before shrinking"))
        note += " The last column is the test's own estimate, with any confidence interval."
    directions = "" if signs is None else _directions(contents, signs)
    return Findings(directions, columns, note)


def _directions(contents: Contents, signs: Floats) -> str:
    found = signs[contents.lead.lfdr.to_numpy() <= contents.threshold]
    counts = {"up": int((found > 0).sum()), "down": int((found < 0).sum())}
    text = " and ".join(f"{count:,} {word}" for word, count in counts.items() if count)
    if text and (contrast := contrast_of(contents.statistics)):
        return f"{text} in {contrast.treatment}, compared with {contrast.control}"
    return text


def _size(sizes: Sizes, rows: Ints, level: float) -> Column:
    shown = (sizes.as_shown(each[rows]) for each in (sizes.estimate, sizes.lower, sizes.upper))
    cells = [
        Cell(number(size), detail="" if np.isnan(low) else f"({number(low)} to {number(high)})")
        for size, low, high in zip(*shown, strict=True)
    ]
    interval = f" ({100 * level:g}% interval)" if any(cell.detail for cell in cells) else ""
    return Column(sizes.name, f"{sizes.detail}{', shrunken' * sizes.is_shrunk}{interval}", cells)


def _note(contents: Contents, shown: int, directed: bool) -> str:
    sizes, sentences = contents.sizes, []
    if shown < contents.found:
        sentences.append(f"These are the {shown} with the lowest LFDRs, of {contents.found:,}.")
    if sizes is None:
        lacking = "size" if directed else "direction or size"
        sentences.append(f"These statistics give no {lacking} of effect.")
    elif sizes.is_shrunk:
        sentences.append(
            "Sizes are shrunken toward no change, since the largest raw estimates tend to be too "
            f"large. A credible interval that ends at {1 if sizes.base else 0} means that the "
            "feature may yet be unaffected."
        )
    else:
        sentences.append(
            "Sizes and any confidence intervals are the test's own. They do not allow for picking "
            "the discoveries, whose effects tend to be overestimated."
        )
    if sizes and sizes.base:
        sentences.append("A ratio of 2 means twice as high, and 0.5 half as high.")
    return " ".join(sentences)
