# The front door. README.md describes the arguments.

lfdr_estimate <- function(method, family, data, scale = 1, p = NULL, theta_bounds = NULL,
                          pi0_bounds = c(0, 1), pi0 = NULL, nu = NULL, search = "global",
                          only = NULL, memory = new.env()) {
  estimator <- look_up("method", method, ESTIMATORS)
  searcher <- look_up("search", search, list(global = global_search, nested = nested_search))
  features <- new_features(family, data, scale, p)
  wanted <- wanted_features(only, features$present)
  widest <- c(if (features$family$signed) -Inf else 0, Inf)
  if (search == "nested") {
    if (family != "FoldedT") stop("The nested search is only for the family FoldedT.")
    theta_bounds <- or_else(theta_bounds, NESTED_THETA_BOUNDS)
  }
  theta_bounds <- checked_range("theta_bounds", or_else(theta_bounds, widest), 2, widest)
  options <- list(
    # The fit in which feature i has the weight nu; with i = 0, every weight is 1.
    fit = function(i, nu, pi0_bounds) {
      fit <- remembered(memory, key_of(search, theta_bounds), searcher(features, theta_bounds))
      key <- key_of(search, theta_bounds, i, nu, pi0_bounds)
      remembered(memory, key, fit(replace(rep(1, features$n), i, nu), pi0_bounds))
    },
    wanted = which(wanted[features$present]),
    memory = memory,
    pi0_bounds = checked_range("pi0_bounds", pi0_bounds, 2, c(0, 1)),
    pi0 = if (!is.null(pi0)) checked_range("pi0", pi0, 1, c(0, 1)),
    nu = if (!is.null(nu)) checked_range("nu", nu, 1, c(0, 1))
  )
  found <- if (features$n > 0) estimator(features, options)
  lapply(c(lfdr = "lfdr", pi0 = "pi0", theta = "theta"), function(name) {
    values <- replace(rep(NA_real_, length(wanted)), features$present, or_else(found[[name]], NA))
    replace(values, !wanted, NA)
  })
}

wanted_features <- function(only, present) {
  positions <- seq_along(present)
  if (!is.null(only) && !(is.numeric(only) && all(only %in% positions))) {
    stop("only must hold positions from 1 to ", length(present), ".", call. = FALSE)
  }
  positions %in% or_else(only, positions)
}

from_p_values <- function(formula, pi0 = NULL) {
  function(features, options) {
    p <- or_else(features$p, do.call(features$family$p_value, features$data))
    used <- or_else(pi0, or_else(options$pi0, storey_pi0(p)))
    list(lfdr = formula(p, used), pi0 = used)
  }
}

ESTIMATORS <- list(
  l0o = function(features, options) {
    leave_none_out(features, options$fit, options$pi0_bounds)
  },
  mdl = function(features, options) {
    leave_each_out(features, options$wanted, options$fit, options$pi0_bounds,
                   or_else(options$nu, 0))
  },
  l1o = function(features, options) {
    leave_out_of_theta(features, options$wanted, options$fit, options$pi0_bounds, 0)
  },
  lho = function(features, options) {
    leave_out_of_theta(features, options$wanted, options$fit, options$pi0_bounds,
                       or_else(options$nu, 0.5))
  },
  qv = from_p_values(q_value),
  qv1 = from_p_values(q_value, pi0 = 1),
  bbe = from_p_values(binomial_based),
  bbe1 = from_p_values(binomial_based, pi0 = 1),
  rv = from_p_values(r_value),
  rv1 = from_p_values(r_value, pi0 = 1),
  "mdl-bbe" = function(features, options) {
    mdl <- ESTIMATORS$mdl(features, options)
    # BBE takes every feature's p-value, but no fit. The hedge takes a feature's own two estimates.
    bbe <- remembered(options$memory, key_of("bbe", options$pi0), ESTIMATORS$bbe(features, options))
    for (i in options$wanted) mdl$lfdr[i] <- hedge(mdl$lfdr[i], bbe$lfdr[i])
    mdl
  }
)

# The features with no missing value, each with its own parameters and scale.
new_features <- function(family_name, data, scale, p) {
  family <- look_up("family", family_name, FAMILIES)
  if (!is.list(data) || length(data) != length(family$columns)) {
    stop("For ", family_name, ", data must be list(", toString(family$columns), ").", call. = FALSE)
  }
  n <- length(data[[1]])
  columns <- c(unname(data), list(scale))
  if (!all(lengths(columns) %in% c(1, n)) || !(is.null(p) || length(p) == n)) {
    stop("Give p per feature, and scale and each parameter once or per feature.", call. = FALSE)
  }
  columns <- lapply(columns, function(column) rep_len(as.double(column), n))
  present <- !Reduce(`|`, lapply(columns, is.na), is.na(or_else(p, 0)))
  columns <- lapply(columns, `[`, present)
  scale <- columns[[length(columns)]]
  if (!all(is.finite(columns[[1]]) & is.finite(scale) & scale > 0)) {
    stop("Statistics must be finite, and scale finite and positive.", call. = FALSE)
  }
  list(
    family = family, data = columns[-length(columns)], scale = scale, p = as.vector(p[present]),
    present = present, n = sum(present)
  )
}

look_up <- function(argument, name, table) {
  if (!is.character(name) || !isTRUE(name %in% names(table))) {
    stop(argument, " must be one of ", toString(names(table)), ".", call. = FALSE)
  }
  table[[name]]
}

checked_range <- function(argument, values, size, widest) {
  ordered <- is.numeric(values) && isFALSE(is.unsorted(c(widest[1], values, widest[2])))
  if (!ordered || length(values) != size) {
    wanted <- if (size == 1) "a number" else "c(lower, upper)"
    stop(argument, " must be ", wanted, " within [", toString(widest), "].", call. = FALSE)
  }
  as.double(values)
}

or_else <- function(value, default) if (is.null(value)) default else value
