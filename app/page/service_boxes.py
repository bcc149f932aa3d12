"""The form's boxes of age groups and services: as keys of a scenario, and back."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Literal, cast

from pydantic import BaseModel, ConfigDict, Field, SerializerFunctionWrapHandler, model_serializer

from twpop.data.reading import cells
from twpop.messages import Text, say, verbatim
from twpop.messages.errors import InputError
from twpop.messages.records import Record
from twpop.regions.names import AreaFinder
from twpop.regions.taiwan import taiwan_tree
from twpop.scenarios.keys import Scenario
from twpop.scenarios.source import Place
from twpop.topics.services.keys import PLACES, Keys, ServiceKeys, SupplyRow
from twpop.topics.services.pasted import as_lines, read_pasted
from twpop.topics.services.plan import NO_SUCH_COUNT
from twpop.topics.services.supply import OTHER_MEASURE

OWN_KEYS = ("label", "of", "per_unit", "unit")
"""The fields that are keys of [[services]] as they stand."""


class Service(BaseModel):
    """Ages to count, perhaps with the per cent of them who use a service. Rows of one name add up."""

    model_config = ConfigDict(extra="forbid", str_max_length=200, str_strip_whitespace=True)
    name: str = ""
    label: str = ""
    """Only a box that was opened from a scenario file has one."""
    ages: str = ""
    rate: str = ""
    places: str = ""
    area: str = ""
    of: str = ""
    per_unit: str = ""
    unit: str = ""
    supply: str = Field(default="", max_length=1_000_000)
    """Lines of an area, its supply and perhaps a year; or any table of supply, with its headings."""
    supply_in: Literal["", "places", "units"] = ""
    """What the lines count, unless they say so themselves."""

    @model_serializer(mode="wrap")
    def _without_blank_label(self, usual: SerializerFunctionWrapHandler) -> dict[str, Any]:
        return {key: value for key, value in usual(self).items() if value or key != "label"}


@contextmanager
def _blaming(field: str) -> Iterator[None]:
    """What is refused meanwhile is shown beside this field."""
    try:
        yield
    except InputError as error:
        raise InputError(*(Record("bad_field", each.words, field=field) for each in error.records)) from None
    except ValueError as error:
        raise InputError(Record("bad_field", verbatim(str(error)), field=field)) from None


def add_services(boxes: list[Service], values: dict[str, Any], fields: dict[Place, str], notes: list[str]) -> None:
    """Write the boxes into a scenario's `values`, and note in `fields` the field that each key came from."""
    by_name = defaultdict[str, dict[str, Service]](dict)
    for number, box in enumerate(boxes):
        with _blaming(f"service-{number}-name"):
            by_name[_needed(box.name)][f"service-{number}"] = box
    for name, own in by_name.items():
        if any(getattr(box, key) for box in own.values() for key in (*OWN_KEYS, "supply")):
            _add_service(name, own, values, fields, notes)
        else:
            _add_age_group(name, own, values, fields)
    for row, box in ((row, box) for own in by_name.values() for row, box in own.items()):
        if box.of == "households":  # their lack is found only when the services are forecast together
            fields["services",] = f"{row}-of"


def _needed(typed: str) -> str:
    if not typed:
        raise InputError(say("Fill this in."))
    return typed


def _rates(boxes: dict[str, Service]) -> dict[str, float]:
    """By ages. A box may repeat another's ages and rate, to give further places or supply."""
    rates: dict[str, float] = {}
    for row, box in boxes.items():
        with _blaming(f"{row}-ages"):
            first, last = cells.age(_needed(box.ages))
        with _blaming(f"{row}-rate"):
            rate = round(cells.number(box.rate.rstrip("%％") or "100", counted=False) / 100, 12)
        ages = cells.age_label(first, last)
        repeats = (box.places or box.supply) and rates.get(ages) == rate
        with _blaming(f"{row}-ages"):
            if not repeats and any(low <= last and first <= high for low, high in map(cells.age, rates)):
                raise InputError(say("some ages are given twice. Correct the groups."))
        rates[ages] = rate
    return rates


def _add_age_group(name: str, boxes: dict[str, Service], values: dict[str, Any], fields: dict[Place, str]) -> None:
    rates = _rates(boxes)
    is_band = len(rates) == 1 and not any(box.rate for box in boxes.values())
    section = "age_bands" if is_band else "rates"
    values.setdefault(section, {})[name] = next(iter(rates)) if is_band else rates
    for row, box in boxes.items():
        fields[section, name] = f"{row}-name"
        if box.places:
            capacities = values.setdefault("capacities", [])
            place = ("capacities", len(capacities))
            fields |= {place: f"{row}-places", (*place, "area"): f"{row}-area"}
            capacities.append({"indicator": name, "area": box.area or None, "places": box.places})


