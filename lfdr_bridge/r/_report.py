"""The result of `crosscheck`."""

import json
import math
import os
from collections.abc import Mapping
from dataclasses import dataclass
from html import escape
from typing import Any, Literal

import pandas as pd

from lfdr_bridge._errors import counted
from lfdr_bridge.io.write.atomic import replacing

Status = Literal["agrees", "differs", "not compared"]
_COLUMNS = ("status", "difference", "tolerance", "compared", "reason")


@dataclass(frozen=True)
class Comparison:
    """A method, or a result of the test, in both languages. NaN means nothing was compared."""

    method: str
    difference: float
    tolerance: float
    compared: int
    reason: str | None = None
    required: bool = True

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
    """

    versions: Mapping[str, str]
    omitted: Mapping[str, str]
    notes: tuple[str, ...]
    test: str | None = None
    _comparisons: tuple[Comparison, ...]
    _quantities: tuple[Comparison, ...] = ()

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
        """Return a row per method: status, difference, tolerance, compared and reason."""
        return _frame(self._comparisons, "method")

    def test_frame(self) -> pd.DataFrame:
        """Return a row per result of the test, with the columns of `to_frame`.

        Returns
        -------
        pandas.DataFrame
            Those of ``statistic``, ``df1``, ``df``, ``p_value``, ``effect``, ``standard_error``,
            ``lower`` and ``upper`` that the test gives. Empty if only statistics were given.

        Examples
        --------
        >>> report.test_frame().loc["p_value", "status"]  # doctest: +SKIP
        'agrees'
        """
        return _frame(self._quantities, "quantity")

    def to_json(self, path: str | os.PathLike[str] | None = None) -> str:
        """Return the report as JSON and, given a `path`, write it there whole or not at all."""
        report = {
            "passed": self.passed,
            "status": self.status,
            "methods": _json_rows(self._comparisons, "method"),
            "omitted": dict(self.omitted),
            "versions": dict(self.versions),
            "notes": self.notes,
            "test": self.test,
            "quantities": _json_rows(self._quantities, "quantity"),
        }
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
        return f"{'PASSED' if self.passed else 'INCOMPLETE'}: {agreement}{lacking}"

    def __repr__(self) -> str:
        lines = _table(self._quantities, f"{self.test} test") if self._quantities else []
        lines += _table(self._comparisons, "method")
        for reason in dict.fromkeys(self.omitted.values()):
            names = [name for name, its_reason in self.omitted.items() if its_reason == reason]
            lines.append(f"Not run: {', '.join(names)}. {reason}")
        lines.append(", ".join(f"{name} {version}" for name, version in self.versions.items()))
        return "\n".join([*lines, self._verdict()])

    def _repr_html_(self) -> str:
        return f"<pre>{escape(repr(self))}</pre>"


def _rows(comparisons: tuple[Comparison, ...], key: str) -> list[dict[str, Any]]:
    return [
        {key: each.method, **{name: getattr(each, name) for name in _COLUMNS}}
        for each in comparisons
    ]


def _frame(comparisons: tuple[Comparison, ...], key: str) -> pd.DataFrame:
    return pd.DataFrame(_rows(comparisons, key), columns=[key, *_COLUMNS]).set_index(key)


def _json_rows(comparisons: tuple[Comparison, ...], key: str) -> list[dict[str, Any]]:
    return [
        row if math.isfinite(row["difference"]) else row | {"difference": None}
        for row in _rows(comparisons, key)
    ]


def _table(comparisons: tuple[Comparison, ...], heading: str) -> list[str]:
    width = max(8, len(heading), *(len(each.method) for each in comparisons)) + 1
    lines = [f"{heading:<{width}}{'features':>10}{'difference':>12}{'tolerance':>11}  status"]
    for each in comparisons:
        difference = "-" if math.isnan(each.difference) else f"{each.difference:.1e}"
        lines.append(
            f"{each.method:<{width}}{each.compared:>10,}{difference:>12}{each.tolerance:>11.0e}  "
            + (f"{each.status}: {each.reason}" if each.reason else each.status)
        )
    return [*lines, ""]
