"""Turn pytest-benchmark's JSON into a table, a plot and the ratios that we aim for.

Usage: python -m benchmarks.report RESULTS.json PLOT.png
"""

import json
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd

FITS = ["mdl", "l1o", "lho", "mdl-bbe"]
PLOTTED = {
    "R nested": ("MDL, nested search in R", "#D55E00", "s"),
    "Python loop": ("MDL, loop in Python", "#E69F00", "^"),
    "mdl": ("MDL", "#0072B2", "o"),
    "mdl-bbe": ("MDL-BBE", "#56B4E9", "D"),
    "R qvalue": ("qvalue in R", "#000000", "x"),
    "compat.qvalue": ("compat.qvalue", "#009E73", "v"),
}
# What is timed, what it is set against, N, and the largest ratio that meets the target.
TARGETS = [
    ("mdl", "R nested", 20, 1 / 40),
    ("mdl", "R nested", 200, 1 / 1000),
    *((fit, "R qvalue", 10**6, 2) for fit in FITS),
    ("compat.qvalue", "R qvalue", 10**6, 1 / 3),
    ("compat.locfdr", "R locfdr", 10**6, 1 / 3),
    *((f"moderated{gaps}", f"R limma{gaps}", 20_000, 1 / 3) for gaps in ("", ", gaps")),
    *(("compare", "mdl-bbe", size, 2) for size in (20, 1000, 10**6)),
    ("bayes", "mdl", 20, 2),
    ("bayes", "mdl", 10**6, 5),
    *((f"panel, {noise}", f"mdl, {noise}", 20, 10) for noise in ("independent", "correlated")),
    ("import lfdr_bridge", "import pandas, scipy.stats", 0, 1),
    ("--help", "import pandas, scipy.stats", 0, 1),
]
# The command may take this many times pandas' reading and writing, plus the fit.
COMMAND_ROWS, PANDAS_FACTOR = 10**6, 3
# What is timed, the data sets per cell, and the most seconds.
STUDIES = [("simulate", 20, 10), ("simulate, 2 jobs", 1000, 300)]
ANALYZE_FEATURES, ANALYZE_SECONDS = 92, 5


def read(path):
    runs = json.loads(Path(path).read_text())["benchmarks"]
    table = pd.DataFrame([run["extra_info"] | {"seconds": run["stats"]["median"]} for run in runs])
    table = table.reindex(columns=["name", "size", "seconds", "peak_bytes"])
    return (
        table.pivot(index="name", columns="size", values=values).reindex(table["name"].unique())
        for values in ("seconds", "peak_bytes")
    )


def milliseconds(seconds):
    return f"{seconds * 1000:,.{int(seconds < 0.01)}f}"


def time_tables(seconds):
    is_study = seconds.index.str.startswith("simulate")
    sized = seconds[~is_study].drop(columns=0, errors="ignore")
    yield from time_table("Milliseconds at N =", sized, milliseconds)
    yield from time_table("Seconds at data sets per cell =", seconds[is_study], "{:,.1f}".format)


def time_table(heading, seconds, written):
    seconds = seconds.dropna(how="all").dropna(how="all", axis=1)
    if seconds.empty:
        return
    yield f"| {heading} | " + " | ".join(f"{size:,}" for size in seconds) + " |"
    yield "|---|" + "--:|" * seconds.shape[1]
    for name, row in seconds.iterrows():
        yield f"| {name} | " + " | ".join("" if pd.isna(s) else written(s) for s in row) + " |"
    yield ""


def verdicts(seconds, peak):
    cells = seconds.stack().dropna()
    for name, base, size, most in TARGETS:
        ratio = cells.get((name, size), float("nan")) / cells.get((base, size), float("nan"))
        yield verdict(f"{name} / {base}" + (f", N = {size:,}" if size else ""), ratio, most)
    command, pandas, fit = (
        cells.get((name, COMMAND_ROWS), float("nan"))
        for name in ("command", "pandas read and write", "the command's fit")
    )
    yield verdict(
        f"command / ({PANDAS_FACTOR} x (pandas read + write) + the fit), N = {COMMAND_ROWS:,}",
        command / (PANDAS_FACTOR * pandas + fit),
        1,
    )
    for name, size, most in STUDIES:
        taken = cells.get((name, size), float("nan"))
        yield verdict(f"Seconds for {name}, {size:,} data sets per cell", taken, most)
    taken = cells.get(("analyze with its report", ANALYZE_FEATURES), float("nan"))
    yield verdict(f"Seconds for analyze, N = {ANALYZE_FEATURES}", taken, ANALYZE_SECONDS)
    for what, table in (("time", seconds), ("memory", peak)):
        large = table.loc[peak.notna().any(axis=1), table.columns >= 1000]
        growth = (large / large.shift(axis=1)).stack().dropna()
        if len(growth):
            yield verdict(
                f"Tenfold growth of {what}, worst for {growth.idxmax()[0]}", growth.max(), 12
            )
    if len(peaks := peak.max(axis=1).dropna()):
        yield verdict(f"Peak memory in GB, worst for {peaks.idxmax()}", peaks.max() / 1e9, 1)


def verdict(name, value, most):
    if pd.isna(value):
        return f"not run  {name}"
    return f"{'met' if value <= most else 'MISSED':8} {name}: {value:.3g} (at most {most:.3g})"


def plot(seconds, path):
    figure, ax = plt.subplots(figsize=(7, 4.2), layout="constrained")
    for name, (label, colour, marker) in PLOTTED.items():
        if name in seconds.index:
            ax.loglog(seconds.loc[name].dropna(), marker=marker, color=colour, label=label)
    ax.set(xlabel="Features, N", ylabel="Seconds")
    ax.grid(color="0.9")
    if ax.lines:
        figure.legend(loc="outside upper center", ncols=3, frameon=False)
    figure.savefig(path, dpi=110)


if __name__ == "__main__":
    seconds, peak = read(sys.argv[1])
    plot(seconds, sys.argv[2])
    sys.stdout.write("\n".join([*time_tables(seconds), *verdicts(seconds, peak), ""]))
