"""The result of `crosscheck`."""

import json
import math
import os
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from html import escape
from typing import Any, Literal

import pandas as pd

from lfdr_bridge._errors import counted
from lfdr_bridge.io.write.atomic import replacing

Status = Literal["agrees", "differs", "not compared"]


@dataclass(frozen=True)
class Comparison:
    """One method in both languages. `difference` is NaN if nothing was compared."""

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
    """

    versions: Mapping[str, str]
    omitted: Mapping[str, str]
    notes: tuple[str, ...]
    _comparisons: tuple[Comparison, ...]

    @property
    def status(self) -> Status:
        """``"agrees"``, ``"differs"``, or ``"not compared"`` if the check is incomplete."""
        statuses = {each.status for each in self._comparisons}
        if "differs" in statuses:
            return "differs"
        complete = all(each.status == "agrees" for each in self._comparisons if each.required)
        return "agrees" if complete and "agrees" in statuses else "not compared"

    @property
    def passed(self) -> bool:
        """Whether every method asked for was compared, at least one was, and all agree."""
        return self.status == "agrees"

    def __bool__(self) -> bool:
        return self.passed

    def to_frame(self) -> pd.DataFrame:
        """Return a row per method: status, difference, tolerance, compared and reason."""
        return pd.DataFrame(self._rows()).set_index("method")

    def to_json(self, path: str | os.PathLike[str] | None = None) -> str:
        """Return the report as JSON and, given a `path`, write it there whole or not at all."""
        rows = [
            row if math.isfinite(row["difference"]) else row | {"difference": None}
            for row in self._rows()
        ]
        report = {
            "passed": self.passed,
            "status": self.status,
            "methods": rows,
            "omitted": dict(self.omitted),
            "versions": dict(self.versions),
            "notes": self.notes,
        }
        text = json.dumps(report, indent=2, allow_nan=False) + "\n"
        if path is not None:
            with replacing(path) as temporary:
                temporary.write_text(text, encoding="utf-8")
        return text

    def _rows(self) -> list[dict[str, Any]]:
        rows = [{"method": c.method, "status": c.status, **asdict(c)} for c in self._comparisons]
        return [{key: row[key] for key in row if key != "required"} for row in rows]

    def _verdict(self) -> str:
        names: dict[Status, list[str]] = {"agrees": [], "differs": [], "not compared": []}
        for each in self._comparisons:
            names[each.status].append(each.method)
        lacking = f" Not compared: {', '.join(names['not compared'])}." * bool(
            names["not compared"]
        )
        if names["differs"]:
            return f"FAILED: Python and R differ on {', '.join(names['differs'])}.{lacking}"
        if not names["agrees"]:
            return "INCOMPLETE: nothing was compared."
        agreement = f"Python and R agree on {counted(len(names['agrees']), 'method')}."
        return f"{'PASSED' if self.passed else 'INCOMPLETE'}: {agreement}{lacking}"

    def __repr__(self) -> str:
        lines = [f"{'method':<9}{'features':>10}{'difference':>12}{'tolerance':>11}  status"]
        for each in self._comparisons:
            difference = "-" if math.isnan(each.difference) else f"{each.difference:.1e}"
            lines.append(
                f"{each.method:<9}{each.compared:>10,}{difference:>12}{each.tolerance:>11.0e}  "
                + (f"{each.status}: {each.reason}" if each.reason else each.status)
            )
        lines.append("")
        for reason in dict.fromkeys(self.omitted.values()):
            names = [name for name, its_reason in self.omitted.items() if its_reason == reason]
            lines.append(f"Not run: {', '.join(names)}. {reason}")
        lines.append(", ".join(f"{name} {version}" for name, version in self.versions.items()))
        return "\n".join([*lines, self._verdict()])

    def _repr_html_(self) -> str:
        return f"<pre>{escape(repr(self))}</pre>"
