"""``analyze``: `choices` and `scale` hold its rules, `api` runs them, `result` has the answer."""
