"""What a topic's keys are resolved against."""

from dataclasses import dataclass

from twpop.core.arrays import Ints
from twpop.core.history import History
from twpop.model.events import Event
from twpop.regions.tree import Group
from twpop.scenarios.sites import Sites
from twpop.scenarios.source import Source


@dataclass(frozen=True)
class ScenarioContext:
    """The places, counts and years of a run. A topic adds what it has to report to `events`."""

    sites: Sites
    history: History
    groups: list[Group]
    years: Ints
    """The projected years."""
    events: list[Event]
    counted_groups: tuple[str, ...] = ()
    """The codes of the groups whose shares were fitted to a count of their own."""

    @property
    def source(self) -> Source:
        return self.sites.source
