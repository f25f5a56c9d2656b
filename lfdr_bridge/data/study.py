"""Measurements with the annotations of their samples and features."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, cast

import pandas as pd

from lfdr_bridge._arrays import Floats
from lfdr_bridge._errors import InputError, counted, listing, not_a_frame, option
from lfdr_bridge._names import spelt_like
from lfdr_bridge._notes import Note
from lfdr_bridge.data.annotations import Annotations, Labels
from lfdr_bridge.data.inputs import Numbers, aligned, matrix


@dataclass(frozen=True, eq=False)
class SampleSheet:
    """Every sample that is listed, whether or not it has usable measurements."""

    names: "pd.Index[Any]"
    annotations: Annotations
    # The rows for which the measurements have no column.
    absent: frozenset[int] = frozenset()
    # The rows whose column holds text or nothing, and so may be no sample at all.
    unmeasured: frozenset[int] = frozenset()
    # How many annotations the user pointed to; the others were found among the measurements.
    declared: int | None = None
    # Whether a repeated name means a repeated sample. That is known only of a file.
    identified: bool = False
    # The rows that share their measurements with another.
    listed_twice: frozenset[int] = frozenset()
    # As given to `read_study`.
    group: str | None = None
    pair: str | None = None
    paired: bool = False
    covariates: tuple[str, ...] = ()
    # Reads a file's annotation in some rows as numbers, or returns None if it holds labels.
    read_numbers: Callable[[int, Sequence[int]], Floats | None] | None = None


@dataclass(frozen=True, eq=False)
class Contents:
    """What the package knows of a `Study`; `contents_of` returns it."""

    measurements: Numbers
    samples: pd.DataFrame
    features: pd.DataFrame
    sheet: SampleSheet
    # From a row of the sheet to its column of measurements. Other rows were set aside.
    columns: Mapping[int, int]
    feature_annotations: Annotations
    classes: Labels | None = None
    notes: tuple[Note, ...] = ()
    # Reads some rows of the sheet alone, and raises the error for which one was set aside. The
    # features that it is given the names of become annotations.
    reread: Callable[[Sequence[int], Sequence[str]], "Contents"] | None = None
    # Whether the decimal mark or the first feature could depend on which samples are read.
    provisional: bool = False

    def for_samples(self, rows: Sequence[int], covariates: Sequence[str] = ()) -> "Contents":
        """Return contents that hold these rows of the sheet, whatever is wrong with the others.

        Any of `covariates` that stands among the features becomes an annotation of the samples.
        """
        moved = covariate_rows(covariates, self.features.index, self.sheet.annotations)
        complete = all(row in self.columns for row in rows) and not self.provisional
        if complete and not moved:
            return self
        if self.reread:
            return self.reread(rows, covariates)
        numbers, kept = self.measurements, [j not in moved for j in range(len(self.features))]
        values = pd.DataFrame(numbers.values, self.features.index, self.samples.index)
        samples = self.samples.copy()
        for row, name in moved.items():
            if self.sheet.annotations.find(name) is None:
                samples[name] = numbers.values[row]
        contents = _validated(values.loc[kept], samples, self.features.loc[kept])
        return replace(contents, notes=(*self.notes, taken_out(moved.values())))


def covariate_rows(
    covariates: Sequence[str], features: Collection[object], annotations: Annotations
) -> dict[int, str]:
    """Return the position and the name of each feature that is one of the covariates."""
    if not covariates:
        return {}
    columns = [annotations.find(covariate) for covariate in covariates]
    if isinstance(features, pd.Index) and None not in columns:
        # Only a feature with an annotation's very name could be that annotation again.
        exact = [annotations.names[column].strip() for column in columns if column is not None]
        if features.inferred_type == "string" and not features.isin(exact).any():
            return {}
    listed = features.tolist() if isinstance(features, pd.Index) else features
    # One search of all the names together shows that most covariates are no feature.
    try:
        lines = "\n".join(cast("Collection[str]", listed)).casefold()
    except TypeError:
        lines = "\n".join(map(str, listed)).casefold()
    found: dict[int, str] = {}
    for covariate in covariates:
        word = re.escape(covariate.strip().casefold())
        if not re.search(rf"{word}(?<!\S{word})(?!\S)", lines):  # Quickest with the word first.
            continue
        names = [str(each).strip() for each in listed]
        rows = spelt_like(covariate, names)
        if (column := annotations.find(covariate)) is not None:
            # Beside an annotation 'age', the feature 'AGE' is something else.
            rows = [row for row in rows if names[row] == annotations.names[column].strip()]
        elif len(rows) > 1:
            raise InputError(
                f"The covariate {covariate!r} could be any of the features "
                f"{listing([names[row] for row in rows])}. Spell it as one is, or rename them."
            )
        found |= {row: names[row] for row in rows}
    return found


def taken_out(covariates: Collection[str]) -> Note:
    """Say that some features are covariates."""
    text = f"Took {listing(covariates, 20)} out of the features: a covariate is not tested."
    return Note(text, is_warning=False)


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Study:
    """Measurements, with what is known of each sample and each feature.

    A study keeps its own copy of the data, and cannot be changed. `read_study` makes one from
    a file, and `from_study` tests its features.

    Parameters
    ----------
    values
        A DataFrame with features in rows and samples in columns; or an AnnData, alone.
    samples
        A row for each sample, in any order, with its group and any other annotations. The index,
        or else one of the columns, holds the column labels of `values`.
    features
        A row for each feature, indexed as `values` is.

    Attributes
    ----------
    values, samples, features : pandas.DataFrame
        The annotations are in the order of `values`.
    notes : tuple of str
        What was read and done: both the facts and the warnings.

    Examples
    --------
    >>> import pandas as pd
    >>> import lfdr_bridge as lb
    >>> values = pd.DataFrame([[5.1, 4.8, 3.0, 3.3]], index=["IL6"], columns=list("abcd"))
    >>> samples = pd.DataFrame({"group": ["case", "case", "control", "control"]}, list("abcd"))
    >>> lb.Study(values, samples)
    <Study: 1 feature in 4 samples>
    """

    _contents: Contents

    def __init__(
        self, values: Any, samples: pd.DataFrame | None = None, features: pd.DataFrame | None = None
    ) -> None:
        if _is_anndata(values):
            if samples is not None or features is not None:
                raise InputError("An AnnData has its annotations in obs and var. Pass it alone.")
            values, samples, features = _frames_of(values, None)
        object.__setattr__(self, "_contents", _validated(values, samples, features))

    @classmethod
    def from_anndata(cls, adata: Any, layer: str | None = None) -> "Study":
        """Make a study of an AnnData, whose observations are the samples.

        Parameters
        ----------
        adata
            Its matrix may be sparse, in which case an entry that is not stored is 0.
        layer
            The layer to use in place of ``X``.

        Returns
        -------
        Study
            With ``obs`` as `samples` and ``var`` as `features`.

        Examples
        --------
        Anything with the attributes ``X``, ``obs`` and ``var`` can stand in for an AnnData.

        >>> from types import SimpleNamespace
        >>> import numpy as np
        >>> import pandas as pd
        >>> import lfdr_bridge as lb
        >>> adata = SimpleNamespace(
        ...     X=np.array([[5.1], [4.8], [3.0], [3.3]]),
        ...     obs=pd.DataFrame({"group": ["case", "case", "control", "control"]}),
        ...     var=pd.DataFrame(index=["IL6"]),
        ... )
        >>> lb.Study.from_anndata(adata)
        <Study: 1 feature in 4 samples>
        """
        if not _is_anndata(adata):
            raise InputError(f"adata is a {type(adata).__name__}. Pass an AnnData.")
        return cls(*_frames_of(adata, layer))

    def __repr__(self) -> str:
        features, samples = self._contents.measurements.values.shape
        aside = len(self._contents.sheet.names) - samples
        more = f", {aside:,} more set aside" if aside else ""
        return f"<Study: {counted(features, 'feature')} in {counted(samples, 'sample')}{more}>"

    @property
    def values(self) -> pd.DataFrame:
        """A copy of the measurements, with features in rows."""
        own = self._contents
        return pd.DataFrame(
            own.measurements.values, own.features.index.copy(), own.samples.index.copy(), copy=True
        )

    @property
    def samples(self) -> pd.DataFrame:
        """A copy of the samples' annotations."""
        return self._contents.samples.copy()

    @property
    def features(self) -> pd.DataFrame:
        """A copy of the features' annotations."""
        return self._contents.features.copy()

    @property
    def notes(self) -> tuple[str, ...]:
        """What was read and done: both the facts and the warnings."""
        return tuple(note.text for note in self._contents.notes)


