"""Internal: the command line. Its flags are public; these modules are not.

A command imports what it runs inside its function, so that the help and a mistyped option need no
NumPy, SciPy or pandas.
"""
