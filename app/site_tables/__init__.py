"""`twpop sites`: from a question of distance to its files."""
