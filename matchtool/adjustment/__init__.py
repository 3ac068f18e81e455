"""Bundle adjustment with jigsaw's equations: arrays in, solution out."""
