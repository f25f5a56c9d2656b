"""From a file's bytes to rows of cells: a module for each kind of file."""
