"""Internal: fits of the two-component mixture, on plain arrays.

Start with `model`, which has the paper's equations, and `fit`, which maximises its objectives.
`likelihood` has their derivatives, `search` finds the global maximum, and `large_n` makes that fast
for many features. `codelength` has the separate objective of the paper's Appendix A.
"""
