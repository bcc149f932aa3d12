"""Schools' intakes: the scenario's [[intakes]], their box on the page, and the chapter's table of held schools."""

from collections.abc import Iterator
from typing import Annotated

import pandas as pd
from pydantic import AfterValidator

from twpop.documents.chapter.subject import Subject, drawable, number, school_year
from twpop.documents.rendering.blocks import Cell, Table
from twpop.messages import say
from twpop.messages.errors import InputError
from twpop.messages.records import Record
from twpop.model.choices import EVERY_YEAR, Merger, Points
from twpop.model.enrolment import GRADES
from twpop.model.events import Event
from twpop.results.view import View
from twpop.scenarios.context import ScenarioContext
from twpop.scenarios.values import Area, Counts, Section, Whole
from twpop.topics.schools.finder import SchoolFinder
from twpop.topics.schools.listing import KINDS, STATUS, by_grade, schools_in
from twpop.topics.topic import SOON, Entry, WhatIf

ENTRY_GRADES = (1, GRADES + 1)
MOST_ROWS = 25
"""Of the chapter's table."""
HELD = say(
    "A national school, or a private one whose intake has not fallen, keeps the mean of its last three intakes, and "
    "the other schools of its township take the loss. Where they would lose too much, it shrinks too."
)


def _entry_grade(grade: int) -> int:
    if grade not in ENTRY_GRADES:
        raise ValueError(say("give 1 for elementary, or 7 for junior high."))
    return grade


class IntakeKeys(Section):
    school: Area
    pupils: Counts
    grade: Annotated[Whole, AfterValidator(_entry_grade)] | None = None


def intake_paths(
    intakes: list[IntakeKeys], finder: SchoolFinder, mergers: list[Merger], context: ScenarioContext
) -> dict[int, Points]:
    """Each stated intake, by its school's place in `Rolls`."""
    first_year = int(context.years[0])
    closing_years = {merger.school: merger.year for merger in mergers}
    paths: dict[int, Points] = {}
    for place, intake in enumerate(intakes):
        with context.source.at("intakes", place, "school"):
            school = finder.one(intake.school, None if intake.grade is None else intake.grade > GRADES)
            if school in paths:
                raise InputError(say("{school} has two intakes. Give all its years in one.", school=intake.school))
        named_years = [year for year in intake.pupils if year != EVERY_YEAR]
        with context.source.at("intakes", place, "pupils"):
            if named_years and EVERY_YEAR in intake.pupils:
                raise InputError(say("give one figure for all years, or a year for each figure."))
            if min(named_years, default=first_year) < first_year:
                raise InputError(Record("year", say("give a year from {year} on.", year=first_year)))
            if school in closing_years and max(named_years, default=first_year) >= closing_years[school]:
                cause = say(
                    "{school} is merged into another from {year}, and has no intake then. Give an earlier year.",
                    school=intake.school,
                    year=closing_years[school],
                )
                raise InputError(cause)
        if any(merger.into == school for merger in mergers):
            values = {"school": finder.rolls.label(school, finder.tree)}
            context.events.append(Event("intake_and_merger", values, places=finder.rolls.places([school], finder.tree)))
        paths[school] = dict(intake.pupils)
    return paths


def with_entrants(view: View, schools: pd.DataFrame) -> pd.DataFrame:
    """With each school's entrants in the base year as `now`, and in the view's year as `then`."""
    graded = by_grade(view.results, schools)
    entrants = graded[graded["grade"].isin(ENTRY_GRADES)].set_index(["school", "kind", "place", "year"])["pupils"]
    for column, year in (("now", view.base), ("then", view.year)):
        own = [entrants.get((row.school, row.kind, row.place, year), 0) for row in schools.itertuples()]
        schools = schools.assign(**{column: own})
    return schools


def intakes_table(subject: Subject) -> Iterator[Table]:
    """The subject's schools whose intake is held or stated, if it has any: the stated first, and then the largest."""
    results = subject.results
    try:
        schools = schools_in(results, subject.area)
    except InputError:
        return
    schools = schools[schools["status"].isin(["held", "stated"])]
    if schools.empty:
        return
    schools = with_entrants(subject, schools)
    shown = schools.sort_values(["status", "now"], ascending=False, kind="stable")[:MOST_ROWS]
    rows: list[list[Cell]] = [
        [
            drawable(row.name, row.school),
            subject.name(row.place),
            KINDS[row.kind].into(),
            STATUS[row.status].into(),
            number(row.now, estimated=row.basis == "estimated"),
            number(row.then, estimated=row.basis == "estimated"),
        ]
        for row in shown.itertuples()
    ]
    caveats = [HELD.into()] if (schools["status"] == "held").any() else []
    note = say("These are the largest {shown} of {count} such schools.", shown=len(shown), count=len(schools))
    headings = [say("School"), say("Area"), say("Stage"), say("Note"), *map(school_year, (subject.base, subject.year))]
    caption = say("Entrants of schools whose intake is held or stated")
    yield Table(caption, headings, rows, note if len(shown) < len(schools) else "", caveats=caveats, stubs=4)


INTAKE = WhatIf(
    "intakes",
    say("A school's intake"),
    "intakes",
    (
        (Entry("area", "school", say("School"), listed=True),),
        (Entry("end", "grade", say("Grade (1 or 7), if it has both"), needed=False),),
        (Entry("value", "pupils", say("Entrants a year"), by_year=True), Entry("year", "", say("By year"), SOON)),
    ),
    repeated=True,
    shared=True,
    needs="school_list",
    blamed="value",
)

NOTES = {
    "schools_held": say(
        "Private or national schools that keep their intake, while the others of their townships take the loss "
        "({count}): {names}."
    ),
    "intake_every_year": say("{school} takes {pupils:,.0f} entrants a year, as assumed."),
    "intake_by_year": say("{school} takes {pupils:,.0f} entrants a year by {year}, as assumed."),
    "intake_and_merger": say("The pupils of a school that is merged into {school} are added to its stated intake."),
    "intake_unmet": say(
        "The intake of {school} cannot be met, first in {year}: it is {reached:,.0f} and not {wanted:,.0f}, since its "
        "township's entrants do not change."
    ),
    "intake_impossible": say(
        "{school} cannot take {wanted:,.0f} entrants in {year}. An intake only moves entrants among the schools of one "
        "township, which leaves it {reached:,.0f}. Give that figure, or change the township's population."
    ),
    "intake_of_closed": say("{school} is closed. Name a school that is open."),
}
REPEATED_NOTES = ("intake_every_year", "intake_by_year", "intake_and_merger", "intake_unmet")
