"""``panel``: the posterior of ``bayes``, given also signs, standard errors and correlation."""
