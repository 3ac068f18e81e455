"""The views of images and chips in the middle of the window."""
