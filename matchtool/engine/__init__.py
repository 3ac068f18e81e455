"""Arrays in, result out: chips, algorithms, sub-pixel steps and whole-image alignment."""
