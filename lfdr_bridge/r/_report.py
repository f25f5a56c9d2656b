"""The result of `crosscheck`."""

import json
import math
import os
from collections.abc import Mapping
from dataclasses import dataclass
from html import escape
from types import MappingProxyType
from typing import Any, Literal, NamedTuple

import pandas as pd

from lfdr_bridge._errors import counted, series
from lfdr_bridge.io.write.atomic import replacing

Status = Literal["agrees", "differs", "not compared"]
_COLUMNS = ("status", "difference", "tolerance", "compared", "reason")
_MAPPINGS = ("versions", "omitted")


class Discrepancy(NamedTuple):
    """A feature beyond the tolerance. R's value is None if a subset left the feature out."""

    feature: str
    ours: float
    theirs: float | None
    difference: float


class Drawn(NamedTuple):
    """The subset that was asked for, and the features that it came to."""

    size: int
    seed: int
    features: tuple[str, ...]


@dataclass(frozen=True)
class Comparison:
    """A method, or a result of the test, in both languages. NaN means nothing was compared.

    A subset left `unchecked` features out. Of those that are `differing`, a few are the `worst`.
    """

    method: str
    difference: float
    tolerance: float
    compared: int
    reason: str | None = None
    required: bool = True
    unchecked: int = 0
    differing: int = 0
    worst: tuple[Discrepancy, ...] = ()

    @property
    def subset(self) -> bool:
        """Whether some features were left unchecked."""
        return self.unchecked > 0

    @property
    def status(self) -> Status:
        """Whether the two agree."""
        if math.isnan(self.difference):
            return "not compared"
        return "agrees" if self.difference <= self.tolerance else "differs"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CrosscheckReport:
    """How far Python's LFDRs are from R's. Read-only; true in a test only if it `passed`.

    Attributes
    ----------
    versions : mapping
        Of this package, Python, NumPy, SciPy, pandas, R, rpy2 and the R packages that were used.
    omitted : mapping
        The methods that the default choice left out, each with the reason.
    notes : tuple of str
        R's warnings, and why a method was not compared. Each was also issued as a warning.
    test : str or None
        The test that both languages ran on the measurements; None if only statistics were given.

    Examples
    --------
    >>> import lfdr_bridge as lb
    >>> statistics = lb.from_groups(*lb.example_groups())
    >>> report = lb.r.crosscheck(statistics, ["bbe1"])  # doctest: +SKIP
    >>> report.passed, report.test  # doctest: +SKIP
    (True, 'student')
    """

    versions: Mapping[str, str]
    omitted: Mapping[str, str]
    notes: tuple[str, ...]
    test: str | None = None
    _comparisons: tuple[Comparison, ...]
    _quantities: tuple[Comparison, ...] = ()
    _subset: Drawn | None = None

    def __post_init__(self) -> None:
        for name in _MAPPINGS:
            object.__setattr__(self, name, MappingProxyType(dict(getattr(self, name))))

    def __getstate__(self) -> dict[str, Any]:
        # A read-only view cannot be pickled.
        return vars(self) | {name: dict(getattr(self, name)) for name in _MAPPINGS}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.__post_init__()

    @property
    def status(self) -> Status:
        """``"agrees"``, ``"differs"``, or ``"not compared"`` if the check is incomplete."""
        everything = (*self._quantities, *self._comparisons)
        if any(each.status == "differs" for each in everything):
            return "differs"
        complete = all(each.status == "agrees" for each in everything if each.required)
        estimated = any(each.status == "agrees" for each in self._comparisons)
        return "agrees" if complete and estimated else "not compared"

    @property
    def passed(self) -> bool:
        """Whether the test and every method asked for were compared, and all agree."""
        return self.status == "agrees"

    def __bool__(self) -> bool:
        return self.passed

    def to_frame(self) -> pd.DataFrame:
        """Return the outcome of each method as a table.

        Returns
        -------
        pandas.DataFrame
            A row per method, with ``status``, ``difference``, ``tolerance``, ``compared`` and
            ``reason``. A check with ``subset=`` adds ``subset``, which is true where the method was
            compared on only some features, and ``unchecked``, the number of the others.

        Examples
        --------
        >>> import lfdr_bridge as lb
        >>> statistics = lb.from_groups(*lb.example_groups())
        >>> report = lb.r.crosscheck(statistics, ["bbe1"])  # doctest: +SKIP
        >>> report.to_frame().loc["bbe1", "status"]  # doctest: +SKIP
        'agrees'
        """
        return _frame(self._comparisons, "method", self._columns())

    def _columns(self) -> tuple[str, ...]:
        return (*_COLUMNS, "subset", "unchecked") if self._subset else _COLUMNS

    def test_frame(self) -> pd.DataFrame:
        """Return a row per result of the test, with the columns of `to_frame`.

        Returns
        -------
        pandas.DataFrame
            Those of ``statistic``, ``df1``, ``df``, ``p_value``, ``effect``, ``standard_error``,
            ``lower`` and ``upper`` that the test gives. Empty if only statistics were given.

        Examples
        --------
        >>> import lfdr_bridge as lb
        >>> statistics = lb.from_groups(*lb.example_groups())
        >>> report = lb.r.crosscheck(statistics, ["bbe1"])  # doctest: +SKIP
        >>> report.test_frame().loc["p_value", "status"]  # doctest: +SKIP
        'agrees'
        """
        return _frame(self._quantities, "quantity")

    def to_json(self, path: str | os.PathLike[str] | None = None) -> str:
        """Return the report as JSON.

        Parameters
        ----------
        path
            A file to write it to as well, whole or not at all.

        Returns
        -------
        str
            The JSON, whose fields the manual lists.

        Examples
        --------
        >>> import json
        >>> import lfdr_bridge as lb
        >>> statistics = lb.from_groups(*lb.example_groups())
        >>> report = lb.r.crosscheck(statistics, ["bbe1"])  # doctest: +SKIP
        >>> json.loads(report.to_json())["status"]  # doctest: +SKIP
        'agrees'
        """
        report = {
            "passed": self.passed,
            "status": self.status,
            "methods": _json_rows(self._comparisons, "method", self._columns()),
            "omitted": dict(self.omitted),
            "versions": dict(self.versions),
            "notes": self.notes,
            "test": self.test,
            "quantities": _json_rows(self._quantities, "quantity"),
        }
        if self._subset:
            report["subset"] = self._subset._asdict()
        text = json.dumps(report, indent=2, allow_nan=False) + "\n"
        if path is not None:
            with replacing(path) as temporary:
                temporary.write_text(text, encoding="utf-8")
        return text

    def _verdict(self) -> str:
        names: dict[Status, list[str]] = {"agrees": [], "differs": [], "not compared": []}
        for each in self._comparisons:
            names[each.status].append(each.method)
        lacking = f" Not compared: {', '.join(names['not compared'])}." * bool(
            names["not compared"]
        )
        if wrong := [each.method for each in self._quantities if each.status == "differs"]:
            names["differs"].insert(0, f"the {self.test} test ({', '.join(wrong)})")
        if names["differs"]:
            return f"FAILED: Python and R differ on {', '.join(names['differs'])}.{lacking}"
        if not names["agrees"]:
            return "INCOMPLETE: nothing was compared."
        agreement = f"Python and R agree on {counted(len(names['agrees']), 'method')}."
        agreement += f" They agree on the {self.test} test too." * bool(self._quantities)
        if partly := [each.method for each in self._comparisons if each.subset]:
            agreement += f" Only a subset of the features was checked for {series(partly)}."
        return f"{'PASSED' if self.passed else 'INCOMPLETE'}: {agreement}{lacking}"

    def __repr__(self) -> str:
        return "\n".join([*self._lines(), self._verdict()])

    def _lines(self) -> list[str]:
        lines = _table(self._quantities, f"{self.test} test") if self._quantities else []
        lines += _table(self._comparisons, "method")
        if self._subset and any(each.subset for each in self._comparisons):
            lines.append(
                f"Subset: up to {counted(self._subset.size, 'feature')} of each reference class, "
                f"the most extreme and a draw with seed {self._subset.seed}."
            )
        for reason in dict.fromkeys(self.omitted.values()):
            names = [name for name, its_reason in self.omitted.items() if its_reason == reason]
            lines.append(f"Not run: {', '.join(names)}. {reason}")
        lines.append(", ".join(f"{name} {version}" for name, version in self.versions.items()))
        return lines

    def _repr_html_(self) -> str:
        return f"<pre>{escape(repr(self))}</pre>"


