"""Where a place in one image lies in another, or on the ground."""
