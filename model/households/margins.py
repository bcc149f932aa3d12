"""Counted households by type or size, as margins of the table of households by head and kind."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from twpop.core.arrays import Array, ByArea, Ints, Mask, Yearly, people
from twpop.core.households.composition import counted_sizes
from twpop.core.households.headship import in_shared_groups
from twpop.core.households.kinds import HEAD_GROUPS, OTHER, SIZE_OF, TYPE_OF, classes_of_types
from twpop.core.labelled import Labelled
from twpop.model.fitting.fit import Model, ages_in
from twpop.model.households.propensities import Margin
from twpop.regions.tree import Tree


class Evidence(NamedTuple):
    """A table of counted households by type or size."""

    households: Yearly
    """By year and area of the tree, all classes together. NaN where the table has no count."""
    margins: Callable[[int, Ints], list[Margin]]
    """Gives a year's count, for areas at these positions in the tree."""
    of_types: bool = False
    """Whether its classes are family types, for all heads together."""
    houses_everyone: bool = False
    """True if its households hold all the people, however large that makes them."""


def _finest(tree: Tree, counted: Mask, modelled: Ints) -> list[tuple[Ints, Ints]]:
    """The nearest `counted` area at or above each of the `modelled` areas, level by level from the top.

    For each level: those counted areas, and each modelled area's place among them or -1.
    """
    candidates = np.flatnonzero(counted)
    places = np.unique(tree.places(candidates)[modelled])
    nearest = candidates[places[places >= 0]]
    by_level = (np.intersect1d(nearest, tree.at(level)) for level in tree.level_names)
    return [(areas, tree.places(areas)[modelled]) for areas in by_level if len(areas)]


def size_margins(households: Array, population: ByArea, tree: Tree, modelled: Ints) -> list[Margin]:
    """From `households` by area of the tree and size, whose last size is open, and each area's `population`."""
    totals = households.sum(-1)
    margins = []
    for areas, holder in _finest(tree, totals > 0, modelled):
        shares = counted_sizes(households[areas], population[areas] / totals[areas])
        margins.append(Margin(holder, (shares * totals[areas, None])[:, None], SIZE_OF - 1))
    return margins


def with_remainder(households: Array, names: Sequence[str], totals: ByArea) -> Array:
    """`households` by area and the types of `names`, in which an area that lists only some of the types has the rest of
    its `totals` as other types."""
    households = households.copy()
    other = names.index(OTHER)
    for listed in np.unique(np.isfinite(households), axis=0):
        if listed.any() and classes_of_types(np.compress(listed, names)).min() < 0:
            areas = (np.isfinite(households) == listed).all(1)
            households[areas, other] = np.maximum(totals[areas] - np.nansum(households[areas], 1), 0)
    return households


def type_margins(households: Array, names: Sequence[str], tree: Tree, modelled: Ints) -> list[Margin]:
    """From `households` by area of the tree, group of heads, and the types of `names`. A type that an area does not
    list is NaN. Areas that list different types give margins of their own."""
    listed = np.asarray(np.isfinite(households).any(1))
    has_households = np.nansum(households, (1, 2)) > 0
    margins = []
    for own in np.unique(listed[has_households], axis=0):
        classes = classes_of_types(np.compress(own, names))[TYPE_OF]
        for areas, holder in _finest(tree, has_households & (listed == own).all(1), modelled):
            margins.append(Margin(holder, np.nan_to_num(households[areas][..., own]), classes))
    return sorted(margins, key=lambda margin: len(margin.counted))


def listed_types(table: Labelled) -> tuple[str, ...]:
    """The types that most areas list in the last year of a table. An empty table has none."""
    if not len(table):
        return ()
    values = table.households.values[-1]
    listed = np.isfinite(values).reshape(len(values), -1, len(table.classes)).any(1)
    lists, areas = np.unique(listed[listed.any(1)], axis=0, return_counts=True)
    return tuple(np.compress(lists[areas.argmax()], table.classes).tolist())


def summed_sizes(sizes: Yearly) -> Yearly:
    """Year, area of the tree: the counted households of all `sizes`."""
    return Yearly(sizes.years, sizes.values.sum(-1))


def summed_types(table: Labelled) -> Yearly:
    """Year, area of the tree: a table's households of all types, or NaN if it lists none."""
    values = table.households.values
    cells = tuple(range(2, values.ndim))
    return Yearly(table.years, np.where(np.isfinite(values).any(cells), np.nansum(values, cells), np.nan))


def evidence_of_types(table: Labelled, totals: Yearly, model: Model) -> Evidence:
    """`totals` are all the households by year and area, of which an area may list only some types."""

    def households(year: int) -> Array:
        return with_remainder(table.households.at(year), table.classes, totals.on(np.array([year]))[0])

    def margins(year: int, areas: Ints) -> list[Margin]:
        return type_margins(households(year)[:, None], table.classes, model.history.tree, areas)

    return Evidence(summed_types(table), margins, of_types=True)


def evidence_of_sizes(model: Model) -> Evidence:
    """Of registered households."""
    sizes = model.history.sizes
    tree = model.history.tree

    def margins(year: int, areas: Ints) -> list[Margin]:
        return size_margins(sizes.at(year), tree.sum_up(people(ages_in(model, -1, year))), tree, areas)

    return Evidence(summed_sizes(sizes), margins)


def evidence_of_heads(table: Labelled, model: Model) -> Evidence:
    """Of types by the sex and age of the head."""

    def margins(year: int, areas: Ints) -> list[Margin]:
        ages_last = np.moveaxis(table.households.at(year), -1, 1)
        by_age, age_group = in_shared_groups(ages_last, table.first_ages, HEAD_GROUPS)
        by_head = np.moveaxis(by_age.reshape(*by_age.shape[:2], -1), 1, -1)
        head_groups = np.append(age_group, age_group + by_age.shape[-1])
        own = type_margins(by_head, table.classes, model.history.tree, areas)
        return [replace(margin, head_groups=head_groups) for margin in own]

    return Evidence(summed_types(table), margins)
