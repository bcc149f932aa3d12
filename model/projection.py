"""From a fitted model and a scenario to the central projection, before rounding."""

from dataclasses import dataclass

from twpop.core.projection.nation import NationalPath
from twpop.model.choices import Choices
from twpop.model.events import Event
from twpop.model.fitting.fit import Model
from twpop.model.trend import trend
from twpop.model.what_ifs.edit import edit
from twpop.model.what_ifs.paths import reaching
from twpop.model.year.advance import Course, project


@dataclass(frozen=True)
class Projection(Course):
    """A course, with what it came from."""

    model: Model
    choices: Choices
    events: list[Event]

    @property
    def path(self) -> NationalPath:
        return self.assumptions.nation


def projection_of(model: Model, choices: Choices) -> Projection:
    events = list(model.events)
    assumptions = edit(trend(model, reaching(choices.years, choices.last_named)), model, choices, events)
    return Projection(**vars(project(model.base, assumptions)), model=model, choices=choices, events=events)
