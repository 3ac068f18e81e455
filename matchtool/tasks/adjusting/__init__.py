"""The trial adjustment of a network: what goes into it, what is said of it, and what is done with it."""
