"""What the topics declare about a run's figures, and the names of scenarios and methods."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from twpop.core.arrays import Yearly
from twpop.core.history import History
from twpop.messages import Text, bilingual, say, verbatim
from twpop.messages.records import Record
from twpop.results.attention import Attention
from twpop.results.indicators import Indicator
from twpop.results.reports import Reporter, TotalsReporter


@dataclass(frozen=True)
class ProfileChart:
    """A chart of an area in the atlas. One indicator alone is drawn with its past and its range."""

    indicators: tuple[str, ...]
    title: Text | None = None
    fewest: int = 1
    """It is left out unless the results have so many of its indicators."""


@dataclass(frozen=True)
class Glossary:
    """What the topics declare, as the results and the documents are handed it. Neither imports a topic."""

    indicators: dict[str, Indicator]
    findings: dict[str, Callable[[Any], list[Record]]] = field(default_factory=dict)
    """By topic: what gives its findings from a view."""
    topics: dict[str, str] = field(default_factory=dict)
    """By declared indicator: the name of its topic."""
    verdicts: tuple[str, ...] = ()
    """The kinds of finding and note that answer a question about their indicator."""
    charts: tuple[ProfileChart, ...] = ()
    milestones: dict[str, Text] = field(default_factory=dict)
    tables: dict[str, Text] = field(default_factory=dict)
    """By the name of each table of a data folder: its label."""
    notes: dict[str, Text] = field(default_factory=dict)
    """By kind: the words of the topics' events and refusals."""
    repeated_notes: tuple[str, ...] = ()
    """The kinds of note that the chapter and the page repeat."""
    attention: dict[str, Attention] = field(default_factory=dict)
    """By kind: why a topic's note is printed by a run."""
    reports: dict[str, Reporter] = field(default_factory=dict)
    """By topic: what it adds to the tables."""
    reports_of_totals: dict[str, TotalsReporter] = field(default_factory=dict)
    """The same, in a run of totals alone."""
    pasts: tuple[Callable[[History], dict[str, Yearly]], ...] = ()
    sources: dict[str, tuple[str, ...]] = field(default_factory=dict)
    """By indicator: the topics' tables that it rests on."""
    accounts: tuple[Any, ...] = ()
    """Each is a topic's `Account`: what an appendix says of it."""
    points: tuple[Callable[[Any], list[Any]], ...] = ()
    """Each gives a topic's `Points` from a view."""
    not_indicators: dict[str, Text] = field(default_factory=dict)
    """By a regular expression of names that are no indicator's: where their figures are."""

    def counted(self, history: History) -> dict[str, Yearly]:
        """By indicator of a topic: what was counted, by year and area."""
        return {name: counts for past in self.pasts for name, counts in past(history).items()}

    def describe(self, column: str) -> Indicator:
        return self.indicators.get(column) or Indicator(column, verbatim(column))


SCENARIO_NAMES = {
    "trend": bilingual(say("Trend").into("zh"), "trend"),
    "custom": bilingual(say("Custom").into("zh"), "custom"),
    "what-if": say("What if"),
    "unedited": say("Before the edits"),
    "counted": say("Counted"),
    "forecast": say("This forecast"),
    "ndc2026-high": say("NDC 2026, high"),
    "ndc2026-medium": say("NDC 2026, medium"),
    "ndc2026-low": say("NDC 2026, low"),
    "ndc-high": say("NDC, high"),
    "ndc-medium": say("NDC, medium"),
    "ndc-low": say("NDC, low"),
    "ndc2022-high": say("NDC 2022, high"),
    "ndc2022-medium": say("NDC 2022, medium"),
    "ndc2022-low": say("NDC 2022, low"),
    "migration-5": say("Five years' migration"),
    "migration-10": say("Ten years' migration"),
    "no-migration": say("No migration"),
}


def scenario_label(name: str) -> Text:
    """A run under one of NDC's variants is twpop's own, and is never called by the variant's name alone."""
    scenario, _, variant = name.rpartition("+")
    if scenario and variant in SCENARIO_NAMES:
        return say("{scenario}, with {variant}", scenario=scenario_label(scenario), variant=SCENARIO_NAMES[variant])
    if name.startswith("ndc") and name in SCENARIO_NAMES:
        return say("twpop under {variant}", variant=SCENARIO_NAMES[name])
    return SCENARIO_NAMES.get(name) or verbatim(name)


METHOD_NAMES = {
    "blend": say("twpop blend"),
    "multiregional": say("twpop multiregional"),
    "ratios": say("twpop ratios"),
    **{name: SCENARIO_NAMES[name] for name in ("trend", "migration-5", "migration-10", "no-migration")},
    "no_change": say("No change"),
    "linear_trend": say("Linear trend"),
    "constant_shares": say("Constant shares"),
    "plain_ratios": say("Plain ratios"),
    "arithmetic": say("Arithmetic"),
    "geometric": say("Geometric"),
    "least_squares": say("Least squares"),
    "logistic": say("Logistic"),
}


def tested_as(scenario: dict[str, Any]) -> str:
    """The method of record.csv that tells how a run's `scenario` fared. It has none for years of the user's own."""
    migration = scenario.get("migration", {})
    return "" if migration.get("local_years") else migration.get("variant") or scenario["model"]


def is_variant(scenario: dict[str, Any]) -> bool:
    """Whether a run's `scenario` replaces the trend's local migration."""
    return tested_as(scenario) != scenario["model"]
