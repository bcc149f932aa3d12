"""Outside totals. A gap is closed by migrants: from abroad for the nation, and otherwise from other areas."""

from dataclasses import replace

import numpy as np

from twpop.core.arrays import AreaSexAge, Mask, people
from twpop.core.projection.nation import NationalPath
from twpop.model import settings
from twpop.model.choices import Choices, Target, along
from twpop.model.events import Refusal
from twpop.model.fitting.fit import Model
from twpop.model.what_ifs.moving import balanced, migrants_for
from twpop.model.year.advance import Year


def with_controls(
    year: Year, housed: AreaSexAge | float, model: Model, choices: Choices, path: NationalPath, index: int
) -> Year:
    """`housed` are the people whom new dwellings have moved, who count toward the totals but stay where they are."""
    tree, end = choices.tree, year.end
    if not (targets := _targets_in(int(path.years[index]), model, choices)):
        return year
    masks = {target.area: tree.inside(target.area) for target in targets}

    def reached(target: Target) -> float:
        return float(((end + housed)[masks[target.area]] * target.cells).sum())

    for _ in range(25):  # meeting one can disturb another of the same area
        for target in targets:
            inside = masks[target.area]
            ages = path.migrant_ages if inside.all() else end.sum(0) * model.levels[-1].movers * settings.DRAWN_BY_WORK
            change = migrants_for(end, inside[:, None, None] & target.cells, target.population - reached(target), ages)
            if not inside.all() and (free := _free(inside, masks)).any():
                change = balanced(change, end * free[:, None, None])
            end = np.maximum(end + change, 0)
        if all(abs(reached(target) - target.population) < 0.1 for target in targets):
            break
    for target in targets:
        if abs(reached(target) - target.population) > 1 + 1e-3 * target.population:
            area = tree.label(tree.codes[target.area])
            raise Refusal(
                "control_unmet",
                {"area": area, "year": target.year, "met": reached(target), "wanted": target.population},
            )
    return replace(year, end=end, adjustment=year.adjustment + people(end - year.end))


def _free(inside: Mask, masks: dict[int, Mask]) -> Mask:
    """The areas to trade people with: those that have no total of their own, within any total that holds this one."""
    free = np.ones(len(inside), bool)
    for other in masks.values():
        free &= other if other.sum() > inside.sum() and other[inside].all() else ~other
    return free


def _targets_in(year: int, model: Model, choices: Choices) -> list[Target]:
    """Totals run in straight lines from the base year through the given years. Rows by sex or age stand alone."""
    tree, given = choices.tree, choices.plans.targets
    targets = [target for target in given if target.year == year and not target.cells.all()]
    for area in dict.fromkeys(target.area for target in given if target.cells.all()):
        points = dict(sorted((t.year, t.population) for t in given if t.area == area and t.cells.all()))
        if year <= max(points):
            line = along(points, choices.years, float(model.base[tree.inside(area)].sum()))
            targets.append(Target(year, area, np.ones(model.base.shape[1:], bool), line[year - choices.years[0]]))
    return sorted(targets, key=lambda target: (-tree.inside(target.area).sum(), -target.cells.sum()))
