# limma's results for the `tested` columns, which come last so that they are the ones left aliased.

version <- function() unlist(packageVersion("limma"))[1:2]

fit <- function(y, others, tested) {
  x <- cbind(others, tested)
  colnames(x) <- paste0("x", seq_len(ncol(x)))
  columns <- ncol(others) + seq_len(ncol(tested))
  fit <- limma::lmFit(y, x)
  # Whether rounding leaves a constant feature a trace of variance is chance. Let it always do so.
  fit$sigma[fit$sigma %in% 0 & rowSums(y != 0, na.rm = TRUE) > 0] <- 1e-16
  fit <- limma::eBayes(fit)
  top <- limma::topTable(fit, columns, number = Inf, sort.by = "none", confint = TRUE)
  if (length(columns) == 1) {
    return(list(
      statistic = top$t, df = fit$df.total, p_value = top$P.Value, effect = top$logFC,
      lower = top$CI.L, upper = top$CI.R, prior_df = fit$df.prior
    ))
  }
  # With gaps limma's F is an approximation, so there the exact one is made from its variances.
  f <- top$F
  p <- top$P.Value
  df <- fit$df.prior + fit$df.residual
  for (i in which(rowSums(is.na(y)) > 0)) {
    seen <- !is.na(y[i, ])
    f[i] <- p[i] <- NA
    if (!any(seen)) next
    full <- lm.fit(x[seen, , drop = FALSE], y[i, seen])
    reduced <- lm.fit(others[seen, , drop = FALSE], y[i, seen])
    if ((df1 <- full$rank - reduced$rank) == 0) next
    f[i] <- sum((reduced$residuals - full$residuals)^2) / df1 / fit$s2.post[i]
    p[i] <- pf(f[i], df1, df[i], lower.tail = FALSE)
  }
  list(statistic = f, df = pmin(df, 1e15), p_value = p, prior_df = fit$df.prior)
}
