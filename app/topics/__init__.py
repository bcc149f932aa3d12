"""The topics, each declared in its own file, and what all of them together amount to."""

import pkgutil
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any

from twpop.data.declared import TABLES, declare, withdraw
from twpop.documents.chapter.jobs import Job
from twpop.documents.chapter.subject import Part
from twpop.messages import say, some
from twpop.messages.errors import InputError
from twpop.model.forecast import Follower
from twpop.results.glossary import Glossary
from twpop.results.indicators import Indicator
from twpop.results.scope import Account
from twpop.topics import (
    ages,
    homes,
    households,
    indigenous,
    moves,
    plans,
    population,
    resident_households,
    schools,
    services,
)
from twpop.topics.topic import Answer, Topic

FIRST = (population, ages, households, schools, homes, resident_households, indigenous, services, plans, moves)
"""These topics come in this order, and any others after them by name."""
FRAMEWORK = ("paths", "scenario", "topic")
"""The modules of this folder that are no topic."""
TOPICS: list[Topic] = []
"""In the order in which they are forecast, and in which the chapter has them."""


def found_topics() -> list[Topic]:
    """The `TOPIC` of each file or folder beside this one."""
    names = sorted(module.name for module in pkgutil.iter_modules(__path__) if module.name not in FRAMEWORK)
    modules = [import_module(f"{__name__}.{name}") for name in names]
    return [module.TOPIC for module in dict.fromkeys([*FIRST, *modules])]


def _add(topic: Topic) -> None:
    TOPICS.append(topic)
    for name, table in topic.tables.items():
        declare(name, table)


for _topic in found_topics():
    _add(_topic)


@contextmanager
def including(topic: Topic) -> Iterator[None]:
    """One more topic, for a while."""
    _add(topic)
    try:
        yield
    finally:
        TOPICS.remove(topic)
        for name in topic.tables:
            withdraw(name)


def followers() -> dict[str, Follower]:
    return {topic.name: topic.forecast for topic in TOPICS if topic.forecast}


def jobs() -> dict[str, Job]:
    return {topic.job.key: topic.job for topic in TOPICS if topic.job}


def answers() -> list[Answer]:
    """The last topic's first, since a later topic sums up those that it follows, as a plan does its services."""
    return [topic.answer for topic in reversed(TOPICS) if topic.answer]


def job_named(name: str) -> Job:
    known = jobs()
    if name not in known:
        raise InputError(say("There is no job '{name}'. Choose from {names}.", name=name, names=some(list(known), 99)))
    return known[name]


def chapter_sections(wanted: list[str], job: Job | None = None) -> list[Part]:
    """The sections of a chapter that are named, in that order; or else the job's; or else all, with each topic's.

    A job keeps its first page and its appendix, whichever sections are named.
    """
    from twpop.documents.chapter.writing import chosen_sections, job_sections  # matplotlib is slow to import

    of_topics: dict[str, Part] = {topic.name: topic.chapter_part for topic in TOPICS}
    return job_sections(job, of_topics, wanted) if job else chosen_sections(of_topics, wanted)


def own_indicators(scenario: dict[str, Any]) -> list[Indicator]:
    return [about for topic in TOPICS if topic.own_indicators for about in topic.own_indicators(scenario)]


def glossary(scenario: dict[str, Any] | None = None) -> Glossary:
    """With a scenario's record, its own indicators too. They go before a topic's of the same name, which the run then
    cannot have had."""
    declared = [about for topic in TOPICS for about in topic.indicators]
    return Glossary(
        indicators={about.name: about for about in (*declared, *own_indicators(scenario or {}))},
        findings={topic.name: topic.findings for topic in TOPICS if topic.findings},
        topics={about.name: topic.name for topic in TOPICS for about in topic.indicators},
        verdicts=tuple(kind for topic in TOPICS for kind in topic.verdicts),
        charts=tuple(chart for topic in TOPICS for chart in topic.charts),
        milestones={name: label for topic in TOPICS for name, label in topic.milestones.items()},
        tables={name: table.label for name, table in TABLES.items() if table.label},
        sources={about.name: about.tables or tuple(topic.tables) for topic in TOPICS for about in topic.indicators}
        | {about.name: about.tables for about in own_indicators(scenario or {})},
        accounts=tuple(topic.account or Account(method=topic.repeated_in) for topic in TOPICS),
        notes={kind: words for topic in TOPICS for kind, words in topic.notes.items()},
        reports={topic.name: topic.report for topic in TOPICS if topic.report},
        reports_of_totals={topic.name: topic.report_of_totals for topic in TOPICS if topic.report_of_totals},
        pasts=tuple(topic.past for topic in TOPICS if topic.past),
        points=tuple(topic.points for topic in TOPICS if topic.points),
        attention={kind: why for topic in TOPICS for kind, why in topic.attention.items()},
        not_indicators={names: words for topic in TOPICS for names, words in topic.not_indicators.items()},
        repeated_notes=tuple(kind for topic in TOPICS for kind in topic.repeated_notes),
    )
