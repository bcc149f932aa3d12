"""A scenario's urban plans, and the zones that each one has. docs/scenarios.md describes each key."""

from typing import Annotated, Any, NamedTuple

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from twpop.data.reading.zoning import LEAST_RATIO, MOST_RATIO
from twpop.messages import by_reader, say
from twpop.model import settings
from twpop.model.events import Event
from twpop.model.plans import UrbanPlan, mean_floor_area_ratio, zoned_hectares
from twpop.regions.tree import Zone
from twpop.scenarios.context import ScenarioContext
from twpop.scenarios.values import Area, Later, Number, Section, Whole

LEAST_FLOOR_AREA, MOST_FLOOR_AREA = 10, 300
"""Square metres for each person."""
MOST_HECTARES = 100_000
"""Of one zone. A larger figure is in square metres."""
OF_ONE_ZONE = {"zone_hectares": "hectares", "zone_ratio": "floor_area_ratio"}
"""The page's box has no list, so it gives one zone under these names."""


def _in_per_cent(ratio: float) -> float:
    if not LEAST_RATIO <= ratio <= MOST_RATIO:
        raise ValueError(
            say(
                "a floor-area ratio is in per cent, from {least} to {most:,}. Write 200 for twice the land, and not 2.",
                least=LEAST_RATIO,
                most=MOST_RATIO,
            )
        )
    return ratio


def _in_hectares(size: float) -> float:
    if not 0 < size <= MOST_HECTARES:
        raise ValueError(
            say("give the zone's land in hectares, above 0 and up to {most:,}. One is 10,000 m².", most=MOST_HECTARES)
        )
    return size


def _in_square_metres(size: float) -> float:
    if not LEAST_FLOOR_AREA <= size <= MOST_FLOOR_AREA:
        raise ValueError(
            say(
                "give the floor area of one person in square metres, from {least} to {most}.",
                least=LEAST_FLOOR_AREA,
                most=MOST_FLOOR_AREA,
            )
        )
    return size


class ZoneKeys(Section):
    hectares: Annotated[Number, AfterValidator(_in_hectares)]
    floor_area_ratio: Annotated[Number, AfterValidator(_in_per_cent)]


class PlanKeys(Section):
    area: Area
    population: Annotated[Whole, Field(gt=0, le=10**9)]
    floor_area_per_person: Annotated[Number, AfterValidator(_in_square_metres)] | None = None
    zones: list[ZoneKeys] | None = None
    """None to take them from a zoning map. Empty for a plan whose zones are not at hand."""

    @model_validator(mode="before")
    @classmethod
    def _from_the_page(cls, values: Any) -> Any:
        if not isinstance(values, dict) or "zones" in values or not values.keys() & OF_ONE_ZONE:
            return values
        if not values.keys() >= OF_ONE_ZONE.keys():
            raise ValueError(say("give both the residential land and its floor-area ratio."))
        zone = {key: values[field] for field, key in OF_ONE_ZONE.items()}
        return {key: value for key, value in values.items() if key not in OF_ONE_ZONE} | {"zones": [zone]}

    @property
    def zone_hectares(self) -> float | None:
        return self.zones[0].hectares if self.zones else None

    @property
    def zone_ratio(self) -> float | None:
        return self.zones[0].floor_area_ratio if self.zones else None


class Keys(Section):
    plans: Later[list[PlanKeys]] = []


class Resolved(NamedTuple):
    plan: UrbanPlan
    floor_area_assumed: bool


def resolved_plans(keys: Keys, context: ScenarioContext) -> list[Resolved]:
    found: dict[int, Resolved] = {}
    tree = context.sites.finder.tree
    for number, given in enumerate(keys.plans):
        if not given.area.strip():
            raise context.source.refusal(("plans", number, "area"), say("the area is blank. Give its code or name."))
        area = context.sites.find(given.area, "plans", number, "area")
        if area in found:
            cause = say("{area} has a plan already. Give one for each area, with all its zones.", area=tree.names[area])
            raise context.source.refusal(("plans", number, "area"), cause)
        zones = _zones(given, number, area, context)
        plan = UrbanPlan(area, given.population, zones, given.floor_area_per_person or settings.FLOOR_AREA_PER_PERSON)
        found[area] = Resolved(plan, floor_area_assumed=given.floor_area_per_person is None)
        context.events.extend(_events(found[area], tree.names[area], tree.codes[area], mapped=given.zones is None))
        if context.sites.cuts(area) and tree.codes[area] not in context.counted_groups:
            context.events.append(Event("plan_people_estimated", {"area": tree.names[area]}, about=tree.codes[area]))
    return list(found.values())


def _zones(given: PlanKeys, number: int, area: int, context: ScenarioContext) -> tuple[Zone, ...]:
    """Those that the plan lists; or else those of the zoning map that drew its area."""
    if given.zones is not None:
        return tuple(Zone("", zone.hectares, zone.floor_area_ratio) for zone in given.zones)
    tree = context.sites.finder.tree
    for group in context.groups:
        if group.code == tree.codes[area] and group.zones is not None:
            return group.zones
    cause = by_reader(
        say(
            "{area} has no zones, and is no plan of a zoning map. List its residential zones, or give a zoning map as "
            "the groups and name one of its plans. To go without a capacity, write zones = [].",
            area=tree.names[area],
        ),
        page=say("Give the residential land and its floor-area ratio, or add a zoning map and name one of its plans."),
    )
    raise context.source.refusal(("plans", number), cause)


def _events(resolved: Resolved, name: str, code: str, mapped: bool) -> list[Event]:
    """What the plan was given, and what its zones lack."""
    plan = resolved.plan
    about = {"area": name, "planned": plan.population}
    if not plan.zones:
        return [Event("plan_stated", about), *[Event("plan_without_homes", about, about=code)] * mapped]
    kind = "plan_floor_area_assumed" if resolved.floor_area_assumed else "plan_floor_area"
    events = [Event("plan_stated", about), Event(kind, about | {"each": plan.floor_area_per_person})]
    lacking = [zone for zone in plan.zones if zone.floor_area_ratio is None]
    if lacking:
        mean = mean_floor_area_ratio(plan)
        values = about | {
            "hectares": sum(zone.hectares for zone in lacking),
            "zoned": zoned_hectares(plan),
            "zones": [zone.name for zone in lacking],
            "ratio": mean,
        }
        events.append(Event("plan_without_ratios" if np.isnan(mean) else "plan_ratio_assumed", values, about=code))
    return events
