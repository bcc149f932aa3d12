"""A scenario's local changes to one projected year.

An area's own births, deaths and international migrants change the nation's too. Housing, special populations and
local control totals move people, so what one place gains the others lose.
"""

from dataclasses import replace

import numpy as np

from twpop.core.arrays import FEMALE, Array, Mask, people, ratio
from twpop.core.fertility.schedules import mothers, pattern
from twpop.core.indicators import area_mortality
from twpop.core.mortality.life_table import life_expectancy, scale_to_expectancy
from twpop.core.projection.step import age_on
from twpop.migration.profile import movers_profile
from twpop.model.choices import Building, Target, along
from twpop.model.events import Refusal
from twpop.model.fitting.fit import Model
from twpop.model.fitting.local_rates import with_hazard
from twpop.model.settings import FROM_OWN_COUNTY, USUAL_HOUSEHOLD_SIZE
from twpop.model.year.advance import Year


def apply_plans(start: Array, year: Year, model: Model, index: int) -> Year:
    for paths in model.choices.plans.areas:
        inside = paths.inside
        if paths.tfr:
            year = _with_fertility(start, year, inside, paths.tfr, model, index)
        if paths.life_expectancy:
            year = _with_expectancy(start, year, inside, paths.life_expectancy, model, index)
        if paths.international:
            year = _with_international(year, inside, paths.international, model, index)
    if model.special.any():
        year = _with_special(start, year, model.special)
    for building in model.choices.plans.buildings:
        year = _migrated(year, newcomers(year.end, building, model, index))
    if targets := _targets_in(int(model.years[index]), model):
        end = _controlled(year.end, targets, model)
        year = replace(year, end=end, adjustment=year.adjustment + people(end - year.end))
    return year


def _migrated(year: Year, net: Array) -> Year:
    net = np.maximum(net, -year.end)
    return replace(year, end=year.end + net, migrants=year.migrants + people(net))


def _with_fertility(start: Array, year: Year, inside: Mask, path: dict[int, float], model: Model, index: int) -> Year:
    national, base_rates = model.nation.path.rates(index), model.nation.base_rates
    women = mothers(model.base)[inside]
    at_base = ratio(
        (women * base_rates.fertility * model.levels[-1].fertility[inside]).sum(),
        (women @ pattern(base_rates.fertility)).sum(),
    )
    exposed = (start + year.end)[inside, FEMALE] / 2
    wanted = along(path, model.years, float(at_base))[index] * (exposed @ pattern(national.fertility)).sum()
    factor = np.where(inside, ratio(wanted, year.births[inside].sum(), 1), 1)[:, None]
    births, deaths = year.births * factor, year.deaths.copy()
    deaths[..., 0] *= factor
    return _with_survivors(replace(year, births=births, deaths=deaths), year)


def _with_survivors(changed: Year, year: Year) -> Year:
    """Carry a change in births or deaths through to the end of the year."""
    gained = year.deaths - changed.deaths
    gained[..., 0] += changed.births - year.births
    end = np.maximum(year.end + gained, 0)
    return replace(changed, end=end, migrants=year.migrants + people(end - year.end - gained))


def _with_expectancy(start: Array, year: Year, inside: Mask, path: dict[int, float], model: Model, index: int) -> Year:
    national, aged = model.nation.path, age_on(start, year.births)
    rates = area_mortality(
        year.deaths[inside].sum(0), aged[inside].sum(0), national.mortality[index], national.dying[index]
    )
    weights = model.base[inside] + 1e-9
    at_base = model.nation.base_mortality * (model.levels[-1].mortality[inside] * weights).sum(0) / weights.sum(0)
    wanted = along(path, model.years, float(life_expectancy(at_base).mean()))[index]
    factor = scale_to_expectancy(rates, wanted, both_sexes=True) / rates
    deaths = np.where(inside[:, None, None], aged * with_hazard(ratio(year.deaths, aged), factor), year.deaths)
    return _with_survivors(replace(year, deaths=deaths), year)


