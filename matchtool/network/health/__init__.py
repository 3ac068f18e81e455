"""Whether a network holds together."""
