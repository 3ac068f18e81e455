"""Registration templates."""
