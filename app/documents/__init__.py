"""Documents for people: described once as blocks, and rendered as PDF, Word or Excel."""
