"""What is on the page's screen: a question, put to a view of a forecast."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from twpop.analyses.tracking.story import month_words
from twpop.analyses.tracking.track import Tracking
from twpop.analyses.tracking.verdicts import TOO_EARLY
from twpop.core.arrays import Ints, YearArea
from twpop.documents.chapter.jobs import Job
from twpop.documents.mapped import Choropleth, difference_map
from twpop.maps.colours import classify
from twpop.messages import Text, language, say, some
from twpop.regions.tree import GROUP_LEVEL
from twpop.results.indicators import PERCENT_CHANGE
from twpop.results.run import Results
from twpop.results.view import View
from twpop.topics import TOPICS, jobs
from twpop.topics.services.page import about_service
from twpop.topics.topic import Question

OWN = "own:"
"""Before the name of an age band or a service, as a question."""
OF_SERVICES = "care"
"""The job that fits such a question."""
NOTHING_TO_TRACK = say(
    "This needs a forecast that you kept, and months that were counted after its base year. Keep one with “Keep this "
    "forecast, to compare later”. When later months are on the Data tab, choose it under “Set beside”, which appears "
    "once one is kept."
)
NOT_OF_THE_SAMPLE = say(
    "This needs months that were counted after a kept forecast's base year, and the sample has none after {year}. Get "
    "real figures on the Data tab, keep a forecast, and ask again when later months have been added."
)


def questions() -> dict[str, Question]:
    """Each topic's, by key. A topic that declares none is asked about its indicators."""
    found: dict[str, Question] = {}
    for topic in TOPICS:
        usual = [Question(topic.name, topic.label, tuple(about.name for about in topic.indicators))]
        found |= {question.key: question for question in topic.questions or usual if question.indicators}
    return found


def question_named(key: str, results: Results, charted: str = "") -> Question:
    """A topic's question, or one about an indicator of the scenario's own and those that go with it.

    `charted` is the indicator that the user picked to chart and map in its place, which counts if the results have it.
    """
    if charted in results.indicators:
        indicators = (charted, *results.describe(charted).companions)
        return replace(question_named(key, results), indicators=indicators, mapped="", own_map=None, drawn_with=())
    if not key.startswith(OWN):
        return questions()[key]
    name = key.removeprefix(OWN)
    about = results.describe(name)
    question = Question(key, about.label, (name, *about.companions), job=OF_SERVICES)
    return about_service(question, results.run["scenario"])


@dataclass(frozen=True)
class Screen:
    """The answer and every download are made from this, so they cannot disagree."""

    view: View
    """It is set beside the reference, unless it is of the trend itself."""
    question: Question
    shown: Ints
    """The areas on the map."""
    variants: Sequence[Results] = ()
    sections: Sequence[str] = ()
    """Those of the chapter that are wanted."""
    tracking: Tracking | None = None
    """Of the reference in this place, if the question is whether the reference is on course."""
    everywhere: Tracking | None = None
    """The same of all areas, for the map."""

    @property
    def reference(self) -> Results | None:
        return self.view.beside[0] if self.view.beside else None

    @property
    def not_kept(self) -> Text | None:
        """Why there is nothing to compare, if the reference lacks this place."""
        view = self.view
        if self.reference is None or view.code in self.reference.tree.position:
            return None
        return say(
            "{name} was kept without {place}, so the two cannot be compared here. Choose a county or a township, or "
            "keep a new forecast that has this place.",
            name=view.names[1],
            place=view.results.name(view.area, language()),
        )

    @property
    def not_tracked(self) -> Text:
        """What is needed before a kept forecast can be set beside the counts."""
        results = self.view.results
        usual = NOT_OF_THE_SAMPLE.filled({"year": int(results.years[0])}) if results.sample else NOTHING_TO_TRACK
        return self.not_kept or usual

    @property
    def with_variants(self) -> View:
        """The view, set beside the variants too."""
        others = [variant for variant in self.variants if variant is not self.reference]
        return replace(self.view, beside=[*self.view.beside, *others])

    @property
    def ahead(self) -> View:
        """The view, at the last year if the base year is on the screen. A sentence on change needs a later year."""
        return replace(self.view, index=self.view.index or len(self.view.results.years) - 1)

    @property
    def columns(self) -> list[str]:
        """The first is the one that is drawn."""
        asked = self.question.indicators
        return self.view.has(*asked) or [self.view.results.indicator(asked[0])]

    @property
    def drawn_with(self) -> list[str]:
        """The indicators that share the chart with the first."""
        return [column for column in self.view.has(*self.question.drawn_with) if column != self.columns[0]]

    @property
    def listed(self) -> Ints:
        """The place and its parts; or where a file of groups was given, the place and the groups within it."""
        results = self.view.results
        tree = results.tree
        area = self.view.area
        if results.run["scenario"].get("groups_file") and tree.levels[area] != GROUP_LEVEL:
            groups = tree.at(GROUP_LEVEL)
            inside = groups[tree.membership[groups] @ tree.inside(area).astype(float) > 0]
            if len(inside):
                return np.append(area, inside)
        return np.append(area, results.parts(area))

    @property
    def job(self) -> Job | None:
        """The one whose document fits the question, if these results can answer it here."""
        job = jobs().get(self.question.job)
        return None if job is None or (job.lacking and job.lacking(self.ahead)) else job

    def supplies(self, areas: Ints) -> YearArea:
        """What there is of the service that is drawn, in these areas. NaN elsewhere, and where none is given."""
        results = self.view.results
        column = self.columns[0]
        found = np.full((len(results.years), len(results.tree)), np.nan)
        for area in areas.tolist():
            supply = self.view.at(area).supply(column)
            if supply is not None:
                found[:, area] = supply
        return found

    @property
    def mapped_column(self) -> str:
        """A difference is always that of the indicator that is drawn."""
        has_own = not self.reference and self.question.mapped in self.view.results.indicators
        return self.question.mapped if has_own else self.columns[0]

    @property
    def own_map(self) -> Choropleth | None:
        """The question's, if it has one for these areas."""
        return self.question.own_map(self.view, self.shown) if self.question.own_map else None

    def mapped(self) -> Choropleth:
        """The gap to the latest count, or else the difference from the reference, or else the figures themselves."""
        results = self.view.results
        column = self.mapped_column
        if self.everywhere:
            return self._gaps_to_the_count(self.everywhere)
        if own := self.own_map:
            return own
        if self.reference:
            return difference_map(self.view, column, self.shown)
        values = results.series(column)[:, self.shown]
        about = results.describe(column)
        later = values[len(values) // 2 :] if about.dated else values
        return Choropleth(column, about.title(self.view.base).into(), about, values, classify(later, about.palette))

    def _gaps_to_the_count(self, tracking: Tracking) -> Choropleth:
        """An area whose last count went into the kept forecast has no colour, since its small gap shows nothing."""
        results = self.view.results
        gaps = tracking.latest.query("indicator == 'population'").set_index("area")
        gaps = gaps.reindex(np.array(results.tree.codes)[self.shown])
        too_early = gaps["verdict"] == TOO_EARLY
        values = np.tile(gaps["difference_pct"].mask(too_early).to_numpy(float), (len(results.years), 1))
        months = [month_words(month) for month in sorted(gaps["month"].dropna().unique())]
        parts = [say("The latest count against the kept forecast"), some(months).into()]
        if too_early.any():
            parts.append(say("Blank: too early to judge"))
        title = " · ".join(filter(None, parts))
        return Choropleth(self.mapped_column, title, PERCENT_CHANGE, values, classify(values, "diverging"))
