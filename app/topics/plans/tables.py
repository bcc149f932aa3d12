"""What plans add to the results: their columns, their ranges, plans.csv and plan_zones.csv."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from twpop.core.arrays import Array, YearArea, people
from twpop.model import plans as model
from twpop.model.figures import Outcome
from twpop.model.plans import UrbanPlan
from twpop.model.projection import Projection
from twpop.model.services import by_standard
from twpop.regions.tree import Tree
from twpop.results.reports import Quantiles, Report, ResultsSoFar
from twpop.topics.plans.indicators import AT_PLAN, ATTAINED, CAPACITY, NEEDED, PLANNED, SPARE, ZONED
from twpop.topics.plans.keys import Resolved

PLANS, ZONES = "plans", "plan_zones"


@dataclass(frozen=True)
class Review:
    plans: list[Resolved]
    services: Outcome | None
    """The forecast of the scenario's services, if it has any."""


def with_services(_: Projection, plans: list[Resolved], earlier: Mapping[str, Outcome]) -> Outcome | None:
    """A plan forecasts nothing. It is set beside the finished figures, and beside the services' needs."""
    return Outcome(detail=Review(plans, earlier.get("services"))) if plans else None


def report(outcome: Outcome, so_far: ResultsSoFar) -> Report:
    review: Review = outcome.detail
    found = report_of_totals(review.plans, so_far.projection.choices.tree, so_far.columns["population"])
    if review.services is None:
        return found
    facilities = _facilities([each.plan for each in review.plans], review.services, so_far)
    return replace(found, columns=found.columns | facilities)


def report_of_totals(resolved: list[Resolved], tree: Tree, population: YearArea) -> Report:
    """All that needs only each area's total population."""
    if not resolved:
        return Report()
    plans = [each.plan for each in resolved]
    following = _following(plans, population)
    columns = {
        PLANNED: _in_plans(plans, population, lambda plan, _: plan.population),
        ATTAINED: following[ATTAINED],
        CAPACITY: _in_plans(plans, population, lambda plan, _: np.rint(model.capacity(plan))),
        ZONED: _in_plans(plans, population, lambda plan, _: model.zoned_hectares(plan)),
        NEEDED: following[NEEDED],
        SPARE: following[SPARE],
    }

    def ranges(quantiles: Quantiles) -> Quantiles:
        found = _following(plans, quantiles["population"])
        return found | {SPARE: found[SPARE][..., ::-1]}  # the most people leave the least land

    return Report(columns, {PLANS: _plans_table(resolved, tree), ZONES: _zones_table(plans, tree)}, ranges)


def _in_plans(plans: list[UrbanPlan], population: Array, figure: Callable[[UrbanPlan, Array], Array | float]) -> Array:
    """A figure from each plan and its own people, and NaN in all other areas. Areas are the second dimension."""
    found = np.full(population.shape, np.nan)
    for plan in plans:
        found[:, plan.area] = figure(plan, population[:, plan.area])
    return found


def _following(plans: list[UrbanPlan], population: Array) -> dict[str, Array]:
    """The figures that follow the population, whether that is the forecast or its quantiles."""
    needed = _in_plans(plans, population, model.land_needed).round(2)
    zoned = _in_plans(plans, population, lambda plan, _: model.zoned_hectares(plan)).round(2)
    return {ATTAINED: _in_plans(plans, population, model.attained_pct), NEEDED: needed, SPARE: zoned - needed}


def _facilities(plans: list[UrbanPlan], services: Outcome, so_far: ResultsSoFar) -> dict[str, YearArea]:
    """Each service's need and shortfall at the planned population.

    A need per head is taken before rounding, since a small area's rounding would be multiplied with its people.
    """
    tree = so_far.projection.choices.tree
    population = tree.sum_up(people(so_far.projection.population), 1)
    columns = {}
    for name, service in services.detail.services.items():
        figure = services.figures[name]
        forecast_need = tree.sum_up(figure.values, 1)
        need = np.full(population.shape, np.nan)
        for plan in plans:
            if service.per_thousand:
                need[:, plan.area] = by_standard(np.array(plan.population), service.per_thousand)
            else:
                need[:, plan.area] = model.need_at_plan(plan, forecast_need[:, plan.area], population[:, plan.area])
        need = need.round(2 if figure.fractional else 0)
        columns[name + AT_PLAN] = need
        if f"{name}_short" in so_far.columns:
            known = np.isfinite(so_far.columns[f"{name}_short"])
            columns[f"{name}_short{AT_PLAN}"] = np.where(known, need - so_far.columns[f"{name}_supply"], np.nan)
    return columns


def _plans_table(resolved: list[Resolved], tree: Tree) -> pd.DataFrame:
    rows = [
        {
            "area": tree.codes[plan.area],
            "name": tree.names[plan.area],
            "population": plan.population,
            "hectares": round(model.zoned_hectares(plan), 2),
            "floor_area_ratio": round(model.mean_floor_area_ratio(plan), 2),
            "floor_area_per_person": plan.floor_area_per_person,
            "basis": "assumed" if floor_area_assumed else "stated",
            "capacity": np.rint(model.capacity(plan)),
        }
        for plan, floor_area_assumed in resolved
    ]
    return pd.DataFrame(rows)


def _zones_table(plans: list[UrbanPlan], tree: Tree) -> pd.DataFrame:
    rows = []
    for plan in plans:
        mean = model.mean_floor_area_ratio(plan)
        for zone in plan.zones:
            ratio = zone.floor_area_ratio or mean
            basis = "stated" if zone.floor_area_ratio else "unknown" if np.isnan(mean) else "assumed"
            held = zone.hectares * model.people_per_hectare(ratio, plan.floor_area_per_person)
            rows.append(
                (tree.codes[plan.area], zone.name, round(zone.hectares, 2), round(ratio, 2), basis, np.rint(held))
            )
    return pd.DataFrame(rows, columns=["area", "name", "hectares", "floor_area_ratio", "basis", "capacity"])
