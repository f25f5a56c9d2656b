"""From a study's annotations to the covariates of a design, each as numbers or as categories."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from lfdr_bridge._arrays import Floats
from lfdr_bridge._errors import InputError, counted, listing, option
from lfdr_bridge._names import folded, key
from lfdr_bridge._notes import Log
from lfdr_bridge.data.design import Covariate
from lfdr_bridge.data.study import SampleSheet

_FACTOR = re.compile(r"(?:as\.)?factor\((.+)\)", re.IGNORECASE)
_NUMBER = re.compile(r"[<>≤≥]?=?\s*[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?\+?", re.IGNORECASE)
_NAMES_LABELS = re.compile(
    r".*(batch|plate|site|cent(er|re)|cohort|block|cage|litter|lane|chip|slide|plex|operator"
    r"|instrument|subject|patient|donor|animal|mouse|replicate|ethnicity|genotype|group|type)"
    r"(id|no|nr|num|number|code)?|(run|lab|lot|kit|race|family|pair|set)(id|no|nr|number)?|id"
)
# Relative to its largest value: a covariate with a smaller range differs only by rounding error.
_CONSTANT = 1e-14


class Term(NamedTuple):
    """A covariate as the user names it: ``age``, or ``factor(batch)`` to force categories."""

    name: str
    as_factor: bool

    def __str__(self) -> str:
        return f"factor({self.name})" if self.as_factor else self.name


def terms_of(covariates: object) -> tuple[Term, ...]:
    """Read the argument `covariates`: one name, or several."""
    if covariates is None:
        return ()
    several = isinstance(covariates, Iterable) and not isinstance(covariates, str)
    names = [*covariates] if several else [covariates]  # type: ignore[misc]
    if isinstance(covariates, pd.DataFrame | dict) or not all(
        isinstance(name, str | int | np.integer) for name in names
    ):
        raise InputError(
            f"{option('covariates')} takes names, such as ['age', 'sex'], and no values. Put the "
            "values among the samples' annotations."
        )
    texts = [str(name).strip() for name in names]
    return tuple(
        Term(found[1].strip(), True) if (found := _FACTOR.fullmatch(text)) else Term(text, False)
        for text in texts
    )


def read_covariates(
    sheet: SampleSheet, terms: Sequence[Term], rows: Sequence[int], log: Log
) -> tuple[Covariate, ...]:
    """Read each covariate in these rows of the sheet, whatever the other rows hold."""
    about = sheet.annotations
    columns = [about.position(term.name, _hint(term.name)) for term in terms]
    if twice := [about.names[j] for j, count in Counter(columns).items() if count > 1]:
        raise InputError(f"The covariate {listing(twice)} is named more than once. Name it once.")
    return tuple(
        _covariate(sheet, column, term.as_factor, rows, log)
        for column, term in zip(columns, terms, strict=True)
    )


def _hint(unknown: str) -> str:
    if re.search(r"[,+*:~(]", unknown):
        return " Name each covariate apart; interactions and formulas are not offered."
    return " A covariate is a column or row with one value for each sample."


def _covariate(
    sheet: SampleSheet, column: int, as_factor: bool, rows: Sequence[int], log: Log
) -> Covariate:
    name, samples = sheet.annotations.names[column], sheet.names.take(list(rows))
    cells = sheet.annotations.columns[column]
    as_factor = as_factor or isinstance(getattr(cells, "dtype", None), pd.CategoricalDtype)
    if not as_factor and (numbers := _numbers(sheet, column, rows)) is not None:
        return _numeric(name, numbers, samples, log)
    every = sheet.annotations.known_labels(column)
    labels = [every[row] for row in rows]
    _require_complete(name, samples[[not label for label in labels]], len(rows))
    if not as_factor:
        _doubt_text(name, labels, samples, log)
    return _categorical(name, labels, samples, log)


def _numbers(sheet: SampleSheet, column: int, rows: Sequence[int]) -> Floats | None:
    """Return the column's numbers in these rows, or None if it holds labels."""
    name = sheet.annotations.names[column]
    if sheet.read_numbers:
        try:
            return sheet.read_numbers(column, rows)
        except InputError as error:
            raise InputError(
                f"{str(error).rstrip('.')}. If the covariate holds labels, {_as_categories(name)}."
            ) from None
    every = list(sheet.annotations.columns[column])
    cells: list[Any] = [np.nan if pd.isna(every[row]) is True else every[row] for row in rows]
    kind = pd.api.types.infer_dtype(cells)
    if kind.startswith(("date", "time", "period", "complex")):
        raise InputError(
            f"The covariate {name!r} holds {kind} values. Convert it to plain numbers, such as "
            f"days since the start, or {_as_categories(name)}."
        )
    if kind == "decimal" or (kind != "boolean" and all(isinstance(cell, Real) for cell in cells)):
        return np.array(cells, dtype=float)
    return None


