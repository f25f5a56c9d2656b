"""R's `locfdr`, without R."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from lfdr_bridge._arrays import Floats
from lfdr_bridge._notes import warn, warnings_of
from lfdr_bridge.compat._calls import checked_call
from lfdr_bridge.compat._locfdr.arguments import Request, checked_request
from lfdr_bridge.compat._locfdr.result import (
    LocfdrInfluence,
    LocfdrResult,
    labelled_influence,
    labelled_result,
)
from lfdr_bridge.estimators.efron.fit import EfronFit, doubts
from lfdr_bridge.estimators.efron.rates import (
    RATE_LEVELS,
    affected_counts,
    expected_rates,
    projected_rates,
    rate_distribution,
    tail_rates,
    thresholds,
)
from lfdr_bridge.estimators.efron.settings import NullType
from lfdr_bridge.estimators.options import USUAL_THRESHOLD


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
    """Estimate Efron's local false discovery rates, with the numbers of R's ``locfdr`` 1.1-8.

    It needs hundreds of features, most of them unaffected. Standard errors assume that they are
    independent.

    Parameters
    ----------
    zz
        One z per feature, roughly standard normal for the unaffected. A pandas index is kept;
        NaN marks a missing value.
    bre
        The number of breaks in the histogram, or evenly spaced breaks.
    df
        The degrees of freedom of the curve that is fitted to the histogram.
    pct
        The share of each tail that the curve ignores. A negative share widens the histogram. Two
        values are its limits; the end bins then take all that lies beyond.
    pct0
        The share of each tail that central matching ignores, or two quantile levels.
    nulltype
        0 for the standard normal; 1 for a normal fitted by maximum likelihood; 2 for one fitted
        by central matching; 3 for central matching with a separate σ on each side.
    type
        0 for a natural spline as the log density, 1 for a polynomial.
    plot
        If not 0, draw as `LocfdrResult.plot` does. R's default is 1.
    mult
        Multiples of the sample size for which to project ``Efdr``.
    mlests
        A first guess at the null's mean and standard deviation, for maximum likelihood.
    main
        The plot's title.
    sw
        2 or 3 to return derivatives in the bin counts, in place of the rates and the plot.

    Returns
    -------
    LocfdrResult
        For ``sw=2``, a `LocfdrInfluence`. For ``sw=3``, an array with the derivative of each bin's
        log fdr (rows) in each bin's count (columns).

    Raises
    ------
    InputError
        For a bad argument, an infinite z, or a null that is needed and cannot be fitted.

    Notes
    -----
    R counterpart: ``locfdr::locfdr``.

    References
    ----------
    Efron B (2004). Large-scale simultaneous hypothesis testing: the choice of a null hypothesis.
    Journal of the American Statistical Association 99, 96–104.

    Examples
    --------
    >>> import numpy as np
    >>> from scipy.special import ndtri
    >>> from lfdr_bridge import compat
    >>> null = ndtri(np.linspace(0.0005, 0.9995, 1000))
    >>> z = np.concatenate([null, 3.5 + null[5::10]])  # made up
    >>> compat.locfdr(z).fp0.loc["mlest"].round(1).tolist()
    [0.0, 1.0, 0.9]
    """
    request = checked_request(zz, bre, df, pct, pct0, nulltype, type, plot, mult, mlests, main, sw)
    fit = EfronFit(request.z, request.settings)
    notes = (*request.notes, *warnings_of(doubts(fit)))
    warn(notes)
    with np.errstate(all="ignore"):  # As in R, a diagnostic that is 0/0 is NaN.
        if request.sw == 3:
            return fit.null.rate_influence()
        if request.sw == 2:
            return labelled_influence(_influence_arrays(fit), notes)
        result = labelled_result(request, _result_arrays(fit, request), notes)
    if request.plot:
        result.plot(request.plot, request.main)
    return result


def _result_arrays(fit: EfronFit, request: Request) -> dict[str, ArrayLike]:
    density = fit.density
    arrays: dict[str, ArrayLike] = {
        "fdr": fit.lfdr(request.z),
        "fp0": _null_table(fit),
        "Efdr": [
            *expected_rates(density, fit.empirical_rates, fit.peak),
            *expected_rates(density, fit.theoretical_rates, fit.peak),
        ],
        "cdf1": np.column_stack([RATE_LEVELS, rate_distribution(density, fit.rates)]),
        "mat": _bin_table(fit),
        "z.2": thresholds(density.midpoints, fit.rates, USUAL_THRESHOLD),
    }
    if request.multiples is not None:
        projected = projected_rates(fit.null, fit.rates, request.multiples)
        arrays["mult"] = projected / projected[0]
    return arrays


def _null_table(fit: EfronFit) -> Floats:
    table = np.full((6, 4), np.nan)
    for row, null in ((0, fit.theoretical), (2, fit.likelihood), (4, fit.central)):
        if null is not None:
            table[row : row + 2, :3] = null.estimates, null.standard_errors()
    if fit.settings.null_type != NullType.SPLIT_NORMAL:
        return table[:, :3]
    table[4:, 3] = fit.central.right_sd, table[5, 1]  # R gives both halves one standard error.
    return table


def _bin_table(fit: EfronFit) -> Floats:
    density = fit.density
    return np.column_stack(
        [
            density.midpoints,
            fit.empirical_rates,
            *tail_rates(fit.null),
            density.fitted,
            fit.empirical.shape,
            fit.theoretical.shape,
            fit.theoretical_rates,
            density.counts,
            fit.null.log_rate_errors(),
            affected_counts(density, fit.rates),
        ]
    )


def _influence_arrays(fit: EfronFit) -> dict[str, Floats]:
    null, p0_first = fit.null, [2, 0, 1]
    return {
        "pds": null.estimates[p0_first],
        "x": fit.density.midpoints,
        "f": fit.density.fitted,
        "pds.": null.estimate_influence()[p0_first].T,
        "stdev": null.standard_errors()[p0_first],
    }
