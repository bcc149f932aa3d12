"""The document for an education office: which schools shrink, what is near them, and which could merge."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from twpop.documents.chapter.first_page import answer_page, in_one
from twpop.documents.chapter.gaps import gap_finding, higher_or_lower
from twpop.documents.chapter.jobs import Job
from twpop.documents.chapter.points import points_plate
from twpop.documents.chapter.subject import Subject, drawable, number
from twpop.documents.rendering.blocks import Block, Chart, Heading, Paragraph, Plate
from twpop.messages import Text, say, some
from twpop.messages.errors import InputError
from twpop.model import settings
from twpop.model.enrolment import ENROLMENT
from twpop.results.estimates import MARK
from twpop.results.indicators import PERCENT_CHANGE
from twpop.results.points import Points
from twpop.results.view import View
from twpop.topics.schools import tabling
from twpop.topics.schools.indicators import FIRST
from twpop.topics.schools.intakes import intakes_table
from twpop.topics.schools.listing import doubts_of_place, school_list, small_size
from twpop.topics.schools.roster import Roster, figures_of, stated_mergers

MOST_LISTED, MOST_IN_CHAPTER, MOST_NAMED = 500, 40, 4
"""Schools: in this document, which holds any county's; in the general chapter; and in a sentence."""
MOST_DRAWN = 40
"""Among more schools than this, the map has only the small ones."""
NO_POINTS = say("The schools have no coordinates, so their nearest alternatives and mergers could not be worked out.")


def _lacking(view: View) -> Text | None:
    results = view.results
    try:
        listed = school_list(results)
    except InputError as error:
        return error.records[0].words
    try:
        if len(Roster(view).schools):
            return None
    except InputError:
        pass
    tree = results.tree
    places = pd.Index(tree.codes).get_indexer(listed["area"][listed["status"] != "closed"].unique())
    here = tree.inside(view.area)
    counties = np.unique(tree.enclosing(places, "county"))
    around = ([area for area in level if (tree.inside(area) & here).any()] for level in (places, counties))
    larger = next(filter(None, around), list(counties))
    return results.beyond_focus(view.area) or say(
        "No open school is known to stand in {area}. Choose an area that has schools, such as {areas}.",
        area=results.named(view.area),
        areas=some([results.named(area) for area in larger]),
    )


def _sourced(subject: Subject, blocks: Iterable[Block]) -> Iterator[Block]:
    return (subject.sourced(block, [ENROLMENT]) for block in blocks)


def _named(schools: pd.DataFrame, name_of: Callable[[Any], str] = tabling.with_stage) -> Text:
    names = some([name_of(school) for school in schools[:MOST_NAMED].itertuples()], MOST_NAMED)
    return say("{names} and others", names=names) if len(schools) > MOST_NAMED else names


def stage_finding(view: View, stage: str, schools: pd.DataFrame) -> Text:
    estimated = bool(schools["estimated"].any())
    now, then = schools[["now", "then"]].sum()
    classes = [figures_of(view.results, schools, year, "classes").sum() for year in (view.base, view.year)]
    words = say(
        "{stage} ({count:,} in all): from {now} pupils in {classes_now} classes in {start}, to {then} in "
        "{classes_then} classes in {end} ({change}).",
        stage=stage,
        count=len(schools),
        now=number(now, estimated=estimated),
        then=number(then, estimated=estimated),
        classes_now=number(classes[0], estimated=estimated),
        classes_then=number(classes[1], estimated=estimated),
        start=view.base,
        end=view.year,
        change=PERCENT_CHANGE.shown(100 * (then / now - 1) if now else np.nan),
    )
    left = int((schools["then"] > 0).sum())
    return say("{finding} Schools left by then: {left:,}.", finding=words, left=left) if left < len(schools) else words


