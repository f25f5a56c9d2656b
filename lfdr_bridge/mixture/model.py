"""The two-component mixture, the estimators' objectives and Bayes's theorem.

Equation numbers are those of Padilla and Bickel (2012). Feature j has the statistic t_j. With
probability π0 it is unaffected, and t_j has the density g_θ0; otherwise t_j has the density g_θ.

The code departs from the paper's notation in two ways, neither of which moves an estimate:

- Every density is divided by g_θ0(t_j), so a family need only give LR_j(θ) = g_θ(t_j) / g_θ0(t_j).
  A log-likelihood thus becomes a log-likelihood ratio against the model with π0 = 1.
- The parameter is π1 = 1 − π0, which keeps its digits when very few features are affected.

Features lie along the last axis of every array.
"""

from typing import NamedTuple

import numpy as np

from lfdr_bridge._arrays import Floats, Ints


def mixture_ratio(pi1: Floats, lr: Floats) -> Floats:
    """Return g(t_j) / g_θ0(t_j) = π0 + (1 − π0) LR_j(θ): the mixture density, equation 3."""
    ratio = pi1 * lr
    ratio += 1 - pi1
    return ratio


def weights(counts: Floats, i: Ints, nu: Floats) -> Floats:
    """Return a row of w_ij(ν) for each i: ν for feature i itself, and 1 for every other.

    The paper divides these by their sum, ν + N − 1, which does not move a maximum. Tied features
    share a column, and `counts` says how many each column stands for.
    """
    w = counts[..., None, :].astype(float).repeat(len(i), axis=-2)
    w[..., np.arange(len(i)), i] -= 1 - nu
    return w


def loglik_ratio(w: Floats, log_mixture: Floats) -> Floats:
    """Return Σ_j w_ij(ν) log(π0 + (1 − π0) LR_j(θ)), from `weights` and the log of `mixture_ratio`.

    This is the log of the weighted likelihood L_i of equation 16, and every estimator's objective.
    """
    total: Floats = np.einsum("...j,...j->...", w, log_mixture)
    return total


class Scheme(NamedTuple):
    """How an estimator gets the π0 and θ for feature i: by maximising `loglik_ratio`.

    `nu` is the weight ν of feature i itself. If `refits_pi0`, the maximum is over both π0 and θ.
    Otherwise it is over θ alone, with π0 at L0O's estimate.
    """

    nu: float
    refits_pi0: bool


def mdl(nu: float = 0.0) -> Scheme:
    """MDL, equation 12: π0 and θ from the other features. The paper has only ν = 0."""
    return Scheme(nu, refits_pi0=True)


def leave_nu_out(nu: float) -> Scheme:
    """LνO, equation 17: L0O's π0, and θ with feature i weighted by ν. L½O has ν = 1/2."""
    return Scheme(nu, refits_pi0=False)


# L0O, equation 10: one π0 and one θ from all the features, each at full weight.
L0O = Scheme(nu=1.0, refits_pi0=True)
# L1O, equation 14: L0O's π0, and θ from the other features.
L1O = leave_nu_out(0.0)


def lfdr_logit(pi0: Floats, pi1: Floats, log_lr: Floats) -> Floats:
    """Return the logit of the LFDR, ψ_i = π0 / (π0 + (1 − π0) LR_i(θ)): Bayes's theorem.

    This is equation 9; with estimates of π0 and θ, it is 11 (L0O), 13 (MDL) and 15 (L1O, LνO).
    Both π0 and π1 are passed, because either may be too small to recover from the other.
    """
    with np.errstate(divide="ignore"):
        logit: Floats = np.log(pi0) - np.log(pi1) - log_lr
    return logit
