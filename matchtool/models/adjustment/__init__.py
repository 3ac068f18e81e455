"""The window's trial adjustment."""
