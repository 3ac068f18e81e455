"""What surrounds the images and panels."""
