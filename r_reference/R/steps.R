# Estimating a few features at a time, so that a caller in another language can show progress.

# The value kept under a key. R evaluates `value` only if there is none yet.
remembered <- function(memory, key, value) {
  if (is.null(memory[[key]])) memory[[key]] <- value
  memory[[key]]
}

# Numbers enter a key with every bit.
key_of <- function(name, ...) paste(c(name, sprintf("%a", as.double(c(...)))), collapse = " ")

jobs <- new.env()

# As lfdr_estimate(). A job's calls on one reference class share their search and their fits.
lfdr_step <- function(job, reference_class, ...) {
  classes <- remembered(jobs, job, new.env())
  lfdr_estimate(..., memory = remembered(classes, reference_class, new.env()))
}

end_job <- function(job) rm(list = intersect(job, names(jobs)), envir = jobs)
