"""The network as a whole, and on the ground."""
