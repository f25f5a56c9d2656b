"""The result of ``qvalue``, and ``write_qvalue``."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from lfdr_bridge._errors import InputError, counted
from lfdr_bridge.compat._calls import checked_call
from lfdr_bridge.compat._qvalue.pi0 import Pi0Result
from lfdr_bridge.io.write.atomic import replacing
from lfdr_bridge.io.write.text import inert

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class QvalueResult(Pi0Result):
    """The fields of R's ``qvalue`` object: those of `Pi0Result`, and these.

    Attributes
    ----------
    pvalues, qvalues, lfdr : numpy.ndarray or pandas.Series
        In the input's order, with its index if it had one. `lfdr` is None if not asked for.
    fdr_level : float or None
        The level that `significant` uses; without one, that is None.

    Examples
    --------
    >>> from lfdr_bridge import compat
    >>> result = compat.qvalue([0.001, 0.01, 0.3, 0.8], fdr_level=0.05, pi0=1)
    >>> result.significant.tolist()
    [True, True, False, False]
    """

    pvalues: Any
    qvalues: Any
    lfdr: Any = None
    fdr_level: float | None = None

    @property
    def significant(self) -> Any:
        """Whether each q-value is at most `fdr_level`; False where the p-value is missing."""
        return None if self.fdr_level is None else self.qvalues <= self.fdr_level

    def __repr__(self) -> str:
        count = counted(int(np.isfinite(self.pvalues).sum()), "p-value")
        found = int((self.qvalues <= 0.05).sum())
        return f"<QvalueResult: {count}, pi0 = {self.pi0:.6g}, {found:,} with q ≤ 0.05>"

    def to_frame(self) -> pd.DataFrame:
        """Return the columns that R's ``write.qvalue`` writes.

        Returns
        -------
        pandas.DataFrame
            A row for each test.

        Examples
        --------
        >>> from lfdr_bridge import compat
        >>> result = compat.qvalue([0.001, 0.01, 0.3, 0.8], fdr_level=0.05, pi0=1)
        >>> list(result.to_frame())
        ['pvalue', 'qvalue', 'lfdr', 'pi0', 'significant', 'fdr.level']
        """
        lfdr = np.nan if self.lfdr is None else np.asarray(self.lfdr)
        table = pd.Series(self.pvalues).to_frame("pvalue")
        table = table.assign(qvalue=np.asarray(self.qvalues), lfdr=lfdr, pi0=self.pi0)
        if self.fdr_level is not None:
            table["significant"], table["fdr.level"] = np.asarray(self.significant), self.fdr_level
        return table

    @checked_call(lacking={"digits": "The table holds counts. Round pi0 when you print it."})
    def summary(
        self, cuts: Iterable[float] = (1e-4, 0.001, 0.01, 0.025, 0.05, 0.1, 1)
    ) -> pd.DataFrame:
        """Count the p-values, q-values and LFDRs below each cut, as R's ``summary`` does.

        Parameters
        ----------
        cuts
            The limits to count below.

        Returns
        -------
        pandas.DataFrame
            A row for each quantity, and a column for each cut.

        Examples
        --------
        >>> from lfdr_bridge import compat
        >>> result = compat.qvalue([0.001, 0.01, 0.3, 0.8], fdr_level=0.05, pi0=1)
        >>> result.summary([0.01, 0.05]).loc["q-value"].tolist()
        [1, 2]
        """
        values = self.to_frame()[["pvalue", "qvalue", "lfdr"]].to_numpy()
        counts = {f"<{cut:g}": (values < cut).sum(axis=0) for cut in cuts}
        return pd.DataFrame(counts, index=["p-value", "q-value", "local FDR"])

    @checked_call()
    def plot(self, rng: tuple[float, float] = (0.0, 0.1)) -> "Figure":
        """Draw the four panels of R's ``plot``, for the q-values within `rng`.

        Parameters
        ----------
        rng
            The least and the greatest q-value to show.

        Returns
        -------
        matplotlib.figure.Figure
            A new figure.

        Examples
        --------
        >>> import numpy as np
        >>> import matplotlib.pyplot as plt
        >>> from lfdr_bridge import compat
        >>> p = np.linspace(0.001, 1, 1000) ** 2  # made up
        >>> figure = compat.qvalue(p).plot()
        >>> len(figure.axes)
        4
        >>> plt.close(figure)
        """
        from lfdr_bridge.compat._qvalue.plots import panels

        return panels(self.to_frame(), self, rng)

    @checked_call()
    def hist(self, ax: "Axes | None" = None) -> "Axes":
        """Draw R's ``hist``: the p-values, with the q-values, LFDRs and π0 over them.

        Parameters
        ----------
        ax
            Where to draw; by default, a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that it drew on.

        Examples
        --------
        >>> import numpy as np
        >>> from matplotlib.figure import Figure
        >>> from lfdr_bridge import compat
        >>> p = np.linspace(0.001, 1, 1000) ** 2  # made up
        >>> compat.qvalue(p).hist(Figure().subplots()).get_xlabel()
        'p-value'
        """
        from lfdr_bridge.compat._qvalue.plots import histogram

        return histogram(self.to_frame(), self.pi0, ax, with_lfdr=self.lfdr is not None)


@checked_call()
def write_qvalue(
    x: QvalueResult,
    file: str | os.PathLike[str],
    sep: str = " ",
    eol: str = "\n",
    na: str = "NA",
    row_names: bool = False,
    col_names: bool = True,
) -> None:
    """Write a result as R's ``write.qvalue`` does: whole, or not at all.

    Parameters
    ----------
    x, file
        The result of `qvalue`, and where to write it.
    sep, eol, na
        What separates fields, ends lines and stands for a missing value.
    row_names, col_names
        Whether to write the features' names (1, 2, … if they have none) and the header, which
        as in R has no field above the names.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from lfdr_bridge import compat
    >>> result = compat.qvalue([0.001, 0.01, 0.3, 0.8], fdr_level=0.05, pi0=1)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     compat.write_qvalue(result, path := pathlib.Path(folder, "q.txt"))
    ...     print(path.read_text().splitlines()[0])
    "pvalue" "qvalue" "lfdr" "pi0" "significant" "fdr.level"
    """
    if not isinstance(x, QvalueResult):
        raise InputError(f"x is a {type(x).__name__}. Pass the result of qvalue().")
    table = x.to_frame().astype(float)
    if "significant" in table:
        table["significant"] = table["significant"].where(table["pvalue"].notna())
    names = table.index if isinstance(x.pvalues, pd.Series) else range(1, len(table) + 1)
    with replacing(file) as path, path.open("w", encoding="utf-8", newline="") as out:
        if col_names:
            out.write(sep.join(_quoted(name, sep) for name in table.columns) + eol)
        for name, row in zip(names, table.to_numpy().tolist(), strict=True):
            cells = [f"{value:.15g}" if value == value else na for value in row]
            out.write(sep.join([_quoted(name, sep), *cells] if row_names else cells) + eol)


def _quoted(name: object, sep: str) -> str:
    # R's read.table needs a quote escaped as \" in a space-separated file, and as "" in any other.
    return '"' + inert(str(name)).replace('"', '\\"' if sep == " " else '""') + '"'
