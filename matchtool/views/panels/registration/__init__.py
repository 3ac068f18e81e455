"""The template, and what registering with it gives."""
