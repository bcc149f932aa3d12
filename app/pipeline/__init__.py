"""The steps that join data, scenario and models. Not public."""
