"""``panel`` as a method of `estimate`. Not the paper's."""

from dataclasses import replace
from functools import partial

import numpy as np

from lfdr_bridge._arrays import Floats
from lfdr_bridge._notes import Note
from lfdr_bridge._palette import INDIGO
from lfdr_bridge._references import PAPER, Reference
from lfdr_bridge.estimators import diagnostics
from lfdr_bridge.estimators.bayes.method import BAYES, bayes
from lfdr_bridge.estimators.bayes.prior import Prior
from lfdr_bridge.estimators.method import Method, Style
from lfdr_bridge.estimators.options import USUAL_THRESHOLD
from lfdr_bridge.estimators.panel.fit import PanelFit
from lfdr_bridge.estimators.reference_class import Estimate, ReferenceClass

_STEPHENS = Reference(
    "Stephens 2017",
    "Stephens M (2017). False discovery rates: a new deal. Biostatistics 18, 275–294.",
)
# The noise moves the factor this far in about 1 of 370 studies.
_RARE_FACTOR = 3.0
_SHIFTED_TOGETHER = Note(
    "Most features differ between the groups together, and panel takes that for a chance shift of "
    "their shared noise. If the shift is real, most features are affected, and those that stand "
    "out from it may be the unaffected ones. Check the effects, the normalisation and the batches."
)
_NO_SIGNS = Note(
    "These statistics have no signs, so panel gives the estimates of bayes, and no effects.",
    is_warning=False,
)


def panel(features: ReferenceClass) -> Estimate:
    """Return each feature's probability of being unaffected, given all that is known of them."""
    signed, data = features.signed_statistics(), features.data
    if signed is None:
        estimate = bayes(features, Prior())
        return replace(estimate, notes=(*estimate.notes, _NO_SIGNS))
    size, df = data.family._as_absolute_t(features.p_values, *data.data)
    t, df = np.sign(signed) * size, np.broadcast_to(df, len(signed))
    error, measurements = features.standard_errors(), features.reduction.measurements
    if error is not None and not (error > 0).all():
        error = None
    if measurements is None:
        fit = PanelFit(t, df)
    else:
        fit = PanelFit(t, df, error, features.residuals, measurements.design.residual_df)
    unit: Floats | float | None = error
    if unit is None:
        # Bare statistics get effects in standard errors. An effect of ranks or counts has no
        # standard error, so it cannot be had from a shrunken z.
        unit = 1.0 if features.effects() is None else np.nan
    notes = diagnostics.of_selection(len(features), features.p_values().max())
    if fit.pi0 > 0.5 and (fit.factor > _RARE_FACTOR or _finds_the_smallest(size, fit.lfdr)):
        notes += (_SHIFTED_TOGETHER,)
    return Estimate(
        fit.lfdr, fit.pi0, notes=notes, posterior=fit, effects=partial(_effects, fit, unit)
    )


def _finds_the_smallest(size: Floats, lfdr: Floats) -> bool:
    """Say whether the discoveries differ less between the groups than the other features do."""
    found = lfdr <= USUAL_THRESHOLD
    return bool(0 < found.mean() < 1 and np.median(size[found]) < np.median(size[~found]))


def _effects(fit: PanelFit, unit: Floats | float, level: float) -> Floats:
    rows = fit.effects(level)
    rows[:3] *= unit
    return rows


PANEL = Method(
    label="Panel",
    run=panel,
    sentence=f"is lfdr-bridge's own method, not one of the published estimators ({PAPER}): it "
    "averages the LFDR over the posterior distribution of π0 and of the sizes and directions of "
    "the effects, allowing for the features' standard errors and for the correlation of their "
    "residuals where these are known. It gives central {level} credible intervals and local false "
    f"sign rates ({_STEPHENS}).",
    references=(PAPER, _STEPHENS),
    style=Style(INDIGO, "8", 7),
    has_intervals=True,
    has_effects=True,
    models_correlation=True,
    without_signs=BAYES,
)
