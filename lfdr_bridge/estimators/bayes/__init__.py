"""Internal: the LFDR averaged over the posterior of the mixture's parameters, by quadrature.

As in `mixture`, the code works with the share of affected features, 1 − π0.
"""
