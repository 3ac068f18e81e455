"""The whole-image programs of ISIS and VICAR, with their own parameter names and output files."""
