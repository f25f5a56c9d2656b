"""Measure every method on simulated data, and rewrite the table of docs/choosing.md.

Needs rpy2, and R with qvalue, locfdr and fdrtool. Figures beyond the table are printed.

Usage: python docs/figures/choosing.py [--cache FOLDER]
"""

import argparse
import re
import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special, stats

import lfdr_bridge as lb
from lfdr_bridge.estimators.registry import METHODS, PAPER_METHODS, checked_options
from lfdr_bridge.r import RError, _session
from lfdr_bridge.simulation.design import PLAIN_NOISE, Cell, DataSet, Noise
from lfdr_bridge.simulation.effects import checked_effects
from lfdr_bridge.simulation.running import scored
from lfdr_bridge.simulation.scoring import Score, averaged, score

PAGE = Path(__file__).parent.parent / "choosing.md"
SEED, REPLICATES, ALL_NULL_REPLICATES, THRESHOLD = 60221, 200, 1000, 0.2
PI0 = (1, 0.9, 0.7, 0.5, 0.2)
OWN = ["bayes", *PAPER_METHODS]
WRONG_PRIOR = lb.Prior(all_null=0, pi0_shape=(1, 9), effect=1, effect_sd=0.2)


class Design(NamedTuple):
    """Two groups of `size`. The data sets take the `effects` in turn, in standard deviations."""

    n_features: int
    size: int
    effects: list
    noise: Noise = PLAIN_NOISE
    pi0: tuple[float, ...] = PI0


def varied(n_features: int, size: int, family: Callable, **in_standard_errors: float) -> Design:
    """Make a design from the distribution of the noncentrality."""
    parameters = {name: value / (size / 2) ** 0.5 for name, value in in_standard_errors.items()}
    return Design(n_features, size, [family(**parameters)])


PLAIN = {
    "A": Design(3, 5, [1.5, 4.0]),
    "B": Design(15, 5, [1.5, 4.0]),
    "C": varied(20, 10, partial(stats.gamma, 3), scale=1.2),
    "D": varied(20, 51, stats.uniform, loc=1, scale=1.5),
    "E": varied(50, 20, partial(stats.lognorm, 0.8), scale=3),
    "F": varied(30, 10, stats.halfnorm, scale=2.5),
}
ADVERSE = {
    "Correlated": PLAIN["C"]._replace(noise=Noise(correlation=0.8)),
    "Heavy tails": PLAIN["C"]._replace(noise=Noise(df=3.0)),
    "Tiny effects": varied(20, 10, stats.uniform, loc=0.25, scale=0.75)._replace(pi0=(0.1,)),
}


def data_sets(design: Design, pi0: float, replicates: int) -> Iterator[DataSet]:
    """Let each feature be affected with probability 1 − π0."""
    groups = (design.size, design.size)
    effects = checked_effects(design.effects, groups)
    for replicate in range(replicates):
        # Cells recur under several π0, each of which needs data sets of its own.
        seed = SEED + round(100 * pi0)
        rng = np.random.default_rng([seed, replicate, design.n_features, design.size])
        count = int(rng.binomial(design.n_features, 1 - pi0))
        cell = Cell(
            design.n_features, effects[replicate % len(effects)], count, groups, design.noise
        )
        yield cell.draw(seed, replicate, pi0)


def in_r(function: str, field: str, values: np.ndarray, **options: object) -> np.ndarray | None:
    """Return R's estimates, or None if it stops or leaves a gap."""
    try:
        lfdr = np.asarray(_session.ask(function, values, **options).value[field], dtype=float)
    except RError:
        return None
    return None if np.isnan(lfdr).any() else lfdr


def r_rows(data: DataSet) -> Iterator[dict]:
    """Score R's three packages on one data set."""
    p = data.statistics.p_value.to_numpy()
    z = -np.sign(data.statistics.statistic.to_numpy()) * special.ndtri(p / 2)
    estimates = {
        "qvalue": in_r("qvalue::qvalue", "lfdr", p),
        "locfdr": in_r("locfdr::locfdr", "fdr", z, nulltype=0, plot=0),
        "fdrtool": in_r("fdrtool::fdrtool", "lfdr", p, statistic="pvalue", plot=False),
    }
    for name, first in estimates.items():
        retry = first is None and name == "qvalue"
        lfdr = in_r("qvalue::qvalue", "lfdr", p, pi0=1.0) if retry else first
        scores = {} if lfdr is None else score(lfdr, data, THRESHOLD)._asdict()
        yield {"method": f"R `{name}`", "stopped": first is None, **scores}


def own_rows(data: DataSet, methods: list[str], **options: object) -> Iterator[dict]:
    """Score this package's methods on one data set."""
    outcomes = scored(data, methods, checked_options(methods, options, signed=False), THRESHOLD)
    for name, outcome in outcomes.items():
        if not isinstance(outcome, Score):
            raise SystemExit(f"{name} gave no estimate: {outcome.cause}")
        yield {"method": METHODS[name].label, "stopped": False, **outcome._asdict()}


