"""One projected year, at every level."""
