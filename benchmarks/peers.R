# The R pipelines that docs/choosing.md sets beside ours. Each returns an LFDR per feature.

moderated <- function(treatment, control) {
  is_treated <- rep(1:0, c(ncol(treatment), ncol(control)))
  limma::eBayes(limma::lmFit(cbind(treatment, control), cbind(1, is_treated)))
}

limma_qvalue <- function(treatment, control) {
  p <- moderated(treatment, control)$p.value[, 2]
  tryCatch(qvalue::qvalue(p)$lfdr, error = function(stopped) qvalue::qvalue(p, pi0 = 1)$lfdr)
}

limma_ashr <- function(treatment, control) {
  fit <- moderated(treatment, control)
  error <- fit$stdev.unscaled[, 2] * sqrt(fit$s2.post)
  ashr::get_lfdr(ashr::ash(fit$coefficients[, 2], error, df = fit$df.total[1]))
}

locfdr <- function(z, p) locfdr::locfdr(z, nulltype = 0, plot = 0)$fdr

fdrtool <- function(z, p) fdrtool::fdrtool(p, "pvalue", plot = FALSE, verbose = FALSE)$lfdr
