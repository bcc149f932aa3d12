"""Forecasting the past, and scoring it."""