def _numeric(name: str, values: Floats, samples: "pd.Index[Any]", log: Log) -> Covariate:
    _require_complete(name, samples[np.isnan(values)], len(values))
    if len(infinite := samples[np.isinf(values)]):
        raise InputError(
            f"The covariate {name!r} is infinite for {listing(infinite)}. Correct it, or remove "
            "those samples."
        )
    if np.ptp(values) <= _CONSTANT * np.abs(values).max():
        raise _constant(name, f"{values[0]:g}")
    log.fact(f"Adjusting for {name!r} as a number, from {values.min():g} to {values.max():g}.")
    # Two codes give the same model either way.
    codes = len(np.unique(values)) if (values == values.round()).all() else 0
    if codes > 2 and _NAMES_LABELS.fullmatch(key(name)):
        log.warning(
            f"The covariate {name!r} was taken as a number, with one slope across its {codes} "
            f"values. If they are labels, {_as_categories(name)}."
        )
    return Covariate(name, values)


def _doubt_text(name: str, labels: list[str], samples: "pd.Index[Any]", log: Log) -> None:
    """Keep a quantity from becoming categories because of how it is written."""
    words = [row for row, label in enumerate(labels) if not _NUMBER.fullmatch(label)]
    odd = words or [row for row, label in enumerate(labels) if re.search(r"[<>≤≥]|\+$", label)]
    if 0 < 2 * len(odd) <= len(labels):
        raise InputError(
            f"The covariate {name!r} holds numbers, but {labels[odd[0]]!r} for "
            f"{listing(samples[odd[:1]])}. Correct it or, if it holds labels, "
            f"{_as_categories(name)}."
        )
    levels = len(set(map(folded, labels)))
    many = max(2, len(labels) / 2) < levels
    like_numbers = not words and levels > 2 and not _NAMES_LABELS.fullmatch(key(name))
    if (many or like_numbers) and levels < len(labels):
        log.warning(
            f"The covariate {name!r} is text, so each of its {levels} values is a category. If it "
            f"is a quantity, give it as plain numbers; if not, {_as_categories(name)}."
        )


def _categorical(name: str, labels: list[str], samples: "pd.Index[Any]", log: Log) -> Covariate:
    _, first, codes, sizes = np.unique(
        [folded(label) for label in labels],
        return_index=True,
        return_inverse=True,
        return_counts=True,
    )
    levels = tuple(labels[row] for row in first)
    if len(levels) == 1:
        raise _constant(name, repr(levels[0]))
    if len(levels) == len(labels):
        raise InputError(
            f"The covariate {name!r} is categorical and has a level for each sample "
            f"({listing(levels, 3)}), which leaves no residual degrees of freedom. Leave it out "
            "or, if it is a quantity, give it as plain numbers."
        )
    log.fact(f"Adjusting for {name!r} as {len(levels)} categories: {listing(levels, 10)}.")
    if respelt := sorted(set(labels) - set(levels)):
        log.fact(f"Letter case and spaces were ignored in {listing(respelt)} of {name!r}.")
    if len(alone := samples[first[sizes == 1]]):
        log.fact(
            f"No other sample shares a level of {name!r} with {listing(alone)}; such a sample "
            "adds nothing to the comparison."
        )
    return Covariate(name, codes.astype(float), levels)


def _require_complete(name: str, lacking: "pd.Index[Any]", compared: int) -> None:
    if len(lacking):
        raise InputError(
            f"The covariate {name!r} is missing for {len(lacking):,} of the "
            f"{counted(compared, 'sample')} compared: {listing(lacking, 10)}. Fill it in, remove "
            "those samples, or leave the covariate out."
        )


def _constant(name: str, value: str) -> InputError:
    return InputError(
        f"The covariate {name!r} is constant: {value} in every sample compared. Leave it out."
    )


def _as_categories(name: str) -> str:
    return f"name it as {option('covariates', f'factor({name})')}"
