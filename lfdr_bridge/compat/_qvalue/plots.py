"""The two plots of a ``qvalue`` result, drawn from its table. Importing this loads matplotlib."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lfdr_bridge._errors import InputError
from lfdr_bridge._palette import BLUE, VERMILION
from lfdr_bridge.compat._qvalue.pi0 import Pi0Result


def panels(table: pd.DataFrame, null: Pi0Result, rng: tuple[float, float]) -> Figure:
    """Draw π0 against λ, and three views of the smallest q-values."""
    table = _in_order(table)
    q = table["qvalue"].to_numpy()
    lowest, highest = rng if q[0] <= rng[1] else (q[0], np.quantile(q, 0.1))
    shown = (q >= lowest) & (q <= highest)
    p, q, calls = table["pvalue"].to_numpy()[shown], q[shown], np.flatnonzero(shown) + 1
    figure, axes = plt.subplots(2, 2, figsize=(8, 6), layout="constrained")
    _pi0_panel(null, axes[0, 0])
    for ax, x, y, x_label, y_label in (
        (axes[0, 1], p, q, "p-value", "q-value"),
        (axes[1, 0], q, calls, "q-value cut-off", "Significant tests"),
        (axes[1, 1], calls, q * calls, "Significant tests", "Expected false positives"),
    ):
        ax.plot(x, y, color=BLUE, marker="." if len(x) < 50 else "")
        ax.set(xlabel=x_label, ylabel=y_label)
        ax.locator_params(nbins=5)
    return figure


def histogram(table: pd.DataFrame, pi0: float, ax: Axes | None, *, with_lfdr: bool) -> Axes:
    """Draw the density of the p-values, which should level off at π0."""
    table = _in_order(table)
    ax = ax or plt.subplots(layout="constrained")[1]
    ax.hist(table["pvalue"], 25, range=(0, 1), density=True, color="0.9", edgecolor="0.4")
    ax.plot(table["pvalue"], table["qvalue"], color=VERMILION, label="q-value")
    if with_lfdr:
        ax.plot(table["pvalue"], table["lfdr"], color=BLUE, linestyle="-.", label="local FDR")
    _pi0_line(pi0, ax)
    ax.set(xlabel="p-value", ylabel="Density", xlim=(0, 1))
    return ax


def _pi0_panel(null: Pi0Result, ax: Axes) -> None:
    if null.lambda_ is not None and null.pi0_lambda is not None:
        ax.plot(null.lambda_, null.pi0_lambda, "o", color="0.2", markersize=4)
        if null.pi0_smooth is not None:
            ax.plot(null.lambda_, null.pi0_smooth, color=VERMILION, label="Smoothed")
    _pi0_line(null.pi0, ax)
    ax.set(xlabel="λ", ylabel="π0(λ)", xlim=(0, 1))


def _pi0_line(pi0: float, ax: Axes) -> None:
    ax.axhline(pi0, color="black", linestyle="--", label=f"π0 = {pi0:.3f}")
    ax.legend(loc="upper right")


def _in_order(table: pd.DataFrame) -> pd.DataFrame:
    table = table.dropna(subset="pvalue").sort_values("pvalue")
    if table.empty:
        raise InputError("There is nothing to plot: the result holds no p-value.")
    return table