def contents_of(study: object) -> Contents:
    """Open a `Study`."""
    if not isinstance(study, Study):
        raise InputError(
            f"study is a {type(study).__name__}. Make a study with read_study(path, ...), "
            "Study(values, samples) or Study(adata)."
        )
    return study._contents


def study_of(contents: Contents) -> Study:
    """Wrap contents that a reader has checked."""
    study = object.__new__(Study)
    object.__setattr__(study, "_contents", contents)
    return study


def _validated(values: object, samples: object, features: object) -> Contents:
    given = _frame("values", values, "with features in rows and samples in columns")
    numbers = matrix("values", given)
    sheet = _matched(_frame("samples", samples, "with a row for each sample"), given.columns)
    about = pd.DataFrame(index=given.index)
    if features is not None:
        about = aligned("features", _frame("features", features, "with a row for each"), numbers)
    return Contents(
        numbers,
        sheet,
        about,
        SampleSheet(sheet.index, Annotations.of("samples", sheet)),
        {row: row for row in range(len(sheet))},
        Annotations.of("features", about),
    )


def _frame(name: str, given: object, shape: str) -> pd.DataFrame:
    if isinstance(given, pd.Series) and name != "values":
        given = given.to_frame()
    if not isinstance(given, pd.DataFrame):
        raise not_a_frame(name, given, shape)
    frame = given.copy()
    frame.index, frame.columns = given.index.copy(deep=True), given.columns.copy(deep=True)
    return frame


