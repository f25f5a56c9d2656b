"""The result of `analyze`."""

import os
from dataclasses import dataclass, replace
from html import escape

import numpy as np
import pandas as pd

from lfdr_bridge._arrays import Ints
from lfdr_bridge._errors import counted
from lfdr_bridge.data.statistics import reduction_of
from lfdr_bridge.estimators.result import Result
from lfdr_bridge.io.write.atomic import replacing, require_writable
from lfdr_bridge.report.advice import Advice, signs_of
from lfdr_bridge.report.page import render_report
from lfdr_bridge.simulation.shuffle import ShuffleCheck

_MOST_SHOWN = 20
_SHORT_HEADINGS = {"effect_lower": "lower", "effect_upper": "upper", "shrunk_effect": "shrunk"}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Analysis:
    """What `analyze` found, what it chose, and how to repeat it. Print it for a summary.

    Attributes
    ----------
    table : pandas.DataFrame
        A row per feature, in the input's order, and NaN where the input cannot give a column.
        ``effect``, ``effect_lower`` and ``effect_upper`` are treatment minus control, after the
        transform, with its confidence interval. ``statistic`` and ``p_value`` are the test's, and
        ``q_value`` is Benjamini and Hochberg's, within each reference class. ``lfdr``,
        ``lfdr_lower`` and ``lfdr_upper`` are the answer and its credible interval.
        ``shrunk_effect`` and ``lfsr`` are those of `Result.effects`. ``mdl-bbe`` is the paper's
        estimate of the LFDR, for comparison.
    result : Result
        That of the chosen method.
    check : ShuffleCheck or None
        None without measurements, or if it was left out.
    choices : tuple of str
        What was chosen, and why.
    notes : tuple of str
        Every fallback and doubt. Each was also issued as an `LfdrWarning`.
    repeat : str
        The call of `estimate` that gives the same LFDRs in any later release.
    threshold, level : float
        The highest LFDR of a discovery, and the level of the intervals.

    Examples
    --------
    >>> import lfdr_bridge as lb
    >>> analysis = lb.analyze(lb.from_groups(*lb.example_groups()), shuffles=0)
    >>> analysis.table.loc["P01", ["effect", "lfdr"]].round(2).tolist()
    [2.14, 0.0]
    >>> analysis.repeat
    "lb.estimate(statistics, 'panel')"
    """

    table: pd.DataFrame
    result: Result
    check: ShuffleCheck | None
    choices: tuple[str, ...]
    notes: tuple[str, ...]
    repeat: str
    threshold: float
    level: float
    _posteriors: bool
    _papers: Result
    _check_sentence: str
    _papers_sentence: str

    def discoveries(self) -> pd.DataFrame:
        """Return the features with an LFDR of at most ``threshold``.

        Returns
        -------
        pandas.DataFrame
            Those rows of ``table``, the lowest LFDR first. Ties are in the order of their p-values.

        Examples
        --------
        >>> import lfdr_bridge as lb
        >>> analysis = lb.analyze(lb.from_groups(*lb.example_groups()), shuffles=0)
        >>> analysis.discoveries()[["effect", "lfdr"]].head(3).round(2)
                 effect  lfdr
        protein
        P01        2.14  0.00
        P04        2.43  0.00
        P03        2.56  0.01
        """
        return self.table.iloc[_found(self)]

    def write_report(self, path: str | os.PathLike[str], *, title: str | None = None) -> None:
        """Write the report: one HTML page that needs no other file and no network.

        Parameters
        ----------
        path
            Where to write. A file that is there is replaced whole or not at all.
        title
            The page's heading, in place of the usual one.

        Examples
        --------
        >>> import tempfile
        >>> from pathlib import Path
        >>> import lfdr_bridge as lb
        >>> analysis = lb.analyze(lb.from_groups(*lb.example_groups()), shuffles=0)
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     analysis.write_report(path := Path(folder, "report.html"), title="Pilot study")
        ...     "Pilot study" in path.read_text(encoding="utf-8")
        True
        """
        require_writable(path)
        page = page_of(self, title)
        with replacing(path) as temporary:
            temporary.write_bytes(page.encode())

    def __repr__(self) -> str:
        rows = leading_rows(self)
        table = [rows.to_string(float_format="{:.3g}".format)] if len(rows) else []
        notes = [f"Warning: {note}" for note in self.notes]
        return "\n".join([headline(self), *table, *explanation(self), *notes])

    def _repr_html_(self) -> str:
        rows = leading_rows(self)
        table = rows.to_html(float_format="{:.3g}".format) if len(rows) else ""
        lines = [*explanation(self), *(f"Warning: {note}" for note in self.notes)]
        items = "".join(f"<li>{escape(line)}</li>" for line in lines)
        return f"<p><b>{escape(headline(self))}</b></p>{table}<ul>{items}</ul>"


