"""What a topic declares. Readers, results, maps, documents and the page loop over these, and name no topic."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, TypedDict

import pandas as pd

from twpop.core.arrays import Ints, Yearly
from twpop.core.history import History
from twpop.data.declaring import Table
from twpop.data.reading.provisions.kinds import Provision
from twpop.documents.chapter.jobs import Job
from twpop.documents.chapter.subject import Subject
from twpop.documents.mapped import Choropleth
from twpop.documents.rendering.blocks import Block, Heading
from twpop.messages import Text
from twpop.messages.records import Record
from twpop.model.events import Event
from twpop.model.forecast import Follower
from twpop.regions.tree import Tree
from twpop.results.attention import Attention
from twpop.results.glossary import ProfileChart
from twpop.results.indicators import Indicator
from twpop.results.points import Points
from twpop.results.reports import Reporter, TotalsReporter
from twpop.results.run import Results
from twpop.results.scope import Account, Scope
from twpop.results.view import View
from twpop.scenarios.context import ScenarioContext
from twpop.scenarios.source import Source
from twpop.scenarios.values import Section


@dataclass(frozen=True)
class OnScreen:
    """A field's first value, which the page takes from its screen when the what-if is added."""

    what: Literal["place", "outline", "whole", "county", "year", "population"]
    """The place, which may be a group (`outline` is the same); the place, or for a group that cuts areas the area with
    most of it; the linked area with most of the place; the base year; or the place's population in the base year."""
    later: int = 0
    """Years to add to the base year."""


HERE = OnScreen("place")
SOON = OnScreen("year", later=2)


@dataclass(frozen=True)
class Entry:
    """One field of a what-if on the page."""

    slot: str
    """Its name in the form. A slot named area or destination suggests places, and one named year dates a path."""
    key: str
    """Its key in the scenario's section. Empty for the year of the entry that is `by_year`."""
    label: Text
    first: str | float | OnScreen = ""
    """What it starts as."""
    needed: bool = True
    by_year: bool = False
    listed: bool = False
    """It is picked from its topic's `listing`, and kept as a code."""
    first_for_nation: float | None = None
    """What it starts as while the nation is on the screen, if not `first`."""
    inner: tuple[str | int, ...] = ()
    """Where the section keeps it, if not under `key`. The inner entries of a box are filled in together."""


class Listed(TypedDict):
    """A thing that the page searches for and offers in its pickers, such as a school."""

    code: str
    kind: str
    """A what-if that names two things takes two of one kind."""
    label: str
    area: str
    names: list[str]
    point: list[float] | None
    """Latitude and longitude."""


@dataclass(frozen=True)
class WhatIf:
    """A section of the scenario, as a box on the page."""

    kind: str
    label: Text
    section: str
    rows: tuple[tuple[Entry, ...], ...]
    repeated: bool = False
    """Whether the section is a list, such as [[housing]], to which each box adds an item."""
    needs: str = ""
    """An indicator or a table of the results, without which it is not offered."""
    shared: bool = False
    """Whether a box joins the list's item for the same area, if there is one. Several boxes then make one path."""
    national: str = ""
    """The section that takes its keys when its area is blank, if not `section`."""
    blamed: str = ""
    """The slot that shows an error which is of no one key. By default, the first."""
    rank: int = 100
    """The page's menu has the lowest first. What-ifs of one rank follow the order of the topics."""

    @property
    def entries(self) -> list[Entry]:
        return [entry for row in self.rows for entry in row]


@dataclass(frozen=True)
class Download:
    """A file that the page offers with a question's panel."""

    ending: str
    label: Text
    write: Callable[[View, Path], object]


@dataclass(frozen=True)
class Question:
    """A question on the page."""

    key: str
    label: Text
    indicators: tuple[str, ...]
    """The first that the results have is drawn."""
    mapped: str = ""
    """What the map shows, if not that, where no difference is shown."""
    what_ifs: tuple[str, ...] = ()
    """The kinds that are offered first."""
    wording: Text | None = None
    """For one of the questions that the page opens on."""
    panel: Callable[[View], dict[str, Any] | None] | None = None
    """Further data for the answer, which the topic's `script` draws."""
    lead: str = ""
    """The name, in the script's `LEADS`, of what the answer opens on. By default, figures and a chart."""
    own_map: Callable[[View, Ints], Choropleth | None] | None = None
    """What the map shows of these areas, where that is no one indicator. None for the usual."""
    map_notes: Callable[[View, Ints], list[Text]] | None = None
    """What a picture of its map of these areas must say, since it has no list beside it."""
    sheet: Callable[[View], tuple[Text, pd.DataFrame, list[str]] | None] | None = None
    """Its lead's list, for the screen's workbook: a title, the rows under their headings, and notes."""
    drawn_with: tuple[str, ...] = ()
    """The indicators that share the chart with the first, such as a stock with its need."""
    download: Download | None = None
    job: str = ""
    """The key of the job whose document the page offers with it."""