def _effects(subject: Subject, schools: pd.DataFrame) -> str:
    """One finding for them all. A merger within the area moves classes, and no pupils."""
    found = []
    for comparison in subject.main_comparisons:
        pupils, classes = (
            tabling.gaps(subject, schools, comparison, subject.year, column).sum() for column in ("pupils", "classes")
        )
        if np.isfinite(pupils):
            clause = say(
                "in {year} pupils are {pupils}, and classes are {classes}",
                year=subject.year,
                pupils=higher_or_lower(pupils, say("{pupils:,.0f}", pupils=abs(pupils))),
                classes=higher_or_lower(classes, say("{classes:,.0f}", classes=abs(classes))),
            )
            found.append(gap_finding(subject, comparison, clause))
    return in_one(subject, found)


def small_finding(view: View, schools: pd.DataFrame, name_of: Callable[[Any], str] = tabling.with_stage) -> Text:
    """The counts are those of the table of totals."""
    small = small_size(view.results)
    now, then = (schools[column].between(1, small - 1) for column in ("now", "then"))
    turning = schools[then & ~now].sort_values(["small_from", "then"])
    words = say("Schools under {small} pupils: {now:,} now, and {then:,} in {year}.")
    words = words.filled({"small": small, "now": int(now.sum()), "then": int(then.sum()), "year": view.year})
    if turning.empty:
        return words
    return say("{finding} Newly small: {names}.", finding=words, names=_named(turning, name_of))


def _of_alternatives(roster: Roster) -> list[Text]:
    rows = roster.with_nearest
    if rows is None:
        return [NO_POINTS]
    rows = rows[rows["is_small"] | rows["turns_small"]]
    measured = rows[rows["isolated"].notna()]
    if rows.empty or measured.empty:
        return [NO_POINTS] * bool(len(rows))
    alone = measured[measured["isolated"].astype(bool)].sort_values("km", ascending=False)
    words = say("Each of these small schools has a county or city school of its stage within {km:g} km.")
    if len(alone):
        words = say(
            "Small schools with no county or city school of their stage within {km:g} km, or only over water: "
            "{count:,} ({names})."
        )
    words = words.filled({"km": settings.SCHOOL_REACH_KM, "count": len(alone), "names": _named(alone)})
    if unknown := len(rows) - len(measured):
        words = say("{finding} That leaves out {count:,} with no coordinates.", finding=words, count=unknown)
    return [words]


def _of_mergers(subject: Subject, roster: Roster) -> str:
    found = []
    for place, mergers in stated_mergers(subject, roster.schools).items():
        pairs = (map(tabling.with_stage, each.pair.itertuples()) for each in mergers)
        named = [say("{school} into {into}", school=school, into=into) for school, into in pairs]
        words = say("The scenario {name} merges {pairs}.") if subject.beside else say("The scenario merges {pairs}.")
        found.append(words.filled({"name": subject.names[place], "pairs": some(named, 3)}))
    if roster.candidates is not None and len(roster.candidates):
        words = say("Small schools that a larger one within {km:g} km has room for in {year}: {count:,}.")
        values = {"km": settings.SCHOOL_REACH_KM, "year": subject.year, "count": len(roster.candidates)}
        found.append(words.filled(values))
    return in_one(subject, found)


def _picture(subject: Subject, schools: pd.DataFrame) -> Chart | Plate:
    """The small schools, with the others unless those would crowd them out; or, without points, the pupils."""
    maps: list[Plate] = []
    if "longitude" in schools:
        rows = schools.rename(columns={"school": "code", "then": "figure"})
        rows["others"] = ~rows["is_small"] & ~rows["turns_small"] & (rows["figure"] > 0)
        groups = {"is_small": say("Small already"), "turns_small": say("Likely to become small")}
        title = say("Schools that are or will be small")
        if len(rows) <= MOST_DRAWN or rows["others"][rows["longitude"].notna()].all():
            groups["others"] = say("Not small")
            title = say("Elementary and junior high schools")
        kinds = [Points.of(key, label, (), say("Pupils"), rows[rows[key]]) for key, label in groups.items()]
        maps = list(points_plate(subject, title, kinds))
    if maps:
        return maps[0]
    years = subject.results.years[: subject.index + 1]
    lines = [
        (stage, np.array([figures_of(subject.results, own, year).sum() for year in years.tolist()]))
        for stage, own in tabling.stages(schools)
    ]
    return Chart(say("Pupils") + MARK * bool(schools["estimated"].any()), years, lines)


