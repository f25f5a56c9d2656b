"""Internal: the simulation study of the paper's Section 5.

`design` draws data sets, with sizes from `effects`, and `truth` gives their true LFDRs. `scoring`
measures estimates against those, and `running` splits the work, perhaps among `workers`. `api`
joins them, once `arguments` has checked its input.
`shuffle` checks a method on the user's own noise, which `shuffled` rearranges.
"""
