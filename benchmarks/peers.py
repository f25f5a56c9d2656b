"""Score R's pipelines on the cases of docs/choosing.md: its rows with a †.

Usage: python -m benchmarks.peers limma_qvalue|limma_ashr|locfdr|fdrtool
"""

import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import special

import lfdr_bridge as lb
from benchmarks import accuracy
from benchmarks.designs import PLAIN, data_sets
from docs.figures.choosing import RATES, REAL, figures
from lfdr_bridge.r._session import ask_script

SCRIPT = Path(__file__).with_name("peers.R")


def on_real_data(peer):
    def estimates(case):
        groups = {"treatment": case.treatment, "control": case.control}
        yield peer, ask_script(SCRIPT, peer, groups).value

    parts = {name: pd.DataFrame(rows) for name, rows in accuracy.real_parts(estimates).items()}
    scores = pd.DataFrame({name: figures(parts[name]).loc[peer] for name in REAL})
    again = pd.concat(parts[f"{name} again"] for name in accuracy.REPLICATED)
    return f"{scores.round(3).to_string()}\n\n{again.groupby('method').sum()}"


def on_simulated_data(peer):
    rows, stopped = [], {name: [] for name in PLAIN}
    for name, design in PLAIN.items():
        for data in (each for pi0 in design.pi0 for each in data_sets(design, pi0)):
            p = data.statistics.p_value.to_numpy()
            z = -special.ndtri(p / 2) * np.sign(data.statistics.statistic.to_numpy())
            try:
                lfdr = ask_script(SCRIPT, peer, {"z": z, "p": p}).value
            except lb.r.RUnavailableError:
                raise
            except lb.r.RError:
                lfdr = np.array([np.nan])
            stopped[name].append(np.isnan(lfdr).any())
            if not stopped[name][-1]:
                rows.append(accuracy.scored_by_truth(peer, lfdr, data.affected))
    most = max(map(np.mean, stopped.values()))
    table = figures(pd.DataFrame(rows))[RATES].round(2)
    return f"{table}\n\nNo estimate for up to {most:.0%} of a design's data sets."


SCORED = dict.fromkeys(["limma_qvalue", "limma_ashr"], on_real_data)
SCORED |= dict.fromkeys(["locfdr", "fdrtool"], on_simulated_data)

if __name__ == "__main__":
    if len(sys.argv) != 2 or sys.argv[1] not in SCORED:
        sys.exit(__doc__)
    warnings.simplefilter("ignore", lb.LfdrWarning)
    sys.stdout.write(SCORED[sys.argv[1]](sys.argv[1]) + "\n")
