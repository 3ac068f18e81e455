"""Make new points and measures: align, predict, seed and add."""
