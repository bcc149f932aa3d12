"""What an appendix says of a scenario's services: the rates, the size of a unit and the supply of each."""

from collections import Counter
from collections.abc import Iterator
from pathlib import PurePath
from typing import Any

from twpop.data import published
from twpop.messages import Text, language, say, some, verbatim
from twpop.results.scope import Account, Scope, clauses, figure, listed, percent
from twpop.results.what_ifs import SEXES
from twpop.topics.indigenous import ALL as INDIGENOUS
from twpop.topics.services.keys import ServiceKeys, recorded_services
from twpop.topics.services.supply import SUPPLY

MOST_AREAS = 16
SERVED = {
    "population": say("registered people"),
    "residents": say("residents, who are given the ages of the registered"),
    "households": say("households, by the age of their head"),
    INDIGENOUS: say("the Indigenous"),
}


def _shown(scope: Scope) -> list[ServiceKeys]:
    """Those of which the document has any figure."""
    services = recorded_services(scope.scenario)
    endings = ("", "_supply", "_short", "_to_build", "_years_left", "_at_plan", "_short_at_plan")
    return [service for service in services if scope.shown & {service.name + ending for ending in endings}]


def _rates(rates: Any) -> Text:
    if rates == "dementia":
        prevalence = published.table("dementia_rates")
        rates = {"both": dict(zip(prevalence["age"], prevalence["prevalence_pct"] / 100, strict=True))}
    if isinstance(rates, str):
        return say("as in the plan's own table")
    parts = []
    for sex, by_age in rates.items():
        ages = listed(_at_ages(ages, percent(rate) if rate <= 1 else figure(rate)) for ages, rate in by_age.items())
        parts.append(ages if sex == "both" else say("for {sex}, {rates}", sex=SEXES[sex], rates=ages))
    return listed(parts)


def _at_ages(ages: str, rate: str) -> Text:
    if ages.endswith("+"):
        return say("{rate} from age {age}", rate=rate, age=ages.removesuffix("+"))
    return say("{rate} at age {ages}", rate=rate, ages=ages.replace("-", "–"))


def _unit(service: ServiceKeys) -> Text:
    return verbatim(service.unit) if service.unit else say("units")


def _need(service: ServiceKeys) -> Iterator[Text]:
    if service.per_thousand:
        steps = (
            say(
                "{rate} {unit} beyond {people} people",
                rate=figure(rate),
                unit=_unit(service),
                people=figure(float(start)),
            )
            if float(start)
            else say("{count} {unit}", count=figure(rate), unit=_unit(service))
            for start, rate in service.per_thousand.items()
        )
        yield say("each thousand people need {steps}", steps=listed(steps))
        return
    yield say("the rates among {served} are {rates}", served=SERVED[service.of], rates=_rates(service.rates))
    if service.indigenous_rates:
        yield say("Indigenous people have the higher of those and {rates}", rates=_rates(service.indigenous_rates))
    if service.per_unit:
        yield say("{count} users make one unit ({unit})", count=figure(service.per_unit), unit=_unit(service))
    if service.calibrate:
        yield say("the rates are scaled to each area's counted users")


def _supply(scope: Scope, service: ServiceKeys) -> Iterator[Text]:
    name = f"{service.name}_supply"
    if not service.supply or name not in scope.results.indicators:
        return
    if isinstance(service.supply, str):
        total = scope.results.series(name)[0, scope.area]
        if total >= 0:  # it is NaN where the list does not reach
            unit = scope.results.describe(name).measured_in
            yield say("the supply here is {count} {unit} in the base year, from a list", count=figure(total), unit=unit)
        return
    given = Counter[tuple[str, int | None, bool]]()
    rows: list[Any] = service.supply
    for row in rows:
        if scope.overlaps(row["area"]) and (scope.find(row["area"]) == scope.area or not scope.results.cut[scope.area]):
            in_places = (row.get("supply_in") or service.supply_in) == "places" or not service.in_units
            given[row["area"], row.get("year"), in_places] += row["supply"]
    parts = []
    for (area, year, in_places), count in given.items():
        unit = say("places") if in_places else _unit(service)
        part = say("{area} {count} {unit}", area=_short_name(scope, area), count=figure(count), unit=unit)
        parts.append(say("{supply} from {year}", supply=part, year=year) if year else part)
    if parts:
        yield say("the supply is {areas}", areas=some(parts, MOST_AREAS))


def _short_name(scope: Scope, name: str) -> str:
    return scope.results.name(scope.find(name) or 0, language())


def _assumed(scope: Scope) -> Iterator[Text]:
    for service in _shown(scope):
        yield clauses(service.title, [*_need(service), *_supply(scope, service)])
    for capacity in scope.scenario.get("capacities", ()):
        if capacity["indicator"] in scope.shown and scope.overlaps(capacity["area"]):
            places = say(
                "{area} has {count} places", area=scope.named(capacity["area"]), count=figure(capacity["places"])
            )
            yield clauses(scope.results.describe(capacity["indicator"]).label, [places])


def _method(scope: Scope) -> Iterator[Text]:
    services = _shown(scope)
    if any(service.rates for service in services):
        yield say(
            "A service's need is its rates times the forecast people, and the rates do not change with time"
            " unless stated."
        )
    if (
        any(service.supply for service in services)
        and len(scope.results.parts(scope.area))
        and not scope.results.cut[scope.area]
    ):
        yield say("A township that is not listed has no supply, if others of its county are listed.")
    if any(service.calibrate for service in services):
        yield say(
            "Back-tested on disability certificates, scaling to counted users erred more than assuming no change."
        )
    names = {service.name for service in services}
    yield from (
        note.words for note in scope.results.notes if note.kind == "supply_assumed_units" and note.indicator in names
    )


def _sources(scope: Scope) -> Iterator[Text]:
    stated = scope.results.provenance.by_table
    for service in _shown(scope):
        if service.rates == "dementia":
            yield say(
                "National Health Research Institutes: the prevalence of dementia in its survey of 2020 to 2023,"
                " model-typed from a press report."
            )
        if isinstance(service.supply, str) and (
            publishers := stated.get(PurePath(SUPPLY.kept_as(service.supply)).stem)
        ):
            yield clauses(listed(publishers), [say("the supply of {service}", service=service.title)])


ACCOUNT = Account(_assumed, _method, _sources)
