"""The tables in files that R saved: matrices, data frames and Bioconductor's experiments."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from lfdr_bridge._errors import InputError, counted, listing, option
from lfdr_bridge._notes import Log
from lfdr_bridge.io.containers.matrix import (
    AnnotatedMatrix,
    chosen_matrix,
    column_of,
    columns_of,
    numbered,
    require_small_matrix,
)
from lfdr_bridge.io.containers.r_objects import RObject, is_workspace, parse
from lfdr_bridge.io.table import Column, Table

_REMEDY = "In R, save as.data.frame() or as.matrix() of it with saveRDS()."


def r_table(
    data: bytes, name: str, sheet: str | None, sheet_option: str, measure: str | None, log: Log
) -> tuple[Table | AnnotatedMatrix, str]:
    """Return the table or the experiment in a file of ``saveRDS`` or ``save``, and its kind."""
    workspace = is_workspace(data)
    if sheet is not None and not workspace:
        raise InputError(f"{name} holds one object, so leave out {option(sheet_option)}.")
    try:
        value, kind = parse(data, name), "saved by R"
        if workspace:
            title, value = _chosen_object(dict(value.items()), name, sheet, sheet_option)
            kind = f"{kind} as {title!r}"
        converter = _Converter(name, log)
        if _is_experiment(value):
            return converter.experiment(value, measure), f"{value.classes[0]}, {kind}"
        return converter.table(value), kind
    except InputError:
        raise
    except Exception as error:  # A damaged file can raise nearly anything.
        what = "an R workspace" if workspace else "an .rds file"
        cause = str(error) or type(error).__name__
        raise InputError(
            f"Cannot read {name} as {what} ({cause}). It is damaged, or holds something that only "
            "R can read. In R, save just the matrix or data frame with saveRDS()."
        ) from None


def _chosen_object(
    objects: dict[str, RObject], name: str, sheet: str | None, sheet_option: str
) -> tuple[str, RObject]:
    visible = {title: each for title, each in objects.items() if not title.startswith(".")}
    tables = [title for title, each in visible.items() if _has_columns(each)]
    vectors = [title for title, each in visible.items() if each.is_vector and title not in tables]
    if not tables and not vectors:
        raise InputError(f"{name} holds no matrix, data frame or vector of numbers. {_REMEDY}")
    if sheet is None:
        if len(likely := tables or vectors) == 1:
            return likely[0], objects[likely[0]]
        problem = f"holds {len(likely)} objects that could be meant"
    elif sheet in objects:
        return sheet, objects[sheet]
    else:
        problem = f"has no object {sheet!r}"
    raise InputError(
        f"{name} {problem}. Give {option(sheet_option)} one of {listing(tables + vectors, 20)}."
    )


# S4 objects are told by their slots, so that every class that extends one is read too.
def _is_experiment(value: RObject) -> bool:
    slots = value.attributes.keys()
    return slots >= {"assayData", "phenoData"} or "colData" in slots


def _is_frame(value: RObject) -> bool:
    return "data.frame" in value.classes or value.attributes.keys() >= {"listData", "nrows"}


def _is_matrix(value: RObject) -> bool:
    if value.is_vector:
        return "dim" in value.attributes and len(value.attributes["dim"]) == 2
    return value.classes in (["dgCMatrix"], ["dgeMatrix"])


def _has_columns(value: RObject) -> bool:
    return _is_frame(value) or _is_matrix(value) or _is_experiment(value)


def _slot(value: RObject | None, *path: str) -> RObject | None:
    for name in path:
        value = None if value is None else value.attributes.get(name)
    return value


def _dimnames(value: RObject) -> tuple[list[str] | None, list[str] | None]:
    given = value.attributes.get("dimnames", value.attributes.get("Dimnames"))
    if given is None:
        return value.texts("names"), None
    names = [*(each.labels() for _, each in given.items()), None]
    return names[0], names[1]


def _row_names(frame: RObject) -> tuple[int, RObject | None]:
    """Return a data frame's number of rows, and their names unless those are automatic."""
    if "nrows" in frame.attributes:
        return int(frame.attributes["nrows"].values()[0]), frame.attributes.get("rownames")
    names = frame.attributes["row.names"]
    if names.type == "INT" and len(names) == 2 and names.values()[0] is None:
        return abs(int(names.values()[1])), None
    return len(names), names if len(names) else None


def _members(frame: RObject) -> list[tuple[str, RObject]]:
    return frame.attributes.get("listData", frame).items()


def _assays(experiment: RObject) -> dict[str, RObject]:
    """Return an experiment's matrices, with the one that R takes by default first."""
    if (stored := _slot(experiment, "assayData")) is not None:
        return dict(sorted(stored.items(), key=lambda item: item[0] != "exprs"))
    listed = _slot(experiment, "assays", "data")
    members = [] if listed is None else _members(listed)
    return {title or str(j + 1): each for j, (title, each) in enumerate(members)}


