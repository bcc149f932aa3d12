"""Recognising files by content and merging them into a data folder."""
