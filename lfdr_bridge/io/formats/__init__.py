"""Exports with conventions of their own: a file for each vendor."""
