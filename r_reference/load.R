# Defines lfdr_estimate(), group_test() and their parts. Only the moderated test needs a package:
#
#     reference <- new.env()
#     source("r_reference/load.R", local = reference, chdir = TRUE)

source("R/log_space.R", local = TRUE)
source("R/families.R", local = TRUE)
source("R/global_search.R", local = TRUE)
source("R/nested_search.R", local = TRUE)
source("R/likelihood_estimators.R", local = TRUE)
source("R/p_value_estimators.R", local = TRUE)
source("R/estimate.R", local = TRUE)
source("R/steps.R", local = TRUE)
source("R/rank_tests.R", local = TRUE)
source("R/group_tests.R", local = TRUE)
