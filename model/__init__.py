"""The forecast itself: counts and choices in, a projection out. It sees no file and writes no sentence."""
