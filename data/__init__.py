"""Reading, checking, downloading and writing files, and the built-in tables."""