@dataclass(frozen=True)
class _Converter:
    """Turns the objects of the file `name` into columns of cells."""

    name: str
    log: Log

    def table(self, value: RObject) -> Table:
        """Return the object's columns, after its row names if it has any."""
        names: Any
        if _is_frame(value):
            size, given = _row_names(value)
            titles = Counter(title for title, _ in _members(value))
            if twins := [title for title, count in titles.items() if count > 1]:
                raise InputError(
                    f"{self.name} has more than one column called {listing(twins)}. In R, rename "
                    "them, and save the table with saveRDS()."
                )
            columns = self.frame(value, size)
            names = None if given is None else given.values()
        elif _is_matrix(value) or (value.is_vector and len(value.texts("dim") or []) < 2):
            matrix = self.matrix(value)
            size, (names, heads) = matrix.shape[0], _dimnames(value)
            columns = columns_of(matrix, heads or numbered(matrix.shape[1]))
        elif "MArrayLM" in value.classes:
            raise InputError(
                f"{self.name} holds limma's fit, not a table. In R, save "
                "topTable(fit, coef = 2, number = Inf), with your own coef."
            )
        else:
            raise InputError(
                f"{self.name} holds no matrix, data frame or vector of numbers. {_REMEDY}"
            )
        if names is not None:
            columns.insert(0, self.column("", names, size))
        return Table(self.name, columns, size)

    def experiment(self, value: RObject, measure: str | None) -> AnnotatedMatrix:
        """Read an ExpressionSet or a SummarizedExperiment."""
        assays, kind = _assays(value), value.classes[0]
        title = chosen_matrix(assays, measure, self.name, self.log)
        if not _is_matrix(assay := assays[title]):
            raise InputError(f"The assay {title!r} of {self.name} is no plain matrix. {_REMEDY}")
        if kind == "DESeqDataSet" and title == "counts":
            self.log.warning(
                f"{self.name} holds raw counts, which these tests do not adjust for library size. "
                "In R, save vst() or results() of it instead."
            )
        matrix = self.matrix(assay)
        rows, columns = matrix.shape

        def first(*paths: str) -> RObject | None:
            found = (_slot(value, *path.split("@")) for path in paths)
            return next((each for each in found if each is not None), None)

        of_samples = first("phenoData@data", "colData")
        of_features = first("featureData@data", "rowRanges@elementMetadata", "elementMetadata")
        # A SummarizedExperiment's own names hold over any that its assays have.
        own = (
            first("NAMES", "rowRanges@ranges@NAMES", "rowRanges@partitioning@NAMES"),
            first("colData@rownames"),
        )
        features, samples = (
            (None if given is None else given.labels()) or stored or numbered(count)
            for given, stored, count in zip(own, _dimnames(assay), matrix.shape, strict=True)
        )
        return AnnotatedMatrix.of(
            self.name,
            matrix,
            (features, samples),
            [] if of_features is None else self.frame(of_features, rows),
            [] if of_samples is None else self.frame(of_samples, columns),
        )

    def matrix(self, value: RObject) -> Any:
        """Return a matrix, which may be sparse; a vector is one column."""
        slots = value.attributes
        dim = slots.get("dim", slots.get("Dim"))
        rows, columns = (len(value), 1) if dim is None else [*dim.values().tolist(), 1][:2]
        require_small_matrix(rows, columns, self.name)
        if "dgCMatrix" in value.classes:
            stored = slots["x"].values(), slots["i"].values(), slots["p"].values()
            from scipy import sparse  # Slow to import.

            return sparse.csc_array(stored, shape=(rows, columns))
        cells = value if value.is_vector else slots["x"]
        return cells.values().reshape((rows, columns), order="F")

    def frame(self, value: RObject, size: int) -> list[Column]:
        """Return a data frame's columns; those of a matrix within it are named as R prints them."""
        require_small_matrix(size, len(_members(value)), self.name)
        found = list(self._flattened(value, size, ""))
        if lists := [each for each in found if isinstance(each, str)]:
            self.log.fact(
                f"Left out {counted(len(lists), 'column')} of lists or other objects: "
                f"{listing(lists)}."
            )
        return [each for each in found if isinstance(each, Column)]

    def _flattened(self, frame: RObject, size: int, prefix: str) -> Iterator[Column | str]:
        """Yield each column, or only its name if it cannot be read."""
        for title, member in _members(frame):
            name = prefix + title
            if _is_frame(member):
                yield from self._flattened(member, size, f"{name}.")
            elif _is_matrix(member):
                matrix = self.matrix(member)
                self._require_size(name, matrix.shape[0], size)
                heads = _dimnames(member)[1] or numbered(matrix.shape[1])
                names = [name] if len(heads) == 1 else [f"{name}.{head}" for head in heads]
                yield from columns_of(matrix, names)
            elif member.classes == ["Rle"]:
                values, lengths = (member.attributes[x].values() for x in ("values", "lengths"))
                self._require_size(name, int(lengths.sum()), size)
                yield column_of(name, np.repeat(values, lengths))
            elif member.is_vector and len(member.texts("dim") or []) < 2:
                yield self.column(name, member.values(), size)
            else:
                yield name

    def column(self, name: str, values: Any, size: int) -> Column:
        """Return a column that must have `size` cells."""
        self._require_size(name, len(values), size)
        return column_of(name, values)

    def _require_size(self, column: str, found: int, size: int) -> None:
        if found != size:
            raise ValueError(f"column {column!r} has {found:,} values for {size:,} rows")
