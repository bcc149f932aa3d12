"""A scenario's services, rates and capacities. docs/scenarios.md describes each key."""

import re
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, TypeAdapter, ValidationInfo, model_validator

from twpop.messages import Text, bilingual, by_reader, say, verbatim
from twpop.regions.names import plain
from twpop.scenarios.rates import RatesByAge
from twpop.scenarios.source import Place
from twpop.scenarios.values import Area, Count, Later, Number, Rate, Section, Word, Year

PLACES, UNITS = "places", "units"
PLACE_WORDS = r"人|名|位|席|床|床位|名額|people|persons?|places?|beds?|seats?"
CENTRE_WORDS = r"處|家|所|間|座|班|館|據點|中心|cent(re|er)s?|class(es)?|homes?|sites?|stations?"
LAND_WORDS = r"公頃|平方公尺|坪|ha|hectares?|m2"
USUAL_NAMES = {
    name: bilingual(label.into("zh"), name.replace("_", " "))
    for name, label in {
        "parks": say("Parks"),
        "playgrounds": say("Playgrounds"),
        "car_parks": say("Car parks"),
        "care": say("Care"),
        "long_term_care": say("Long-term care"),
        "day_care": say("Day care"),
        "childcare": say("Childcare"),
        "dementia": say("People with dementia"),
    }.items()
}
"""What a document calls the services of the manual's examples, if the scenario gives them no label."""
SupplyIn = Annotated[Literal["places", "units"], Word] | None


class SupplyRow(Section):
    area: Area
    supply: Count
    year: Year | None = None
    supply_in: Later[SupplyIn] = None
    name: Later[str] = ""
    longitude: Later[Number | None] = None
    latitude: Later[Number | None] = None

    @model_validator(mode="after")
    def _whole_point(self) -> "SupplyRow":
        if (self.longitude is None) != (self.latitude is None):
            raise ValueError(say("give both the longitude and the latitude, or neither."))
        return self


SUPPLY_ROWS = TypeAdapter(list[SupplyRow])


def _supply(value: Any, info: ValidationInfo) -> Any:
    """Rows are checked here, so that a bad one is not also blamed for being no file's name."""
    if isinstance(value, dict):
        value = [{"area": area, "supply": count} for area, count in value.items()]
    return SUPPLY_ROWS.validate_python(value, context=info.context) if isinstance(value, list) else value


class ServiceKeys(Section):
    name: str
    label: str = ""
    rates: RatesByAge | None = None
    per_thousand: dict[Count, Rate] = {}
    of: Annotated[Literal["population", "residents", "households", "indigenous"], Word] = "population"
    indigenous_rates: RatesByAge | None = None
    per_unit: Annotated[Count, Field(gt=0)] | None = None
    unit: str = ""
    supply: Annotated[str | list[SupplyRow], BeforeValidator(_supply)] | None = None
    supply_in: Later[SupplyIn] = None
    calibrate: str | None = None

    @property
    def title(self) -> Text:
        """Its label. Without one it goes by its name, which a document gives in words."""
        return self.in_words if self.label else by_reader(verbatim(self.name), plan=self.in_words)

    @property
    def in_words(self) -> Text:
        """Its label, or else its name in words. A note has this, since it is stored as it was worded."""
        if self.label:
            return verbatim(self.label)
        return USUAL_NAMES.get(self.name, verbatim(self.name.replace("_", " ")))

    @property
    def in_units(self) -> bool:
        """Whether its figures are units, such as centres, and not people or households."""
        return bool(self.per_unit or self.unit or self.per_thousand)

    @property
    def in_places(self) -> bool:
        """Whether its figures are people, or what one person takes, such as beds."""
        return not self.in_units or self._unit_is(PLACE_WORDS)

    @property
    def in_centres(self) -> bool:
        """Whether its units are built whole, as centres are and hectares are not."""
        return self._unit_is(CENTRE_WORDS) or bool(self.per_unit and not self.in_places and not self.in_land)

    @property
    def in_land(self) -> bool:
        return self._unit_is(LAND_WORDS)

    def _unit_is(self, words: str) -> bool:
        return bool(re.fullmatch(words, plain(self.unit)))

    @model_validator(mode="after")
    def _one_way(self) -> "ServiceKeys":
        if (self.rates is None) == (not self.per_thousand):
            raise ValueError(say("give either rates or per_thousand."))
        if self.per_thousand and (self.of != "population" or self.per_unit or self.calibrate or self.indigenous_rates):
            raise ValueError(
                say(
                    "per_thousand gives units for all registered people. Remove of, per_unit, calibrate and "
                    "indigenous_rates."
                )
            )
        if self.indigenous_rates and self.of != "population":
            raise ValueError(say("indigenous_rates goes with rates of the whole population. Remove of."))
        if self.supply_in and not self.supply:
            raise ValueError(say("supply_in says what a supply counts. Give the supply, or remove supply_in."))
        return self


class Capacity(Section):
    indicator: str
    area: Area | None = None
    places: Count


class Keys(Section):
    capacities: list[Capacity] = []
    services: Later[list[ServiceKeys]] = []
    rates: dict[str, RatesByAge] = {}
    rates_of_residents: list[str] = []

    def every_service(self) -> dict[Place, ServiceKeys]:
        """By its place in the scenario. A line under [rates] is short for a service that has only a name and rates."""
        services: dict[Place, ServiceKeys] = {}
        for name, rates in self.rates.items():
            services["rates", name] = ServiceKeys.model_construct(
                name=name, rates=rates, of="residents" if name in self.rates_of_residents else "population"
            )
        for number, service in enumerate(self.services):
            services["services", number] = service
        return services


def recorded_services(scenario: dict[str, Any]) -> list[ServiceKeys]:
    """Every service of a scenario as run.json keeps it. Its keys were checked when it was run, and an early release's
    record lacks some of them."""
    keys = Keys.model_construct(
        services=[ServiceKeys.model_construct(**service) for service in scenario.get("services", ())],
        rates=scenario.get("rates", {}),
        rates_of_residents=scenario.get("rates_of_residents", []),
    )
    return list(keys.every_service().values())
