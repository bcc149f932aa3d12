"""A tree of five townships, and a stand-in for a projection on it that holds only what a test gives it."""

from types import SimpleNamespace

import numpy as np

from twpop.core.arrays import AGES, Yearly
from twpop.model.enrolment import Enrolment
from twpop.regions.tree import Group, Tree

BASE_YEAR = 2020
CODES = ("N", "A", "B", "a1", "a2", "a3", "b1", "b2")
TREE = Tree(CODES, CODES, CODES, ("nation", *["county"] * 2, *["township"] * 5), ("", *"NNAAABB"))


def with_group(*groups):
    """The tree with groups G0, G1 and so on, each given as its members' shares."""
    return TREE.with_groups([Group(f"G{n}", f"G{n}", members) for n, members in enumerate(groups)])


def by_area(years, **figures):
    """A series over the tree's areas, each of which has a figure or a row for each year. Other areas are NaN."""
    cell = np.shape(next(iter(figures.values())))[1:]
    values = np.full((len(years), len(TREE), *cell), np.nan)
    for code, rows in figures.items():
        values[:, TREE.position[code]] = rows
    return Yearly(np.array(years), values)


def evenly_aged(at_each_age):
    """People by (year,) township, sex and age, with as many at every age. A quarter of them are male."""
    return np.asarray(at_each_age, float)[..., None, None] * np.outer([0.25, 0.75], np.ones(len(AGES)))


def projection_on(tree=TREE, population=None, enrolment=None, rolls=None, **history):
    """`population` is by year from the base year, township, sex and age. No what-if moves anybody."""
    population = evenly_aged(np.ones((3, 5))) if population is None else population
    model = SimpleNamespace(
        base_year=BASE_YEAR,
        base=population[0],
        tiers=TREE.tiers("county"),
        fitting=SimpleNamespace(linked_level="county"),
        history=SimpleNamespace(**{"tree": TREE, "tables": {"enrolment": Enrolment(enrolment, rolls)}, **history}),
    )
    years = BASE_YEAR + np.arange(1, len(population))
    return SimpleNamespace(
        model=model,
        choices=SimpleNamespace(tree=tree, years=years, counted_groups={}, share_guides={}, age_bands={}),
        assumptions=SimpleNamespace(settlements=[]),
        population=population,
        unmoved=population,
        moves_people=False,
        settled=[],
    )
