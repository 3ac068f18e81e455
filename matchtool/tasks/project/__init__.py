"""Open, save, restore and export a network with its images."""
