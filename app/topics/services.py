"""Demand for services: a scenario's own rates by age, and the places that there are."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from twpop.core.arrays import Mask, Yearly
from twpop.documents.blocks import Block, Heading
from twpop.documents.subject import Subject
from twpop.keys.rates import RatesByAge, rates_by_area
from twpop.keys.values import Section
from twpop.maps.estimates import BY_AGE
from twpop.maps.indicators import Indicator, Shown
from twpop.messages import say, verbatim
from twpop.messages.errors import InputError
from twpop.model.events import Event
from twpop.model.figures import Figure, Outcome
from twpop.model.projection import Projection
from twpop.model.services import demand
from twpop.topics.homes import CENSUS
from twpop.topics.topic import Setting, Topic


class Keys(Section):
    rates: dict[str, RatesByAge] = {}
    rates_of_residents: list[str] = []


@dataclass(frozen=True)
class Plan:
    rates: dict[str, list[tuple[Mask, Yearly]]]
    of_residents: list[str]


def _own(scenario: dict[str, Any]) -> list[Indicator]:
    of_residents = scenario.get("rates_of_residents", ())
    return [
        Indicator(
            name,
            verbatim(name),
            rests_on=CENSUS if name in of_residents else BY_AGE,
            shown_in=Shown.MAP | Shown.WORKBOOK,
        )
        for name in scenario.get("rates", ())
    ]


def _plan(keys: Keys, setting: Setting) -> Plan:
    rates = {}
    for name, given in keys.rates.items():
        with setting.source.at("rates", name):
            rates[name] = rates_by_area(given, setting.sites)
    with setting.source.at("rates_of_residents"):
        for name in keys.rates_of_residents:
            if name not in rates or not len(setting.history.counts["census"]):
                raise InputError(say("'{name}' must be under [rates], and the data must have census.csv.", name=name))
            _refuse_ages_of_residents(name, rates[name])
    return Plan(rates, keys.rates_of_residents)


def _refuse_ages_of_residents(name: str, rates: list[tuple[Mask, Yearly]]) -> None:
    """The census gives residents no ages, so only a rate that is the same for everyone can be applied to them."""
    if any(np.ptp(series.values, (1, 2)).any() for _, series in rates):
        raise InputError(
            say(
                "'{name}' differs by age or sex, and residents have neither. Give one rate for ages 0+, or apply it "
                "to registered people.",
                name=name,
            )
        )


def _forecast(projection: Projection, plan: Plan, earlier: dict[str, Outcome]) -> Outcome | None:
    figures = {}
    for name, rates in plan.rates.items():
        users = demand(projection, rates)
        if name in plan.of_residents:
            users = users * earlier["homes"].detail.per_registered[..., None]
        figures[name] = Figure(users.sum(-1), by_age=users, estimated_ages=users[0])
    return Outcome(figures, events=[Event("service_rates", {"names": list(figures)})]) if figures else None


def _section(subject: Subject) -> Iterator[Block]:
    if columns := subject.has(*subject.atlas.record["scenario"].get("rates", ())):
        yield Heading(say("Services"))
        yield from subject.tables(say("Demand for services"), columns)


TOPIC = Topic(
    name="services",
    label=say("Services"),
    own_indicators=_own,
    keys=Keys,
    plan=_plan,
    forecast=_forecast,
    section=_section,
    notes={"service_rates": say("{names}: the scenario's own rates, applied to the forecast.")},
    repeated_notes=("capacity_met", "capacity_passed"),
)
