"""The whole central forecast: people, then what follows from them."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

from twpop.core.arrays import Array
from twpop.model.choices import Choices
from twpop.model.events import Event
from twpop.model.fitting.fit import Model
from twpop.model.households.breakdowns import Sizes, household_sizes
from twpop.model.households.heads import Households, project_households
from twpop.model.projection import Projection, projection_of
from twpop.model.pupils import Pupils, project_pupils
from twpop.model.residents import Residents, project_residents
from twpop.model.schools import Schools, project_schools
from twpop.model.services import demand


@dataclass(frozen=True)
class Forecast:
    projection: Projection
    households: Households | None
    sizes: Sizes | None
    pupils: Pupils | None
    schools: Schools | None
    residents: Residents | None
    services: dict[str, Array]
    """By name: year, lowest area, age."""

    @property
    def events(self) -> list[Event]:
        parts = (self.projection, self.households, self.sizes, self.pupils, self.schools, self.residents)
        missing = [] if self.households else [Event("no_households")]
        return [event for part in parts if part for event in part.events] + missing


def forecast(model: Model, choices: Choices) -> Forecast:
    projection = projection_of(model, choices)
    with ThreadPoolExecutor(1) as beside:
        others = beside.submit(lambda: (project_residents(projection), project_pupils(projection)))
        households = project_households(projection)
        sizes = household_sizes(households, projection) if households else None
    services = {name: demand(projection, rates) for name, rates in choices.rates.items()}
    (residents, pupils), schools = others.result(), None
    for name in choices.of_residents if residents else ():
        assert residents
        services[name] = services[name] * residents.per_registered[..., None]
    if pupils:
        schools, pupils = project_schools(projection, pupils)
    return Forecast(projection, households, sizes, pupils, schools, residents, services)
