"""The tuning lab and its pages."""
