# L0O and its corrections. fit(i, nu, pi0_bounds) returns the maximising c(pi0, theta), with the
# weight nu on feature i, or on none if i is 0.

# L0O: one fit to all features.
leave_none_out <- function(features, fit, pi0_bounds) {
  shared <- fit(0, 1, pi0_bounds)
  plug_in(features, rep(shared[["pi0"]], features$n), rep(shared[["theta"]], features$n))
}

# MDL: a fit for each wanted feature, in which that feature has the weight nu.
leave_each_out <- function(features, wanted, fit, pi0_bounds, nu) {
  fits <- matrix(NA_real_, 2, features$n)
  for (i in wanted) fits[, i] <- fit(i, nu, pi0_bounds)
  plug_in(features, fits[1, ], fits[2, ])
}

# L1O and leave-half-out: the same, with pi0 held at L0O's.
leave_out_of_theta <- function(features, wanted, fit, pi0_bounds, nu) {
  pi0 <- fit(0, 1, pi0_bounds)[["pi0"]]
  leave_each_out(features, wanted, fit, c(pi0, pi0), nu)
}

# Bayes's theorem, with each feature's own pi0 and theta.
plug_in <- function(features, pi0, theta) {
  log_lr <- log_lr_at(features, replace(theta, is.na(theta), 0))
  lfdr <- ifelse(pi0 %in% c(0, 1), pi0, plogis(qlogis(pi0) - log_lr))
  list(lfdr = lfdr, pi0 = pi0, theta = theta)
}

# The hedging game: the mixture of two probabilities that is equally far from both, by
# Kullback-Leibler divergence, is the one whose larger divergence is least.
hedge <- function(a, b) {
  if (abs(a - b) <= 1e-6 * max(a, b, 1e-290)) return((a + b) / 2)
  mixture <- function(weight) weight * a + (1 - weight) * b
  imbalance <- function(weight) {
    (divergence(a, mixture(weight)) - divergence(b, mixture(weight))) / abs(a - b)
  }
  mixture(uniroot(imbalance, c(0.25, 0.75), tol = 1e-12)$root)
}

divergence <- function(p, q) {
  (if (p > 0) p * log(p / q) else 0) + (if (p < 1) (1 - p) * (log1p(-p) - log1p(-q)) else 0)
}
