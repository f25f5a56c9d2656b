"""R's own ``qvalue``."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lfdr_bridge import compat
from lfdr_bridge.compat._calls import checked_call
from lfdr_bridge.compat._p_values import like_input
from lfdr_bridge.compat._qvalue.arguments import DENSITY_OPTIONS, PI0_OPTIONS
from lfdr_bridge.data.inputs import Numbers, vector
from lfdr_bridge.r._session import ask, issue

_NOT_IN_R = dict.fromkeys(
    ("old_coords", "strict"), "R lacks it. Leave it out, or use compat.qvalue."
)


@checked_call(forwarded=(*PI0_OPTIONS, *DENSITY_OPTIONS), lacking=_NOT_IN_R)
def qvalue(
    p: ArrayLike,
    fdr_level: float | None = None,
    pfdr: bool = False,
    lfdr_out: bool = True,
    pi0: float | None = None,
    **options: object,
) -> compat.QvalueResult:
    """Run ``qvalue::qvalue`` in R, and raise `RError` where it stops.

    Parameters
    ----------
    p, fdr_level, pfdr, lfdr_out, pi0, **options
        As for `lfdr_bridge.compat.qvalue`, but for ``old_coords`` and ``strict``, which R lacks.

    Returns
    -------
    lfdr_bridge.compat.QvalueResult
        R's numbers.

    Notes
    -----
    R counterpart: this runs it.

    References
    ----------
    Storey JD, Tibshirani R (2003). Statistical significance for genomewide studies. Proceedings of
    the National Academy of Sciences 100, 9440–9445.

    Examples
    --------
    >>> import lfdr_bridge as lb
    >>> lb.r.qvalue([0.001, 0.01, 0.3, 0.8], pi0=1).qvalues.round(3).tolist()  # doctest: +SKIP
    [0.004, 0.02, 0.4, 0.8]
    """
    given = vector("p", p)
    options |= {"fdr_level": fdr_level, "pfdr": pfdr, "lfdr_out": lfdr_out, "pi0": pi0}
    arguments = {name: value for name, value in options.items() if value is not None}
    fields, notes = ask("qvalue::qvalue", given.values, **arguments)
    issue(notes)
    return qvalue_result(fields, given, notes)


def qvalue_result(
    fields: Mapping[str, Any], given: Numbers, notes: tuple[str, ...] = ()
) -> compat.QvalueResult:
    """Turn the fields of R's list into our result."""
    values = {
        name: np.atleast_1d(np.array(value, dtype=float))
        for name, value in fields.items()
        if value is not None and name != "call"
    }
    return compat.QvalueResult(
        pi0=values["pi0"].item(),
        pi0_lambda=values.get("pi0.lambda"),
        lambda_=values.get("lambda"),
        pi0_smooth=values.get("pi0.smooth"),
        notes=notes,
        pvalues=like_input(given.values, given, "pvalues"),
        qvalues=like_input(values["qvalues"], given, "qvalues"),
        lfdr=like_input(values["lfdr"], given, "lfdr") if "lfdr" in values else None,
        fdr_level=values["fdr.level"].item() if "fdr.level" in values else None,
    )
