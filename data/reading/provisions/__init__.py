"""Tables of supply and of users, with a row for each area or centre."""
