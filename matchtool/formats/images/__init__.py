"""Cubes and other images: labels, pixels, projections and serial numbers."""
