"""The whole central forecast: the population, then each topic that follows from it, such as households or pupils."""

from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Future
from dataclasses import dataclass
from typing import Any

from twpop.core.threads import helpers
from twpop.model.choices import Choices
from twpop.model.events import Event
from twpop.model.figures import Figure, Outcome
from twpop.model.fitting.fit import Model
from twpop.model.projection import Projection, projection_of

Follower = Callable[[Projection, Any, Mapping[str, Outcome]], Outcome | None]
"""The function that forecasts one topic. It takes the projection, the topic's own plan, and the outcomes of the earlier
topics by name. It returns None if the data lack the topic's tables."""


@dataclass(frozen=True)
class Forecast:
    """The central forecast of one scenario, before rounding and without ranges."""

    projection: Projection
    """The registered people by year, lowest area, sex and age, with their births, deaths and moves."""
    outcomes: dict[str, Outcome]
    """What each topic forecast, by the topic's name. A topic whose tables are absent is left out."""

    @property
    def figures(self) -> dict[str, Figure]:
        """The counts that all the topics forecast, by the name of the indicator."""
        return {name: figure for outcome in self.outcomes.values() for name, figure in outcome.figures.items()}

    @property
    def events(self) -> list[Event]:
        """All that the forecast has to report: the projection's events, and then each topic's."""
        return [*self.projection.events, *(event for outcome in self.outcomes.values() for event in outcome.events)]


@dataclass(frozen=True)
class _Outcomes(Mapping[str, Outcome]):
    """Of topics that may still be running. Reading one waits for that topic alone."""

    coming: dict[str, Future[Outcome | None]]

    def __getitem__(self, name: str) -> Outcome:
        outcome = self.coming[name].result()
        if outcome is None:
            raise KeyError(name)
        return outcome

    def __iter__(self) -> Iterator[str]:
        return (name for name in self.coming if name in self)

    def __len__(self) -> int:
        return sum(1 for _ in self)


def forecast(model: Model, choices: Choices, topics: Mapping[str, Follower] | None = None) -> Forecast:
    """Project the fitted `model` under a scenario's `choices`, and then forecast each of the `topics`."""
    return with_topics(projection_of(model, choices), topics or {})


def with_topics(projection: Projection, topics: Mapping[str, Follower]) -> Forecast:
    """A `projection` and all that follows from it. No topic changes the population.

    Topics start in the order given, two at a time, and a topic can use the outcomes of those before it.
    """
    coming: dict[str, Future[Outcome | None]] = {}
    with helpers(2) as pool:
        for name, follow in topics.items():
            plan = projection.choices.topics.get(name)
            coming[name] = pool.submit(follow, projection, plan, _Outcomes(dict(coming)))
    return Forecast(projection, dict(_Outcomes(coming)))
