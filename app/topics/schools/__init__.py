"""Pupils by area, and each school's pupils and classes."""

from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Annotated

from pydantic import Field

from twpop.core.arrays import Yearly
from twpop.core.history import History
from twpop.documents.chapter.points import points_plate
from twpop.documents.chapter.subject import Subject
from twpop.documents.rendering.blocks import Block, Heading
from twpop.messages import language, say
from twpop.messages.errors import InputError
from twpop.messages.records import Record
from twpop.model.choices import CLASS_SIZES, Merger, SchoolPlan
from twpop.model.enrolment import ENROLMENT, enrolment_of
from twpop.model.events import Event
from twpop.model.figures import Factor, Figure, Outcome, whole
from twpop.model.projection import Projection
from twpop.model.pupils import project_pupils, reaching_all_grades, uncounted_errors, where_counted
from twpop.model.schools import beside_catchment, project_schools
from twpop.results.attention import Attention
from twpop.results.findings import change
from twpop.results.glossary import ProfileChart
from twpop.results.reports import Report, ResultsSoFar
from twpop.results.view import View
from twpop.scenarios.context import ScenarioContext
from twpop.scenarios.values import Area, Later, Section, Whole, Year
from twpop.topics.schools.account import ACCOUNT, SMALL
from twpop.topics.schools.answer import ANSWER
from twpop.topics.schools.finder import SchoolFinder
from twpop.topics.schools.indicators import ALL, ENROLLED, FIRST, INDICATORS, NOT_INDICATORS
from twpop.topics.schools.intakes import INTAKE, NOTES, REPEATED_NOTES, IntakeKeys, intake_paths, intakes_table
from twpop.topics.schools.job import JOB, schools_in_chapter
from twpop.topics.schools.long_mergers import long_mergers
from twpop.topics.schools.page import nearest_schools, schools_map, schools_panel
from twpop.topics.schools.points import school_points
from twpop.topics.schools.rolls import school_tables, whole_rolls
from twpop.topics.schools.table import TABLE
from twpop.topics.schools.workbook import school_table
from twpop.topics.topic import SOON, Download, Entry, Question, Topic, WhatIf

SHOWN_YEARS = 5
"""The chapter gives so many school years one by one."""
DOUBTS = ("schools_in_large_areas", "pupils_passed_over", "no_school_doubted")
"""The kinds of note that whoever uses the pupils must read."""


class SchoolKeys(Section):
    class_size_elementary: Annotated[Whole, Field(ge=5, le=80)] = CLASS_SIZES[0]
    class_size_junior_high: Annotated[Whole, Field(ge=5, le=80)] = CLASS_SIZES[1]
    small: Annotated[Whole, Field(ge=1, le=10_000)] = SMALL


class MergerKeys(Section):
    school: Area
    into: Area
    year: Year


class Keys(Section):
    schools: SchoolKeys = SchoolKeys()
    mergers: list[MergerKeys] = []
    intakes: Later[list[IntakeKeys]] = []


def _plan(keys: Keys, context: ScenarioContext) -> SchoolPlan:
    sizes = (keys.schools.class_size_elementary, keys.schools.class_size_junior_high)
    rolls = enrolment_of(context.history).rolls
    if rolls is None:
        if keys.mergers or keys.intakes:
            key = "mergers" if keys.mergers else "intakes"
            raise context.source.refusal((key,), say("the data have no schools. Import their pupils."))
        if keys.schools != SchoolKeys():
            context.events.append(Event("without_effect", {"what": "[schools]", "lacking": say("schools")}))
        return SchoolPlan(sizes)
    finder = SchoolFinder(rolls, context.sites.finder.tree)
    of_groups = finder.of_groups(context.groups)
    if context.groups:
        context.events.append(Event("pupils_by_school", {"counted": len(of_groups), "groups": len(context.groups)}))
    mergers = []
    for number, merger in enumerate(keys.mergers):
        with context.source.at("mergers", number):
            mergers.append(Merger(*finder.pair(merger.school, merger.into), merger.year))
            if merger.year < context.years[0]:
                raise InputError(Record("year", say("give a year from {year} on.", year=context.years[0])))
        if merger.year > context.years[-1]:
            what = say("The merger of {school}", school=merger.school)
            context.events.append(Event("after_the_end", {"what": what, "year": context.years[-1]}))
    context.events.extend(long_mergers(mergers, rolls, context))
    return SchoolPlan(sizes, mergers, of_groups, intake_paths(keys.intakes, finder, mergers, context))


