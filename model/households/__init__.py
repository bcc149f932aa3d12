"""Households, their sizes and their heads."""
