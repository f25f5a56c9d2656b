"""The results of `locfdr`, and R's labels for them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from lfdr_bridge._arrays import Floats
from lfdr_bridge._errors import counted
from lfdr_bridge.compat._locfdr.arguments import Request
from lfdr_bridge.estimators.efron.density import misfit
from lfdr_bridge.estimators.efron.settings import NullType
from lfdr_bridge.estimators.options import USUAL_THRESHOLD

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FP0_ROWS = ["thest", "theSD", "mlest", "mleSD", "cmest", "cmeSD"]
_EFDR = ["Efdr", "Eleft", "Eright", "Efdrtheo", "Eleft0", "Eright0"]
_MAT = [
    "x",
    "fdr",
    "Fdrleft",
    "Fdrright",
    "f",
    "f0",
    "f0theo",
    "fdrtheo",
    "counts",
    "lfdrse",
    "p1f1",
]
_MAT_THEORETICAL = {"Fdrleft": "Fdrltheo", "Fdrright": "Fdrrtheo", "lfdrse": "lfdrsetheo"}
_PARAMETERS = ["p0", "delhat", "sighat"]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class LocfdrResult:
    """What R's ``locfdr`` returns, under R's names.

    Attributes
    ----------
    fdr : pandas.Series or numpy.ndarray
        Each feature's local false discovery rate; NaN where z was missing. A Series if z was one.
    fp0 : pandas.DataFrame
        The null's ``delta``, ``sigma`` and ``p0`` with their standard errors: theoretical
        (``thest``, ``theSD``), by maximum likelihood (``mlest``, ``mleSD``) and by central
        matching (``cmest``, ``cmeSD``). A split normal has ``sigleft`` and ``sigright``.
    Efdr : pandas.Series
        The mean rate of the affected features: all, left and right; then the same under the
        theoretical null. Small values mean good power.
    cdf1 : pandas.DataFrame
        The share ``cdf1`` of affected features whose rate is at most ``p1``.
    mat : pandas.DataFrame
        A row per bin: its midpoint ``x``; local and tail-area rates; the fitted counts ``f`` and
        the null densities on the same scale; ``counts``; ``lfdrse``, the standard error of
        log fdr; and ``p1f1``, the expected number of affected features.
    z_2 : numpy.ndarray
        The z on the left and on the right beyond which the rate is below 0.2; NaN if none.
    mult : pandas.Series or None
        ``Efdr`` at each multiple of the sample size, relative to its present value.
    misfit : float
        How far the histogram is from its fitted curve. It is about 1 for a good fit.
    nulltype : int
        The null behind `fdr`.
    notes : tuple of str
        The warnings, each of which was also issued as an `LfdrWarning`.

    Examples
    --------
    >>> import numpy as np
    >>> from scipy.special import ndtri
    >>> from lfdr_bridge import compat
    >>> null = ndtri(np.linspace(0.0005, 0.9995, 1000))
    >>> z = np.concatenate([null, 3.5 + null[5::10]])  # made up
    >>> compat.locfdr(z)
    <LocfdrResult: 1,100 features, p0 = 0.920, 77 with fdr ≤ 0.2>
    """

    fdr: "pd.Series[float] | Floats"
    fp0: pd.DataFrame
    Efdr: "pd.Series[float]"
    cdf1: pd.DataFrame
    mat: pd.DataFrame
    z_2: Floats
    mult: "pd.Series[float] | None"
    misfit: float
    nulltype: int
    notes: tuple[str, ...]

    def plot(self, plot: int = 1, main: str = " ") -> "Figure":
        """Draw R's plots.

        Parameters
        ----------
        plot
            1 for the histogram with the fitted curves; 2 adds the rates; 3 adds `cdf1`; 4 adds
            both.
        main
            The histogram's title.

        Returns
        -------
        matplotlib.figure.Figure
            A new figure.

        Examples
        --------
        >>> import matplotlib.pyplot as plt
        >>> import numpy as np
        >>> from scipy.special import ndtri
        >>> from lfdr_bridge import compat
        >>> null = ndtri(np.linspace(0.0005, 0.9995, 1000))
        >>> z = np.concatenate([null, 3.5 + null[5::10]])  # made up
        >>> figure = compat.locfdr(z).plot(2)
        >>> len(figure.axes)
        2
        >>> plt.close(figure)
        """
        from lfdr_bridge.compat._locfdr.plots import Plotted, draw

        drawn = Plotted(self.mat, self.fp0, self.cdf1, self.Efdr, self.z_2, self.nulltype, self._p0)
        return draw(drawn, plot, main)

    @property
    def _p0(self) -> float:
        """The share of null features behind `fdr`."""
        return null_share(self.fp0.to_numpy(), self.nulltype)

    def __repr__(self) -> str:
        fdr = np.asarray(self.fdr)
        features = counted(int(np.isfinite(fdr).sum()), "feature")
        notes = f", {counted(len(self.notes), 'note')}" if self.notes else ""
        return (
            f"<LocfdrResult: {features}, p0 = {self._p0:.3f}, "
            f"{(fdr <= USUAL_THRESHOLD).sum():,} with fdr ≤ {USUAL_THRESHOLD}{notes}>"
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class LocfdrInfluence:
    """What R's ``locfdr`` returns for ``sw=2``: how the null's parameters depend on the counts.

    Attributes
    ----------
    pds, stdev : pandas.Series
        The estimates of p0, δ and σ, and their standard errors.
    x, f : numpy.ndarray
        The bins' midpoints and fitted counts.
    pds_ : pandas.DataFrame
        The derivative of each estimate (columns) in each bin's count (rows).
    notes : tuple of str

    Examples
    --------
    >>> import numpy as np
    >>> from scipy.special import ndtri
    >>> from lfdr_bridge import compat
    >>> null = ndtri(np.linspace(0.0005, 0.9995, 1000))
    >>> z = np.concatenate([null, 3.5 + null[5::10]])  # made up
    >>> list(compat.locfdr(z, sw=2).pds.index)
    ['p0', 'delhat', 'sighat']
    """

    pds: "pd.Series[float]"
    x: Floats
    f: Floats
    pds_: pd.DataFrame
    stdev: "pd.Series[float]"
    notes: tuple[str, ...]


def null_share(fp0: Floats, nulltype: int) -> float:
    """Read the p0 of one null type from R's table of estimates."""
    row = ("thest", "mlest", "cmest", "cmest")[int(nulltype)]
    return float(fp0[_FP0_ROWS.index(row), 2])