def _roster(subject: Subject) -> Roster:
    return subject.once("roster", lambda: Roster(subject))


def _answer(subject: Subject) -> Iterator[Block]:
    roster = _roster(subject)
    schools = roster.schools
    found: list[str] = [stage_finding(subject, stage, own) for stage, own in tabling.stages(schools)]
    found += [_effects(subject, schools), small_finding(subject, schools)]
    found += [*_of_alternatives(roster), _of_mergers(subject, roster)]
    return _sourced(subject, answer_page(found, _picture(subject, schools)))


def _body(subject: Subject) -> Iterator[Block]:
    roster = _roster(subject)
    parts = (_in_all(subject, roster), _at_risk(subject, roster), _mergers(subject, roster), _rolls(subject, roster))
    return _sourced(subject, (block for part in parts for block in part))


def _in_all(subject: Subject, roster: Roster) -> Iterator[Block]:
    yield Heading(say("Pupils and classes in all"))
    yield from (Paragraph(drawable(doubt.into())) for doubt in doubts_of_place(subject.results, subject.area))
    yield tabling.totals_table(subject, roster.schools)
    if not subject.cut and FIRST in subject.has(FIRST):
        yield subject.table(say("School entrants"), [FIRST], of_schools=True, variants=False)
    yield from tabling.parts_tables(subject, roster.schools)
    yield from tabling.changed_tables(subject, roster.schools)


def _at_risk(subject: Subject, roster: Roster) -> Iterator[Block]:
    located = roster.with_nearest
    if tables := list(tabling.at_risk_tables(subject, roster.schools if located is None else located)):
        yield Heading(say("Schools at risk") if located is None else say("Schools at risk, and their nearest"))
        yield from tables


def _mergers(subject: Subject, roster: Roster) -> Iterator[Block]:
    mergers = stated_mergers(subject, roster.schools)
    candidates = roster.candidates
    tables = [tabling.mergers_table(subject, place, own) for place, own in mergers.items()]
    if candidates is not None and len(candidates) and roster.with_nearest is not None:
        of_any_size = int(roster.with_nearest["merger_rank"].count())
        tables.append(tabling.candidates_table(subject, candidates, of_any_size))
    if tables:
        yield Heading(say("Mergers"))
        yield from tables
    elif candidates is not None and (roster.schools["is_small"] | roster.schools["turns_small"]).any():
        words = say("The scenario merges no school here, and no small school has a larger one with room within reach.")
        yield from (Heading(say("Mergers")), Paragraph(words))


def _rolls(subject: Subject, roster: Roster) -> Iterator[Block]:
    yield Heading(say("Schools"))
    if len(roster.schools) > MOST_LISTED:
        yield Paragraph(say("The {count:,} schools are listed in each county's document.", count=len(roster.schools)))
        return
    yield from tabling.rolls_tables(subject, roster.schools)
    yield from intakes_table(subject)


def schools_in_chapter(subject: Subject) -> Iterator[Block]:
    """The general chapter lists an area's schools; or the smallest, if there are many."""
    try:
        schools = Roster(subject).schools
    except InputError:
        return
    if schools.empty:
        return
    shown = schools.nsmallest(MOST_IN_CHAPTER, "then").sort_index()
    note = say(
        "Of {count:,} schools of both stages, the {shown} smallest are listed. The document on schools has the others.",
        count=len(schools),
        shown=len(shown),
    )
    yield Heading(say("Schools"), level=2)
    yield tabling.totals_table(subject, schools)
    yield from tabling.rolls_tables(subject, shown, note if len(shown) < len(schools) else "")


def _title(subject: Subject) -> Text:
    return say("{area}: schools, {first}–{last}", area=subject.name(), first=subject.base, last=subject.year)


JOB = Job("schools", say("Schools: rolls, risks and mergers"), _title, _answer, (_body,), _lacking)
