"""Life tables, laws of mortality and mortality forecasts."""
