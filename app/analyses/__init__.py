"""Studies of the nation alone."""
