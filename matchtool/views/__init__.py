"""Widgets. They draw models and trigger actions, and hold no rules."""
