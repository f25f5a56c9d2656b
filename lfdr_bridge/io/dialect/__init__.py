"""How people write a table: its header, its footnotes and its numbers."""
