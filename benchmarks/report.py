"""Turn pytest-benchmark's JSON into the tables and the plot of docs/performance.md.

Usage: python -m benchmarks.report RESULTS.json PLOT.png
"""

import json
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd

PLOTTED = {
    "MDL by R's nested search": ("#D55E00", "s"),
    "MDL by a loop in Python": ("#E69F00", "^"),
    "`mdl`": ("#0072B2", "o"),
    "`mdl-bbe`": ("#56B4E9", "D"),
    "R's `qvalue`": ("#000000", "x"),
    "`compat.qvalue`": ("#009E73", "v"),
}
MOST_TENFOLD_GROWTH, MOST_GIGABYTES = 12, 1


def read(path):
    runs = json.loads(Path(path).read_text())["benchmarks"]
    table = pd.DataFrame([run["extra_info"] | {"seconds": run["stats"]["median"]} for run in runs])
    optional = ["peak_bytes", "process_bytes", "against", "against_seconds", "most"]
    return table.reindex(columns=["name", "size", "seconds", "tiny", *optional])


def by_size(runs, values):
    sized = runs.dropna(subset="size").astype({"size": int})
    return sized.pivot(index="name", columns="size", values=values).reindex(sized["name"].unique())


def milliseconds(seconds):
    return "" if pd.isna(seconds) else f"{seconds * 1000:,.{int(seconds < 0.01)}f}"


def judged(value, most):
    return f"{value:.3g} | {most:.3g}" + ("" if value <= most else " **missed**")


def time_table(seconds):
    yield "| Milliseconds at N = | " + " | ".join(f"{size:,}" for size in seconds) + " |"
    yield "|---|" + "--:|" * seconds.shape[1]
    for name, row in seconds.iterrows():
        yield f"| {name} | " + " | ".join(map(milliseconds, row)) + " |"


def target_table(runs):
    yield "| Work | Milliseconds | Set against | Ratio | At most |"
    yield "|---|--:|---|--:|--:|"
    for run in runs.dropna(subset="most").itertuples():
        ratio = judged(run.seconds / run.against_seconds, run.most)
        yield f"| {run.name} | {milliseconds(run.seconds)} | {run.against} | {ratio} |"


def growth_table(runs, seconds, peak):
    yield "| Our fits from 1,000 features up | Worst case | Value | At most |"
    yield "|---|---|--:|--:|"
    for what, table in (("time", seconds), ("memory", peak)):
        large = table.loc[peak.notna().any(axis=1), table.columns >= 1000]
        growth = (large / large.shift(axis=1)).stack().dropna()
        if len(growth):
            worst, value = growth.idxmax()[0], judged(growth.max(), MOST_TENFOLD_GROWTH)
            yield f"| Growth of {what} with ten times the features | {worst} | {value} |"
    if len(peaks := peak.max(axis=1).dropna()):
        value = judged(peaks.max() / 1e9, MOST_GIGABYTES)
        yield f"| Peak memory of the fit, in GB | {peaks.idxmax()} | {value} |"
    for run in runs.dropna(subset="process_bytes").itertuples():
        value = judged(run.process_bytes / 1e9, MOST_GIGABYTES)
        yield f"| Peak memory of the whole process, in GB | {run.name} | {value} |"


def plot(seconds, path):
    figure, ax = plt.subplots(figsize=(7, 4.2), layout="constrained")
    for name, (colour, marker) in PLOTTED.items():
        if name in seconds.index:
            label = name.replace("`", "")
            ax.loglog(seconds.loc[name].dropna(), marker=marker, color=colour, label=label)
    ax.set(xlabel="Features, N", ylabel="Seconds")
    ax.grid(color="0.9")
    if ax.lines:
        figure.legend(loc="outside upper center", ncols=3, frameon=False)
    figure.savefig(path, dpi=110)


if __name__ == "__main__":
    runs = read(sys.argv[1])
    seconds, peak = by_size(runs, "seconds"), by_size(runs, "peak_bytes")
    plot(seconds, sys.argv[2])
    tables = time_table(seconds), target_table(runs), growth_table(runs, seconds, peak)
    text = "\n\n".join("\n".join(table) for table in tables)
    if runs["tiny"].any():
        text = f"{len(runs)} benchmarks ran at tiny sizes, at which their times mean nothing."
    sys.stdout.write(text + "\n")
