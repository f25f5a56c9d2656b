"""Special functions in logs, for arguments at which SciPy's overflow or lose their digits."""
