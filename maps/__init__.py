"""Choropleths, charts and pages."""
