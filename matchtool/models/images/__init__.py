"""The open images, and what is drawn of them."""