def _forecast(projection: Projection, plan: SchoolPlan, _: Mapping[str, Outcome]) -> Outcome | None:
    pupils = project_pupils(projection)
    if pupils is None:
        return None
    schools, pupils = project_schools(projection, pupils, plan)
    grades = pupils.grades[pupils.base :]
    counted = where_counted(pupils, projection)
    base_error = uncounted_errors(counted, projection)
    first_of, all_of = {}, {}
    for area, school in plan.of_groups.items():
        assert schools
        counted[area] = schools.counted[school]
        base_error[area] = 0
        first_of[area], all_of[area] = beside_catchment(schools, school, grades, projection.choices.tree, area)
    figure = partial(Figure, base_error=base_error, estimated_people=~counted)
    figures = {
        FIRST: figure(grades[..., 0], (6, 7), own_counts=first_of),
        ALL: figure(grades.sum(-1), (6, 12), own_counts=all_of, error_weight=reaching_all_grades(len(grades) - 1)),
    }
    factor = Factor(tuple(figures), pupils.owner, pupils.errors[pupils.base + 1 :])
    events = pupils.events + (schools.events if schools else [])
    return Outcome(figures, {ENROLLED.measure: counted}, events, lambda: [factor], (grades, schools, plan))


def _report(outcome: Outcome, so_far: ResultsSoFar) -> Report:
    """A group that is a school's catchment gets that school's pupils."""
    grades, schools, plan = outcome.detail
    first = so_far.columns[FIRST]
    everyone = first + whole(grades[..., 1:].sum(-1), so_far.projection, (7, 12))
    if schools is None:
        return Report({ALL: everyone})
    history = so_far.projection.model.history
    pupils = whole_rolls(schools, history, first, everyone)
    for area, school in plan.of_groups.items():
        first[:, area] = pupils[:, school, 0]
        everyone[:, area] = pupils[:, school].sum(-1)
    errors = (so_far.log_error(ALL), so_far.log_error("age_12_17")) if so_far.log_error else None
    return Report({FIRST: first, ALL: everyone}, school_tables(schools, pupils, history, so_far.years, errors))


def _past(history: History) -> dict[str, Yearly]:
    counted = enrolment_of(history).summed_up(history.tree)
    if not len(counted):
        return {}
    return {FIRST: Yearly(counted.years, counted.values[..., 0]), ALL: Yearly(counted.years, counted.values.sum(-1))}


def _findings(view: View) -> list[Record]:
    return [change(view, view.results.available(FIRST, view.area))] if view.results.has_ages else []


def _section(subject: Subject) -> Iterator[Block]:
    if not subject.results.has_ages:
        return
    columns = subject.has(FIRST, ALL, "entry_12", "entry_15")
    steps = sorted({*range(min(SHOWN_YEARS, subject.index) + 1), subject.index})
    yield Heading(say("School entrants"))
    yield subject.chart(subject.results.describe(columns[0]).label.into(), columns[0])
    yield subject.table(say("School entrants"), columns, steps, of_schools=True)
    yield from schools_in_chapter(subject)
    yield from intakes_table(subject)
    yield from points_plate(subject, say("Elementary and junior high schools"), school_points(subject))


