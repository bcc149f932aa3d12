"""From the counted past to rates."""
