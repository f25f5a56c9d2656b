# The rank tests of one feature, whose values lie within (-2, 2).

rank_test <- function(y, design, level) {
  if (design$omnibus) return(if (design$paired) friedman(y, design) else kruskal_wallis(y, design))
  a <- y[design$groups == 1]
  b <- y[design$groups == 2]
  if (design$paired) signed_rank(na.omit(a - b), level) else rank_sum(na.omit(a), na.omit(b), level)
}

rank_sum <- function(a, b, level) {
  m <- as.double(length(a))
  n <- length(b)
  if (m == 0 || n == 0) return(NULL)
  wilcoxon(
    function(...) wilcox.test(a, b, ...), outer(a, b, "-"), level,
    arrangements = choose(m + n, m), variance = m * n / (m + n) * var(rank(c(a, b))),
    scale = sqrt(m * n / (m + n))
  )
}

signed_rank <- function(differences, level) {
  nonzero <- differences[differences != 0]
  if (length(nonzero) == 0) return(NULL)
  means <- outer(nonzero, nonzero, "+") / 2
  # Zeros rule out the exact test. They are no part of a shifted one.
  test <- function(mu = NULL, ...) {
    if (is.null(mu)) wilcox.test(differences, ...) else wilcox.test(nonzero, mu = mu, ...)
  }
  wilcoxon(
    test, means[upper.tri(means, diag = TRUE)], level,
    arrangements = 2^length(nonzero), variance = sum(rank(abs(nonzero))^2) / 4,
    scale = sqrt(length(differences))
  )
}

# `test` is wilcox.test on the feature, and its statistic counts the positive `contrasts`.
wilcoxon <- function(test, contrasts, level, arrangements, variance, scale) {
  found <- suppressWarnings(test()) # It warns of ties, and takes the normal approximation.
  if (is.na(found$p.value)) return(NULL)
  excess <- found$statistic - length(contrasts) / 2
  z <- qnorm(found$p.value / 2, lower.tail = FALSE)
  if (found$p.value < 1e-300) z <- (abs(excess) - 0.5) / sqrt(variance) # The p-value underflows.
  tail <- (1 - level) / 2
  limits <- if (1 / arrangements > tail + 10 * .Machine$double.eps) {
    c(NA, NA) # wilcox.test would lower the level.
  } else if (grepl("exact", found$method)) {
    test(conf.int = TRUE, conf.level = level)$conf.int
  } else {
    shifts_not_rejected(test, contrasts, tail)
  }
  tested(
    sign(excess) * z,
    p_value = found$p.value, effect = median(contrasts), lower = limits[1], upper = limits[2],
    scale = scale
  )
}

# Under the approximation, wilcox.test finds its limits only to 1e-4. Its p-value changes only at a
# contrast, so bisecting among the shifts between them finds the limits exactly.
shifts_not_rejected <- function(test, contrasts, tail) {
  contrasts <- sort(contrasts)
  contrasts <- contrasts[c(TRUE, diff(contrasts) > 1e-14)]
  last <- length(contrasts)
  between <- c(contrasts[1] - 1, (contrasts[-1] + contrasts[-last]) / 2, contrasts[last] + 1)
  limit <- function(contrasts, between, alternative) {
    rejects <- function(k) {
      test(mu = between[k], alternative = alternative, exact = FALSE)$p.value <= tail
    }
    if (!rejects(1)) return(NA)
    rejected <- 1
    accepted <- last + 1
    while (accepted - rejected > 1) {
      middle <- (rejected + accepted) %/% 2
      if (rejects(middle)) rejected <- middle else accepted <- middle
    }
    contrasts[rejected]
  }
  c(limit(contrasts, between, "greater"), limit(rev(contrasts), rev(between), "less"))
}

# Given the values themselves, kruskal.test would count as ties those that print alike.
kruskal_wallis <- function(y, design) {
  found <- unless_refused(kruskal.test(rank(y, na.last = "keep"), design$groups))
  chi_square_tested(found, sum(!is.na(y)))
}

friedman <- function(y, design) {
  blocks <- na.omit(do.call(cbind, split(y, design$groups)))
  if (nrow(blocks) > 1) chi_square_tested(friedman.test(blocks), length(blocks))
}

chi_square_tested <- function(found, n) {
  if (is.null(found)) return(NULL)
  x <- sqrt(max(found$statistic, 0)) # Rounding can take a statistic of 0 below it.
  tested(found$statistic, found$parameter, Inf, found$p.value, scale = sqrt(n), x = x)
}
