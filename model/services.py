"""Demand for services: a scenario's rates by sex and age, applied to the forecast."""

import numpy as np

from twpop.core.arrays import Array, Mask, Yearly
from twpop.model.projection import Projection


def demand(projection: Projection, rates: list[tuple[Mask, Yearly]]) -> Array:
    """Year (from the base year), lowest area, age."""
    years, population = np.append(projection.model.base_year, projection.choices.years), projection.population
    users = np.zeros((*population.shape[:2], population.shape[-1]))
    for inside, series in rates:
        users[:, inside] = np.einsum("yasx,ysx->yax", population[:, inside], series.between(years))
    return users
