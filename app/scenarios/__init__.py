"""Scenarios: their keys, their files, and their translation into the model's choices."""
