"""The moderated t and F, which share information on variances: limma's ``eBayes(lmFit(…))``."""

import numpy as np

from lfdr_bridge._errors import InputError, counted, listing, option
from lfdr_bridge._notes import Log
from lfdr_bridge._references import Reference
from lfdr_bridge.data.design import Design
from lfdr_bridge.data.group_tests.base import GroupTest, Outcome, RCounterpart
from lfdr_bridge.data.group_tests.linear_model import (
    LinearFit,
    fit_linear_model,
    linear_residuals,
    too_few_values,
)
from lfdr_bridge.data.group_tests.student import tested_against
from lfdr_bridge.data.group_tests.variance_prior import (
    VariancePrior,
    all_zero_rows,
    fit_variance_prior,
)
from lfdr_bridge.data.inputs import Numbers
from lfdr_bridge.data.statistics import Wording
from lfdr_bridge.families.base import INFINITE_DF

_SMYTH = Reference(
    "Smyth 2004",
    "Smyth GK (2004). Linear models and empirical Bayes methods for assessing differential "
    "expression in microarray experiments. Statistical Applications in Genetics and Molecular "
    "Biology 3(1), article 3.",
)
_CHEN = Reference(
    "Chen et al. 2025",
    "Chen Y, Chen L, Lun ATL, Baldoni PL, Smyth GK (2025). edgeR v4: powerful differential "
    "analysis of sequencing data with expanded functionality and improved support for small "
    "counts and larger datasets. Nucleic Acids Research 53(2), gkaf018.",
)
# docs/tests.md has the false alarms behind this limit.
ENOUGH_FEATURES = 8


def moderated(values: Numbers, design: Design, log: Log) -> Outcome:
    """Test each feature against its variance, shrunk toward those of all features."""
    fit = fit_linear_model(values.values, design)
    if len(fit.df) and not fit.df.any():
        raise InputError(
            f"{option('test', 'moderated')} needs replicates, but no feature has more values than "
            "the model has coefficients, so none has a residual variance. Add samples"
            f"{', or leave out a covariate' if design.covariates else ''}."
        )
    all_zero = all_zero_rows(values.values, fit.deviation)
    deviation, df = np.empty((2, len(fit.df)))
    size = len(df) // design.data_sets
    for rows in (slice(k * size, (k + 1) * size) for k in range(design.data_sets)):
        own_deviation, own_df = fit.deviation[rows], fit.df[rows]
        prior = fit_variance_prior(own_deviation, own_df, all_zero[rows])
        deviation[rows] = prior.posterior_deviation(own_deviation, own_df)
        # The prior cannot know more than all features together. limma caps t's df so, but not F's.
        df[rows] = np.minimum(own_df + prior.df, INFINITE_DF if design.omnibus else own_df.sum())
    _doubt_prior(prior, fit, values, log)
    left_out = [
        *fit.untestable,
        (df == 0, too_few_values(design)),
        (deviation == 0, "no residual variance"),
    ]
    return tested_against(fit, deviation, df, _wording(design, prior, fit), left_out)


def _wording(design: Design, prior: VariancePrior, fit: LinearFit) -> Wording:
    if design.omnibus:
        name, test = "F", f"the moderated F-test ({_SMYTH})"
        test += ", with the pairs as blocks" if design.paired else ""
    else:
        name, test = "t", f"a two-sided {'paired ' * design.paired}moderated t-test ({_SMYTH})"
    unequal = prior.df > 0 and np.ptp(fit.df[fit.df > 0]) > 0
    if prior.df == 0:
        shrinkage = "The prior had 0 degrees of freedom, so each feature kept its own variance."
    else:
        amount = "infinite" if prior.df == np.inf else f"{float(f'{prior.df:.3g}'):,g}"
        source = counted(int((fit.df > 0).sum()), "feature") + (f" ({_CHEN})" if unequal else "")
        shrinkage = (
            f"The variances were shrunk toward a prior with {amount} degrees of freedom, estimated "
            f"from {source}."
        )
    references = (_SMYTH, _CHEN) if unequal else (_SMYTH,)
    return Wording(name, f"{design.sentence(test)} {shrinkage}", references)


def _doubt_prior(prior: VariancePrior, fit: LinearFit, values: Numbers, log: Log) -> None:
    """Warn if few features inform the prior, or if some without variance distort it."""
    count = int(np.count_nonzero(fit.deviation[fit.df > 0]))
    varying = counted(count, "feature")
    if prior.df == 0:
        log.warning(
            f"With a residual variance for only {varying}, nothing was moderated: the results "
            f"are those of {option('test', 'student')}."
        )
        return
    if count < ENOUGH_FEATURES:
        log.warning(
            f"The moderation rests on the variances of only {varying}. Its prior is poorly "
            "determined, and p-values can be too small. Test all measured features together, or "
            f"use {option('test', 'student')}."
        )
    if (is_constant := (fit.df > 0) & (fit.deviation == 0)).any():
        constant = values.features[is_constant]
        log.warning(
            f"No residual variance in {counted(len(constant), 'feature')} ({listing(constant)}). "
            "As in limma, such a feature is tested and lowers the prior variance, which changes "
            "every p-value. Remove it if its values were filled in or lie at a detection limit."
        )


MODERATED = GroupTest(
    run=moderated,
    residuals=linear_residuals,
    takes_covariates=True,
    shares_variances=True,
    in_r=RCounterpart("moderated_test", "limma", 1e-6),
)
