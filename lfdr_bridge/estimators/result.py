"""The result of `estimate`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from html import escape

import numpy as np
import pandas as pd

from lfdr_bridge._arrays import Floats
from lfdr_bridge._errors import InputError, counted, option
from lfdr_bridge._notes import Note
from lfdr_bridge.data.inputs import credible_level, proportion
from lfdr_bridge.data.statistics import Statistics
from lfdr_bridge.estimators.classes import Classes
from lfdr_bridge.estimators.method import Method
from lfdr_bridge.estimators.options import USUAL_THRESHOLD
from lfdr_bridge.estimators.reference_class import Quantiles
from lfdr_bridge.estimators.registry import METHODS, with_intervals


@dataclass(frozen=True, eq=False)
class Estimation:
    """What the package knows of a `Result`; `estimation_of` returns it.

    `options` holds those that the user gave, `notes` the method's own without those of the
    statistics, and `posteriors` and `effects` those of each class's `Estimate`.
    """

    name: str
    classes: Classes
    options: Mapping[str, object]
    notes: tuple[Note, ...]
    posteriors: tuple[Quantiles, ...]
    effects: tuple[Callable[[float], Floats] | None, ...]
    _latest: dict[str, tuple[float, pd.DataFrame]] = field(default_factory=dict, init=False)

    def once(self, name: str, level: float, make: Callable[[], pd.DataFrame]) -> pd.DataFrame:
        """Keep a costly table at its latest level, as a command, its page and a plot all ask."""
        kept = self._latest.get(name)
        if kept is None or kept[0] != level:
            kept = self._latest[name] = level, make()
        return kept[1].copy()

    @property
    def method(self) -> Method:
        """The method's declaration."""
        return METHODS[self.name]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result:
    """One method's estimates, in the input's order and with its index. Read-only.

    Attributes
    ----------
    lfdr : pandas.Series
        The estimated probability that each feature is unaffected; NaN where it was missing.
    pi0, theta : pandas.Series
        The share of unaffected features and the effect size used for each feature; NaN where the
        method has none. For ``mdl-bbe`` they are those of its MDL part. For ``bayes`` and
        ``panel``, `pi0` is the posterior mean and `theta` is NaN, as effects differ.
    method : str
    notes : tuple of str
        Every fallback and doubt. Each was also issued as an `LfdrWarning`.
    statistics : Statistics
        The input.
    """

    lfdr: "pd.Series[float]"
    pi0: "pd.Series[float]"
    theta: "pd.Series[float]"
    method: str
    notes: tuple[str, ...]
    statistics: Statistics
    _estimation: Estimation

    def interval(self, level: float = 0.95) -> pd.DataFrame:
        """Return a central credible interval for each LFDR, as ``lower`` and ``upper``.

        It says how well the data pin down the LFDR that the true π0 and effects would give. Only
        ``bayes`` and ``panel`` have one.
        """
        return self._estimation.once(
            "interval",
            credible_level(level),
            lambda: self._interval(lambda posterior, p: posterior.lfdr_quantile(p), level),
        )

    def pi0_interval(self, level: float = 0.95) -> pd.DataFrame:
        """Return the same for π0. Like `pi0`, it is repeated for each feature of a class."""
        return self._interval(lambda posterior, p: posterior.pi0_quantile(p), level)

    def _interval(
        self, quantile: Callable[[Quantiles, float], Floats | float], level: float
    ) -> pd.DataFrame:
        classes, posteriors = self._estimation.classes, self._estimation.posteriors
        if not self._estimation.method.has_intervals:
            others = " or ".join(option("method", name) for name in with_intervals())
            raise InputError(f"{self.method} has no credible interval. Use {others}.")
        level = credible_level(level)
        ends = {"lower": (1 - level) / 2, "upper": (1 + level) / 2}
        columns = {
            end: classes.joined([quantile(each, probability) for each in posteriors])
            for end, probability in ends.items()
        }
        return pd.DataFrame(columns, index=self.lfdr.index)

    def effects(self, level: float = 0.95) -> pd.DataFrame:
        """Return each effect as ``panel`` estimates it from all the features together.

        Unlike the raw estimates, these stay sound when the largest are picked out.

        Parameters
        ----------
        level
            The probability that each interval holds.

        Returns
        -------
        pandas.DataFrame
            ``shrunk_effect``, the posterior mean; ``lower`` and ``upper``, its central credible
            interval, which ends at 0 while no effect is plausible; and ``lfsr``, the local false
            sign rate: the probability that the effect is 0 or of the less probable sign. Effects
            are in the data's units, or in standard errors if only t or z was given. For ranks and
            counts there is only ``lfsr``, and without signs all are NaN.

        References
        ----------
        Stephens M (2017). False discovery rates: a new deal. Biostatistics 18, 275–294.

        Examples
        --------
        >>> import lfdr_bridge as lb
        >>> statistics = lb.from_groups(*lb.example_groups(), test="moderated")
        >>> lb.estimate(statistics, "panel").effects().head(2).round(2)
                 shrunk_effect  lower  upper  lfsr
        protein
        P01               1.96   1.24   2.73  0.00
        P02              -1.12  -2.48   0.00  0.36
        """
        estimation, level = self._estimation, credible_level(level)
        if not estimation.method.has_effects:
            others = [option("method", name) for name, each in METHODS.items() if each.has_effects]
            raise InputError(f"{self.method} does not estimate effects. Use {' or '.join(others)}.")
        return estimation.once("effects", level, lambda: self._effects(level))

    def _effects(self, level: float) -> pd.DataFrame:
        estimation = self._estimation
        parts = [None if each is None else each(level) for each in estimation.effects]
        columns = {
            name: estimation.classes.joined([np.nan if p is None else p[row] for p in parts])
            for row, name in enumerate(("shrunk_effect", "lower", "upper", "lfsr"))
        }
        return pd.DataFrame(columns, index=self.lfdr.index)

    def to_frame(self) -> pd.DataFrame:
        """Return the columns ``statistic``, ``p_value``, ``lfdr``, ``pi0`` and ``theta``."""
        columns = {"lfdr": self.lfdr, "pi0": self.pi0, "theta": self.theta}
        return self.statistics.to_frame().assign(**{n: c.to_numpy() for n, c in columns.items()})

    def discoveries(self, threshold: float = USUAL_THRESHOLD) -> pd.DataFrame:
        """Return the features with an LFDR of at most `threshold`, the lowest first.

        The column ``expected_false`` is the running sum of the LFDRs: the expected number of
        false discoveries among that row and those above it.
        """
        table = self.to_frame()[["statistic", "p_value", "lfdr"]]
        found = table[self.lfdr.to_numpy() <= proportion("threshold", threshold)]
        found = found.iloc[np.lexsort([found["p_value"], found["lfdr"]])]
        return found.assign(expected_false=np.cumsum(found["lfdr"].to_numpy()))

    def _headline(self) -> str:
        found = self.lfdr[self.lfdr <= USUAL_THRESHOLD]
        return (
            f"{self.method} on {counted(int(self.lfdr.count()), 'feature')}, {len(found):,} with "
            f"LFDR ≤ {USUAL_THRESHOLD} ({found.sum():.2f} expected false)"
        )

    def __repr__(self) -> str:
        notes = f", {counted(len(self.notes), 'note')}" if self.notes else ""
        return f"<Result: {self._headline()}{notes}>"

    def _repr_html_(self) -> str:
        notes = "".join(f"<li>{escape(note)}</li>" for note in self.notes)
        table = self.to_frame().to_html(max_rows=30, float_format="{:.4g}".format)
        return f"<p><b>{escape(self._headline())}</b></p><ul>{notes}</ul>{table}"


def estimation_of(result: Result) -> Estimation:
    """Open a `Result`."""
    return result._estimation
