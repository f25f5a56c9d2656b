"""Score the methods on real and simulated data. docs/figures/choosing.py makes the tables."""

import sys
import warnings

import numpy as np
import pandas as pd

import lfdr_bridge as lb
from benchmarks import real_data
from benchmarks.designs import ADVERSE, PLAIN, data_sets
from lfdr_bridge.estimators.registry import PAPER_METHODS, checked_options
from lfdr_bridge.simulation.running import Failure, scored

THRESHOLD = 0.2
# On real data, panel has the test that analyze gives it, and the others have estimate's default.
TESTS = {"panel": "moderated", "bayes": "student", "mdl-bbe": "student"}
SIMULATED_METHODS = ["panel", "bayes", "qvalue", *PAPER_METHODS]
WRONG_PRIOR = lb.Prior(all_null=0, pi0_shape=(1, 9), effect=1, effect_sd=0.2)
PLANTED = ("proteins", "alzheimer", "cachexia", "olink")
SPIKED = ("ionstar_ab", "ionstar_de", "ramus")
# The second group of olink is too small to hold samples out.
REPLICATED = PLANTED[:3]


def estimates(case):
    for method, test in TESTS.items():
        statistics = lb.from_groups(case.treatment, case.control, test=test)
        yield method, np.asarray(lb.estimate(statistics, method).lfdr)


def scored_by_truth(method, lfdr, affected):
    found = lfdr <= THRESHOLD
    return {
        "method": method,
        "all_null": not affected.any(),
        "n_affected": affected.sum(),
        "brier": np.mean((lfdr - ~affected) ** 2),
        "discoveries": found.sum(),
        "false_discoveries": found[~affected].sum(),
        "promised": lfdr[found].sum(),
    }


def known_answer(cases, estimates=estimates):
    """Yield a row per case and method."""
    for case in cases:
        for method, lfdr in estimates(case):
            yield scored_by_truth(method, lfdr, case.affected)


def replication(splits, estimates=estimates):
    """Yield a row per split and method."""
    for split in splits:
        for method, lfdr in estimates(split):
            t = split.held_out_t[lfdr <= THRESHOLD]
            counts = {"discoveries": len(t), "confirmed": (t > 2).sum(), "reversed": (t < 0).sum()}
            yield {"method": method, **counts}


def simulated_rows(data, pi0, methods, **given):
    options = checked_options(methods, given, signed=True)
    for method, score in scored(data, methods, options, THRESHOLD)[0].items():
        if isinstance(score, Failure):
            raise SystemExit(f"{method} gave no estimate: {score.cause}")
        truth = {"all_null": pi0 == 1, "n_affected": data.affected.sum()}
        yield {"method": method, **truth, **score._asdict()}


def simulation(design, methods=SIMULATED_METHODS, **options):
    """Yield a row per data set and method."""
    for pi0 in design.pi0:
        for data in data_sets(design, pi0):
            yield from simulated_rows(data, pi0, methods, **options)


def against_the_facts(design):
    """Score against which features are affected, so that the squared error is the Brier score."""
    for pi0 in design.pi0:
        for data in data_sets(design, pi0):
            facts = data._replace(true_lfdr=1.0 - data.affected)
            yield from simulated_rows(facts, pi0, ["panel", "bayes"])


def t_read_as_z(design):
    """Score all-null statistics whose tails are heavier than the methods are told."""
    for data in data_sets(design, 1, replicates=1000):
        misread = data._replace(statistics=lb.from_z(data.statistics.statistic))
        yield from simulated_rows(misread, 1, ["panel", "bayes"])


def real_parts(estimates=estimates):
    """Return the rows of each real data set, not yet computed. Stop if one is missing."""
    groups, experiments = real_data.study_groups(), real_data.spike_ins()
    if missing := [name for name in PLANTED[1:] + SPIKED if name not in groups | experiments]:
        raise SystemExit(
            f"No data for {', '.join(missing)}. Set LFDR_BRIDGE_DATA to the protein data's folder, "
            "with the folder 'real' beside it; see docs/choosing.md."
        )
    groups["proteins"] = real_data.protein_groups()
    cases = {name: real_data.planted(groups[name][0]) for name in PLANTED}
    cases |= {name: real_data.spiked(experiments[name]) for name in SPIKED}
    splits = {f"{name} again": real_data.splits(*groups[name]) for name in REPLICATED}
    scored_cases = {name: known_answer(each, estimates) for name, each in cases.items()}
    return scored_cases | {name: replication(each, estimates) for name, each in splits.items()}


def parts():
    """Return each part's rows by name, not yet computed."""
    return {
        **real_parts(),
        **{name: simulation(design) for name, design in (PLAIN | ADVERSE).items()},
        "Against the facts": against_the_facts(PLAIN["50 features"]),
        "Wrong prior": simulation(PLAIN["Moderate effects"], ["bayes"], prior=WRONG_PRIOR),
        "t read as z": t_read_as_z(PLAIN["15 features"]),
    }


def measured(cache=None):
    """Compute every part, unless an earlier run left it in the folder `cache`."""
    tables = {}
    for name, rows in parts().items():
        sys.stderr.write(f"{name}\n")
        path = cache and cache / f"{name}.csv"
        if path and path.exists():
            tables[name] = pd.read_csv(path)
            continue
        with warnings.catch_warnings(action="ignore", category=lb.LfdrWarning):
            tables[name] = pd.DataFrame(rows)
        if path:
            tables[name].to_csv(path, index=False)
    return tables