def _add_service(
    name: str, boxes: dict[str, Service], values: dict[str, Any], fields: dict[Place, str], notes: list[str]
) -> None:
    """One that has units or a supply. The places of its boxes are the first rows of its supply."""
    services = values.setdefault("services", [])
    place = ("services", len(services))
    keys: dict[str, Any] = {"name": name, "rates": _rates(boxes), "supply": []}
    services.append(keys)
    first = next(iter(boxes))
    blamed = {"name": "name", "rates": "rate", "of": "of", NO_SUCH_COUNT: "of", OTHER_MEASURE: "per_unit"}
    fields |= {(*place, key): f"{first}-{field}" for key, field in blamed.items()}
    fields |= {place: f"{first}-supply", ("services", name): f"{first}-name"}

    def supplied(rows: list[dict[str, Any]], field: str) -> None:
        fields.update({(*place, "supply", len(keys["supply"]) + number): field for number in range(len(rows))})
        keys["supply"] += rows

    measure = PLACES if any(box.per_unit for box in boxes.values()) else None
    for row, box in boxes.items():
        given = {key: getattr(box, key) for key in OWN_KEYS if getattr(box, key)}
        keys |= given
        fields |= {(*place, key): f"{row}-{key}" for key in given}
        if box.places:
            with _blaming(f"{row}-places"):
                places = cells.number(box.places, counted=False)
            supplied([{"area": box.area, "supply": places, "supply_in": measure}], f"{row}-area")
    for row, box in boxes.items():
        with _blaming(f"{row}-supply"):
            pasted = read_pasted(box.supply, notes, box.supply_in)
        stated = pasted.measure or box.supply_in
        supplied([each | ({"supply_in": stated} if stated else {}) for each in pasted.rows], f"{row}-supply")


def boxes_of(scenario: Scenario) -> list[Service]:
    """The boxes that give a scenario's age groups and services. One that no box can hold is refused."""
    keys = cast(Keys, scenario)
    boxes = [Service(name=name, ages=ages) for name, ages in scenario.age_bands.items()]
    for service in keys.every_service().values():
        if lacking := _not_shown(service):
            words = say("The page cannot show {what} of {service}. This scenario runs from the command line.")
            raise InputError(words.filled({"what": lacking, "service": service.title}))
        boxes += _boxes_of_service(service)
    for capacity in keys.capacities:
        own = [box for box in boxes if box.name == capacity.indicator]
        if own and all(box.places for box in own):
            own = [Service(name=own[0].name, ages=own[0].ages, rate=own[0].rate)]
            boxes += own
        for box in [box for box in own if not box.places][:1]:
            box.places = f"{capacity.places:.12g}"
            box.area = capacity.area or ""
    return boxes


def _not_shown(service: ServiceKeys) -> Text | None:
    rates = service.rates
    lacking = (
        (service.per_thousand, say("the standard per thousand people")),
        (rates == "dementia", say("the built-in prevalence")),
        (isinstance(rates, str), say("the file of rates")),
        (isinstance(rates, dict) and set(rates) != {"both"}, say("the rates by sex")),
        (service.indigenous_rates, say("the separate rates for Indigenous people")),
        (service.calibrate, say("the counted users")),
        (isinstance(service.supply, str), say("the file of supply")),
    )
    return next((words for has, words in lacking if has), None)


def _rows_by_measure(service: ServiceKeys) -> dict[str, list[SupplyRow]]:
    rows = defaultdict[str, list[SupplyRow]](list)
    for row in service.supply if isinstance(service.supply, list) else ():
        rows[row.supply_in or service.supply_in or ""].append(row)
    return rows


def _boxes_of_service(service: ServiceKeys) -> list[Service]:
    """One for each group of ages. The first has the units, and each measure of the supply needs a box."""
    assert isinstance(service.rates, dict)
    by_age = service.rates["both"].items()
    boxes = [Service(name=service.name, ages=ages, rate=f"{100 * rate:.10g}") for ages, rate in by_age]
    first = boxes[0]
    first.label = service.label
    first.unit = service.unit
    first.of = "" if service.of == "population" else service.of
    first.per_unit = f"{service.per_unit:.12g}" if service.per_unit else ""
    for number, (measure, rows) in enumerate(_rows_by_measure(service).items()):
        if number == len(boxes):
            boxes.append(Service(name=first.name, ages=first.ages, rate=first.rate))
        lines = as_lines([row.model_dump(exclude_defaults=True) for row in rows], "")
        boxes[number] = boxes[number].model_copy(update={"supply": lines, "supply_in": measure})
    return boxes


def meaning_of_services(scenario: Scenario, with_measures: bool) -> dict[str, Any]:
    """What two scenarios must share to give the same services, however their rows are ordered, split or named."""
    finder = AreaFinder(taiwan_tree())
    meaning = {}
    for service in cast(Keys, scenario).every_service().values():
        supply = defaultdict[tuple, float](float)
        for measure, rows in _rows_by_measure(service).items():
            for row in rows:
                area = frozenset(match.code for match in finder.candidates(row.area)) or row.area
                supply[area, row.year, with_measures and measure, row.longitude, row.latitude] += row.supply
        amounts = service.supply if isinstance(service.supply, str) else {at: round(n, 6) for at, n in supply.items()}
        meaning[service.name] = service.model_dump(exclude={"supply", "supply_in"}), amounts
    return meaning