def _matched(samples: pd.DataFrame, labels: "pd.Index[Any]") -> pd.DataFrame:
    """Put the samples' rows in the order of the columns of values."""
    if samples.index.equals(labels):
        return samples
    if not labels.isin(samples.index).any():
        naming = [name for name, column in samples.items() if labels.isin(column).any()]
        samples = samples.set_index(naming[0]) if len(naming) == 1 else samples
    if len(unlisted := labels[~labels.isin(samples.index)]):
        raise InputError(
            f"samples has no row for {counted(len(unlisted), 'column')} of values: "
            f"{listing(unlisted)}. Index samples by the column labels of values, which has "
            "features in rows; drop any column that is no sample."
        )
    if len(absent := samples.index[~samples.index.isin(labels)]):
        raise InputError(
            f"values has no column for {counted(len(absent), 'row')} of samples: "
            f"{listing(absent)}. Correct the names, or remove those rows."
        )
    for name, each in (("samples", samples.index), ("values", labels)):
        if each.has_duplicates:
            raise InputError(
                f"{name} lists {listing(each[each.duplicated()].unique())} more than once. Give "
                "each sample a name of its own."
            )
    return samples.reindex(labels)


def _is_anndata(given: object) -> bool:
    # A DataFrame's columns are attributes too.
    return not isinstance(given, pd.DataFrame) and all(
        hasattr(given, name) for name in ("obs", "var", "X")
    )


def _frames_of(adata: Any, layer: str | None) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    layers = getattr(adata, "layers", {})
    cells = adata.X if layer is None else layers.get(layer)
    if cells is None:
        lacking = "X" if layer is None else f"layer {layer!r}"
        remedy = f"Give {option('layer')} one of {listing(list(layers))}" if layers else "Fill X"
        raise InputError(f"The AnnData has no {lacking}. {remedy}.")
    cells = cells[:]  # Loads a matrix that is backed by a file.
    dense = cells.toarray() if hasattr(cells, "toarray") else cells
    return pd.DataFrame(dense.T, adata.var.index, adata.obs.index), adata.obs, adata.var
