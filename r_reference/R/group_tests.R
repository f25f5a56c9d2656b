# The tests that compare groups, by R's own functions. README.md describes the arguments.

group_test <- function(test, values, groups, covariates = list(), paired = FALSE, omnibus = FALSE,
                       level = 0.95) {
  design <- new_design(groups, covariates, paired, omnibus)
  values[rowSums(is.infinite(values)) > 0, ] <- NA
  if (paired && !omnibus) {
    partner <- c(which(groups == 2), which(groups == 1))
    values[is.na(values[, partner, drop = FALSE])] <- NA
  }
  rows <- if (nrow(values) > 0) look_up("test", test, GROUP_TESTS)(values, design, level)
  rows <- vapply(rows, function(row) if (is.null(row)) tested() else row, tested())
  rows[, !is.finite(rows["statistic", ])] <- NA
  as.list(as.data.frame(t(rows)))
}

# One feature's results. `x` is the statistic as its family takes it, and `df` is the t's or the
# denominator's: infinite for a chi-square.
tested <- function(statistic = NA, df1 = NA, df = NA, p_value = NA, effect = NA,
                   standard_error = NA, lower = NA, upper = NA, scale = NA, x = statistic) {
  vapply(mget(names(formals(tested))), as.double, numeric(1))
}

# The model's columns: those that every model has, and then those of the groups. Coming last, a
# group's column is the one that lm drops if gaps confound it. No name or label is used.
new_design <- function(groups, covariates, paired, omnibus) {
  indicators <- function(codes) outer(codes, sort(unique(codes))[-1], "==") + 0
  columns <- lapply(unname(covariates), function(covariate) {
    x <- covariate$values
    if (covariate$categorical) indicators(x) else x - mean(x)
  })
  pairs <- if (paired) indicators(ave(groups, groups, FUN = seq_along))
  list(
    groups = groups, paired = paired, omnibus = omnibus, adjusted = length(covariates) > 0,
    nuisance = do.call(cbind, c(list(rep(1, length(groups)), pairs), columns)),
    compared = if (omnibus) indicators(groups) else cbind(as.double(groups == 1))
  )
}

# Runs `test` on each feature in turn. Dividing by a power of two is exact, and keeps squares from
# overflowing.
each_feature <- function(test) {
  function(values, design, level) {
    lapply(seq_len(nrow(values)), function(i) {
      y <- values[i, ]
      if (all(is.na(y))) return(NULL)
      unit <- 2^floor(log2(max(abs(y), .Machine$double.xmin, na.rm = TRUE)))
      row <- test(y / unit, design, level)
      in_units <- c("effect", "standard_error", "lower", "upper")
      if (!is.null(row)) replace(row, in_units, row[in_units] * unit)
    })
  }
}

# R's tests stop on a feature with too few values or no variance. That feature is not tested.
unless_refused <- function(result) tryCatch(result, error = function(condition) NULL)

# Whether a standard deviation of values near 1 is only rounding error.
is_rounding <- function(deviation) !isTRUE(deviation > 10 * .Machine$double.eps)

student_test <- function(y, design, level) {
  if (design$omnibus) return(analysis_of_variance(y, design))
  if (design$adjusted) return(adjusted_t_test(y, design, level))
  t_test(y, design, level, var.equal = TRUE)
}

welch_test <- function(y, design, level) {
  if (!design$omnibus) return(t_test(y, design, level, var.equal = FALSE))
  group <- factor(design$groups[!is.na(y)])
  y <- y[!is.na(y)]
  found <- unless_refused(oneway.test(y ~ group))
  if (is.null(found) || is_rounding(min(tapply(y, group, sd)))) return(NULL)
  f_tested(found$statistic, found$parameter[1], found$parameter[2], found$p.value, y)
}

t_test <- function(y, design, level, var.equal) {
  a <- y[design$groups == 1]
  b <- y[design$groups == 2]
  found <- unless_refused(
    t.test(a, b, paired = design$paired, var.equal = var.equal, conf.level = level)
  )
  sizes <- c(sum(!is.na(a)), if (!design$paired) sum(!is.na(b)))
  scale <- 1 / sqrt(sum(1 / sizes))
  if (is.null(found) || is_rounding(found$stderr * scale)) return(NULL)
  tested(
    found$statistic,
    df = found$parameter, p_value = found$p.value, scale = scale,
    effect = if (design$paired) found$estimate else -diff(found$estimate),
    standard_error = found$stderr, lower = found$conf.int[1], upper = found$conf.int[2]
  )
}

# Taking the mean out first keeps lm from losing digits to it.
linear_model <- function(y, design) {
  centred <- y - mean(y, na.rm = TRUE)
  lm(centred ~ 0 + nuisance + compared, design[c("nuisance", "compared")], na.action = na.omit)
}

