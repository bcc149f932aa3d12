"""What a view has to say of its area's plan: the findings, and the assumptions behind them."""

import numpy as np
import pandas as pd

from twpop.messages import Text, say, some
from twpop.messages.records import Record
from twpop.results.rough import rough_areas
from twpop.results.run import Results
from twpop.results.scope import Scope
from twpop.results.view import View
from twpop.topics.plans.indicators import AT_PLAN, ATTAINED, CAPACITY, NEEDED, PLANNED, SPARE, ZONED
from twpop.topics.plans.tables import PLANS, ZONES
from twpop.topics.services.keys import ServiceKeys, recorded_services

CAPACITY_MEANS = say(
    "Capacity is the residential land, times its floor-area ratio, over the floor area per person. It "
    "assumes that all of that land is built in full and lived in. It leaves out bonus and transferred "
    "floor area, and homes in commercial or other zones."
)


def planned_areas(results: Results) -> list[int]:
    """In the scenario's order, without those that a run for one county left out."""
    scope = Scope(results, 0)
    found = (scope.find(plan.get("area")) for plan in scope.scenario.get("plans") or ())
    return [area for area in found if area is not None]


def rows_of(view: View, table: str) -> pd.DataFrame:
    """The area's own rows of plans.csv or plan_zones.csv."""
    rows = view.results.tables[table]
    return rows[rows["area"] == view.code]


def facilities_of(view: View) -> list[ServiceKeys]:
    """The services that have a need at this area's planned population."""
    return [service for service in recorded_services(view.results.run["scenario"]) if view.has(service.name + AT_PLAN)]


def shown(view: View, column: str, index: int) -> str:
    return view.results.describe(column).shown(view.series(column)[index]) + view.mark(column)


def if_rough(view: View, words: Text) -> Text:
    """What follows from a rough estimate of the people is no firm finding."""
    if view.area not in rough_areas(view.results):
        return words
    return say("{finding} This rests on a rough estimate of its people: do not quote it.", finding=words)


def findings(view: View) -> list[Record]:
    if not view.has(PLANNED):
        return []
    return [*of_population(view), *of_land(view), *of_facilities(view)]


def of_population(view: View) -> list[Record]:
    """The share of the plan that is attained, and whether the zones hold the plan."""
    words = say(
        "The planned population is {planned}. {now} of it is attained in {base}, and {then} in {year}",
        planned=shown(view, PLANNED, 0),
        now=shown(view, ATTAINED, 0),
        then=shown(view, ATTAINED, view.index),
        base=view.base,
        year=view.year,
    )
    interval = view.interval(ATTAINED)
    if interval is None:
        words = say("{sentence}.", sentence=words)
    else:
        low, high = map(view.results.describe(ATTAINED).shown, interval[:, view.index])
        words = say("{sentence} (80% interval: {low} to {high}).", sentence=words, low=low, high=high)
    found = [if_rough(view, words), if_rough(view, when_reached(view))]
    if view.has(CAPACITY):
        spare = view.series(CAPACITY)[0] - view.series(PLANNED)[0]
        held = say("The residential zones can hold {capacity} people, which is enough for the planned population.")
        if spare < 0:
            held = say("The residential zones can hold {capacity} people, {short:,.0f} fewer than are planned.")
        found.append(held.filled({"capacity": shown(view, CAPACITY, 0), "short": -spare}))
    return [view.finding("plan_attained", "population", words) for words in found]


def when_reached(view: View) -> Text:
    reached = (view.series("population") >= view.series(PLANNED))[: view.index + 1]
    if reached.all():
        return say("The population is at or above the plan in every year up to {year}.", year=view.year)
    if reached[0]:
        return say("The population falls below the plan in {year}.", year=view.base + int(reached.argmin()))
    if reached.any():
        return say("The forecast first reaches the plan in {year}.", year=view.base + int(reached.argmax()))
    interval = view.interval("population")
    if interval is not None and (interval[1] >= view.series(PLANNED))[: view.index + 1].any():
        return say("The forecast does not reach the plan by {year}, though its 80% interval does.", year=view.year)
    return say("The forecast does not reach the plan by {year}.", year=view.year)


