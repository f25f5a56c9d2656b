"""The plots of R's `locfdr`. Importing this loads matplotlib."""

from typing import NamedTuple

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lfdr_bridge._arrays import Floats
from lfdr_bridge._errors import InputError, shown
from lfdr_bridge._palette import BLUE, GREEN, ORANGE, PURPLE
from lfdr_bridge.estimators.efron.settings import NullType
from lfdr_bridge.estimators.options import USUAL_THRESHOLD


class Plotted(NamedTuple):
    """The fields of a result that are drawn, and the p0 of its null."""

    mat: pd.DataFrame
    fp0: pd.DataFrame
    cdf1: pd.DataFrame
    Efdr: "pd.Series[float]"
    z_2: Floats
    nulltype: int
    p0: float


def draw(result: Plotted, plot: int, main: str) -> Figure:
    """Draw the histogram, and beside it the panels that R's `plot` number asks for."""
    extras = {1: [], 2: [_rates], 3: [_power], 4: [_rates, _power]}
    if plot not in extras:
        raise InputError(f"plot is {shown(plot)}. Give a whole number from 1 to 4.")
    panels = [_histogram, *extras[plot]]
    figure = plt.figure(figsize=(2 + 4.4 * len(panels), 4.6), layout="constrained")
    axes = figure.subplots(1, len(panels), squeeze=False)[0]
    for panel, ax in zip(panels, axes, strict=True):
        panel(ax, result)
        ax.spines[["top", "right"]].set_visible(False)
    axes[0].set_title(main, parse_math=False)
    return figure


def _histogram(ax: Axes, result: Plotted) -> None:
    x, counts = result.mat["x"].to_numpy(), result.mat["counts"].to_numpy()
    width = x[1] - x[0]
    breaks = np.append(x, x[-1] + width) - width / 2
    null = result.p0 * _for_null(result, result.mat["f0"], result.mat["f0theo"])
    affected = counts * (1 - _local_rates(result))
    ax.stairs(counts, breaks, fill=True, color="0.82", label="All features")
    ax.stairs(affected, breaks, fill=True, color=PURPLE, label="Affected (estimated)")
    ax.plot(x, result.mat["f"], color=GREEN, linewidth=2, label="Fitted, f")
    ax.plot(x, null, "--", color=BLUE, label="Null, p0 f0")
    if len(cuts := result.z_2[~np.isnan(result.z_2)]):
        label = f"fdr = {USUAL_THRESHOLD}"
        ax.plot(cuts, 0 * cuts, "^", color=ORANGE, mec="black", clip_on=False, label=label)
    ax.set(xlabel="\n".join(["z", *_null_captions(result)]), ylabel="Features")
    ax.legend(frameon=False, fontsize="small")


def _null_captions(result: Plotted) -> list[str]:
    estimated = {"Maximum likelihood": "mlest", "Central matching": "cmest"}
    rows = ({"Theoretical": "thest"}, estimated, estimated, {"Split normal": "cmest"})
    captions = []
    for title, row in rows[result.nulltype].items():
        values = result.fp0.loc[[row]].iloc[0].dropna()
        text = ", ".join(f"{name} {value:.3f}" for name, value in values.items())
        captions.append(f"{title}: {text or 'failed'}")
    return captions


def _rates(ax: Axes, result: Plotted) -> None:
    x = result.mat["x"]
    ax.plot(x, _local_rates(result), color="black", linewidth=2, label="Local fdr")
    ax.plot(x, result.mat.iloc[:, 2], "--", color=BLUE, label="Left-tail Fdr")
    ax.plot(x, result.mat.iloc[:, 3], "-.", color=ORANGE, label="Right-tail Fdr")
    ax.set(xlabel="z", ylabel="False discovery rate", ylim=(0, 1.2), title=_efdr_title(result))
    ax.set_yticks(np.linspace(0, 1, 6))
    ax.legend(frameon=False, fontsize="small", ncols=3, loc="upper center")


def _power(ax: Axes, result: Plotted) -> None:
    levels, shares = result.cdf1["p1"], result.cdf1["cdf1"]
    ax.set(xlabel="fdr level", ylabel="Share of affected features at or below the level")
    ax.set(xlim=(0, 1), ylim=(0, 1.02), title=_efdr_title(result))
    if shares.isna().all():
        ax.text(0.5, 0.5, "No feature is estimated to be affected", ha="center")
        return
    share = float(np.interp(USUAL_THRESHOLD, levels, shares))
    ax.plot(levels, shares, color="black", linewidth=2)
    ax.plot([USUAL_THRESHOLD, USUAL_THRESHOLD, 0], [0, share, share], "--", color=BLUE)
    ax.text(0.02, share + 0.015, f"{share:.2f}", color=BLUE)


def _local_rates(result: Plotted) -> "pd.Series[float]":
    return _for_null(result, result.mat["fdr"], result.mat["fdrtheo"])


def _for_null(
    result: Plotted, empirical: "pd.Series[float]", theoretical: "pd.Series[float]"
) -> "pd.Series[float]":
    return theoretical if result.nulltype == NullType.THEORETICAL else empirical


def _efdr_title(result: Plotted) -> str:
    name = "Efdrtheo" if result.nulltype == NullType.THEORETICAL else "Efdr"
    return f"Efdr = {result.Efdr[name]:.3f}"
