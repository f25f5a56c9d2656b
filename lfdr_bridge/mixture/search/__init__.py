"""The global maximum over θ of a likelihood that may have several modes.

`grid` chooses the values of θ, `brackets` finds the intervals that hold a mode, and `maximise`
solves each by Newton's method and keeps the highest. In small problems, `signs` tells `brackets`
where it need not look. Every step takes many small problems at once.
"""