# lm's own rounding error grows with the number of samples.
fits_exactly <- function(fit) fit$df.residual < 1 || is_rounding(sigma(fit) / sqrt(nobs(fit)))

adjusted_t_test <- function(y, design, level) {
  fit <- linear_model(y, design)
  if (is.na(coef(fit)[["compared"]]) || fits_exactly(fit)) return(NULL)
  row <- coef(summary(fit))["compared", ]
  limits <- confint(fit, "compared", level)
  tested(
    row["t value"],
    df = fit$df.residual, p_value = row["Pr(>|t|)"], effect = row["Estimate"],
    standard_error = row["Std. Error"], lower = limits[1], upper = limits[2],
    scale = model_scale(row["Std. Error"] / sigma(fit), design)
  )
}

# With pairs, theta is in standard deviations of their differences, which have twice the variance.
model_scale <- function(unscaled_error, design) sqrt(if (design$paired) 2 else 1) / unscaled_error

analysis_of_variance <- function(y, design) {
  fit <- linear_model(y, design)
  row <- between_groups(fit)
  if (is.null(row) || fits_exactly(fit)) return(NULL)
  f_tested(row[["F value"]], row[["Df"]], fit$df.residual, row[["Pr(>F)"]], y)
}

# The groups' row of the table, if they can be told apart. anova's warning of a nearly perfect fit
# is left to fits_exactly.
between_groups <- function(fit) {
  table <- suppressWarnings(anova(fit))
  if ("compared" %in% rownames(table)) table["compared", ]
}

f_tested <- function(f, df1, df, p_value, y) {
  tested(f, df1, df, p_value, scale = sqrt(sum(!is.na(y))), x = sqrt(df1 * f))
}

# limma takes all features at once, as they share the prior.
moderated_test <- function(values, design, level) {
  model <- unname(cbind(design$nuisance, design$compared))
  independent <- with(qr(model), pivot[seq_len(rank)])
  # Gaps leave some coefficients NA, of which lmFit warns.
  fit <- suppressWarnings(limma::lmFit(values, model[, independent]))
  fit$sigma <- settled_rounding(fit$sigma, fit$df.residual, values)
  fit <- limma::eBayes(fit[, independent > ncol(design$nuisance)])
  features <- seq_len(nrow(values))
  if (design$omnibus) return(lapply(features, function(i) moderated_f(fit, i, values[i, ], design)))
  table <- limma::topTable(fit, 1, number = Inf, sort.by = "none", confint = level)
  lapply(features, function(i) {
    tested(
      table$t[i],
      df = fit$df.total[i], p_value = table$P.Value[i], effect = table$logFC[i],
      standard_error = fit$stdev.unscaled[i] * sqrt(fit$s2.post[i]),
      lower = table$CI.L[i], upper = table$CI.R[i], scale = model_scale(fit$stdev.unscaled[i], design)
    )
  })
}

# lmFit gives a constant feature a deviation of about 1e-16 or, as rounding falls, of 0. Where the
# df differ, eBayes counts only the former in the median that sets its floor. So each gets the usual
# outcome there: a trace, unless all its values are 0.
settled_rounding <- function(deviation, df, values) {
  size <- apply(abs(values), 1, max, 0, na.rm = TRUE) * sqrt(rowSums(!is.na(values)))
  constant <- which(df > 0 & size > 0 & vapply(deviation / size, is_rounding, logical(1)))
  if (length(unique(df[df > 0])) < 2) return(replace(deviation, constant, 0))
  exact <- constant[deviation[constant] == 0]
  if (length(exact) > 0) {
    warning(
      "Residual variances that rounding made exactly 0 were given its usual trace before eBayes. ",
      "Left as they are, they can change limma's prior, and so every result.", call. = FALSE
    )
  }
  replace(deviation, exact, .Machine$double.eps * size[exact])
}

# For a feature with gaps, limma's F takes the coefficients' correlations from the design without
# gaps. The exact F is anova's mean square over limma's moderated variance.
moderated_f <- function(fit, i, y, design) {
  df <- fit$df.residual[i] + fit$df.prior[1]
  if (!anyNA(y)) return(f_tested(fit$F[i], ncol(fit), df, fit$F.p.value[i], y))
  row <- if (!all(is.na(y))) between_groups(linear_model(y, design))
  if (is.null(row) || df == 0) return(NULL)
  f <- row[["Mean Sq"]] / fit$s2.post[i]
  f_tested(f, row[["Df"]], df, pf(f, row[["Df"]], df, lower.tail = FALSE), y)
}

GROUP_TESTS <- list(
  student_test = each_feature(student_test),
  welch_test = each_feature(welch_test),
  moderated_test = moderated_test,
  rank_test = each_feature(rank_test)
)
