"""`locfdr`, run in real R."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from lfdr_bridge._arrays import Floats
from lfdr_bridge._notes import warnings_of
from lfdr_bridge.compat._calls import checked_call
from lfdr_bridge.compat._locfdr.arguments import Request, checked_request
from lfdr_bridge.compat._locfdr.result import (
    LocfdrInfluence,
    LocfdrResult,
    labelled_influence,
    labelled_result,
    null_share,
)
from lfdr_bridge.estimators.efron.fit import size_and_pi0_doubts
from lfdr_bridge.r._session import ask, issue


@checked_call()
def locfdr(
    zz: ArrayLike,
    bre: ArrayLike = 120,
    df: int = 7,
    pct: ArrayLike = 0,
    pct0: ArrayLike = 1 / 4,
    nulltype: int = 1,
    type: int = 0,
    plot: int = 0,
    mult: ArrayLike | None = None,
    mlests: ArrayLike | None = None,
    main: str = " ",
    sw: int = 0,
) -> LocfdrResult | LocfdrInfluence | Floats:
    """Run R's ``locfdr::locfdr``, with the arguments and results of `lfdr_bridge.compat.locfdr`.

    R sees only the values that are not missing. Plots are drawn by matplotlib, from R's numbers.

    Parameters
    ----------
    zz, bre, df, pct, pct0, nulltype, type, plot, mult, mlests, main, sw
        As for `lfdr_bridge.compat.locfdr`.

    Returns
    -------
    lfdr_bridge.compat.LocfdrResult
        R's numbers; or, with `sw`, their derivatives.

    Raises
    ------
    InputError
        For a bad argument or an infinite z.
    RError
        If R stops.
    RUnavailableError
        If R, rpy2 or the R package is missing.

    Notes
    -----
    R counterpart: this runs it.

    References
    ----------
    Efron B (2004). Large-scale simultaneous hypothesis testing: the choice of a null hypothesis.
    Journal of the American Statistical Association 99, 96–104.

    Examples
    --------
    >>> import numpy as np
    >>> from scipy.special import ndtri
    >>> import lfdr_bridge as lb
    >>> null = ndtri(np.linspace(0.0005, 0.9995, 1000))
    >>> lb.r.locfdr(np.concatenate([null, 3.5 + null[5::10]]))  # doctest: +SKIP
    <LocfdrResult: 1,100 features, p0 = 0.920, 77 with fdr ≤ 0.2>
    """
    request = checked_request(zz, bre, df, pct, pct0, nulltype, type, plot, mult, mlests, main, sw)
    value, warned = ask("locfdr::locfdr", request.z, **_r_arguments(request))
    share = np.nan  # R returns no p0 for sw=3.
    if request.sw != 3:
        share = value["pds"][0] if request.sw == 2 else null_share(value["fp0"], nulltype)
    notes = (*request.notes, *warnings_of(size_and_pi0_doubts(len(request.z), share)), *warned)
    issue(notes)
    if request.sw == 3:
        return np.asarray(value, dtype=float)
    if request.sw == 2:
        return labelled_influence(value, notes)
    result = labelled_result(request, value, notes)
    if request.plot:
        result.plot(request.plot, request.main)
    return result


def _r_arguments(request: Request) -> dict[str, object]:
    settings = request.settings
    # R 4.2 and later stop on limits in pct, so limits always travel as breaks.
    limits, breaks = settings.limits, settings.breaks
    arguments: dict[str, object] = {
        "bre": breaks if limits is None else np.linspace(*limits, breaks),
        "df": settings.df,
        "pct": settings.trim,
        "pct0": np.array(settings.centre),
        "nulltype": int(settings.null_type),
        "type": int(settings.polynomial),
        "plot": 0,
        "sw": request.sw,
    }
    if request.multiples is not None:
        arguments["mult"] = request.multiples[1:]
    if settings.null_guess is not None:
        arguments["mlests"] = np.array(settings.null_guess)
    return arguments
