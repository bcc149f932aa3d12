"""What the people whom a what-if moves take with them, and which groups they end up in."""

import numpy as np

from twpop.core.arrays import Array, ByAge, Ints, YearArea, people, ratio
from twpop.core.households.headship import adults
from twpop.model.choices import Building
from twpop.model.projection import Projection


def carried(values: Array, before: Array, after: Array) -> Array:
    """`values` belong to the people of `before`, and go with them to where they are in `after`. So the nation's stay as
    they were. The dimensions are year, area, and any classes of people."""
    leaving = np.maximum(before - after, 0)
    arriving = np.maximum(after - before, 0)
    lost = values * ratio(leaving, before)
    per_mover = ratio(np.nansum(lost, 1, keepdims=True), leaving.sum(1, keepdims=True))
    return values - lost + arriving * per_mover


def settlers(projection: Projection) -> Array:
    """Settlement, year (from the base year), sex, age."""
    nobody = 0 * projection.population[0, 0]
    count = len(projection.assumptions.settlements)
    found = [[nobody, *(year.own[number].end for year in projection.settled)] for number in range(count)]
    return np.array(found).reshape(count, len(projection.population), *nobody.shape)


def settlers_events(projection: Projection, name: str) -> Array:
    """Settlement, projected year: the settlers' births, deaths or migrants."""
    return np.array([[getattr(own, name).sum() for own in year.own] for year in projection.settled]).T


def built(projection: Projection, name: str) -> Array:
    """Settlement, year (from the base year): the dwellings that have been built so far, or their households."""
    plans = projection.assumptions.settlements
    found = np.zeros((len(plans), len(projection.population)))
    for so_far, plan in zip(found, plans, strict=True):
        if isinstance(plan.rule, Building):
            so_far[1:] = np.cumsum(getattr(plan.rule, name))[: len(so_far) - 1]
    return found


def settlers_heads(projection: Projection) -> Array:
    """Settlement, year, sex, five-year age from 15: at the usual headship, or one to each dwelling that is lived in."""

    heads = adults(settlers(projection)) * projection.model.reference.headship.values[0]
    housed = built(projection, "households")
    return heads * np.where(housed > 0, ratio(housed, people(heads)), 1)[..., None, None]


def settlers_households(projection: Projection) -> Array:
    return people(settlers_heads(projection))


def placed_groups(projection: Projection) -> Ints:
    """The groups that hold more or fewer of the settlers than their shares of the lowest areas give them."""
    return np.flatnonzero(np.any([plan.beyond_share != 0 for plan in projection.assumptions.settlements], 0))


def placed(projection: Projection, own: Array) -> Array:
    """Year, placed group, and so on: what those groups hold, beyond their shares, of each settlement's `own`."""
    beyond = np.array([plan.beyond_share for plan in projection.assumptions.settlements])
    return np.tensordot(beyond[:, placed_groups(projection)], own, (0, 0)).swapaxes(0, 1)


def add_placed(summed: Array, projection: Projection, own: Array) -> None:
    """Add that to whole numbers by year and area of the tree. Cells are rounded as a running sum."""
    groups = placed_groups(projection)
    if len(groups):
        exact = np.maximum(summed[:, groups] + placed(projection, own), 0)
        running = np.rint(exact.reshape(*exact.shape[:2], -1).cumsum(-1))
        summed[:, groups] = np.diff(running, prepend=0).reshape(exact.shape)


def scale_to_placed(summed: YearArea, projection: Projection, weights: ByAge) -> None:
    """Change the placed groups' figures as much as the settlers change their people, whose ages count by `weights`."""
    groups = placed_groups(projection)
    if len(groups):
        by_share = projection.population.sum(2) @ weights @ projection.choices.tree.membership[groups].T
        further = placed(projection, settlers(projection)).sum(2) @ weights
        summed[:, groups] = np.rint(summed[:, groups] * np.maximum(1 + ratio(further, by_share), 0))
