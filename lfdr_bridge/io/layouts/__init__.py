"""Where a table keeps its features, its samples and their annotations."""