def of_land(view: View) -> list[Record]:
    if not view.has(NEEDED):
        return []
    spare = view.series(SPARE)[view.index]
    words = say(
        "In {year} the forecast needs {needed} hectares of residential land. With {zoned} zoned, {gap} are spare."
    )
    if spare < 0:
        words = say(
            "In {year} the forecast needs {needed} hectares of residential land. With {zoned} zoned, {gap} are lacking."
        )
    values = {
        "year": view.year,
        "needed": shown(view, NEEDED, view.index),
        "zoned": shown(view, ZONED, 0),
        "gap": f"{abs(spare):,.2f}{view.mark(SPARE)}",
    }
    return [view.finding("plan_land", "population", if_rough(view, words.filled(values)))]


def of_facilities(view: View) -> list[Record]:
    """At the planned population. The services' own findings are at the forecast."""
    return [view.finding("plan_facility", each.name + AT_PLAN, _at_plan(view, each)) for each in facilities_of(view)]


def _at_plan(view: View, service: ServiceKeys) -> Text:
    need = service.name + AT_PLAN
    shortfall = f"{service.name}_short{AT_PLAN}"
    about = view.results.describe(service.name)
    noted = {note.kind for note in view.results.notes if note.indicator == service.name}
    is_known = view.has(shortfall) and "supply_doubted" not in noted  # places may have been read as units
    short = view.series(shortfall)[view.index] if is_known else np.nan
    if short > 0 and service.per_unit:
        words = say(
            "{service}: the planned population needs {need}, which is {short} more than the supply, or {whole:,.0f} in "
            "whole units."
        )
    elif short > 0:
        words = say("{service}: the planned population needs {need}, which is {short} more than the supply.")
    elif is_known and "supply_assumed_units" not in noted:
        words = say("{service}: the planned population needs {need}, and the supply is enough.")
    else:
        words = say("{service}: the planned population needs {need}.")
    amounts = {
        name: f"{about.shown(value)}{view.mark(need)} {about.measured_in.into()}".strip()
        for name, value in (("need", view.series(need)[view.index]), ("short", short))
    }
    return words.filled({"service": about.label, "whole": np.ceil(short), **amounts})


def facility_columns(name: str) -> list[str]:
    """A service's supply; then its need and shortfall at the forecast, and at the planned population."""
    return [f"{name}_supply", name, f"{name}_short", name + AT_PLAN, f"{name}_short{AT_PLAN}"]


def facility_label(view: View, name: str) -> str:
    about = view.results.describe(name)
    unit = about.measured_in
    return (say("{label} ({unit})", label=about.label, unit=unit) if unit else about.label).into()


def floor_area(view: View) -> Text:
    plan = rows_of(view, PLANS).iloc[0]
    each = say("Each person has {each:g} square metres of floor area, as was stated for this plan.")
    if plan["basis"] == "assumed":
        each = say("Each person is assumed to have {each:g} square metres of floor area, as the plan gave no figure.")
    return each.filled({"each": plan["floor_area_per_person"]})


def assumptions(view: View) -> list[Text]:
    """All that the figures of this area's plan assume."""
    adopted = say(
        "The planned population is as adopted. It does not limit the forecast, and the share attained is of the "
        "registered population."
    )
    return [adopted, *[floor_area(view) for _ in view.has(CAPACITY)], *meanings(view)]


def meanings(view: View) -> list[Text]:
    """How the plan's capacity, its land and its facilities are worked out."""
    plan = rows_of(view, PLANS).iloc[0]
    zones = rows_of(view, ZONES)
    found = []
    if names := [name for name in zones["name"].unique() if name]:
        found.append(say("These zones of the zoning map are counted as residential: {zones}.", zones=some(names, 40)))
    if view.has(CAPACITY):
        found += [
            CAPACITY_MEANS.filled({}),
            say(
                "The land needed houses everyone in the area in residential zones, at their mean floor-area ratio of "
                "{ratio:.4g}%.",
                ratio=plan["floor_area_ratio"],
            ),
        ]
    else:
        found.append(
            say("No floor-area ratio of a residential zone is known, so no capacity or need of land is given.")
        )
    if by_age := [view.results.describe(each.name).label for each in facilities_of(view) if not each.per_thousand]:
        found.append(
            say(
                "{services}: the planned population is assumed to have the forecast's ages in the same year, and so "
                "the same need per head.",
                services=some(by_age, 20),
            )
        )
    return found
