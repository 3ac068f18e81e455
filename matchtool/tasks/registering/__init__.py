"""Register many measures: plan the work, share it out, and report on it."""
