"""Statistics from a matrix and its groups, by the public way: through a study."""

import warnings

import numpy as np
import pandas as pd

import lfdr_bridge as lb


def study_of(values, groups, **annotations):
    """Name the groups g1, g2 and so on. Pairs are in the order of each group."""
    samples = pd.DataFrame({"group": [f"g{each}" for each in groups], **annotations})
    samples["subject"] = "p" + samples.groupby("group").cumcount().astype(str)
    samples.index = [f"s{k}" for k in samples.index]
    features = [f"f{k}" for k in range(len(values))]
    return lb.Study(pd.DataFrame(values, features, samples.index), samples)


def statistics_of(values, groups, test, *, paired=False, covariates=None, package=lb, **options):
    """Compare two groups, or all of more. The warnings on awkward data are tested elsewhere."""
    named = ("g1", "g2") if len(np.unique(groups)) == 2 else ()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", lb.LfdrWarning)
        return package.from_study(
            study_of(values, groups, **(covariates or {})),
            *named,
            group="group",
            test=test,
            pair="subject" if paired else None,
            covariates=list(covariates or ()),
            **options,
        )