def every_method(design: Design) -> Iterator[dict]:
    """Yield a row per data set and method."""
    for pi0 in design.pi0:
        for data in data_sets(design, pi0, REPLICATES):
            for row in (*own_rows(data, OWN), *r_rows(data)):
                yield {"pi0": pi0, "n_affected": data.affected.sum(), **row}


def bayes_alone(
    design: Design, pi0s: tuple[float, ...], replicates: int, **options: object
) -> Iterator[dict]:
    """Do as `every_method`, for bayes."""
    for pi0 in pi0s:
        for data in data_sets(design, pi0, replicates):
            for row in own_rows(data, ["bayes"], **options):
                yield {"pi0": pi0, "n_affected": data.affected.sum(), **row}


def t_read_as_z(design: Design) -> Iterator[dict]:
    """Score bayes on all-null statistics whose tails are heavier than it is told."""
    for data in data_sets(design, 1, ALL_NULL_REPLICATES):
        misread = data._replace(statistics=lb.from_z(data.statistics.statistic))
        for row in own_rows(misread, ["bayes"]):
            yield {"pi0": 1, "n_affected": 0, **row}


def kept(cache: Path | None, name: str, rows: Iterator[dict]) -> pd.DataFrame:
    """Compute the rows, unless an earlier run left them in the cache."""
    if cache is None:
        return pd.DataFrame(rows)
    path = cache / f"{name}.csv"
    if not path.exists():
        pd.DataFrame(rows).to_csv(path, index=False)
    return pd.read_csv(path)


def figures(rows: pd.DataFrame) -> pd.DataFrame:
    """Pool each method's data sets, leaving out those for which it gave no estimate."""
    pooled = {}
    for method, own in rows.groupby("method", sort=False):
        answered = own.dropna(subset="error")
        means = averaged(answered[list(Score._fields)].to_numpy())
        found = answered["discoveries"] - answered["false_discoveries"]
        affected = answered["n_affected"].sum()
        pooled[method] = {
            "rmse": means["rmse"],
            "rmse_se": answered["squared_error"].sem() / (2 * means["rmse"]),
            "false_alarms": (answered.loc[answered["pi0"] == 1, "discoveries"] > 0).mean(),
            "false_share": means["false_share"],
            "power": found.sum() / affected if affected else np.nan,
            "stopped": own["stopped"].mean(),
        }
    return pd.DataFrame(pooled).T


def table(rows: dict[str, pd.DataFrame]) -> str:
    """Write the Markdown table."""
    each = {name: figures(part) for name, part in rows.items()}
    pooled = figures(pd.concat(rows[name] for name in PLAIN))
    columns = {name: with_least_in_bold(each[name]["rmse"]) for name in PLAIN}
    for name in ("false_alarms", "false_share", "power"):
        columns[name.replace("_", " ").capitalize()] = pooled[name].map("{:.0%}".format)
    for name in ADVERSE:
        alarms = each[name]["false_alarms"].map(" ({:.0%})".format, na_action="ignore")
        columns[name] = with_least_in_bold(each[name]["rmse"]) + alarms.astype("string").fillna("")
    lines = [["Method", *columns], ["---", *["--:"] * len(columns)]]
    lines += [[method, *cells] for method, cells in pd.DataFrame(columns).iterrows()]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def with_least_in_bold(rmse: pd.Series) -> pd.Series:
    """Write a column of errors."""
    return rmse.map(lambda value: f"**{value:.2f}**" if value == rmse.min() else f"{value:.2f}")


def main() -> None:
    """Measure, print and rewrite the page."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cache", type=Path, help="keep the scores in this folder, or reuse them")
    cache = parser.parse_args().cache
    if cache and not cache.is_dir():
        parser.error(f"{cache} is not a folder")
    studies = {name: every_method(design) for name, design in (PLAIN | ADVERSE).items()}
    for name, design in PLAIN.items():
        studies[f"{name}, all null"] = bayes_alone(design, (1,), ALL_NULL_REPLICATES)
    studies["C, wrong prior"] = bayes_alone(PLAIN["C"], PI0, REPLICATES, prior=WRONG_PRIOR)
    studies["B, t read as z"] = t_read_as_z(PLAIN["B"])
    rows = {}
    for name, study in studies.items():
        rows[name] = kept(cache, name, study)
        sys.stdout.write(f"{name}\n{figures(rows[name]).round(3).to_string()}\n\n")
    between = r"(?s)(?<=<!-- table -->\n).*(?=<!-- end of table -->)"
    page, found = re.subn(between, lambda _: f"\n{table(rows)}\n", PAGE.read_text(encoding="utf-8"))
    if not found:
        raise SystemExit(f"{PAGE} has lost the markers around its table.")
    PAGE.write_text(page, encoding="utf-8")


if __name__ == "__main__":
    main()
