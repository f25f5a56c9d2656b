"""One result or several, each with its label and style."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from lfdr_bridge._arrays import Floats, Ints
from lfdr_bridge._errors import InputError
from lfdr_bridge.data.inputs import whole_number
from lfdr_bridge.estimators.method import Style
from lfdr_bridge.estimators.result import Result
from lfdr_bridge.plots._style import printed_name, styles_of

Results = Result | Iterable[Result] | Mapping[Any, Result]


class Series(NamedTuple):
    """A result as it appears in a plot."""

    result: Result
    label: str
    style: Style


def series_of(results: Results) -> list[Series]:
    """Label results by the keys of a mapping, or else by their methods."""
    if isinstance(results, Mapping):
        found = _checked(list(results.values()), results)
        # A key that only repeats the method's name is printed as the paper does.
        labels = [printed_name(r.method) if k == r.method else str(k) for k, r in results.items()]
    else:
        found = _checked(list(results) if isinstance(results, Iterable) else [results], results)
        labels = [printed_name(result.method) for result in found]
    styles = styles_of(result.method for result in found)
    return [Series(*parts) for parts in zip(found, _numbered(labels), styles, strict=True)]


def lowest_rows(result: Result, top: int) -> Ints:
    """Return the positions of the lowest LFDRs, with ties in the order of their p-values."""
    lfdr, p = np.asarray(result.lfdr, float), np.asarray(result.statistics.p_value, float)
    return lowest(lfdr, p, min(whole_number("top", top, least=1), result.lfdr.count()))


def lowest(key: Floats, ties: Floats, most: int) -> Ints:
    """Return the positions of the `most` lowest keys, in order and with NaN last."""
    rows = np.arange(len(key))
    if len(rows) > most:
        rows = rows[~(key > np.partition(key, most)[most])]
    return np.asarray(rows[np.lexsort([ties[rows], key[rows]])[:most]])


def _checked(items: list[Any], given: object) -> list[Result]:
    if not items:
        raise InputError("results is empty. Pass at least one result of estimate.")
    if not all(isinstance(item, Result) for item in items):
        raise InputError(
            f"results is a {type(given).__name__}, which is not a result of estimate or a list or "
            "dict of them. For several methods, pass [estimate(statistics, m) for m in methods]."
        )
    return items


def _numbered(labels: list[str]) -> list[str]:
    seen: Counter[str] = Counter()
    numbered = []
    for label in labels:
        seen[label] += 1
        numbered.append(f"{label} ({seen[label]})" if labels.count(label) > 1 else label)
    return numbered
