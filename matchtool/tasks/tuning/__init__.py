"""Trying templates on a sample of measures, with evidence of which results are right."""
