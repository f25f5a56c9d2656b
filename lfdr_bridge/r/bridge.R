# The R side of _session.py, which sources this file into an environment of its own.

# Run one of the actions below in silence. Conditions come back as values, so that R never
# unwinds through Python. An interrupt is let in only where an action allows it: never while a
# package or script is half loaded, or the console and the device are being given back.
guarded <- function(action, arguments) suspendInterrupts(outcome_of(action, arguments))

outcome_of <- function(action, arguments) {
  outcome <- list(warnings = character())
  keep_warning <- function(condition) {
    # The harmless trace of an earlier interrupt, which came as R was loading a function.
    resumed <- gettext("restarting interrupted promise evaluation", domain = "R")
    outcome$warnings <<- c(outcome$warnings, setdiff(conditionMessage(condition), resumed))
    tryInvokeRestart("muffleWarning")
  }
  ending <- tryCatch(
    withCallingHandlers(
      list(value = plain(unseen(do.call(action, arguments, envir = environment(guarded))))),
      warning = keep_warning,
      message = function(condition) tryInvokeRestart("muffleMessage")
    ),
    interrupt = function(condition) list(interrupted = TRUE),
    packageNotFoundError = function(condition) list(missing = condition$package),
    error = function(condition) list(error = conditionMessage(condition))
  )
  plain(c(outcome, ending))
}

call_exported <- function(package, name, arguments) {
  exported <- getExportedValue(loadNamespace(package), name)
  allowInterrupts(do.call(exported, arguments))
}

sourced <- new.env()

call_sourced <- function(path, name, arguments) {
  if (is.null(sourced[[path]])) {
    # Beneath the global environment, so that a user's own R variables cannot mask a function.
    home <- new.env(parent = parent.env(globalenv()))
    source(path, local = home, chdir = TRUE)
    sourced[[path]] <- home
  }
  allowInterrupts(do.call(get(name, envir = sourced[[path]], inherits = FALSE), arguments))
}

load_dataset <- function(package, name, ...) {
  loadNamespace(package)
  home <- new.env()
  utils::data(list = name, package = package, envir = home)
  get(name, envir = home, inherits = FALSE)
}

# Evaluate with text and plots going nowhere, then give the console and the device back.
unseen <- function(expression) {
  previous <- grDevices::dev.cur()
  grDevices::pdf(NULL)
  nowhere <- grDevices::dev.cur()
  sink(nullfile())
  on.exit({
    sink()
    grDevices::dev.off(nowhere)
    if (previous > 1) grDevices::dev.set(previous)
  })
  expression
}

# Keep data alone: lists with their names, and vectors with their dimensions.
plain <- function(value) {
  if (is.null(value) || !is_data(value)) {
    return(NULL)
  }
  if (is.list(value)) {
    items <- lapply(Filter(is_data, as.list(unclass(value))), plain)
    # As keys of a dict, blank or repeated names would lose items.
    if (!is.null(names(items))) names(items) <- make.unique(names(items))
    return(items)
  }
  shape <- dim(value)
  if (is.factor(value)) value <- as.character(value)
  attributes(value) <- NULL
  if (is.character(value)) value <- enc2utf8(value)
  if (length(shape) > 1) dim(value) <- shape
  value
}

is_data <- function(value) {
  typeof(value) %in% c("NULL", "list", "logical", "integer", "double", "character")
}
