"""From a projection to tables, and the results folder."""
