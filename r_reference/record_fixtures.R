# Records what R computes, for the tests that run without R.
#
#     Rscript r_reference/record_fixtures.R [NAME...]
#
# The last expression of fixtures/NAME.R is a list of cases. It is written, with the versions that
# produced it, to tests/fixtures/NAME.json. With no NAME, every script is run.

# Numbers keep 17 digits, so they are read back exactly. JSON has no NA, NaN or infinity.
json_numbers <- function(x) {
  text <- sprintf("%.17g", x)
  text[is.infinite(x)] <- sprintf('"%s"', x[is.infinite(x)])
  text[is.na(x)] <- "null"
  text
}

# Turns each numeric vector into finished JSON, and each matrix into a list of its rows.
encode <- function(x, unbox = !inherits(x, "AsIs")) {
  if (is.data.frame(x)) x <- as.matrix(x)
  if (is.matrix(x)) {
    return(lapply(seq_len(nrow(x)), function(i) encode(unname(x[i, ]), unbox = FALSE)))
  }
  if (is.list(x)) return(lapply(x, encode))
  if (is.null(x)) return(NULL)
  if (!is.numeric(x)) return(if (unbox) as.vector(x) else I(as.vector(x)))
  text <- paste(json_numbers(as.double(x)), collapse = ", ")
  structure(if (unbox && length(x) == 1) text else paste0("[", text, "]"), class = "json")
}

versions <- function() {
  installed <- function(name) nzchar(system.file(package = name))
  packages <- Filter(installed, c("qvalue", "locfdr", "limma"))
  found <- sapply(c(packages, "jsonlite"), packageDescription, fields = "Version")
  c(list(R = as.character(getRversion())), as.list(found))
}

record <- function(name, home) {
  script <- file.path(home, "fixtures", paste0(name, ".R"))
  cases <- source(script, local = new.env(parent = globalenv()), chdir = TRUE)$value
  json <- jsonlite::toJSON(
    list(versions = versions(), cases = encode(cases)),
    auto_unbox = TRUE, json_verbatim = TRUE, null = "null", na = "null", pretty = TRUE
  )
  target <- file.path(dirname(home), "tests", "fixtures", paste0(name, ".json"))
  writeLines(json, target)
  message("Wrote ", length(cases), " cases to ", target)
}

main <- function(wanted) {
  script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
  home <- dirname(normalizePath(gsub("~+~", " ", script, fixed = TRUE))) # Rscript masks spaces.
  known <- sub("\\.R$", "", list.files(file.path(home, "fixtures"), pattern = "\\.R$"))
  unknown <- setdiff(wanted, known)
  if (length(unknown) > 0) {
    stop("No fixture is named ", toString(unknown), ". Choose from: ", toString(known), call. = FALSE)
  }
  for (name in if (length(wanted) > 0) wanted else known) record(name, home)
}

main(commandArgs(trailingOnly = TRUE))
