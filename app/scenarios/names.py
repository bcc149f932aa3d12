"""The names that a scenario gives to its own indicators, none of which may be a column of the results already."""

import re

from twpop.core.history import History
from twpop.keys.source import Source
from twpop.messages import say
from twpop.messages.errors import InputError
from twpop.scenarios.keys import Scenario
from twpop.topics import TOPICS, own_indicators

RESERVED = (
    "year",
    "area",
    "name",
    "name_en",
    "level",
    "within",
    "note",
    "estimated",
    "period",
    "indicator",
    "trajectory",
    "result",
    "reference",
    "difference",
)
"""The columns that tables of indicators have beside them."""
BOUNDS = r"_p(2_5|10|50|90|97_5)$"


def refuse_taken_names(scenario: Scenario, source: Source, history: History) -> None:
    """A topic that needs tables gives up its names in a folder that has none of them."""
    taken = set(RESERVED)
    for topic in TOPICS:
        optional = [name for name, table in topic.tables.items() if table.plain]
        if not optional or any(len(history.counts[name]) for name in optional):
            taken |= {about.name for about in topic.indicators}
    record = scenario.model_dump(mode="json")
    for about in own_indicators(record):
        name = about.name
        if name in taken or not name.strip() or "|" in name or re.search(BOUNDS, name):
            section = next(
                (key for key, value in record.items() if isinstance(value, dict) and name in value), "services"
            )
            raise InputError(
                say(
                    "{where}: the results already have that column, '{name}', or keep the name for one. Choose "
                    "another.",
                    where=source.where(section, name),
                    name=name,
                )
            )
        taken.add(name)
