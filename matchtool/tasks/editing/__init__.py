"""Edits to many points at once."""
