"""What R's files and ``.h5ad`` share: arrays as columns, and a matrix with its annotations."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from lfdr_bridge._errors import InputError, listing, option
from lfdr_bridge._notes import Log
from lfdr_bridge.io.cells import TYPED, as_text
from lfdr_bridge.io.containers.source import require_few_rows, require_within_limit
from lfdr_bridge.io.floats import float_cells
from lfdr_bridge.io.table import CELL_BREAK, Column, Table

_RUN_CELLS = 100_000


@dataclass(frozen=True)
class AnnotatedMatrix:
    """Features in rows, with their annotations. Each of `of_samples` has a cell for each sample."""

    table: Table
    names: Column
    samples: list[Column]
    of_samples: list[Column]

    @classmethod
    def of(
        cls,
        source: str,
        matrix: Any,
        names: tuple[Sequence[str], Sequence[str]],
        of_features: list[Column],
        of_samples: list[Column],
    ) -> "AnnotatedMatrix":
        """Take a matrix with features in rows, and the names of its rows and of its columns."""
        if matrix.shape != tuple(map(len, names)):
            raise ValueError("its matrix does not match its features and samples")
        if 0 in matrix.shape:
            raise InputError(f"{source} holds no measurements. Save it again with some.")
        features, samples = column_of("feature", names[0]), columns_of(matrix, names[1])
        table = Table(source, [features, *of_features, *samples], len(names[0]))
        return cls(table, features, samples, of_samples)


def require_small_matrix(rows: int, columns: int, name: str) -> None:
    """Refuse a shape past the size limit, at 8 bytes a cell, however compactly it is stored."""
    require_few_rows(max(rows, columns), name)
    require_within_limit(8 * rows * columns, name)


def column_of(name: str, values: "np.ndarray[Any, Any] | Sequence[str]") -> Column:
    """Write values as cells. None, NaN and pandas' NA are empty."""
    runs = []
    for start in range(0, len(values), _RUN_CELLS):
        run = values[start : start + _RUN_CELLS]
        kind = run.dtype.kind if isinstance(run, np.ndarray) else "O"
        if kind == "f":
            cells = float_cells(np.asarray(run, float))
        elif kind in "iu":
            cells = [f"{TYPED}{each}" for each in np.asarray(run).tolist()]
        else:
            objects = np.array(run, dtype=object)
            objects[pd.isna(objects)] = None
            cells = list(map(as_text, objects))
        runs.append(CELL_BREAK.join(cells))
    return Column(name.strip(), runs)


def columns_of(matrix: Any, names: Sequence[str]) -> list[Column]:
    """Write a matrix as columns. An entry that a sparse matrix does not store is 0."""
    if not isinstance(matrix, np.ndarray):
        matrix.check_format(full_check=True)  # SciPy's compiled code trusts the indices.
        matrix = matrix.toarray()
    return [column_of(name, cells) for name, cells in zip(names, matrix.T, strict=True)]


def numbered(count: int) -> list[str]:
    """Return names for rows or columns that have none."""
    return [str(j + 1) for j in range(count)]


def chosen_matrix(names: Collection[str], measure: str | None, source: str, log: Log) -> str:
    """Return the name of the assay or layer that `measure` asks for, or else the first."""
    if not names:
        raise InputError(f"{source} holds no matrix of measurements. Save it again with one.")
    wanted = next(iter(names)) if measure is None else measure
    matches = [wanted] if wanted in names else [n for n in names if n.lower() == wanted.lower()]
    if len(matches) != 1:
        raise InputError(
            f"{source} has no matrix {measure!r}. Give {option('measure')} one of "
            f"{listing(names, 20)}."
        )
    if others := [name for name in names if name != matches[0]]:
        log.fact(
            f"Took the matrix {matches[0]!r} of {source}. {option('measure')} chooses another: "
            f"{listing(others, 20)}."
        )
    return matches[0]
