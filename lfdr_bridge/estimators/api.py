"""The front door: `estimate` and `compare`."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lfdr_bridge._errors import InputError
from lfdr_bridge._notes import warn
from lfdr_bridge.data.statistics import Statistics, reduction_of
from lfdr_bridge.estimators.bayes.prior import Prior
from lfdr_bridge.estimators.classes import Classes
from lfdr_bridge.estimators.options import Options
from lfdr_bridge.estimators.reference_class import Estimate, ReferenceClass
from lfdr_bridge.estimators.registry import METHODS, PAPER_METHODS, Method, canonical_name
from lfdr_bridge.estimators.result import Result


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
) -> Result:
    """Estimate each feature's local false discovery rate: the probability that it is unaffected.

    Most estimators are those of Padilla and Bickel (2012). All assume independent features.

    Parameters
    ----------
    statistics
        From `from_groups`, `from_t`, `from_z`, `from_p` or their like.
    method
        ``"mdl-bbe"``, the paper's recommendation; a likelihood estimator: ``"l0o"`` (also
        ``"mle"``), ``"mdl"``, ``"l1o"``, ``"lho"``; or one from p-values: ``"qv"``, ``"bbe"``,
        ``"rv"`` and, with π0 = 1, ``"qv1"``, ``"bbe1"``, ``"rv1"``. ``"bayes"`` is ours: it
        errs less with few tests, and has credible intervals. For hundreds of tests,
        ``"qvalue"`` and ``"locfdr"`` give the LFDRs of those R packages. Any letter case.
    by
        Each feature's reference class. Classes are fitted apart.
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

    Raises
    ------
    InputError
        For an unknown method, a bad option, or an option that the method does not use.

    Examples
    --------
    >>> import lfdr_bridge as lb
    >>> statistics = lb.from_t([0.3, -1.1, 0.8, 4.9, -5.6, 6.1], df=8)
    >>> lb.estimate(statistics, "mdl").lfdr.round(2).tolist()
    [1.0, 1.0, 1.0, 0.01, 0.0, 0.0]
    """
    options = {"theta_bounds": theta_bounds, "pi0_bounds": pi0_bounds, "pi0": pi0, "nu": nu}
    (result,) = estimate_each(statistics, [method], by, options | {"prior": prior}).values()
    warn(result.notes[len(statistics.notes) :])
    return result


def compare(
    statistics: Statistics,
    methods: Iterable[str] | None = None,
    *,
    by: ArrayLike | None = None,
    **options: object,
) -> pd.DataFrame:
    """Return a column of LFDRs per method. Methods share their fits, so this is quick.

    `methods` defaults to the paper's eleven. `by` and the options are those of `estimate`; an
    option goes to each method that uses it. The notes are in the table's ``attrs["notes"]``.
    """
    classes, estimates = _run(
        statistics, PAPER_METHODS if methods is None else methods, by, options
    )
    notes = shared_notes({name: classes.joined_notes(parts) for name, parts in estimates.items()})
    columns = np.array([classes.joined([e.lfdr for e in parts]) for parts in estimates.values()])
    table = pd.DataFrame(columns.T, reduction_of(statistics).features, list(estimates), copy=False)
    table.attrs["notes"] = (*statistics.notes, *notes)
    warn(notes)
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


def estimate_each(
    statistics: Statistics,
    methods: Iterable[str],
    by: ArrayLike | None,
    given: Mapping[str, object],
    table: Mapping[str, Method] = METHODS,
) -> dict[str, Result]:
    """Run several methods on shared fits. The caller issues the warnings."""
    classes, estimates = _run(statistics, methods, by, given, table)
    return {
        name: _result(statistics, name, classes, parts, given) for name, parts in estimates.items()
    }


def _run(
    statistics: Statistics,
    methods: Iterable[str],
    by: ArrayLike | None,
    given: Mapping[str, object],
    table: Mapping[str, Method] = METHODS,
) -> tuple[Classes, dict[str, list[Estimate]]]:
    reduction_of(statistics)
    names = method_names(methods)
    options = Options.checked(
        used_options(names, given), signed=reduction_of(statistics).data.family.signed
    )
    schemes = [scheme_of(options) for name in names if (scheme_of := table[name].scheme_of)]
    classes = Classes(statistics, by)
    estimates: dict[str, list[Estimate]] = {name: [] for name in names}
    for rows in classes.rows.values():
        features = ReferenceClass(statistics, rows, options, schemes)
        for name in names:
            estimates[name].append(table[name].run(features))
    return classes, estimates


def method_names(methods: Iterable[str]) -> list[str]:
    """Return the table's names for one method or several, without repeats."""
    names = list(
        dict.fromkeys(map(canonical_name, [methods] if isinstance(methods, str) else methods))
    )
    if not names:
        raise InputError(f"methods is empty. Choose from {', '.join(METHODS)}.")
    return names


def used_options(names: list[str], given: Mapping[str, object]) -> dict[str, object]:
    """Return the options that were given, and refuse any that none of the methods uses."""
    options = {option: value for option, value in given.items() if value is not None}
    for option in options:
        users = [name for name, method in METHODS.items() if option in method.options]
        if not users:
            known = dict.fromkeys(name for method in METHODS.values() for name in method.options)
            raise InputError(f"Unknown option {option!r}. Choose from by, {', '.join(known)}.")
        if not set(users) & set(names):
            raise InputError(
                f"{option} is not used by {' or '.join(names)}. Leave it out, or choose a method "
                f"that uses it: {', '.join(users)}."
            )
    return options


def _result(
    statistics: Statistics,
    name: str,
    classes: Classes,
    parts: list[Estimate],
    given: Mapping[str, object],
) -> Result:
    lfdr, pi0, theta = (
        reduction_of(statistics).series(
            field, classes.joined([getattr(part, field) for part in parts])
        )
        for field in ("lfdr", "pi0", "theta")
    )
    notes = (*statistics.notes, *classes.joined_notes(parts))
    averages = [part.average for part in parts if part.average is not None]
    return Result(
        lfdr=lfdr,
        pi0=pi0,
        theta=theta,
        method=name,
        notes=notes,
        statistics=statistics,
        _classes=classes,
        _options={key: given[key] for key in METHODS[name].options if given.get(key) is not None},
        _averages=averages if name == "bayes" else None,
    )
