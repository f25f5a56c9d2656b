"""Internal: from users' data to validated statistics."""
