"""Households from headship and membership rates."""
