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
        The method's name, in lower case.
    notes : tuple of str
        Every fallback and doubt. Each was also issued as an `LfdrWarning`.
    statistics : Statistics
        The input.

    Examples
    --------
    >>> import lfdr_bridge as lb
    >>> statistics = lb.from_t([0.3, -1.1, 0.8, 4.9, -5.6, 6.1], df=8)
    >>> result = lb.estimate(statistics, "l0o")
    >>> result.lfdr.round(2).tolist()
    [1.0, 1.0, 1.0, 0.01, 0.0, 0.0]
    >>> result.pi0.round(2).tolist()
    [0.5, 0.5, 0.5, 0.5, 0.5, 0.5]
    """

    lfdr: "pd.Series[float]"
    pi0: "pd.Series[float]"
    theta: "pd.Series[float]"
    method: str
    notes: tuple[str, ...]
    statistics: Statistics
    _estimation: Estimation

    def interval(self, level: float = 0.95) -> pd.DataFrame:
        """Return a central credible interval for each LFDR.

        It says how well the data pin down the LFDR that the true π0 and effects would give.

        Parameters
        ----------
        level
            The probability that each interval holds.

        Returns
        -------
        pandas.DataFrame
            The columns ``lower`` and ``upper``, with a row per feature.

        Raises
        ------
        InputError
            If the method is neither ``bayes`` nor ``panel``.

        Examples
        --------
        >>> import lfdr_bridge as lb
        >>> statistics = lb.from_t([0.3, -1.1, 0.8, 4.9, -5.6, 6.1], df=8)
        >>> lb.estimate(statistics, "bayes").interval().tail(3).round(2)
           lower  upper
        3    0.0   0.05
        4    0.0   0.02
        5    0.0   0.01
        """
        return self._estimation.once(
            "interval",
            credible_level(level),
            lambda: self._interval(lambda posterior, p: posterior.lfdr_quantile(p), level),
        )

    def pi0_interval(self, level: float = 0.95) -> pd.DataFrame:
        """Return a central credible interval for π0, the share of unaffected features.

        Parameters
        ----------
        level
            The probability that the interval holds.

        Returns
        -------
        pandas.DataFrame
            The columns ``lower`` and ``upper``. Like ``pi0``, they are repeated for each feature
            of a reference class.

        Raises
        ------
        InputError
            If the method is neither ``bayes`` nor ``panel``.

        Examples
        --------
        >>> import lfdr_bridge as lb
        >>> statistics = lb.from_t([0.3, -1.1, 0.8, 4.9, -5.6, 6.1], df=8)
        >>> lb.estimate(statistics, "bayes").pi0_interval().head(1).round(2)
           lower  upper
        0   0.11   0.81
        """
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
        """Return the statistics and the estimates as one table.

        Returns
        -------
        pandas.DataFrame
            A row per feature: ``statistic``, ``p_value``, ``lfdr``, ``pi0`` and ``theta``.

        Examples
        --------
        >>> import lfdr_bridge as lb
        >>> statistics = lb.from_t([0.3, -1.1, 0.8, 4.9, -5.6, 6.1], df=8)
        >>> lb.estimate(statistics, "l0o").to_frame().head(2).round(2)
           statistic  p_value  lfdr  pi0  theta
        0        0.3     0.77   1.0  0.5   5.55
        1       -1.1     0.30   1.0  0.5   5.55
        """
        columns = {"lfdr": self.lfdr, "pi0": self.pi0, "theta": self.theta}
        return self.statistics.to_frame().assign(**{n: c.to_numpy() for n, c in columns.items()})

    def discoveries(self, threshold: float = USUAL_THRESHOLD) -> pd.DataFrame:
        """Return the features with an LFDR of at most `threshold`, the lowest first.

        Parameters
        ----------
        threshold
            The highest LFDR of a discovery; by default, 0.2.

        Returns
        -------
        pandas.DataFrame
            The columns ``statistic``, ``p_value``, ``lfdr`` and ``expected_false``. The last is the
            running sum of the LFDRs: the expected number of false discoveries among that row and
            those above it.

        Examples
        --------
        >>> import lfdr_bridge as lb
        >>> statistics = lb.from_t([0.3, -1.1, 0.8, 4.9, -5.6, 6.1], df=8)
        >>> lb.estimate(statistics, "bayes").discoveries().round(2)
           statistic  p_value  lfdr  expected_false
        5        6.1      0.0  0.00            0.00
        4       -5.6      0.0  0.01            0.01
        3        4.9      0.0  0.01            0.02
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
