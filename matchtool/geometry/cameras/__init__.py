"""Camera models: from a raw image's pixels to the ground and back, with no kernels."""
