"""Read an image's camera from its label and tables, or from a CSM file."""
