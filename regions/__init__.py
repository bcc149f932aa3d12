"""The tree of areas, their names and codes old and new, and their boundaries."""
