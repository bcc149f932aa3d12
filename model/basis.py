"""Which figures of the base year were counted and which estimated, and how wrong the estimates may be.

Errors are standard errors of logs, so 0.08 is about 8%. See docs/methods.md, "Estimated ages".
"""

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
    """`counted`, which runs over the hierarchy's areas, followed by the same for the tree's custom groups.

    A group is counted if it is made of whole areas, and each of them was counted.
    """
    of_groups = (
        min(shares) >= 1 and all(counted[tree.position[code]] for code in members)
        for members, shares in zip(tree.groups, tree.shares, strict=True)
    )
    return np.append(counted, np.fromiter(of_groups, bool))


def counted_in_base_year(series: Yearly, projection: Projection) -> Mask:
    """For every area of the tree and every group: whether `series`, by year and area, has a figure in the base year.

    If the series has further dimensions, their first cell decides.
    """
    values = series.on(np.array([projection.model.base_year]))[0]
    first_cell = values.reshape(len(values), -1)[:, 0]
    return with_groups(np.isfinite(first_cell), projection.choices.tree)


def basis_of(made: Forecast) -> dict[str, Mask]:
    """The areas of the tree and the groups in which the base year was counted, for each measure of basis.csv.

    The measures are "population" (the total), "ages", and those that the forecast's topics add.
    """
    model = made.projection.model
    history = model.history
    ages = np.zeros(len(history.tree), bool)
    if model.base_year in history.population.counted:
        counted_areas, _ = history.population.counted[model.base_year]
        ages[counted_areas] = True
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
    """For every area of the tree: the share of its people, from 0 to 1, who live in lowest areas that its border cuts.

    `size` is each lowest area's people. Only a custom group can cut an area.
    """
    held_whole = (tree.membership >= 1).astype(float)
    held_in_part = tree.membership - held_whole
    return ratio(held_in_part @ size, tree.membership @ size)


def pooled(errors: ByArea, counts: ByArea, tree: Tree) -> ByArea:
    """For every area of the tree: the relative error of its sum of `counts`, if the lowest areas' relative `errors`
    are independent."""
    squared_shares = tree.membership.multiply(tree.membership)
    variance = squared_shares @ (errors * counts) ** 2
    return ratio(np.sqrt(variance), tree.membership @ counts)


def share_error(shares: Array, size: Array, guide: str) -> float:
    """The standard error of the log of the people of a group that takes these `shares` of areas of this `size`.

    The people in a piece of share s err in proportion to sqrt(1 - s). Shares that were "listed", as a catchment's are,
    err independently. An outline that is denser than was thought is so in all its pieces, so their errors add. Blocks
    also err at the outline's edge, most where they are few.
    """
    pieces = shares * size
    if not pieces.sum():
        return 0.0
    spread = pieces * np.sqrt(1 - shares)
    if guide == "listed":
        variance = settings.SHARE_ERROR**2 * (spread @ spread)
    else:
        variance = (settings.OUTLINE_ERRORS[guide] * spread.sum()) ** 2
    if guide == "blocks":
        variance += settings.BLOCK_EDGE * pieces[shares < 1].sum()
    return min(float(np.sqrt(variance) / pieces.sum()), settings.SHARE_ERROR)


def _error_of_totals(made: Forecast, counted: Mask) -> ByArea:
    """For every area of the tree: the standard error of the log of its population in the base year.

    It has two independent parts. Each lowest area that was not `counted` errs by `settings.ESTIMATE_ERROR`. And a group
    has its `share_error`, unless it has a count of its own.
    """
    choices = made.projection.choices
    size = people(made.projection.model.base)
    lowest_errors = np.where(counted[choices.tree.lowest], 0, settings.ESTIMATE_ERROR)
    of_estimates = np.where(counted, 0, pooled(lowest_errors, size, choices.tree))

    of_shares = np.zeros(len(choices.tree))
    for group in range(len(choices.tree) - len(choices.tree.groups), len(choices.tree)):
        if group not in choices.counted_groups:
            row = choices.tree.membership[[group]]
            of_shares[group] = share_error(row.data, size[row.indices], choices.share_guides.get(group, "listed"))
    return np.hypot(of_estimates, of_shares)


def base_errors(made: Forecast, counted: dict[str, Mask], indicators: tuple[str, ...]) -> Array:
    """Year (from the base year), area of the tree, indicator: the standard error of the indicator's log that comes from
    estimates in the base year. `counted` is the result of `basis_of`.

    Independent errors are added in squares: that of the area's total, that of its estimated ages, and a topic's own
    `Figure.base_error`. A percentage has the error of one age band alone, since the total cancels.
    """
    model = made.projection.model
    choices = made.projection.choices
    of_totals = _error_of_totals(made, counted["population"])

    def of_ages(parts: AreaAge | None) -> ByArea | float:
        """The error that estimated ages give to a count, whose `parts` are by lowest area and age."""
        if parts is None or counted["ages"].all():
            return 0.0
        of_areas = pooled(band_errors(model.estimated_ages, parts), parts.sum(-1), choices.tree)
        return np.where(counted["ages"], 0, of_areas)

    bands = AGE_BANDS | choices.age_bands | {f"entry_{age}": (age, age + 1) for age in ENTRY_AGES}
    bands |= {name: AGE_BANDS[quotient.uncertain] for name, quotient in QUOTIENTS.items()}
    figures = made.figures
    errors = np.zeros((len(choices.years) + 1, len(choices.tree), len(indicators)))
    for number, name in enumerate(indicators):
        if name in figures:
            figure = figures[name]
            own = np.hypot(of_ages(figure.estimated_ages), figure.base_error)
            errors[..., number] = np.hypot(own, np.where(figure.estimated_people, of_totals, 0))
        else:
            own = of_ages(in_band(model.base, *bands[name]) if name in bands else None)
            errors[..., number] = own if name in QUOTIENTS else np.hypot(own, of_totals)
    return errors


def in_band(population: AreaSexAge, first: int, last: int) -> AreaAge:
    """People by area and age, both sexes together, at the ages from `first` to `last` inclusive; 0 at other ages."""
    return np.where((first <= AGES) & (last >= AGES), population.sum(1), 0)
