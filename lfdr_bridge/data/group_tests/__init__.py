"""The tests that compare groups of samples: a module each, and their registry."""
