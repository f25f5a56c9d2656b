"""Accelerators that make N leave-one-out fits take time in proportion to N, not N².

`compression` merges close features, with `patches` where their df differ, and `screening` skips
negligible ones. `series` and `surrogate` approximate the sum over all features once, so that each
fit only subtracts its own feature's term.
"""
