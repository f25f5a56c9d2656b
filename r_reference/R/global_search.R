# The global maximum over pi0 and theta of sum_j weight_j log(pi0 + (1 - pi0) LR_j(theta)).
# Theta is scanned on a fine grid, and every peak that could be the highest is polished.

# A smaller gain in log-likelihood, per feature, is rounding error.
ROUNDING <- 1e-14

# R looks for Ctrl-C about once in a thousand steps, which on long vectors can take seconds.
heed_interrupt <- function() for (step in 1:2100) NULL

# Returns a function that fits the features with given weights and bounds on pi0.
global_search <- function(features, theta_bounds) {
  grid <- theta_grid(features, theta_bounds)
  table <- log_lr_table(features, grid)
  infinite <- if (features$family$limits) theta_bounds[is.infinite(theta_bounds)]

  function(weights, pi0_bounds) {
    if (pi0_bounds[1] == 1 || all(weights == 0)) return(null_fit(theta_bounds, pi0_bounds))
    profile_at <- function(theta) profile_of(log_lr_table(features, theta), weights, pi0_bounds)
    height_at <- function(theta) profile_at(theta)$height

    peaks <- competitive_peaks(profile_of(table, weights, pi0_bounds)$height)
    polished <- vapply(peaks, polish_peak, numeric(1), grid = grid, height_at = height_at)
    # A tie goes to a limit at infinity, and then to the positive theta.
    candidates <- c(rev(infinite), rev(polished))
    found <- profile_at(candidates)
    noise <- ROUNDING * (sum(weights) + abs(max(found$height)))
    best <- which(found$height >= max(found$height) - noise)[1]

    null_is_allowed <- pi0_bounds[2] == 1 || nearest_to_zero(theta_bounds) == 0
    if (null_is_allowed && found$height[best] <= noise) return(null_fit(theta_bounds, pi0_bounds))
    c(pi0 = found$pi0[best], theta = candidates[best])
  }
}

# The fit where the data favour no theta: as close to the all-null model as the bounds allow.
null_fit <- function(theta_bounds, pi0_bounds) {
  c(pi0 = pi0_bounds[2], theta = if (pi0_bounds[2] == 1) NA else nearest_to_zero(theta_bounds))
}

nearest_to_zero <- function(bounds) min(max(0, bounds[1]), bounds[2])

# Steps are a twentieth of a standard error or less, and grow in proportion to theta from about ten
# standard errors on. Towards 0 they shrink geometrically, as a mode may lie arbitrarily close to it.
theta_grid <- function(features, bounds) {
  unit <- min(do.call(features$family$standard_error, features$data) / features$scale)
  step <- min(0.05, 0.5 / sqrt(features$n))
  ends <- c(beyond_every_peak(features, -unit), beyond_every_peak(features, unit))
  ends <- pmin(pmax(ends, bounds[1]), bounds[2])
  far <- 10 * sinh(seq(3 * step, 10 * asinh(max(abs(ends) / unit, 1) / 10), by = step) / 10)
  sizes <- unit * c(3 * step / 1.4^(1:30), far)
  grid <- c(-sizes, 0, sizes)
  # A point all but on top of an end would hide the slope there.
  margin <- 1e-6 * abs(grid)
  sort(unique(c(ends, grid[grid - margin > ends[1] & grid + margin < ends[2]])))
}

# Each feature's likelihood has one peak, so past all of them the mixture's can only fall.
beyond_every_peak <- function(features, theta) {
  while (any(log_lr_at(features, 2 * theta) > log_lr_at(features, theta))) theta <- 2 * theta
  2 * theta
}

# For each row of log likelihood ratios: the best pi0, and the log-likelihood there as `height`.
# Where pi0 is 1 the log-likelihood is 0 and would hide a narrow mode between two grid points. There
# the height is the log of the mean ratio, which is negative and rises to 0 where a mode begins.
profile_of <- function(log_lr, weights, pi0_bounds) {
  log_lr <- log_lr[, weights > 0, drop = FALSE]
  weights <- weights[weights > 0]
  pi0 <- best_pi0(log_lr, weights, pi0_bounds)
  log_likelihood <- drop(log_add(log1p(-pi0) + log_lr, log(pi0)) %*% weights)
  log_mean_ratio <- log_row_sums(log_lr + rep(log(weights / sum(weights)), each = nrow(log_lr)))
  list(pi0 = pi0, height = ifelse(pi0 == 1, pmin(log_mean_ratio, 0), log_likelihood))
}

# The log-likelihood is concave in pi0: the maximum is exactly at an edge, or found by bisection.
best_pi0 <- function(log_lr, weights, bounds) {
  null <- exp(-pmax(log_lr, 0)) # Both densities, divided by the larger.
  affected <- exp(pmin(log_lr, 0))
  slope <- function(pi0) {
    if (length(null) > 1e5) heed_interrupt()
    drop(((null - affected) / (pi0 * null + (1 - pi0) * affected)) %*% weights)
  }
  pi0 <- ifelse(slope(bounds[2]) >= 0, bounds[2], ifelse(slope(bounds[1]) <= 0, bounds[1], NA))
  inside <- is.na(pi0)
  if (!any(inside)) return(pi0)
  null <- null[inside, , drop = FALSE]
  affected <- affected[inside, , drop = FALSE]
  middle <- mean(bounds)
  for (step in diff(bounds) / 2^(2:48)) middle <- middle + step * sign(slope(middle))
  replace(pi0, inside, middle)
}

# Between grid points, a smooth peak rises by less than its larger drop to a neighbour.
competitive_peaks <- function(height) {
  n <- length(height)
  left <- c(-Inf, height[-n])
  right <- c(height[-1], -Inf)
  rise <- height - pmin(left, right)
  which(height >= pmax(left, right) & rise > 0 & height + rise >= max(height))
}

# The top of the peak at grid[i], which is exactly grid[i] where nothing beside it is higher.
polish_peak <- function(i, grid, height_at) {
  bracket <- grid[c(max(i - 1, 1), min(i + 1, length(grid)))]
  if (bracket[1] == bracket[2]) return(grid[i])
  found <- optimize(height_at, bracket, maximum = TRUE, tol = 1e-5 * diff(bracket))
  if (found$objective <= height_at(grid[i])) return(grid[i])

  # Heights place a flat top to half their digits at best. The point between two equal heights
  # places it better.
  gap <- 1e-3 * diff(bracket)
  tilt <- function(theta) diff(height_at(theta + c(-gap, gap)))
  around <- pmin(pmax(found$maximum + c(-gap, gap), bracket[1]), bracket[2])
  tilts <- c(tilt(around[1]), tilt(around[2]))
  if (!(tilts[1] > 0 && tilts[2] < 0)) return(found$maximum)
  uniroot(tilt, around, f.lower = tilts[1], f.upper = tilts[2], tol = 1e-6 * gap)$root
}
