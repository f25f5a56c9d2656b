"""`estimate` in real R: the usual front door, with a table of methods that call R."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from numpy.typing import ArrayLike

from lfdr_bridge._errors import InputError
from lfdr_bridge._notes import Note, warnings_of
from lfdr_bridge.data.statistics import Statistics, reduction_of
from lfdr_bridge.estimators.api import Estimates
from lfdr_bridge.estimators.bayes.prior import Prior
from lfdr_bridge.estimators.diagnostics import without_nulls
from lfdr_bridge.estimators.method import InR
from lfdr_bridge.estimators.reference_class import Estimate, ReferenceClass
from lfdr_bridge.estimators.registry import METHODS, canonical_name, checked_options, options_of
from lfdr_bridge.estimators.result import Result, estimation_of
from lfdr_bridge.families.guarded import UserFamily
from lfdr_bridge.r._errors import RError
from lfdr_bridge.r._group_tests import counterpart_of_test, retest
from lfdr_bridge.r._refits import Refits
from lfdr_bridge.r._session import ask, ask_reference, issue, start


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
    """Do as `lfdr_bridge.estimate`, with the same arguments and result, in real R.

    The paper's methods run in the plain R of ``r_reference``, which fits again for each left-out
    feature and so takes time in proportion to N². ``"qvalue"`` and ``"locfdr"`` run in R's
    packages of those names. R's warnings are issued as `RWarning` and kept in ``notes``.

    If the statistics came from measurements, R first runs their test again, and estimates from
    its own statistics and p-values. Those are the result's ``statistics``.

    Parameters
    ----------
    statistics, method, by, theta_bounds, pi0_bounds, pi0, nu, prior, **options
        As for `lfdr_bridge.estimate`. R has no ``"bayes"`` or ``"panel"``, and so no use for
        `prior`.

    Returns
    -------
    Result
        R's estimates.

    Raises
    ------
    InputError
        As `lfdr_bridge.estimate` does, and for a method that R does not have.
    RError
        If R stops, or if R, rpy2 or the R package is missing.

    Notes
    -----
    R counterpart: this runs it.

    References
    ----------
    Padilla M, Bickel DR (2012). Estimators of the local false discovery rate designed for small
    numbers of tests. Statistical Applications in Genetics and Molecular Biology 11(5), article 4.

    Examples
    --------
    >>> import lfdr_bridge as lb
    >>> statistics = lb.from_t([0.3, -1.1, 0.8, 4.9, -5.6, 6.1], df=8)
    >>> lb.r.estimate(statistics, "mdl").lfdr.round(2).tolist()  # doctest: +SKIP
    [1.0, 1.0, 1.0, 0.01, 0.0, 0.0]
    """
    options.update(theta_bounds=theta_bounds, pi0_bounds=pi0_bounds, pi0=pi0, nu=nu, prior=prior)
    counterpart(name := canonical_name(method))
    # Refuse a bad option before R spends time on the test.
    checked_options([name], options, signed=reduction_of(statistics).data.family.signed)
    if counterpart_of_test(statistics):
        _, statistics, warned = retest(statistics)
        issue(warned)
    result = estimate_in_r(statistics, name, by, options)
    issue(warnings_of(estimation_of(result).notes))
    return result


def estimate_in_r(
    statistics: Statistics,
    name: str,
    by: ArrayLike | None,
    options: Mapping[str, object],
    refits: Refits | None = None,
) -> Result:
    """Run one method. The caller issues the warnings."""
    run = counterpart(name).run
    in_r = partial(run, ask) if run else partial(_by_reference, name, refits)
    declared = {name: replace(METHODS[name], run=in_r, scheme_of=None)}
    result = Estimates(statistics, [name], by, options, declared).results[name]
    start()  # Even with no feature to estimate, a missing R is an error.
    return result


def counterparts() -> dict[str, InR]:
    """Return what R has of each method that it has."""
    return {name: method.in_r for name, method in METHODS.items() if method.in_r}


def counterpart(name: str) -> InR:
    """Return what R has of a method, or refuse one that it lacks."""
    if name not in (known := counterparts()):
        raise InputError(f"Method {name!r} has no R version. Choose from {', '.join(known)}.")
    return known[name]


def _by_reference(method: str, refits: Refits | None, features: ReferenceClass) -> Estimate:
    data = features.data
    if isinstance(data.family, UserFamily):
        raise RError(f"R has only the built-in families, and so not {data.family.name}.")
    arguments = {
        "method": method,
        "family": type(data.family).__name__,
        "data": data.data,
        "scale": data.scale,
        # Where it has none yet, R computes its own p-values, so that ours are checked too.
        "p": None if features.reduction.given_p is None else features.p_values(),
        **{name: features.options[option] for name, option in options_of([method]).items()},
    }
    if refits:
        found, warned = refits.ask(features, arguments, counterpart(method))
    else:
        found, warned = ask_reference("lfdr_estimate", arguments)
    no_nulls = found["pi0"] == 0
    doubts = [without_nulls(no_nulls)] if no_nulls.any() else []
    return Estimate(found["lfdr"], found["pi0"], found["theta"], (*doubts, *map(Note, warned)))
