"""The estimators of R's ``qvalue`` package (Storey and Tibshirani 2003), on sorted p-values."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy import special

from lfdr_bridge._arrays import Floats, blocks
from lfdr_bridge._errors import command, option
from lfdr_bridge._notes import Log, Note
from lfdr_bridge._palette import GREEN
from lfdr_bridge._references import STOREY
from lfdr_bridge.estimators.method import CallR, InR, Method, Style
from lfdr_bridge.estimators.options import PI0
from lfdr_bridge.estimators.ranking import Ranking
from lfdr_bridge.estimators.reference_class import Estimate, ReferenceClass
from lfdr_bridge.rmath.kernel_density import kernel_density
from lfdr_bridge.rmath.smoothing_spline import cross_validated, smooth

# As R computes seq(0.05, 0.95, 0.05). The last bit decides the bin of a rounded p-value.
DEFAULT_LAMBDAS = np.minimum(0.05 + 0.05 * np.arange(19, dtype=np.float64), 0.95)
TOO_FEW = "The lfdr of qvalue is NaN: its density estimate needs two p-values or more."
FILTERED_BELOW = 0.1
_FEWEST_TRUSTED = 100


class Pi0Fit(NamedTuple):
    """π0, its raw and smoothed estimates at each λ, and why R would stop, if it would."""

    pi0: float
    raw: Floats
    smoothed: Floats | None = None
    failure: str | None = None


@dataclass(frozen=True)
class Pi0Rule:
    """How to estimate π0 from the shares of p-values at or above increasing thresholds λ."""

    lambdas: Floats = field(default_factory=DEFAULT_LAMBDAS.copy)
    bootstrap: bool = False
    df: float = 3.0
    in_logs: bool = False

    def fit(self, ranking: Ranking) -> Pi0Fit:
        """Estimate π0; where that fails, it is 1."""
        share = ranking.share_at_least(self.lambdas)
        raw, smoothed = share / (1 - self.lambdas), None
        if share[-1] == 0:
            cause = f"No p-value reaches the largest lambda, {self.lambdas[-1]:g}"
            return Pi0Fit(1.0, raw, None, _failure(cause, ranking))
        if self.bootstrap or len(raw) == 1:
            variance = raw * (1 - share) / (len(ranking) * (1 - self.lambdas))
            error = variance + (raw - np.quantile(raw, 0.1)) ** 2
            pi0 = raw[error == error.min()].min()
        else:
            smoothed = smooth(self.lambdas, np.log(raw) if self.in_logs else raw, self.df)
            smoothed = np.exp(smoothed) if self.in_logs else smoothed
            pi0 = smoothed[-1]
        if pi0 <= 0:
            cause = "The smoothed estimate is not positive, as large p-values are too rare"
            return Pi0Fit(1.0, raw, smoothed, _failure(cause, ranking))
        return Pi0Fit(min(float(pi0), 1.0), raw, smoothed)


def _few_tests_remedy() -> str:
    return f"With few tests, use {command('analyze')} or {option('method', 'panel')}."


def _failure(cause: str, ranking: Ranking) -> str:
    filtered = (
        f" No p-value exceeds {FILTERED_BELOW}, so the table looks filtered: pass every test, not "
        "only the significant ones."
        if ranking.p[-1] <= FILTERED_BELOW
        else ""
    )
    return f"{cause}, so qvalue cannot estimate π0.{filtered} {_few_tests_remedy()}"


def fallback_note(failure: str) -> str:
    """Add to the cause of a failure what is done about it."""
    return f"{failure} Here π0 = 1 is used, which is conservative; R stops with an error."


@dataclass(frozen=True)
class DensityRule:
    """How to estimate the LFDR as π0 times the null density over a kernel density."""

    truncate: bool = True
    monotone: bool = True
    logit: bool = False
    adjust: float = 1.5
    eps: float = 1e-8
    old_coords: bool = False

    def lfdr(self, p: Floats, pi0: float) -> Floats:
        """Return the LFDRs of sorted p-values; NaN if there are fewer than two."""
        if len(p) < 2:
            return np.full(len(p), np.nan)
        if self.logit:
            x = np.log((p + self.eps) / (1 - p + self.eps))
        else:
            x = p.clip(self.eps, 1 - self.eps)
            special.ndtri(x, out=x)
        grid, density = kernel_density(x, self.adjust, old_coords=self.old_coords)
        curve = cross_validated(density)
        lfdr = x  # Each block of x is used once, and then overwritten.
        for rows in blocks(len(x), 4):
            mixture = curve((x[rows] - grid[0]) / (grid[-1] - grid[0]))
            lfdr[rows] = pi0 * self._null_density(x[rows]) / mixture
        if self.truncate:
            np.minimum(lfdr, 1, out=lfdr)
        return np.maximum.accumulate(lfdr, out=lfdr) if self.monotone else lfdr

    def _null_density(self, x: Floats) -> Floats:
        if self.logit:
            return special.expit(x) * special.expit(-x)
        density: Floats = np.exp(-x * x / 2) / np.sqrt(2 * np.pi)
        return density


def q_values(ranking: Ranking, pi0: float, *, positive: bool) -> Floats:
    """Return q-values; if `positive`, those of the FDR given at least one discovery."""
    rates = ranking.tail_rate_given_any if positive else ranking.tail_rate
    return pi0 * np.minimum(np.minimum.accumulate(rates[::-1])[::-1], 1)


def qvalue(features: ReferenceClass) -> Estimate:
    """Return the ``lfdr`` of R's ``qvalue``, with its defaults."""
    ranking, pi0 = features.ranking, features.options[PI0]
    log = Log()
    if len(ranking) < 2:
        log.warning(TOO_FEW)
    if pi0 is None:
        pi0, _, _, failure = Pi0Rule().fit(ranking)
        if failure:
            log.warning(fallback_note(failure))
    if not log.notes and len(ranking) < _FEWEST_TRUSTED:
        log.warning(f"qvalue needs hundreds of tests, and can mislead here. {_few_tests_remedy()}")
    lfdr = ranking.in_input_order(DensityRule().lfdr(ranking.p, pi0))
    return Estimate(lfdr, pi0, notes=tuple(log.notes))


def _qvalue_in_r(call: CallR, features: ReferenceClass) -> Estimate:
    found, warned = call("qvalue::qvalue", features.p_values(), pi0=features.options[PI0])
    return Estimate(found["lfdr"], found["pi0"].item(), notes=tuple(map(Note, warned)))


QVALUE = Method(
    label="qvalue",
    run=qvalue,
    sentence="follows the LFDR of the R package qvalue: the null density times π0 over a kernel "
    "estimate of the density of the probit-transformed p-values, with {pi0}.",
    references=(STOREY,),
    style=Style(GREEN, "p"),
    options=(PI0,),
    in_r=InR(tolerance=1e-6, package="qvalue", run=_qvalue_in_r, uses_density=True),
)
