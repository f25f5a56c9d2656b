# R's side of the benchmarks. The data cross over once, in keep(), so that only R's work is timed.

reference <- new.env()
source("../r_reference/load.R", local = reference, chdir = TRUE)
kept <- new.env()

keep <- function(values) {
  kept$values <- values
  NULL
}

nested_mdl <- function(df) {
  fit <- reference$lfdr_estimate("mdl", "FoldedT", list(abs(kept$values), df), search = "nested")
  mean(fit$lfdr)
}

qvalue <- function() qvalue::qvalue(kept$values)$pi0

locfdr <- function() locfdr::locfdr(kept$values, plot = 0)$fp0[3, 3]

limma <- function(design) {
  fit <- limma::eBayes(limma::lmFit(kept$values, design))
  mean(fit$p.value[, 2], na.rm = TRUE)
}
