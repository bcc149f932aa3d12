"""One projection year, the rates that drive it, and reconciliation."""
