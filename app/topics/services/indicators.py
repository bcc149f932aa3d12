"""The columns that a scenario's service adds to the results, and what they rest on."""

from dataclasses import replace
from functools import partial
from typing import Any

from twpop.messages import Text, say, verbatim
from twpop.results.estimates import BY_AGE, TOTALS, Basis
from twpop.results.indicators import HOUSEHOLDS, NO_UNIT, PEOPLE, Indicator, Shown
from twpop.topics.homes import CENSUS
from twpop.topics.households import TOTAL
from twpop.topics.indigenous import ALL as INDIGENOUS
from twpop.topics.indigenous import CARRIED
from twpop.topics.services.keys import ServiceKeys, recorded_services

BASES = {"population": BY_AGE, "residents": CENSUS, "households": TOTAL, INDIGENOUS: CARRIED}
TABLES = {"residents": ("census",), INDIGENOUS: (INDIGENOUS,)}
BY_RATE = Basis(
    "service_rates",
    say("The need for a service is estimated from rates, in the base year too. Its users were not counted then."),
    say("To start from a count, give the base year's users as the service's calibrate."),
    never_counted=True,
)


def own_indicators(scenario: dict[str, Any]) -> list[Indicator]:
    return [about for service in recorded_services(scenario) for about in _of_service(service)]


def basis_of(service: ServiceKeys) -> Basis:
    """A calibrated service has a measure of its own in basis.csv, since some of its areas were counted."""
    if service.calibrate:
        return replace(BY_RATE, measure=f"{service.name}_users")
    served = CARRIED if service.indigenous_rates else BASES[service.of]
    if service.per_thousand or (_all_or_none(service.rates) and _all_or_none(service.indigenous_rates or {})):
        return served
    if not served.never_counted:
        return BY_RATE
    both = say("{first} {second}", first=served.statement, second=BY_RATE.statement)
    return Basis(f"{BY_RATE.measure}_{served.measure}", both, never_counted=True, parts=(served, BY_RATE))


def _all_or_none(rates: Any) -> bool:
    """Whether rates only pick out some ages, and so give a count of people. Those of a file are taken not to."""
    if isinstance(rates, dict):
        return all(_all_or_none(part) for part in rates.values())
    return rates in (0, 1)


def _counts(service: ServiceKeys) -> Text:
    if service.unit:
        return verbatim(service.unit)
    if service.in_units:
        return say("units")
    return HOUSEHOLDS if service.of == "households" else PEOPLE


def _of_service(service: ServiceKeys) -> list[Indicator]:
    name = service.name
    label = service.title
    own = partial(
        Indicator,
        decimals=2 if service.in_units else 0,
        counts=_counts(service),
        rests_on=basis_of(service),
        tables=TABLES.get(INDIGENOUS if service.indigenous_rates else service.of, ()),
        shown_in=Shown.MAP | Shown.WORKBOOK,
    )
    need = own(name, label, adds_up=not service.per_thousand)
    if not service.supply:
        return [need]
    supply = say("{service}: supply in places") if service.in_places else say("{service}: supply in units")
    short = f"{name}_short"
    companions = [
        own(f"{name}_supply", supply.filled({"service": label}), "green", rests_on=TOTALS, complete_with=short),
        own(short, say("{service}: shortfall (− is spare)", service=label), "diverging"),
    ]
    if service.in_centres:
        to_build = say("{service}: whole units to build", service=label)
        companions.append(own(f"{name}_to_build", to_build, decimals=0, adds_up=False, appended=True))
    years_left = own(
        f"{name}_years_left",
        say("{service}: years until short, at most those forecast", service=label),
        "green",
        decimals=0,
        counts=NO_UNIT,
        adds_up=False,
        shown_in=Shown.MAP,
    )
    return [replace(need, companions=tuple(about.name for about in companions)), *companions, years_left]
