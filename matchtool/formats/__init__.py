"""Bytes to objects and back: PVL, networks, templates, images, lists and tables."""
