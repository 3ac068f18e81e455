"""The template, and all that registers with it."""