def labelled_result(
    request: Request, arrays: Mapping[str, Any], notes: tuple[str, ...]
) -> LocfdrResult:
    """Label the plain arrays of R's list, whichever language computed them."""
    kind = request.settings.null_type
    split = kind == NullType.SPLIT_NORMAL
    parameters = ["delta", "sigleft", "p0", "sigright"] if split else ["delta", "sigma", "p0"]
    mat = pd.DataFrame(arrays["mat"], columns=_MAT)
    mult = None
    if request.multiples is not None:
        mult = pd.Series(arrays["mult"], index=request.multiples, name="mult")
    return LocfdrResult(
        fdr=request.in_place(arrays["fdr"]),
        fp0=pd.DataFrame(arrays["fp0"], index=_FP0_ROWS, columns=parameters),
        Efdr=pd.Series(arrays["Efdr"], index=_EFDR, name="Efdr"),
        cdf1=pd.DataFrame(arrays["cdf1"], columns=["p1", "cdf1"]),
        mat=mat.rename(columns=_MAT_THEORETICAL) if kind == NullType.THEORETICAL else mat,
        z_2=np.asarray(arrays["z.2"], dtype=float),
        mult=mult,
        misfit=misfit(mat["counts"].to_numpy(), mat["f"].to_numpy(), request.settings.df),
        nulltype=int(kind),
        notes=notes,
    )


def labelled_influence(arrays: Mapping[str, Any], notes: tuple[str, ...]) -> LocfdrInfluence:
    """Label the plain arrays of R's list for ``sw=2``."""
    return LocfdrInfluence(
        pds=pd.Series(arrays["pds"], index=_PARAMETERS, name="pds"),
        x=arrays["x"],
        f=arrays["f"],
        pds_=pd.DataFrame(arrays["pds."], columns=_PARAMETERS),
        stdev=pd.Series(arrays["stdev"], index=[f"sd{name}" for name in _PARAMETERS], name="stdev"),
        notes=notes,
    )