CLASS_SIZE = WhatIf(
    "class_size",
    say("Largest class"),
    "schools",
    (
        (
            Entry("value", "class_size_elementary", say("Elementary"), 26),
            Entry("end", "class_size_junior_high", say("Junior high"), 28, needed=False),
        ),
    ),
    needs="school_list",
)
MERGER = WhatIf(
    "mergers",
    say("A merger of schools"),
    "mergers",
    (
        (Entry("area", "school", say("School that closes"), listed=True),),
        (Entry("destination", "into", say("Receiving school"), listed=True),),
        (Entry("year", "year", say("From year"), SOON),),
    ),
    repeated=True,
    needs="school_list",
)

TOPIC = Topic(
    name="schools",
    label=say("Schools"),
    indicators=INDICATORS,
    not_indicators=NOT_INDICATORS,
    tables={ENROLMENT: TABLE},
    account=ACCOUNT,
    keys=Keys,
    plan=_plan,
    forecast=_forecast,
    report=_report,
    past=_past,
    section=_section,
    job=JOB,
    findings=_findings,
    answer=ANSWER,
    charts=(ProfileChart((FIRST, "entry_6")),),
    attention={"intake_unmet": Attention.UNMET, **dict.fromkeys(DOUBTS, Attention.ACTION)},
    notes={
        "pupils": say("Pupils start from the enrolment of {year}, and are counted where their school stands."),
        "pupils_passed_over": say(
            "The list of schools has some in {areas}, but their pupils were not counted. Pupils are blank there, and "
            "in every area that holds them. Import those schools' pupils."
        ),
        "no_school_doubted": say(
            "No pupils are counted in {areas}, where many children live. It is assumed that no school stands there. If "
            "one does, import its pupils: the totals of larger areas lack them."
        ),
        "pupils_by_school": say(
            "{counted} of {groups} groups have pupils from a school's own counts. The others have their children's "
            "share of the pupils around them."
        ),
        "elementary_counted_earlier": say(
            "Elementary schools of {area} ({count:,}) were last counted in {year}. Their later rolls are estimated."
        ),
        "junior_counted_earlier": say(
            "Junior high schools of {area} ({count:,}) were last counted in {year}. Their later rolls are estimated."
        ),
        "schools_new": say("New schools, whose shares rest on few grades ({count}): {names}."),
        "schools_closed": say("Schools that are no longer listed ({count}) are taken as closed: {names}."),
        "schools_in_large_areas": say(
            "This forecast has no townships, so each school keeps its share of a larger area's pupils. That has no "
            "back-test. Forecast by township for a school's figures."
        ),
        "merger": say("{school} is merged into {into} from {year}."),
        "class_sizes": say(
            "Classes start from each school's own. The largest holds {elementary} pupils in elementary schools, and "
            "{junior} in junior high."
        ),
        "merged_twice": say("{school} is merged twice, or into itself. Remove one."),
        "merger_of_closed": say("{school} is closed. Name a school that is open."),
        **NOTES,
    },
    repeated_notes=("merger", *DOUBTS, *REPEATED_NOTES),
    questions=(
        Question(
            "entrants",
            say("School entrants"),
            (FIRST, "entry_6", "entry_12", "entry_15"),
            what_ifs=("housing", "tfr_change_pct", "jobs"),
            job="schools",
        ),
        Question(
            "schools",
            say("Schools"),
            (ALL, FIRST),
            what_ifs=("mergers", "intakes", "class_size", "housing"),
            wording=say("Which schools?"),
            panel=schools_panel,
            lead="schools",
            own_map=schools_map,
            job="schools",
            download=Download(
                "xlsx",
                say("Schools"),
                lambda view, out: school_table(view, max(view.year, view.base + 1), None, language(), out),
            ),
        ),
    ),
    what_ifs=(CLASS_SIZE, MERGER, INTAKE),
    listing=nearest_schools,
    points=school_points,
    script=tuple(Path(__file__).with_name(name) for name in ("panel.js", "list.js", "card.js", "dots.js")),
)
