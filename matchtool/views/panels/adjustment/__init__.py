"""The panel of the trial adjustment."""
