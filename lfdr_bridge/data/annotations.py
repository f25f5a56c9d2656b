"""Columns that describe samples or features, as the labels of groups, pairs and classes."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from lfdr_bridge._errors import InputError, listing
from lfdr_bridge._names import same_spelling, spellings
from lfdr_bridge._notes import Log

Labels = np.ndarray[Any, Any]


@dataclass(frozen=True, eq=False)
class Annotations:
    """Named columns of text. A file's stay packed and as written, so 01 and 1 are two labels."""

    source: str
    names: tuple[str, ...] = ()
    columns: tuple[Iterable[object], ...] = ()
    # The labels that stand for no class.
    missing: frozenset[str] = frozenset({""})

    @classmethod
    def of(cls, source: str, frame: pd.DataFrame) -> "Annotations":
        """Take the columns of a DataFrame."""
        return cls(source, tuple(map(str, frame)), tuple(column for _, column in frame.items()))

    def first(self, count: int | None) -> "Annotations":
        """Keep the first columns; all, for None."""
        return replace(self, names=self.names[:count], columns=self.columns[:count])

    def labels(self, column: int) -> list[str]:
        """Return a column's labels, with "" for a gap."""
        return [label_of(cell) for cell in self.columns[column]]

    def known_labels(self, column: int) -> list[str]:
        """Do as `labels`, but with "" too for each of `missing`, in any letter case."""
        gaps = {text.casefold() for text in self.missing}
        return ["" if label.casefold() in gaps else label for label in self.labels(column)]

    def find(self, name: str) -> int | None:
        """Return a column's position: by its exact name, or else but for case and punctuation."""
        for level, wanted in enumerate(spellings(name)):
            found = [j for j, each in enumerate(self.names) if spellings(each)[level] == wanted]
            if len(found) > 1:
                raise InputError(
                    f"{self.source} has {len(found)} columns that could be {name!r}: "
                    f"{listing([self.names[j] for j in found])}. Rename them."
                )
            if found:
                return found[0]
        return None

    def position(self, name: str, remedy: str = "") -> int:
        """Do as `find`, but refuse an unknown name."""
        if (found := self.find(name)) is None:
            choices = f"Choose from {listing(self.names, 20)}." if self.names else "It has none."
            raise InputError(f"{self.source} has no annotation {name!r}. {choices}{remedy}")
        return found

    def classes(self, name: str, log: Log) -> Labels:
        """Return the reference class of each feature, or None where it has none."""
        labels = self.labels(self.position(name))
        alike = same_spelling(labels)
        if changed := dict.fromkeys(a for a, b in zip(labels, alike, strict=True) if a != b):
            log.fact(f"Letter case was ignored in the classes {listing(changed)}.")
        return np.array([None if each in self.missing else each for each in alike], dtype=object)


def label_of(cell: Any) -> str:
    """Write a value as a label. 1.0 becomes 1, as pandas makes floats of integers with gaps."""
    if isinstance(cell, str):
        return cell.strip()
    if pd.isna(cell) is True:
        return ""
    return str(cell).removesuffix(".0") if isinstance(cell, float | np.floating) else str(cell)
