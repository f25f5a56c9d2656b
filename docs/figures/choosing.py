"""Measure the methods on real and simulated data, and rewrite the tables of docs/choosing.md.

Usage, from the project's folder: python -m docs.figures.choosing [--cache FOLDER]
"""

import argparse
import re
from pathlib import Path

import pandas as pd

from benchmarks.accuracy import PLANTED, REPLICATED, SPIKED, measured
from benchmarks.designs import ADVERSE, PLAIN

PAGE = Path(__file__).parent.parent / "choosing.md"
REAL = [*PLANTED, *SPIKED]
SHOWN = ["panel", "bayes", "mdl-bbe", "bbe1", "mdl", "qvalue"]
PERCENT, TWO, THREE = "{:.0%}".format, "{:.2f}".format, "{:.3f}".format

# From R on the same draws; see benchmarks/peers.py. limma 3.54, then qvalue 2.30 (with π0 = 1 where
# it stops) or ashr 2.2-65 (with its defaults and limma's df).
RECORDED_BRIER = {
    "limma + qvalue †": [0.116, 0.118, 0.127, 0.117, 0.030, 0.050, 0.049],
    "limma + ashr †": [0.107, 0.112, 0.101, 0.105, 0.018, 0.039, 0.020],
}
# The ranges of false alarms, false share and promised share; discoveries, confirmed and reversed.
RECORDED_RANGES = {
    "limma + qvalue †": ["1–27%", "1–12%", "1–4%"],
    "limma + ashr †": ["1–13%", "1–7%", "1–4%"],
}
RECORDED_REPLICATION = {"limma + qvalue †": [954, 667, 15], "limma + ashr †": [643, 445, 7]}
# False alarms, false share and power on the plain designs: locfdr 1.1-8 and fdrtool 1.2.18.
RECORDED_SIMULATION = {"R's locfdr †": [0.88, 0.17, 0.50], "R's fdrtool †": [0.09, 0.10, 0.57]}
RATES = ["False alarms", "False share", "Power"]


def figures(rows: pd.DataFrame) -> pd.DataFrame:
    """Pool the data sets of each method."""
    by_method = rows.groupby("method", sort=False)
    total, mean = by_method.sum(), by_method.mean()
    all_null = rows[rows["all_null"]]
    pooled = {
        "False alarms": (all_null["discoveries"] > 0).groupby(all_null["method"]).mean(),
        "False share": total["false_discoveries"] / total["discoveries"],
        "Power": (total["discoveries"] - total["false_discoveries"]) / total["n_affected"],
    }
    if "brier" in rows:
        pooled |= {"Brier": mean["brier"], "Promised": total["promised"] / total["discoveries"]}
    else:
        pooled["RMSE"] = mean["squared_error"] ** 0.5
    return pd.DataFrame(pooled, total.index)


def across(parts: dict[str, pd.DataFrame], names: list[str], figure: str) -> pd.DataFrame:
    """Return one figure, with a row per method and a column per part."""
    return pd.DataFrame({name: figures(parts[name])[figure] for name in names})


def with_recorded(table: pd.DataFrame, recorded: dict[str, list]) -> pd.DataFrame:
    """Add the rows that were measured in R."""
    return pd.concat([table, pd.DataFrame(list(recorded.values()), list(recorded), table.columns)])


def least_in_bold(table: pd.DataFrame, write=THREE) -> pd.DataFrame:
    """Write errors, marking each column's least and any that is written the same."""
    cells = table.map(write)
    return cells.mask(cells == table.min().map(write), "**" + cells + "**")


