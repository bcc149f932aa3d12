"""A scenario's edits to the assumptions."""