def headline(analysis: Analysis) -> str:
    """Count the discoveries, and those in each direction."""
    found = analysis.discoveries()
    up, down = map(_directions(analysis).count, ("up", "down"))
    directions = f" ({up:,} up, {down:,} down)" if up or down else ""
    expected = found["lfdr"].sum()
    count = f"{expected:,.2f}" if expected >= 0.01 else "under 0.01"
    false = f", of which {count} are expected to be false" if len(found) else ""
    shown = f" These are the first {_MOST_SHOWN}." if len(found) > _MOST_SHOWN else ""
    return (
        f"{counted(len(found), 'discovery', 'discoveries')}{directions} among "
        f"{counted(int(analysis.result.lfdr.count()), 'feature')} at LFDR <= "
        f"{analysis.threshold:g}{false}.{shown}"
    )


def leading_rows(analysis: Analysis) -> pd.DataFrame:
    """Return the first discoveries, with their direction and size as far as these are known."""
    found = analysis.discoveries().head(_MOST_SHOWN)
    effects = ["effect", "effect_lower", "effect_upper", "shrunk_effect"]
    size = effects if found["effect"].notna().any() else ["statistic", "p_value"]
    rows = found[[*size, "lfdr", "mdl-bbe"]].dropna(axis=1, how="all")
    # Short headings keep the table within a terminal's width.
    rows = rows.rename(columns=_SHORT_HEADINGS)
    if directions := _directions(analysis):
        rows.insert(0, "direction", directions[:_MOST_SHOWN])
    elif "p_value" in rows and rows["p_value"].equals(rows["statistic"]):
        rows = rows.drop(columns="statistic")
    return rows


def explanation(analysis: Analysis) -> list[str]:
    """Return the lines that follow the discoveries."""
    measurements, units = reduction_of(analysis.result.statistics).measurements, []
    if measurements is not None and analysis.discoveries()["effect"].notna().any():
        treatment, control = measurements.design.group_names
        transform = measurements.transform
        scale = "" if transform.base is None else f" after the {transform.name} transform"
        units.append(
            f"An effect is {treatment!r} minus {control!r}{scale}, "
            f"with its {100 * analysis.level:g}% confidence interval."
        )
    if "shrunk" in leading_rows(analysis):
        units.append(
            "The shrunk effect allows for picking the discoveries and for any noise that the "
            "features share. It gives the direction."
        )
    return [
        *units,
        analysis._check_sentence,
        *analysis.choices,
        analysis._papers_sentence,
        f"To repeat this in any release: {analysis.repeat}",
    ]


def page_of(analysis: Analysis, title: str | None, command: str | None = None) -> str:
    """Return the report."""
    results = {each.method: each for each in (analysis.result, analysis._papers)}
    return render_report(
        # The analysis's warnings replace MDL-BBE's own, whose advice is to use another method.
        [replace(each, notes=analysis.notes) for each in results.values()],
        title=title,
        command=command,
        threshold=analysis.threshold,
        level=analysis.level,
        advice=Advice(
            choices=(*analysis.choices, analysis._papers_sentence),
            check=analysis.check,
            check_sentence=analysis._check_sentence,
            repeat=analysis.repeat,
            posteriors=analysis._posteriors,
        ),
    )


def _found(analysis: Analysis) -> Ints:
    """Return the positions of the discoveries, in order."""
    lfdr, p = (analysis.table[name].to_numpy() for name in ("lfdr", "p_value"))
    rows = np.flatnonzero(lfdr <= analysis.threshold)
    return np.asarray(rows[np.lexsort([p[rows], lfdr[rows]])])


def _directions(analysis: Analysis) -> list[str]:
    """Return a word for each discovery; none if the statistics have no directions."""
    signs = signs_of(analysis.result.statistics, analysis.table["shrunk_effect"].to_numpy())
    found = [] if signs is None else signs[_found(analysis)].tolist()
    return [{1: "up", -1: "down"}.get(sign, "") for sign in found]
