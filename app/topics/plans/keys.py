"""A scenario's urban plans, and the zones that each one has. docs/scenarios.md describes each key."""

from typing import Annotated, Any, NamedTuple

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from twpop.data.reading.zoning import LEAST_RATIO, MOST_RATIO
from twpop.messages import say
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
    """None to take them from any zoning map. A plan with no zones has no capacity."""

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
        mapped = _mapped_zones(tree.codes[area], context) if given.zones is None else None
        zones = mapped or tuple(Zone("", zone.hectares, zone.floor_area_ratio) for zone in given.zones or ())
        plan = UrbanPlan(area, given.population, zones, given.floor_area_per_person or settings.FLOOR_AREA_PER_PERSON)
        found[area] = Resolved(plan, floor_area_assumed=given.floor_area_per_person is None)
        context.events.extend(_events(found[area], tree.names[area], tree.codes[area], mapped is not None))
        if context.sites.cuts(area) and tree.codes[area] not in context.counted_groups:
            context.events.append(_how_estimated(tree.names[area], tree.codes[area], context.events))
    return list(found.values())


def _how_estimated(name: str, code: str, events: list[Event]) -> Event:
    """The caveat on a plan's people. It is the milder one where its outline's own note does not call them rough."""
    for event in events:
        if event.kind == "outline_close" and event.about == code:
            return Event("plan_people_close", event.values | {"area": name}, about=code)
    return Event("plan_people_estimated", {"area": name}, about=code)


def _mapped_zones(code: str, context: ScenarioContext) -> tuple[Zone, ...] | None:
    """Those of the zoning map that drew the area, if one did."""
    return next((group.zones for group in context.groups if group.code == code), None)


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