def failure_of(report: CrosscheckReport) -> str:
    """Return the verdict, the features that differ most, and then the rest of the report."""
    lines = [report._verdict(), ""]
    for each in report._quantities:
        lines += _worst(each, f"{each.method} of the {report.test} test")
    for each in report._comparisons:
        lines += _worst(each, f"LFDR by {each.method}")
    return "\n".join([*lines, *report._lines(), *(f"Note: {note}" for note in report.notes)])


def _worst(comparison: Comparison, heading: str) -> list[str]:
    if not comparison.worst:
        return []
    rows = [("feature", "Python", "R", "difference")] + [
        (
            name if name.isprintable() else repr(name),
            f"{ours:.12g}",
            "not fitted" if theirs is None else f"{theirs:.12g}",
            f"{difference:.1e}",
        )
        for name, ours, theirs, difference in comparison.worst
    ]
    width = max(len(row[0]) for row in rows)
    cut = f"; the {len(comparison.worst)} that differ most"
    return [
        f"{heading}: {counted(comparison.differing, 'feature')} beyond {comparison.tolerance:.0e}"
        + cut * (comparison.differing > len(comparison.worst)),
        *(f"  {name:<{width}}{ours:>20}{theirs:>20}{gap:>12}" for name, ours, theirs, gap in rows),
        "",
    ]


def _rows(
    comparisons: tuple[Comparison, ...], key: str, columns: tuple[str, ...]
) -> list[dict[str, Any]]:
    return [
        {key: each.method, **{name: getattr(each, name) for name in columns}}
        for each in comparisons
    ]


def _frame(
    comparisons: tuple[Comparison, ...], key: str, columns: tuple[str, ...] = _COLUMNS
) -> pd.DataFrame:
    return pd.DataFrame(_rows(comparisons, key, columns), columns=[key, *columns]).set_index(key)


def _json_rows(
    comparisons: tuple[Comparison, ...], key: str, columns: tuple[str, ...] = _COLUMNS
) -> list[dict[str, Any]]:
    return [
        row if math.isfinite(row["difference"]) else row | {"difference": None}
        for row in _rows(comparisons, key, columns)
    ]


def _table(comparisons: tuple[Comparison, ...], heading: str) -> list[str]:
    width = max(8, len(heading), *(len(each.method) for each in comparisons)) + 1
    lines = [f"{heading:<{width}}{'features':>10}{'difference':>12}{'tolerance':>11}  status"]
    for each in comparisons:
        difference = "-" if math.isnan(each.difference) else f"{each.difference:.1e}"
        status = each.status + f" on a subset ({each.unchecked:,} unchecked)" * each.subset
        lines.append(
            f"{each.method:<{width}}{each.compared:>10,}{difference:>12}{each.tolerance:>11.0e}  "
            + (f"{status}: {each.reason}" if each.reason else status)
        )
    return [*lines, ""]
