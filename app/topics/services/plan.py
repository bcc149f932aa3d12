"""From a scenario's keys to the services that the model is handed."""

from dataclasses import dataclass

import numpy as np

from twpop.data.declared import TABLES
from twpop.data.importing.provisions import read_as_remembered
from twpop.data.reading.provisions.centres import Centre, has_points
from twpop.data.reading.provisions.kinds import Provision
from twpop.messages import by_reader, say
from twpop.messages.errors import InputError
from twpop.messages.records import Record
from twpop.model.events import Event
from twpop.model.services import Service
from twpop.scenarios.context import ScenarioContext
from twpop.scenarios.rates import rates_by_area
from twpop.scenarios.source import Place
from twpop.topics.indigenous import ALL as INDIGENOUS
from twpop.topics.services.keys import Keys, ServiceKeys
from twpop.topics.services.supply import Supply, supply_in_units

NO_SUCH_COUNT = "no_such_count"
"""The kind of refusal of a service for people whom the data do not count."""
USERS = Provision(
    "users",
    say("Users"),
    own_headings=r"served|users|(?!.*(核定|許可|立案|可)).{0,8}(服務|使用者?|收托)總?人數([合總]計)?",
    other_headings=r"count|people|(領證|身心障礙)?人數",
    file_names=r"served|users|服務人數|使用人數",
)


@dataclass(frozen=True)
class Plan:
    services: dict[str, Service]
    keys: dict[str, ServiceKeys]
    written_at: dict[str, Place]
    """Where each stands in the scenario."""
    assumed_units: set[str]
    """Those whose supply was read as units, since nothing says what it counts."""
    under_rates: list[str]
    """The names of those that were written under [rates], which one note lists."""
    centres: dict[str, list[Centre]]
    """Of the services whose supply has any point."""


def plan_of(keys: Keys, context: ScenarioContext) -> Plan:
    for name in keys.rates_of_residents:
        if name not in keys.rates:
            raise context.source.refusal(("rates_of_residents",), say("'{name}' must be under [rates].", name=name))
    given = keys.every_service()
    services = {}
    assumed_units = set()
    centres = {}
    for place, service in given.items():
        for number, row in enumerate(service.supply if isinstance(service.supply, list) else ()):
            with context.source.at(*place, "supply", number):
                context.sites.finder.find(row.area)
        with context.source.at(*place):
            supply = supply_in_units(service, context)
            services[service.name] = _service(service, supply, context)
        if supply.assumed_units:
            assumed_units.add(service.name)
        if has_points(supply.centres):
            centres[service.name] = supply.centres
    by_name = {service.name: service for service in given.values()}
    written_at = {service.name: place for place, service in given.items()}
    return Plan(services, by_name, written_at, assumed_units, list(keys.rates), centres)


def _users(keys: ServiceKeys, context: ScenarioContext) -> list[tuple[int, int, float]]:
    """Those that were counted up to the base year. A count with no year is the base year's."""
    if not keys.calibrate:
        return []
    base = int(context.years[0]) - 1
    source = context.source
    path = source.table(keys.calibrate, USERS)
    rows = read_as_remembered(path, source.data, context.sites.finder, USERS, source.notes).rows
    users = [(area, year or base, count) for area, year, count in rows if year <= base]
    if not users or max(area for area, _, _ in users) >= len(context.history.tree):
        raise InputError(
            say("calibrate needs the users of counties, townships or villages, in {year} or before.", year=base)
        )
    return users


def _service(keys: ServiceKeys, supply: Supply, context: ScenarioContext) -> Service:
    sites = context.sites
    table = {"residents": "census", INDIGENOUS: INDIGENOUS}.get(INDIGENOUS if keys.indigenous_rates else keys.of)
    if table and not len(context.history.tables[table]):
        words = say("the data have no such count: {what}. Import it, or count registered people.")
        words = words.filled({"what": TABLES[table].label})
        unseen = say("A run with --base sees no count that is later than that year.")
        of_command = say("{first} {second}", first=words, second=unseen)
        raise InputError(Record(NO_SUCH_COUNT, by_reader(of_command, page=words)))
    users = _users(keys, context)
    rates = [] if keys.rates is None else rates_by_area(keys.rates, sites)
    own_rates = rates_by_area(keys.indigenous_rates, sites) if keys.indigenous_rates else []
    kinds = {
        "dementia": keys.rates == "dementia",
        "service_calibrated": bool(users),
        "supply_listed": bool(keys.supply),
    }
    kinds["residents_by_age"] = keys.of == "residents" and any(np.ptp(own.values, (1, 2)).any() for _, own in rates)
    context.events.extend(Event(kind, {"service": keys.label or keys.name}) for kind, holds in kinds.items() if holds)
    return Service(rates, keys.of, own_rates, keys.per_unit or 1, users, supply.rows, keys.per_thousand)
