"""How people write a table: its header, its notes, its numbers and its names."""