def real_tables(parts: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """Return the tables on real data, by the name of their marker."""
    rates = {name: across(parts, REAL, name) for name in (*RATES[:2], "Promised")}
    ranges = {
        name: (100 * rate.min(axis=1)).map("{:.0f}–".format) + rate.max(axis=1).map(PERCENT)
        for name, rate in rates.items()
    }
    of_panel = pd.DataFrame({name: figures(parts[name]).loc["panel"] for name in REAL})
    counts = pd.concat(parts[f"{name} again"] for name in REPLICATED)
    counts = with_recorded(counts.groupby("method", sort=False).sum(), RECORDED_REPLICATION)
    replication = counts.map("{:,}".format)
    for name in ("confirmed", "reversed"):
        replication[name] += (counts[name] / counts["discoveries"]).map(" ({:.1%})".format)
    return {
        "brier": least_in_bold(with_recorded(across(parts, REAL, "Brier"), RECORDED_BRIER)),
        "promises": with_recorded(pd.DataFrame(ranges), RECORDED_RANGES),
        "panel": of_panel.loc[[*rates, "Power"]].map("{:.1%}".format),
        "replication": replication.rename(columns=str.capitalize),
    }


def simulated_tables(parts: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """Return the tables on simulated data, by the name of their marker."""
    every = across(parts, list(PLAIN), "RMSE")
    rmse = least_in_bold(every.loc[SHOWN])
    rmse.loc["Best of the paper's others"] = every.drop(SHOWN).min().map(THREE)
    rmse.loc["`panel` over `bayes`"] = (every.loc["panel"] / every.loc["bayes"]).map(THREE)
    pooled = figures(pd.concat(parts[name] for name in PLAIN)).loc[SHOWN, RATES]
    correlated = figures(parts["Correlated"]).loc[SHOWN, RATES].map(PERCENT)
    return {
        "rmse": rmse,
        "rates": with_recorded(pooled, RECORDED_SIMULATION).map(PERCENT),
        "adverse": least_in_bold(across(parts, list(ADVERSE), "RMSE").loc[SHOWN]),
        "correlated": correlated,
    }


def in_prose(parts: dict[str, pd.DataFrame]) -> dict[str, str]:
    """Return the figures that stand in sentences, by the name of their marker."""
    cachexia = parts["cachexia"].query("method == 'panel'")["false_discoveries"]
    misread = figures(parts["t read as z"])["False alarms"]
    wrong = figures(parts["Wrong prior"]).loc["bayes"]
    brier = figures(parts["Against the facts"])["RMSE"] ** 2
    errors = pd.concat(
        parts[name].groupby("method")["squared_error"].sem() / (2 * figures(parts[name])["RMSE"])
        for name in PLAIN | ADVERSE
    )
    return {
        "bulk": PERCENT(cachexia.nlargest(10).sum() / cachexia.sum()),
        "panel misread": PERCENT(misread["panel"]),
        "bayes misread": PERCENT(misread["bayes"]),
        "wrong rmse": TWO(wrong["RMSE"]),
        "wrong alarms": PERCENT(wrong["False alarms"]),
        "panel brier": THREE(brier["panel"]),
        "bayes brier": THREE(brier["bayes"]),
        "standard error": THREE(errors.max()),
    }


def markdown(table: pd.DataFrame) -> str:
    """Write a table as a paragraph of its own."""
    lines = [["", *table.columns], ["---", *["--:"] * len(table.columns)]]
    lines += [[f"`{name}`" if name in SHOWN else name, *row] for name, row in table.iterrows()]
    return "\n\n" + "".join(f"| {' | '.join(line)} |\n" for line in lines) + "\n"


def filled(page: str, texts: dict[str, str]) -> str:
    """Put each text between `<!-- its name -->` and the next `<!-- end -->`."""
    for name, text in texts.items():
        between = rf"(?s)(?<=<!-- {name} -->)(?:(?!<!--).)*(?=<!-- end -->)"
        page, found = re.subn(between, text, page)
        if found != 1:
            raise SystemExit(f"{PAGE} must have one pair of markers for {name!r}.")
    return page


def main() -> None:
    """Measure, and rewrite the page."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cache", type=Path, help="keep the scores in this folder, or reuse them")
    cache = parser.parse_args().cache
    if cache and not cache.is_dir():
        parser.error(f"{cache} is not a folder")
    parts = measured(cache)
    tables = real_tables(parts) | simulated_tables(parts)
    texts = {name: markdown(table) for name, table in tables.items()} | in_prose(parts)
    PAGE.write_text(filled(PAGE.read_text(encoding="utf-8"), texts), encoding="utf-8")


if __name__ == "__main__":
    main()
