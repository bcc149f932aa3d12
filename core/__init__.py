"""Demography on arrays. Dimensions always run year, area, sex, age; see `arrays`."""
