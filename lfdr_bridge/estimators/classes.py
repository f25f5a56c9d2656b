"""Reference classes: splitting the features by `by`, and joining their estimates again."""

from collections import defaultdict
from collections.abc import Hashable

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lfdr_bridge._arrays import Floats, Ints
from lfdr_bridge._errors import InputError, counted, listing, option_name
from lfdr_bridge._notes import Log, Note, facts_of
from lfdr_bridge.data.inputs import aligned, hidden, require_length
from lfdr_bridge.data.statistics import Statistics, reduction_of
from lfdr_bridge.estimators.reference_class import Estimate, Values


class Classes:
    """`rows` gives each class's positions among the usable features."""

    def __init__(self, statistics: Statistics, by: ArrayLike | None) -> None:
        self._reduction = reduction_of(statistics)
        self._log = Log()
        if isinstance(by, str):
            by = self._annotated(by)
        elif by is None:
            by = self._reduction.classes
        self.named = by is not None
        self.rows: dict[Hashable, Ints | slice] = {}
        if by is not None:
            self._split(by)
        elif len(self._reduction.data):
            self.rows[None] = slice(None)

    def _annotated(self, name: str) -> ArrayLike:
        if self._reduction.annotations is None:
            raise InputError(
                f"by is {name!r}, but only statistics from read_statistics or from_study have "
                "columns to name. Pass each feature's class."
            )
        return self._reduction.annotations.classes(name, self._log)

    def _split(self, by: ArrayLike) -> None:
        like, usable = self._reduction.statistic, self._reduction.usable
        labels = np.asarray(aligned("by", by, like) if isinstance(by, pd.Series) else by, object)
        require_length("by", labels.shape, like)
        if (mask := hidden(by)) is not None:
            labels = np.where(mask, np.array(None), labels)
        codes, names = pd.factorize(labels[usable])
        order = np.argsort(codes, kind="stable")
        unclassified, *members = np.split(order, np.searchsorted(codes[order], range(len(names))))
        self.rows = dict(zip(names, members, strict=True))
        if len(unclassified):
            self._log.warning(
                f"Left out {self._features(unclassified)}, with NaN as the result, for having no "
                f"reference class in {option_name('by')}."
            )

    def first_members(self) -> dict[Hashable, int]:
        """Return the position in the input of a feature of each class."""
        positions = self._reduction.positions
        return {name: int(positions[rows][0]) for name, rows in self.rows.items()}

    def joined(self, parts: list[Values]) -> Floats:
        """Put one part per class in the input's order, with NaN for features in no class."""
        size = len(self._reduction.data)
        found = [part() if callable(part) else part for part in parts]
        if not self.named and found and isinstance(found[0], np.ndarray):
            values = found[0]
        else:
            values = np.full(size, np.nan)
            for rows, part in zip(self.rows.values(), found, strict=True):
                values[rows] = part
        return values if size == len(self._reduction.usable) else self._reduction.spread(values)

    def joined_notes(self, estimates: list[Estimate]) -> list[Note]:
        """State each note once, with the features and classes that it concerns."""
        classes: dict[str, list[Hashable]] = defaultdict(list)
        features: dict[str, list[Ints]] = defaultdict(list)
        for (name, rows), estimate in zip(self.rows.items(), estimates, strict=True):
            # MDL and BBE may raise the same doubt about their mixture.
            for text, concerns in {note.text: note.concerns for note in estimate.notes}.items():
                classes[text].append(name)
                if concerns is not None:
                    concerned = np.flatnonzero(concerns)
                    features[text].append(concerned if isinstance(rows, slice) else rows[concerned])
        facts = {text for estimate in estimates for text in facts_of(estimate.notes)}
        notes = list(self._log.notes)
        for text, names in classes.items():
            scope = [self._features(np.concatenate(features[text]))] if text in features else []
            if self.named:
                scope.append(f"{counted(len(names), 'class', 'classes')} ({listing(names)})")
            whole = f"{text} This concerns {' in '.join(scope)}." if scope else text
            notes.append(Note(whole, is_warning=text not in facts))
        return notes

    def _features(self, positions: Ints) -> str:
        names = self._reduction.features[self._reduction.positions[positions]]
        return f"{counted(len(names), 'feature')} ({listing(names)})"
