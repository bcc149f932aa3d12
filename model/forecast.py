"""The whole central forecast: people, then each topic that follows from them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from twpop.model.choices import Choices
from twpop.model.events import Event
from twpop.model.figures import Figure, Outcome
from twpop.model.fitting.fit import Model
from twpop.model.projection import Projection, projection_of

Follower = Callable[[Projection, Any, dict[str, Outcome]], Outcome | None]
"""A topic's forecast, from the projection, its own plan, and the outcomes of the topics before it. None if its tables
are absent."""


@dataclass(frozen=True)
class Forecast:
    projection: Projection
    outcomes: dict[str, Outcome]
    """By topic."""

    @property
    def figures(self) -> dict[str, Figure]:
        return {name: figure for outcome in self.outcomes.values() for name, figure in outcome.figures.items()}

    @property
    def events(self) -> list[Event]:
        return [*self.projection.events, *(event for outcome in self.outcomes.values() for event in outcome.events)]


def forecast(model: Model, choices: Choices, topics: Mapping[str, Follower] | None = None) -> Forecast:
    projection = projection_of(model, choices)
    outcomes: dict[str, Outcome] = {}
    for name, follow in (topics or {}).items():
        outcome = follow(projection, choices.topics.get(name), outcomes)
        if outcome is not None:
            outcomes[name] = outcome
    return Forecast(projection, outcomes)
