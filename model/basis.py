"""Which figures of the base year were counted and which estimated, and how wrong the estimates may be."""

import numpy as np

from twpop.core.arrays import AGES, AreaAge, AreaSexAge, Array, ByArea, Mask, Yearly, people, ratio
from twpop.core.indicators import AGE_BANDS, ENTRY_AGES
from twpop.model import settings
from twpop.model.fitting.estimated_ages import band_errors
from twpop.model.forecast import Forecast
from twpop.model.projection import Projection
from twpop.model.trajectories.measures import QUOTIENTS
from twpop.regions.tree import Tree


def with_groups(counted: Mask, tree: Tree) -> Mask:
    """From the hierarchy's areas to all. A group is counted if it is made of whole areas that were."""
    own = (
        min(shares) >= 1 and all(counted[tree.position[code]] for code in members)
        for members, shares in zip(tree.groups, tree.shares, strict=True)
    )
    return np.append(counted, np.fromiter(own, bool))


def counted_in_base_year(series: Yearly, projection: Projection) -> Mask:
    """For every area of the tree: whether a series by year and area has it in the base year."""
    values = series.on(np.array([projection.model.base_year]))[0]
    return with_groups(np.isfinite(values).reshape(len(values), -1)[:, 0], projection.choices.tree)


def basis_of(made: Forecast) -> dict[str, Mask]:
    """For each measure that the forecast has: the areas in which it was counted."""
    model = made.projection.model
    history = model.history
    ages = np.isin(np.arange(len(history.tree)), history.population.counted.get(model.base_year, [[]])[0])
    ages[0] |= model.base_year in history.nation.population
    for parent, children in history.tree.children.items():  # an only child has its parent's count
        ages[children] |= ages[parent] and len(children) == 1
    totals = np.isfinite(history.totals.on(np.array([model.base_year]))[0, :, 0])
    tree = made.projection.choices.tree
    counted = {"population": with_groups(totals | ages, tree), "ages": with_groups(ages, tree)}
    for outcome in made.outcomes.values():
        counted |= outcome.counted
    return counted


def cut_share(tree: Tree, size: ByArea) -> ByArea:
    """The part of each area's people who come from lowest areas that it has only a share of."""
    return ratio((tree.membership - (tree.membership >= 1) * 1.0) @ size, tree.membership @ size)


def _pooled(errors: ByArea, counts: ByArea, tree: Tree) -> ByArea:
    """The relative error of each area's sum, where those of the lowest areas are independent."""
    squared_shares = tree.membership.multiply(tree.membership)
    return ratio(np.sqrt(squared_shares @ (errors * counts) ** 2), tree.membership @ counts)


def _error_of_totals(made: Forecast, counted: Mask) -> ByArea:
    """From totals that were not counted, and from the shares of the areas that a group cuts."""
    choices = made.projection.choices
    shares = choices.tree.membership
    size = people(made.projection.model.base)
    uncounted = _pooled(settings.ESTIMATE_ERROR * ~counted[choices.tree.lowest], size, choices.tree) * ~counted
    cut_variance = (shares - shares.multiply(shares)).multiply(shares) @ size**2
    of_shares = ratio(np.sqrt(cut_variance), shares @ size) * settings.SHARE_ERROR
    of_shares[list(choices.counted_groups)] = 0
    return np.hypot(uncounted, of_shares)


def base_errors(made: Forecast, counted: dict[str, Mask], indicators: tuple[str, ...]) -> Array:
    """Year, area, indicator: the standard error of each figure's log that comes from its estimated base."""
    model = made.projection.model
    choices = made.projection.choices
    of_totals = _error_of_totals(made, counted["population"])

    def of_ages(parts: AreaAge | None) -> ByArea | float:
        if parts is None or counted["ages"].all():
            return 0.0
        return _pooled(band_errors(model.estimated_ages, parts), parts.sum(-1), choices.tree) * ~counted["ages"]

    bands = AGE_BANDS | choices.age_bands | {f"entry_{age}": (age, age + 1) for age in ENTRY_AGES}
    bands |= {name: AGE_BANDS[quotient.uncertain] for name, quotient in QUOTIENTS.items()}
    figures = made.figures
    errors = np.zeros((len(choices.years) + 1, len(choices.tree), len(indicators)))
    for number, name in enumerate(indicators):
        if name in figures:
            figure = figures[name]
            own = np.hypot(of_ages(figure.estimated_ages), figure.base_error)
            errors[..., number] = np.hypot(own, of_totals * figure.estimated_people)
        else:
            own = of_ages(in_band(model.base, *bands[name]) if name in bands else None)
            errors[..., number] = own if name in QUOTIENTS else np.hypot(own, of_totals)
    return errors


def in_band(population: AreaSexAge, first: int, last: int) -> AreaAge:
    """Both sexes together, with nobody at the other ages."""
    return population.sum(1) * ((first <= AGES) & (last >= AGES))
