"""A whole method in one file: Bayes's theorem on the p-value, at a fixed π0 and a beta density."""

from typing import NamedTuple

import numpy as np

from lfdr_bridge._references import Reference
from lfdr_bridge.data.inputs import proportion
from lfdr_bridge.estimators.method import InR, Method, Style
from lfdr_bridge.estimators.options import Option
from lfdr_bridge.estimators.reference_class import Estimate

SELLKE = Reference("Sellke et al. 2001", "Sellke T, Bayarri MJ, Berger JO (2001). Calibration.")
SHAPE = Option(name="beta_shape", check=proportion, default=0.5, help="Of the affected p-values.")


class Uniform(NamedTuple):
    """Between half the LFDR and the whole of it."""

    lfdr: np.ndarray

    def lfdr_quantile(self, probability):
        return self.lfdr * (1 + probability) / 2

    def pi0_quantile(self, probability):
        return probability


def run(features):
    shape = features.options[SHAPE]
    lfdr = 1 / (1 + shape * features.p_values() ** (shape - 1))
    return Estimate(lfdr, 0.5, posterior=Uniform(lfdr))


def run_in_r(call, features):
    density, _ = call("stats::dbeta", features.p_values(), features.options[SHAPE], 1.0)
    return Estimate(1 / (1 + density), 0.5)


BETA = Method(
    label="Beta",
    run=run,
    sentence=f"takes affected p-values to be beta ({SELLKE}) with shape {{beta_shape}}.",
    references=(SELLKE,),
    style=Style("#123456", "d"),
    options=(SHAPE,),
    has_intervals=True,
    in_r=InR(tolerance=1e-12, package="stats", run=run_in_r),
)