def _with_international(year: Year, inside: Mask, path: dict[int, float], model: Model, index: int) -> Year:
    share = ratio(people(year.end) * inside, people(year.end)[inside].sum())
    at_base = model.nation.path.net_migration[0] * people(model.base)[inside].sum() / model.base.sum()
    extra = share * (along(path, model.years, float(at_base))[index] - year.international[inside].sum())
    year = _migrated(year, extra[:, None, None] * model.nation.path.migrant_ages)
    return replace(year, international=year.international + extra)


def _balanced(net: Array, givers: Array) -> Array:
    """`net`, with its opposite spread in each cell over `givers`, and cut back where they have too few."""
    wanted, available = net.sum(0), givers.sum(0)
    allowed = np.where(wanted > available, ratio(available, wanted), available > 0)
    return (net - givers * ratio(wanted, available)) * allowed


def _with_special(start: Array, year: Year, special: Array) -> Year:
    """Those who would have aged on leave, and as many of the original ages take their place."""
    leaving = year.end * np.minimum(ratio(age_on(special), age_on(start, year.births)), 1)
    elsewhere = year.end * (people(special) == 0)[:, None, None]
    return _migrated(year, _balanced(special - leaving, elsewhere))


def newcomers(population: Array, building: Building, model: Model, index: int) -> Array:
    """Net moves by township, sex and age into the year's new dwellings."""
    site, parent = building.inside, model.tiers[0].of_lowest
    movers = population * movers_profile()
    if building.origins is not None:
        sources = movers * building.origins[:, None, None]
    else:
        near = np.isin(parent, parent[site]) & ~site
        far = ~near & ~site
        weights = FROM_OWN_COUNTY * ratio(near, movers[near].sum()) + (1 - FROM_OWN_COUNTY) * ratio(
            far, movers[far].sum()
        )
        sources = movers * weights[:, None, None]
    count = building.households[index] * (building.household_size or USUAL_HOUSEHOLD_SIZE)
    leaving = sources * ratio(count, sources.sum())
    if (leaving > population + 1e-9).any() or (count and not leaving.any()):
        raise Refusal("too_few_movers", {"count": count, "year": model.years[index]})
    size = (people(population) + 1e-9) * site
    return (size / size.sum())[:, None, None] * leaving.sum(0) - leaving


def _controlled(end: Array, targets: list[Target], model: Model) -> Array:
    """Meet the targets, the widest first. A local one trades people with areas that have none of their own."""
    tree = model.choices.tree
    masks = {target.area: tree.inside(target.area) for target in targets}
    for target in targets:
        inside = masks[target.area]
        held = end * inside[:, None, None] * target.cells
        weights = held if held.any() else inside[:, None, None] * target.cells * 1.0
        change = weights * (target.population - held.sum()) / weights.sum()
        if not inside.all():
            free = np.ones(len(end), bool)
            for other in masks.values():
                free &= other if other.sum() > inside.sum() and other[inside].all() else ~other
            change = _balanced(change, end * free[:, None, None]) if free.any() else change
        end = np.maximum(end + change, 0)
    for target in targets:
        if (
            abs((met := (end[masks[target.area]] * target.cells).sum()) - target.population)
            > 1 + 1e-3 * target.population
        ):
            area = tree.label(tree.codes[target.area])
            raise Refusal("control_unmet", {"area": area, "year": target.year, "met": met, "wanted": target.population})
    return end


def _targets_in(year: int, model: Model) -> list[Target]:
    """Totals run in straight lines from the base year through the given years. Rows by sex or age stand alone."""
    tree, given = model.choices.tree, model.choices.plans.targets
    targets = [target for target in given if target.year == year and not target.cells.all()]
    for area in dict.fromkeys(target.area for target in given if target.cells.all()):
        points = dict(sorted((t.year, t.population) for t in given if t.area == area and t.cells.all()))
        if year <= max(points):
            line = along(points, model.years, float(model.base[tree.inside(area)].sum()))
            targets.append(Target(year, area, np.ones(model.base.shape[1:], bool), line[year - model.years[0]]))
    return sorted(targets, key=lambda target: (-tree.inside(target.area).sum(), -target.cells.sum()))
