# The log likelihood ratio, log g_delta(x) - log g_0(x), and the p-value of each kind of statistic.
# All arguments are vectors of one length. R's noncentral densities lose every digit in the tails,
# so none is used.

signed_z_log_lr <- function(delta, z) delta * (z - delta / 2)

# With m = df + 1, R a chi variable on m degrees of freedom and pull = delta t / sqrt(df + t^2),
# the ratio is exp(-delta^2 / 2) E[exp(pull R)]. The integrand is taken over log R, as its peak
# value times its area relative to that peak.
signed_t_log_lr <- function(delta, t, df) {
  df <- pmin(df, 1e15) # Stands for infinity.
  m <- df + 1
  pull <- delta * (t / sqrt(df + t^2))
  shift <- asinh(pull / (2 * sqrt(m)))
  peak <- sqrt(m) * exp(shift)
  # The two forms are equal. Each is free of cancellation on its own side.
  exponent <- ifelse(pull > 0, pull * m / peak - delta^2 * (df / (df + t^2)), pull * peak - delta^2)
  m * shift + exponent / 2 + log(area_under_peak(m, peak) / area_under_peak(m, sqrt(m)))
}

# The trapezoid rule in d = log(R / peak), on nodes that spread out into the tails.
area_under_peak <- function(m, peak) {
  step <- 0.08
  nodes <- seq(-5.6, 3.2, by = step)
  width <- 1 / sqrt(m + peak^2)
  d <- outer(width, sinh(nodes))
  growth <- expm1(d)
  excess <- growth - d
  near <- which(abs(d) < 1e-3) # Here that difference cancels, so use its series.
  excess[near] <- d[near]^2 / 2 * (1 + d[near] / 3 + d[near]^2 / 12 + d[near]^3 / 60)
  width * step * drop(exp(-m * excess - (peak * growth)^2 / 2) %*% cosh(nodes))
}

# The absolute value of a statistic whose null density is symmetric.
folded <- function(signed_log_lr) {
  function(delta, ...) log_add(signed_log_lr(delta, ...), signed_log_lr(-delta, ...)) - log(2)
}

# A noncentral chi-square or F is a Poisson mixture of central ones: log_ratio(k) compares the
# density with 2k more degrees of freedom to the null. The terms form a smooth bell about `centre`,
# so where it is wide a few evenly spaced terms give the sum to rounding error.
poisson_mixture <- function(delta, centre, log_ratio) {
  if (any(centre > 1e26)) stop("A chi-square or F statistic is too large for the R reference.")
  stride <- pmax(1, floor(sqrt(centre) / 2))
  k <- pmax(0, round(centre) - 40 * stride) + outer(stride, 0:80)
  terms <- dpois(k, delta^2 / 2, log = TRUE) + ifelse(k == 0, 0, log_ratio(k))
  log(stride) + log_row_sums(terms)
}

# The positive root of k^2 + linear k = constant: where one term of the mixture equals the next.
largest_term <- function(linear, constant) (sqrt(linear^2 + 4 * constant) - linear) / 2

chi_square_log_lr <- function(delta, root, df) {
  centre <- largest_term(df / 2, (delta * root)^2 / 4)
  poisson_mixture(delta, centre, function(k) k * log(root^2 / 2) - lgamma(df / 2 + k) + lgamma(df / 2))
}

fisher_f_log_lr <- function(delta, root, df1, df2) {
  df2 <- pmin(df2, 1e15) # Stands for infinity.
  log_share <- -log1p(df2 / root^2) # The log of df1 F / (df1 F + df2), a beta variable.
  rate <- delta^2 / 2 * exp(log_share)
  centre <- largest_term(df1 / 2 - rate, rate * (df1 + df2) / 2)
  poisson_mixture(delta, centre, function(k) {
    k * log_share - lbeta(df1 / 2 + k, df2 / 2) + lbeta(df1 / 2, df2 / 2)
  })
}

# The paper's Example 1: x1 given x1 + x2, at a log odds ratio that may be infinite.
counts_log_lr <- function(delta, x1, n1, x2, n2) {
  one_table <- function(delta, x1, n1, x2, n2) {
    k <- max(0, x1 + x2 - n2):min(n1, x1 + x2)
    terms <- dhyper(k, n1, n2, x1 + x2, log = TRUE)
    tilted <- terms + ifelse(k == x1, 0, delta * (k - x1))
    if (any(tilted == Inf)) -Inf else -diff(log_row_sums(rbind(terms, tilted)))
  }
  mapply(one_table, delta, x1, n1, x2, n2, USE.NAMES = FALSE)
}

counts_p_value <- function(x1, n1, x2, n2) {
  # Mirror images of a table have the same p-value. Rounding would break that tie, and so change
  # the ranks, unless all eight are computed from one of them.
  one_table <- function(a, b, c, d) {
    images <- rbind(c(a, b, c, d), c(b, a, d, c), c(c, d, a, b), c(d, c, b, a))
    images <- rbind(images, images[, c(1, 3, 2, 4)])
    first <- images[do.call(order, as.data.frame(images))[1], ]
    fisher.test(matrix(first, 2), conf.int = FALSE)$p.value
  }
  pmin(1, mapply(one_table, x1, n1 - x1, x2, n2 - x2))
}

counts_standard_error <- function(x1, n1, x2, n2) {
  n <- n1 + n2
  variance <- (n1 / n) * (n2 / n) * (x1 + x2) * (n - x1 - x2) / pmax(n - 1, 1)
  1 / sqrt(pmax(variance, 1))
}

t_p_value <- function(t, df) 2 * pt(-abs(t), df)
z_p_value <- function(z) 2 * pnorm(-abs(z))

# `standard_error`, of delta, sets the step of the search. `limits` says that the likelihood has a
# finite limit at infinite delta, which may be the maximum.
new_family <- function(columns, log_lr, p_value, signed = FALSE, limits = FALSE,
                       standard_error = function(...) 1) {
  as.list(environment())
}

FAMILIES <- list(
  FoldedZ = new_family("|z|", folded(signed_z_log_lr), z_p_value),
  SignedZ = new_family("z", signed_z_log_lr, z_p_value, signed = TRUE),
  FoldedT = new_family(c("|t|", "df"), folded(signed_t_log_lr), t_p_value),
  SignedT = new_family(c("t", "df"), signed_t_log_lr, t_p_value, signed = TRUE),
  ChiSquare = new_family(
    c("sqrt(x)", "df"), chi_square_log_lr,
    function(root, df) pchisq(root^2, df, lower.tail = FALSE)
  ),
  FisherF = new_family(
    c("sqrt(df1 * F)", "df1", "df2"), fisher_f_log_lr,
    function(root, df1, df2) pf(root^2 / df1, df1, df2, lower.tail = FALSE)
  ),
  Counts = new_family(
    c("x1", "n1", "x2", "n2"), counts_log_lr, counts_p_value,
    signed = TRUE, limits = TRUE, standard_error = counts_standard_error
  )
)

# Every feature's log likelihood ratio at one theta.
log_lr_at <- function(features, theta) {
  if (features$n > 200) heed_interrupt()
  do.call(features$family$log_lr, c(list(theta * features$scale), features$data))
}

# The same at many values of theta: a row for each value and a column for each feature.
log_lr_table <- function(features, thetas) {
  do.call(rbind, lapply(thetas, log_lr_at, features = features))
}
