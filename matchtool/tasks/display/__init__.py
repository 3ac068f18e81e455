"""Pixels made ready to draw or describe."""