@dataclass(frozen=True)
class Answer:
    """What `twpop run` prints of a topic. Each part gives nothing unless the scenario asks something of the topic."""

    findings: Callable[[View], list[Record]]
    indicators: Callable[[Results], list[str]] | None = None
    """Those that its findings quote, whose estimates must be explained."""
    estimates: Callable[[View], list[Text]] | None = None
    """What is estimated among the figures of its findings that are no indicator's, such as a school's pupils."""
    places: Callable[[Results], list[int]] | None = None
    """The areas that are each answered for, as a what-if's are. In a list of many, each has its first finding."""
    about: Callable[[Results], list[int]] | None = None
    """The areas that the question concerns, though it changes none of their people. The findings are given for the
    smallest area that holds them all."""
    stated: tuple[str, ...] = ()
    """The kinds of note that state what the scenario does at some place. They are printed if it is outside the area."""
    changes: Callable[[Results], bool] | None = None
    """Whether the scenario changes the topic's own figures, so that its effect is seen only beside another forecast."""
    differences: Callable[[View], list[Record]] | None = None
    """Of a forecast that `changes` them, from the one forecast that is beside it. Both have the view's year."""


@dataclass(frozen=True)
class Topic:
    name: str
    label: Text
    indicators: tuple[Indicator, ...] = ()
    own_indicators: Callable[[dict[str, Any]], list[Indicator]] | None = None
    """Those that a scenario names, from its record."""
    not_indicators: dict[str, Text] = field(default_factory=dict)
    """By a regular expression: where to find figures that users ask for as an indicator, and that are none."""
    tables: dict[str, Table] = field(default_factory=dict)
    provisions: tuple[Provision, ...] = ()
    """The kinds of table that its keys name. They lie beside the scenario, or are imported."""

    keys: type[Section] | None = None
    """Its keys at the top of a scenario."""
    keys_without_ages: tuple[str, ...] = ()
    """Those of its keys that a run of totals alone can follow. The others are refused there."""
    plan: Callable[[Any, ScenarioContext], Any] | None = None
    """From the scenario to what its forecast is handed."""
    forecast: Follower | None = None
    report: Reporter | None = None
    report_of_totals: TotalsReporter | None = None
    """What it adds to a run of totals alone, in which no topic is forecast."""
    review: Callable[[Any, pd.DataFrame, Tree, Source], list[Event]] | None = None
    """From the scenario and the finished summary to notes of the run. It is called for totals alone too."""
    past: Callable[[History], dict[str, Yearly]] | None = None
    """By indicator: what was counted, by year and area."""

    section: Callable[[Subject], Iterator[Block]] | None = None
    """Its part of the chapter. Without one, it has a chart and a table of its indicators."""
    job: Job | None = None
    """The document that is written for its reader."""
    findings: Callable[[View], list[Record]] | None = None
    answer: Answer | None = None
    verdicts: tuple[str, ...] = ()
    """The kinds of finding and note that answer a question about their indicator, above the page's chart."""
    charts: tuple[ProfileChart, ...] = ()
    milestones: dict[str, Text] = field(default_factory=dict)
    notes: dict[str, Text] = field(default_factory=dict)
    """The words of its events and refusals, by kind."""
    repeated_notes: tuple[str, ...] = ()
    """The kinds that the page repeats."""
    attention: dict[str, Attention] = field(default_factory=dict)
    """The kinds that a run prints, and why. The others wait in the results."""
    account: Account | None = None
    """What an appendix says of it. Without one, the appendix has its repeated notes, if it shows its figures."""
    questions: tuple[Question, ...] = ()
    what_ifs: tuple[WhatIf, ...] = ()
    listing: Callable[[View], list[Listed]] | None = None
    """The things that the page's search finds besides areas, the nearest first.
    Choosing one opens the question that has the topic's name."""
    points: Callable[[View], list[Points]] | None = None
    """Its things that stand at a point in the view's area and year, such as schools, by kind. `points_of` in
    `results/points.py` gathers every topic's."""
    script: Path | tuple[Path, ...] = ()
    """JavaScript for the page. It adds a function to `PANELS` for each question that has a panel."""

    def repeated_in(self, scope: Scope) -> list[Text]:
        shown = scope.shown & {about.name for about in self.indicators}
        return scope.notes(*self.repeated_notes) if shown else []

    def chapter_part(self, subject: Subject) -> Iterator[Block]:
        return (subject.sourced(block, self.tables) for block in self._blocks(subject))

    def _blocks(self, subject: Subject) -> Iterator[Block]:
        if self.section:
            yield from self.section(subject)
        elif columns := subject.has(*(about.name for about in self.indicators)):
            yield Heading(self.label.into())
            yield subject.chart(subject.results.describe(columns[0]).label.into(), columns[0])
            yield subject.table(self.label.into(), columns)
