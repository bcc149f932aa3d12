"""Which figures of the base year were counted and which estimated, and how wrong the estimates may be."""

import numpy as np

from twpop.core.arrays import AGES, Array, ByArea, Mask, people, ratio
from twpop.core.indicators import AGE_BANDS, ENTRY_AGES
from twpop.model import settings
from twpop.model.fitting.estimated_ages import band_errors
from twpop.model.forecast import Forecast
from twpop.regions.tree import Tree


def with_groups(counted: Mask, tree: Tree) -> Mask:
    """From the hierarchy's areas to all. A group is counted if it is made of whole areas that were."""
    own = (
        min(shares) >= 1 and all(counted[tree.position[code]] for code in members)
        for members, shares in zip(tree.groups, tree.shares, strict=True)
    )
    return np.append(counted, np.fromiter(own, bool))


def basis_of(made: Forecast) -> dict[str, Mask]:
    """For each measure that the forecast has: the areas in which it was counted."""
    model, choices = made.projection.model, made.projection.choices
    history, year, never = model.history, np.array([model.base_year]), np.zeros(len(model.history.tree), bool)
    ages = np.isin(np.arange(len(never)), history.population.counted.get(model.base_year, [[]])[0])
    ages[0] |= model.base_year in history.nation.population
    for parent, children in history.tree.children.items():  # an only child has its parent's count
        ages[children] |= ages[parent] and len(children) == 1
    counted = {"population": np.isfinite(history.totals.on(year)[0, :, 0]) | ages, "ages": ages}
    if made.households:
        given = np.isin(np.arange(len(never)), list(choices.households.base))
        counted["households"] = given if given.any() else np.isfinite(history.households.on(year)[0])
        counted |= {"household_sizes": np.isfinite(history.sizes.on(year)[0, :, 0]), "household_types": never}
    if made.pupils:
        counted["pupils"] = own = np.isfinite(history.enrolment.on(year)[0]).all(-1)
        no_school = history.tree.sum_up(made.pupils.grades[made.pupils.base].sum(-1)) == 0
        own |= no_school & own.any() & (history.tree.places(np.flatnonzero(own)) < 0)
        for parent, children in reversed(history.tree.children.items()):
            own[parent] |= own[children].all()
    counted |= {"residents": never} if made.residents else {}
    counted = {measure: with_groups(areas, choices.tree) for measure, areas in counted.items()}
    for area, school in choices.schools.of_groups.items():
        assert made.schools
        counted["pupils"][area] = made.schools.counted[school]
    return counted


def cut_share(tree: Tree, size: ByArea) -> ByArea:
    """The part of each area's people who come from lowest areas that it has only a share of."""
    return ratio((tree.membership - (tree.membership >= 1) * 1.0) @ size, tree.membership @ size)


def base_errors(made: Forecast, counted: dict[str, Mask], indicators: tuple[str, ...]) -> Array:
    """Year, area, indicator: the standard error of each figure's log that comes from its estimated base."""
    model, choices = made.projection.model, made.projection.choices
    tree, size, ages = choices.tree, people(model.base), model.base.sum(1)
    squares, cut = (
        tree.membership.multiply(tree.membership),
        tree.membership - tree.membership.multiply(tree.membership),
    )

    def pooled(errors: ByArea, counts: ByArea, measure: str) -> ByArea:
        """Independent errors of the lowest areas, in the areas where the measure was not counted."""
        return ratio(np.sqrt(squares @ (errors * counts) ** 2), tree.membership @ counts) * ~counted[measure]

    shared = ratio(np.sqrt(cut.multiply(tree.membership) @ size**2), tree.membership @ size) * settings.SHARE_ERROR
    shared[list(choices.counted_groups)] *= 0
    whole = np.hypot(pooled(settings.ESTIMATE_ERROR * ~counted["population"][tree.lowest], size, "population"), shared)
    bands = AGE_BANDS | choices.age_bands | {f"entry_{age}": (age, age + 1) for age in ENTRY_AGES}
    bands |= {"pct_65_plus": bands["age_65_plus"], "pct_0_14": (0, 14), "alone_65_plus": bands["age_65_plus"]}
    bands |= {"ageing_index": (0, 14), "dependency_15_64": bands["age_65_plus"]}
    errors = np.zeros((len(choices.years) + 1, len(tree), len(indicators)))
    for number, name in enumerate(indicators):
        own = 0 * whole
        if (name in bands or name in made.services) and not counted["ages"].all():
            weights = (
                made.services[name][0]
                if name in made.services
                else ages * ((bands[name][0] <= AGES) & (bands[name][1] >= AGES))
            )
            own = pooled(band_errors(model.estimated_ages, weights), weights.sum(-1), "ages")
        if name == "households" or name == "alone_65_plus":
            measure, factor = ("households", 0.5) if name == "households" else ("household_types", 2)
            own = np.hypot(own, factor * settings.ESTIMATE_ERROR * ~counted[measure])
        if name.startswith("pupils"):
            part = np.where(np.array(tree.levels) == tree.levels[tree.lowest[-1]], 1, 0) | (
                np.arange(len(tree)) >= len(model.history.tree)
            )
            own = np.where(part, 4, 0.3) * settings.ESTIMATE_ERROR * ~counted["pupils"]
            own[list(choices.schools.of_groups)] = 0
        errors[..., number] = (
            own if name.startswith(("pct", "pupils", "ageing", "dependency")) else np.hypot(own, whole)
        )
        if name.startswith("resident") and (residents := made.residents):
            since = np.append(model.base_year, choices.years) - residents.census_year
            link = (
                settings.RESIDENT_ERROR
                * np.sqrt(since + 1)[:, None]
                * np.clip(tree.sum_up(size) / 5e4, 0.1, None) ** -0.15
            )
            errors[..., number] = np.hypot(errors[..., number], link)
    return errors
