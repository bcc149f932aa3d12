"""A scenario's local changes."""
