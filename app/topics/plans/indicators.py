"""A plan's columns of summary.csv. They are blank where an area has no plan, and are never summed."""

from dataclasses import replace
from functools import partial
from typing import Any

from twpop.messages import say
from twpop.results.estimates import TOTALS, Basis
from twpop.results.indicators import Indicator, Shown
from twpop.topics import services
from twpop.topics.services.keys import recorded_services

PLANNED, ATTAINED, CAPACITY = "plan_population", "plan_attained_pct", "plan_capacity"
ZONED, NEEDED, SPARE = "plan_land_zoned", "plan_land_needed", "plan_land_spare"
AT_PLAN = "_at_plan"
"""After the name of a service's need or shortfall: the same at the planned population."""

HECTARES = say("hectares")
STATED = Basis("plan", say("A plan's own figures are as the scenario states them."), stated=True)
NO_FORECAST = say("The planned population, the zoned land and its capacity come from the plan, and are no forecasts.")
NO_RECORD = say("What is set against a plan follows from the forecast, and has no back-test of its own.")
LISTED = Shown.WORKBOOK | Shown.WHERE_GIVEN

_of_a_plan = partial(Indicator, adds_up=False, appended=True, needs=say("an urban plan in the scenario"))
_stated = partial(_of_a_plan, rests_on=STATED, caveat=NO_FORECAST, shown_in=LISTED | Shown.TILE)
_following = partial(_of_a_plan, rests_on=TOTALS, caveat=NO_RECORD, shown_in=LISTED | Shown.TILE)

INDICATORS = (
    _stated(PLANNED, say("Planned population"), other_names="計畫人口"),
    _following(
        ATTAINED,
        say("Share of the plan attained"),
        decimals=1,
        unit="%",
        other_names="達成率 計畫人口達成率",
        shown_in=LISTED | Shown.TILE | Shown.MAP,
    ),
    _stated(CAPACITY, say("Capacity of the zones"), other_names="可容納人口 容納人口"),
    _stated(ZONED, say("Residential land zoned"), decimals=2, counts=HECTARES),
    _following(NEEDED, say("Residential land needed"), decimals=2, counts=HECTARES),
    _following(SPARE, say("Residential land spare (− is short)"), "diverging", decimals=2, counts=HECTARES),
)


def at_planned_populations(scenario: dict[str, Any]) -> list[Indicator]:
    """Each service's need and shortfall at the planned population, if the scenario's record has a plan."""
    if not scenario.get("plans") or not services.TOPIC.own_indicators:
        return []
    of_services = {about.name: about for about in services.TOPIC.own_indicators(scenario)}
    found = []
    for service in recorded_services(scenario):
        need = of_services[service.name]
        labels = {service.name: say("{service}: need at the planned population", service=need.label)}
        if f"{service.name}_short" in of_services:
            labels[f"{service.name}_short"] = say(
                "{service}: shortfall at the planned population (− is spare)", service=need.label
            )
        for name, label in labels.items():
            about = of_services[name]
            found.append(
                replace(
                    about,
                    name=name + AT_PLAN,
                    label=label,
                    adds_up=False,
                    appended=True,
                    companions=(),
                    rests_on=STATED if service.per_thousand else about.rests_on,
                    shown_in=LISTED | Shown.TILE,
                )
            )
    return found
