"""Signs that a table of results is not one complete list of two-sided tests."""

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from lfdr_bridge._arrays import Floats
from lfdr_bridge._errors import InputError, listing, option, option_name
from lfdr_bridge._names import key
from lfdr_bridge.data.computed import resolution_of
from lfdr_bridge.io.layouts.features import has_repeats
from lfdr_bridge.io.read import Reader
from lfdr_bridge.io.table import Column, Table, names_of

# The chance of each needless warning for a complete list of two-sided p-values.
_NEEDLESS = 1e-4
_HEAP, _FEWEST_IN_A_HEAP = 0.05, 4
_MOST_TERMS = 50
_SIGNED = re.compile(r"t|z|stat|statistic|[tz](value|score|stat)|beta|estimate|log2?f(c|oldchange)")
_BENJAMINI_HOCHBERG = ("adjpval", "padj", "fdr")
_TOP_TABLE_ROWS, _MOST_ROWS_COMPARED = 10, 100_000


def doubt_terms(
    table: Table, names: "pd.Index[Any]", others: Sequence[Column], reader: Reader
) -> None:
    """Warn if another column tells apart the rows of one name, as a model's terms do."""
    terms = [column for column in others if len(set(column.start())) <= _MOST_TERMS]
    if not (terms and has_repeats(names)) or 2 * names.duplicated(keep=False).sum() < len(names):
        return
    codes = pd.factorize(names)[0]
    for column in sorted(terms, key=Column.is_numeric):
        kinds, labels = pd.factorize(np.array(column.texts(), dtype=object))
        if len(labels) <= _MOST_TERMS and pd.Index(codes * len(labels) + kinds).is_unique:
            reader.log.warning(
                f"{table.source} has a row per feature for each {column.name!r} "
                f"({listing(labels)}), and all were taken as one list of tests. Keep one, as with "
                f"{option('where', f'{column.name}={labels[0]}')}, or fit them apart with "
                f"{option('by', column.name)}."
            )
            return


def explain_limma(table: Table, reader: Reader) -> None:
    """Say what the p-values of limma's ``topTable`` leave out, or take in."""
    names = set(names_of(table.columns))
    # topTreat's table lacks B, and its t is no test of a zero effect.
    if names >= {"logFC", "t", "P.Value", "B"}:
        df = f"limma's fit$df.total as {option_name('df')}"
        if "df.total" in names:
            df = option("df", "df.total")
        reader.log.fact(
            f"P-values have no direction. For up and down, give {option('t', 't')} and {df}."
        )
    elif names >= {"AveExpr", "F", "P.Value"}:
        reader.log.fact(
            "They are of limma's F test, of several coefficients together. For one comparison, "
            "give topTable its coef."
        )


def doubt_p_values(table: Table, p: Floats, reader: Reader) -> None:
    """Warn of untested rows, of one-sided tests and of a cut list."""
    known = p[~np.isnan(p)]
    ones = int((known == 1).sum())
    if ones >= max(_FEWEST_IN_A_HEAP, _HEAP * len(known)) and _too_many(
        ones, len(known), (resolution_of(known) or 0) / 2
    ):
        reader.log.warning(
            f"{ones:,} of {len(known):,} p-values are exactly 1. If these rows were not tested, "
            f"they make every LFDR too high: leave them out, as with {option('na', '1')}. If the "
            "p-values are adjusted, give raw ones. Tests of small counts rightly give many such."
        )
    elif _look_one_sided(table, p, known[known < 1], reader):
        reader.log.warning(
            "The p-values look one-sided: those near 1 would then be effects in the other "
            "direction, and the LFDRs wrong. Give two-sided ones, 2 × min(p, 1 − p), or the "
            f"statistics, with {option('z')} or {option('t')}."
        )
    if _adjusted_for_more(table, p, reader):
        default = "limma's topTable and edgeR's topTags keep ten rows by default; ask for n = Inf. "
        reader.log.warning(
            f"The adjusted p-values in {table.source} imply more tests than its {table.size:,} "
            f"rows. {default * (table.size == _TOP_TABLE_ROWS)}With only the best rows the LFDRs "
            "are too low, so export every test."
        )


def _too_many(count: int, size: int, chance: float) -> bool:
    return count > 0 and bool(special.bdtrc(count - 1, size, chance) < _NEEDLESS)


def _look_one_sided(table: Table, p: Floats, below_one: Floats, reader: Reader) -> bool:
    # Conservative tests rise gently towards 1; effects in the other direction crowd against it.
    for width in (0.01, 0.001):
        near, nearby = (int((below_one > 1 - each).sum()) for each in (width, 25 * width))
        # Rounding can only excuse a crowd, and finding its step is slow.
        if _too_many(near, nearby, 2 / 25):
            chance = (width + (resolution_of(below_one) or 0) / 2) / (25 * width)
            if _too_many(near, nearby, min(2 * chance, 1)):
                return True
    signed = [each for each in table.columns if _SIGNED.fullmatch(key(each.name))]
    if (effect := _numbers(table, signed, reader)) is None:
        return False
    agreement = np.sign(effect) * np.sign(0.5 - p)
    decided = agreement[np.abs(agreement) == 1]
    # Both kinds of row are needed: two-sided p-values of effects that all go up are all small.
    halves = min((p < 0.5).sum(), (p > 0.5).sum())
    by_chance = 2 / special.comb(min(len(decided), 1000), min(halves, 500))
    return bool(abs(decided.sum()) == len(decided) and halves and by_chance < 100 * _NEEDLESS)


def _adjusted_for_more(table: Table, p: Floats, reader: Reader) -> bool:
    """Benjamini and Hochberg leave the largest p-value of a complete list as it is."""
    columns = [each for each in table.columns if key(each.name) in _BENJAMINI_HOCHBERG]
    if (adjusted := _numbers(table, columns, reader)) is None:
        return False
    both = ~np.isnan(adjusted + p)
    p, adjusted = p[both], adjusted[both]
    in_order = (np.diff(adjusted[np.lexsort([adjusted, p])]) >= 0).all()
    return bool(len(p) and in_order and 1.05 * p.max() < adjusted.max() < 1)


def _numbers(table: Table, columns: Sequence[Column], reader: Reader) -> Floats | None:
    """Read the first of the columns, unless that would be slow or it holds text."""
    if columns and table.size <= _MOST_ROWS_COMPARED:
        with suppress(InputError):
            rows = pd.RangeIndex(table.size)
            return reader.for_annotations().numbers(table, columns[:1], rows, bounds=False)[0]
    return None
