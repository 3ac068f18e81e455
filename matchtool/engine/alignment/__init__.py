"""Find the affine map between two whole images, with no ties to start from."""
