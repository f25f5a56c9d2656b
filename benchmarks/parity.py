"""Print how far `compat` is from live R, as docs/coming_from_r.md shows it.

Usage: python -m benchmarks.parity [SEEDS]

The inputs are those of tests/r, with more seeds. The exit status is 1 if a row that the tests hold
to a tolerance exceeds it, or if only one language stops where both should.
"""

import argparse
import sys
import warnings
from collections import defaultdict
from itertools import product

import numpy as np

import lfdr_bridge as lb
from lfdr_bridge import compat, r
from lfdr_bridge.r._session import call, dataset
from tests.support import locfdr_cases, qvalue_parity
from tests.support.tolerances import TOLERANCES, largest_difference

SEEDS = 250
SEEDED, BOTH_STOP, ONE_STOPS = "Seeded", "Seeded; both stop", "Seeded; only one stops"
# A deliberate difference: R returns the numbers of a fit that diverged.
DIVERGED = "Seeded; the density fit diverges, and only we stop"
SINGULAR = "Seeded, with a density that is numerically 0 in some bins: `fdr`"
# R inverts a nearly singular matrix for these, so no tolerance holds.
SINGULAR_REST, SINGULAR_STOP = "The same: all outputs", "The same kind; only R stops"


def attempt(function, values, options):
    """Return the result, or None if the function stops."""
    try:
        return function(values, **options)
    except (lb.InputError, r.RError):
        return None


def stopped(ours, theirs):
    return (BOTH_STOP, np.nan) if ours is theirs else (ONE_STOPS, np.inf)


def both_diverge(z, options, theirs):
    """Whether we stop because the density fit diverged, and R warns that its own did."""
    try:
        compat.locfdr(z, **options)
    except lb.InputError as error:
        return "diverged" in str(error) and "did not converge" in " ".join(theirs.notes)
    return False


def qvalue_rows(seeds, old_coords):
    """Yield the function, the kind of input and the largest difference, for each input."""
    pairs = {"qvalue": r.qvalue, "qvalue_truncp": qvalue_parity.truncp_in_r}
    cases = [
        ("qvalue", "`hedenfalk`", dataset("qvalue", "hedenfalk")["p"], {}),
        *(("qvalue", SEEDED, *qvalue_parity.seeded_case(seed)) for seed in seeds),
        *(("qvalue_truncp", SEEDED, *qvalue_parity.truncated_case(seed)) for seed in seeds),
    ]
    for name, kind, p, options in cases:
        theirs = attempt(pairs[name], p, options)
        ours = attempt(
            getattr(compat, name), p, options | {"strict": True, "old_coords": old_coords}
        )
        if ours is None or theirs is None:
            yield name, *stopped(ours, theirs)
        else:
            yield name, kind, max(qvalue_parity.differences(ours, theirs).values())


def locfdr_rows(seeds):
    """Do as `qvalue_rows`."""
    hiv = dataset("locfdr", "hivdata")
    cases = [
        *(("`hivdata`, under every null type and basis", hiv, {"nulltype": null, "type": basis})
          for null, basis in product(range(4), range(2))),
        *((SEEDED, *locfdr_cases.random_case(seed)) for seed in seeds),
    ]  # fmt: skip
    for kind, z, options in cases:
        ours, theirs = (attempt(each.locfdr, z, options) for each in (compat, r))
        rates_only = options | {"sw": 0}
        rates = attempt(compat.locfdr, z, rates_only)
        singular = rates is not None and "numerically 0" in " ".join(rates.notes)
        if singular and theirs is None:
            yield "locfdr", SINGULAR_STOP, np.nan
        elif ours is None and theirs is not None and both_diverge(z, options, theirs):
            yield "locfdr", DIVERGED, np.nan
        elif ours is None or theirs is None:
            yield "locfdr", *stopped(ours, theirs)
        else:
            found = locfdr_cases.differences(*map(locfdr_cases.outputs, (ours, theirs)))
            if singular:
                fdr = largest_difference(rates.fdr, r.locfdr(z, **rates_only).fdr)
                yield "locfdr", SINGULAR, fdr
            yield "locfdr", SINGULAR_REST if singular else kind, max(found.values())


def main():
    parser = argparse.ArgumentParser(description="Compare compat with live R on seeded inputs.")
    parser.add_argument("seeds", type=int, nargs="?", default=SEEDS, help="inputs per function")
    seeds = range(parser.parse_args().seeds)
    warnings.simplefilter("ignore", lb.LfdrWarning)
    try:
        dataset("locfdr", "hivdata")
    except r.RUnavailableError as error:
        sys.exit(str(error))
    version = {
        name: call("utils::packageDescription", name, fields="Version")[0]
        for name in ("base", "qvalue", "locfdr")
    }
    old_coords = tuple(map(int, version["base"].split("."))) < (4, 4)
    rows = defaultdict(list)
    for name, kind, difference in (*qvalue_rows(seeds, old_coords), *locfdr_rows(seeds)):
        rows[name, kind].append(difference)

    lines = [
        "R {base}, qvalue {qvalue}, locfdr {locfdr}\n".format(**version),
        "| Function | Input | Cases | Largest difference |\n|---|---|---|---|",
    ]
    failed = False
    for name, kind in sorted(rows, key=lambda row: (row[0] == "locfdr", row[0], place(row[1]))):
        largest = np.max(rows[name, kind])
        failed |= kind != SINGULAR_REST and largest > TOLERANCES[name.removesuffix("_truncp")]
        shown = "" if np.isnan(largest) else f"{largest:.1e}"
        lines.append(f"| `{name}` | {kind} | {len(rows[name, kind]):,} | {shown} |")
    sys.stdout.write("\n".join(lines) + "\n")
    return int(failed)


def place(kind):
    """Order a function's rows, with the real data first."""
    order = (SEEDED, BOTH_STOP, ONE_STOPS, DIVERGED, SINGULAR, SINGULAR_REST, SINGULAR_STOP)
    return order.index(kind) if kind in order else -1


if __name__ == "__main__":
    sys.exit(main())
