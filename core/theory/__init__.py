"""Matrix models, and stable and stationary populations."""
