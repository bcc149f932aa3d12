"""Whole random futures, from which intervals are read."""
