"""The tables of points, measures, images and changes."""
