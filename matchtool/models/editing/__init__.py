"""What the user does to points and measures."""
