"""``bayes``: the LFDR averaged over the posterior of the mixture's parameters, by quadrature."""
