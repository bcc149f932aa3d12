"""Error measures and the simple forecasts to beat."""
