"""Real measurements, and cases with a known answer drawn from them; see docs/choosing.md.

Recorded scores of other packages rest on these very draws, so the order in which random numbers
are used must stay.
"""

import os
from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

SEED, DRAWS = 0, 120
AFFECTED_SHARES = (0, 0.1, 0.25, 0.5, 0.8)
PLANTED_SIZES = ((8, 5), (20, 10), (60, 10))  # Features, and samples a group.
SPIKED_FEATURES = (8, 20, 40)
REPLICATED_FEATURES, REPLICATED_SAMPLES = 20, 10


class Case(NamedTuple):
    """Two groups with features in rows, and which features truly differ."""

    treatment: np.ndarray
    control: np.ndarray
    affected: np.ndarray


class Split(NamedTuple):
    """A few samples of two groups, and the others' t, positive where it agrees in direction."""

    treatment: np.ndarray
    control: np.ndarray
    held_out_t: np.ndarray


def _files(kind):
    folder = os.environ.get("LFDR_BRIDGE_DATA")
    paths = sorted(Path(folder).resolve().parent.glob(f"real/{kind}_*.csv")) if folder else []
    return {path.stem.removeprefix(f"{kind}_"): pd.read_csv(path) for path in paths}


def protein_groups():
    """Return the paper's healthy and HER2 groups, after its shifted logarithm."""
    folder = Path(os.environ["LFDR_BRIDGE_DATA"])
    values = pd.read_csv(folder / "proteins.csv", index_col=0)
    group = pd.read_csv(folder / "protein_samples.csv", index_col=0)["group"]
    healthy, her2 = (values[group.index[group == name]].to_numpy() for name in ("healthy", "HER2"))
    shift = np.quantile(healthy, 0.25)
    return np.log(healthy + shift), np.log(her2 + shift)


def study_groups():
    """Return, by study, the two largest groups, the larger first; nothing without the files."""
    return {
        name: tuple(
            table[table["group"] == group].iloc[:, 1:].to_numpy().T
            for group in table["group"].value_counts().index[:2]
        )
        for name, table in _files("panel").items()
    }


def spike_ins():
    """Return, by name, each whole experiment; nothing without the files."""
    return {
        name: Case(
            table.filter(regex="^B_").to_numpy(),
            table.filter(regex="^A_").to_numpy(),
            table["affected"].to_numpy() == 1,
        )
        for name, table in _files("spike").items()
    }


def planted(group):
    """Yield random splits of one group, with effects added to one side."""
    rng = np.random.default_rng(SEED)
    for share, draw in product(AFFECTED_SHARES, range(DRAWS)):
        n_features, size = PLANTED_SIZES[draw % len(PLANTED_SIZES)]
        values = group[rng.permutation(len(group))[:n_features]]
        count = round(len(values) * share)
        rows, signs = (_scattered if draw % 2 else _correlated)(rng, values, count)
        effect = np.zeros(len(values))
        noncentrality = signs * rng.gamma(4, 0.8, count)
        effect[rows] = noncentrality * np.sqrt(2 / size) * values[rows].std(axis=1, ddof=1)
        samples = rng.permutation(values.shape[1])
        treatment, control = values[:, samples[:size]], values[:, samples[size : 2 * size]]
        yield Case(treatment + effect[:, None], control, effect != 0)


def _scattered(rng, values, count):
    return rng.permutation(len(values))[:count], rng.choice([-1, 1], count)


def _correlated(rng, values, count):
    """Pick the features that go most with one of them, to move together as a pathway would."""
    correlation = np.corrcoef(values)[rng.integers(len(values))]
    rows = np.argsort(-np.abs(correlation))[:count]
    return rows, np.sign(correlation[rows]) * rng.choice([-1, 1])


def spiked(experiment):
    """Yield small panels of spiked and background proteins."""
    rng = np.random.default_rng(SEED)
    spikes, background = np.flatnonzero(experiment.affected), np.flatnonzero(~experiment.affected)
    for share, draw in product(AFFECTED_SHARES, range(DRAWS)):
        n_features = SPIKED_FEATURES[draw % len(SPIKED_FEATURES)]
        count = round(n_features * share)
        chosen = rng.permutation(spikes)[:count], rng.permutation(background)[: n_features - count]
        yield Case._make(part[np.concatenate(chosen)] for part in experiment)


def splits(first, second):
    """Yield small studies of two real groups, with the other samples held out."""
    rng = np.random.default_rng(SEED)
    for _ in range(DRAWS):
        rows = rng.permutation(len(first))[:REPLICATED_FEATURES]
        (treatment, more_treatment), (control, more_control) = (
            np.hsplit(rng.permutation(group[rows], axis=1), [REPLICATED_SAMPLES])
            for group in (first, second)
        )
        t = stats.ttest_ind(more_treatment, more_control, axis=1).statistic
        yield Split(treatment, control, t * np.sign((treatment - control).mean(axis=1)))
