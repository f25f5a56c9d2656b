"""The front door: `estimate` and `compare`."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lfdr_bridge._arrays import BLOCK_CELLS, Floats
from lfdr_bridge._notes import warn, warnings_of
from lfdr_bridge.data.statistics import Statistics, reduction_of
from lfdr_bridge.estimators.bayes.prior import Prior
from lfdr_bridge.estimators.classes import Classes
from lfdr_bridge.estimators.method import Method
from lfdr_bridge.estimators.reference_class import Estimate, reference_classes
from lfdr_bridge.estimators.registry import (
    METHODS,
    PAPER_METHODS,
    checked_options,
    given_to,
    method_names,
)
from lfdr_bridge.estimators.result import Estimation, Result


def estimate(
    statistics: Statistics,
    method: str = "mdl-bbe",
    *,
    by: ArrayLike | None = None,
    theta_bounds: tuple[float, float] | None = None,
    pi0_bounds: tuple[float, float] | None = None,
    pi0: float | None = None,
    nu: float | None = None,
    prior: Prior | None = None,
    **options: object,
) -> Result:
    """Estimate each feature's local false discovery rate: the probability that it is unaffected.

    Most estimators are those of Padilla and Bickel (2012). All but ``"panel"`` assume independent
    features.

    Parameters
    ----------
    statistics
        From `from_groups`, `from_t`, `from_z`, `from_p` or their like.
    method
        ``"mdl-bbe"``, the paper's recommendation; a likelihood estimator: ``"l0o"`` (also
        ``"mle"``), ``"mdl"``, ``"l1o"``, ``"lho"``; or one from p-values: ``"qv"``, ``"bbe"``,
        ``"rv"`` and, with π0 = 1, ``"qv1"``, ``"bbe1"``, ``"rv1"``. ``"bayes"`` is ours: it
        errs less with few tests, and has credible intervals. So is ``"panel"``, which also uses
        signs, standard errors and correlation, and errs least. For hundreds of tests,
        ``"qvalue"`` and ``"locfdr"`` give the LFDRs of those R packages. Any letter case.
    by
        Each feature's reference class, or the name of an annotation that holds it. Classes are
        fitted apart. By default, any that were named when the file was read.
    theta_bounds, pi0_bounds
        Limits on the effect size and on the share of unaffected features in a likelihood fit.
        Equal limits fix the value.
    pi0
        Replaces Storey's estimate in ``qv``, ``bbe``, ``rv``, ``qvalue`` and ``mdl-bbe``.
    nu
        The weight that a feature keeps in its own fit: by default 1/2 for ``lho``, and 0 for
        ``mdl`` and ``mdl-bbe``.
    prior
        For ``bayes``; see `Prior`.
    **options
        Any further option of the method.

    Returns
    -------
    Result
        Each feature's LFDR, in the input's order, with the π0 and the effect size behind it.

    Raises
    ------
    InputError
        For an unknown method, a bad option, or an option that the method does not use.

    See Also
    --------
    analyze : Choose the transform, the test and the method from the data.
    compare : Run several methods side by side.

    Notes
    -----
    R counterpart: the packages LFDR.MLE and PsiHat for the paper's estimators, and ``qvalue`` and
    ``locfdr`` for the methods of those names; `lfdr_bridge.compat` has their own interfaces.
    ``"bayes"`` and ``"panel"`` have none.

    References
    ----------
    Padilla M, Bickel DR (2012). Estimators of the local false discovery rate designed for small
    numbers of tests. Statistical Applications in Genetics and Molecular Biology 11(5), article 4.

    Bickel DR (2013). Simple estimators of false discovery rates given as few as one or two
    p-values without strong parametric assumptions. Statistical Applications in Genetics and
    Molecular Biology 12, 529–543.

    Storey JD, Tibshirani R (2003). Statistical significance for genomewide studies. Proceedings
    of the National Academy of Sciences 100, 9440–9445.

    Efron B (2004). Large-scale simultaneous hypothesis testing: the choice of a null hypothesis.
    Journal of the American Statistical Association 99, 96–104.

    Examples
    --------
    >>> import lfdr_bridge as lb
    >>> statistics = lb.from_t([0.3, -1.1, 0.8, 4.9, -5.6, 6.1], df=8)
    >>> lb.estimate(statistics, "mdl").lfdr.round(2).tolist()
    [1.0, 1.0, 1.0, 0.01, 0.0, 0.0]
    """
    options.update(theta_bounds=theta_bounds, pi0_bounds=pi0_bounds, pi0=pi0, nu=nu, prior=prior)
    estimates = Estimates(statistics, [method], by, options)
    (result,) = estimates.results.values()
    warn(estimates.warnings)
    return result


def compare(
    statistics: Statistics,
    methods: Iterable[str] | None = None,
    *,
    by: ArrayLike | None = None,
    **options: object,
) -> pd.DataFrame:
    """Estimate the LFDRs by several methods, side by side.

    Methods share their fits, so this is quicker than a call of `estimate` for each.

    Parameters
    ----------
    statistics
        From `from_groups`, `from_t`, `from_z`, `from_p` or their like.
    methods
        Names as for `estimate`; by default, the paper's eleven.
    by
        Reference classes, as in `estimate`.
    **options
        Those of `estimate`. An option goes to each method that uses it; if none does, it is
        refused.

    Returns
    -------
    pandas.DataFrame
        A row per feature, and a column of LFDRs per method. The warnings are in ``attrs["notes"]``.

    Notes
    -----
    R counterpart: none as one call; `estimate` names that of each method.

    References
    ----------
    Padilla M, Bickel DR (2012). Estimators of the local false discovery rate designed for small
    numbers of tests. Statistical Applications in Genetics and Molecular Biology 11(5), article 4.

    Examples
    --------
    >>> import lfdr_bridge as lb
    >>> statistics = lb.from_t([0.3, -1.1, 0.8, 4.9, -5.6, 6.1], df=8)
    >>> lb.compare(statistics, ["mdl", "bbe1", "bayes"]).round(2)
        mdl  bbe1  bayes
    0  1.00  1.00   0.94
    1  1.00  1.00   0.88
    2  1.00  1.00   0.92
    3  0.01  0.77   0.01
    4  0.00  0.45   0.01
    5  0.00  0.00   0.00
    """
    estimates = Estimates(statistics, PAPER_METHODS if methods is None else methods, by, options)
    table = estimates.table()
    table.attrs["notes"] = (*statistics.notes, *estimates.warnings)
    warn(estimates.warnings)
    return table


def shared_notes(notes: Mapping[str, Iterable[str]]) -> tuple[str, ...]:
    """State each note once, after the names of its methods unless it holds for them all."""
    methods: dict[str, list[str]] = {}
    for name, texts in notes.items():
        for text in texts:
            methods.setdefault(text, []).append(name)
    return tuple(
        text if len(names) == len(notes) else f"{', '.join(names)}: {text}"
        for text, names in methods.items()
    )


class Estimates:
    """Several methods, run on shared fits. The caller issues the `warnings`.

    `declared` replaces the registry, so that a method can be run another way, as in R.
    """

    def __init__(
        self,
        statistics: Statistics,
        methods: Iterable[str],
        by: ArrayLike | None,
        given: Mapping[str, object],
        declared: Mapping[str, Method] = METHODS,
    ) -> None:
        self._statistics, self._reduction = statistics, reduction_of(statistics)
        self._given, names = given, method_names(methods)
        options = checked_options(names, given, signed=self._reduction.data.family.signed)
        schemes = [scheme_of(options) for name in names if (scheme_of := declared[name].scheme_of)]
        self._classes = Classes(statistics, by)
        self._parts: dict[str, list[Estimate]] = {name: [] for name in names}
        problems = ((statistics, rows) for rows in self._classes.rows.values())
        for features in reference_classes(problems, options, schemes):
            for name in names:
                self._parts[name].append(declared[name].run(features))
        self._notes = {name: self._classes.joined_notes(self._parts[name]) for name in names}
        self.warnings = shared_notes({name: warnings_of(self._notes[name]) for name in names})

    @cached_property
    def results(self) -> dict[str, Result]:
        """Each method's result. It costs a π0 and a θ per feature, which `table` does without."""
        return {name: self._result(name) for name in self._parts}

    def table(self, level: float | None = None, *, with_statistics: bool = False) -> pd.DataFrame:
        """Return a column of LFDRs per method and then, given a `level`, all the intervals."""
        columns = _arrays(self._statistics.to_frame()) if with_statistics else {}
        columns |= {name: self._joined(name, "lfdr") for name in self._parts}
        for name in self._parts:
            if level is not None and METHODS[name].has_intervals:
                result = self.results[name]
                columns |= _arrays(result.interval(level), f"{name}_")
                columns[f"{name}_pi0"] = np.asarray(result.pi0, float)
                columns |= _arrays(result.pi0_interval(level), f"{name}_pi0_")
        return _frame(columns, self._reduction.features)

    def _joined(self, name: str, field: str) -> Floats:
        return self._classes.joined([getattr(part, field) for part in self._parts[name]])

    def _result(self, name: str) -> Result:
        lfdr, pi0, theta = (
            self._reduction.series(field, self._joined(name, field))
            for field in ("lfdr", "pi0", "theta")
        )
        notes = tuple(self._notes[name])
        posteriors = (part.posterior for part in self._parts[name] if part.posterior is not None)
        effects = tuple(part.effects for part in self._parts[name])
        return Result(
            lfdr=lfdr,
            pi0=pi0,
            theta=theta,
            method=name,
            notes=(*self._statistics.notes, *warnings_of(notes)),
            statistics=self._statistics,
            _estimation=Estimation(
                name, self._classes, given_to(name, self._given), notes, tuple(posteriors), effects
            ),
        )


def _frame(columns: dict[str, Floats], index: pd.Index[Any]) -> pd.DataFrame:
    """Stack short columns, which pandas takes quickest. Long ones are copied only if shared."""
    if len(index) < BLOCK_CELLS:
        names = _labels(tuple(columns)).copy(deep=True)
        return pd.DataFrame(np.array(list(columns.values())).T, index, names, copy=False)
    own: dict[str, Floats] = {}
    for name, column in columns.items():
        shared = any(np.may_share_memory(column, other) for other in own.values())
        own[name] = column.copy() if shared or not column.flags.writeable else column
    return pd.DataFrame(own, index, copy=False)


@lru_cache(maxsize=16)
def _labels(names: tuple[str, ...]) -> pd.Index[Any]:
    """Make an index once: pandas copies one much faster than it infers the type of a list."""
    return pd.Index(list(names))


def _arrays(table: pd.DataFrame, prefix: str = "") -> dict[str, Floats]:
    return {f"{prefix}{name}": column.to_numpy() for name, column in table.items()}
