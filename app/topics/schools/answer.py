"""What a run prints when its scenario merges schools, states an intake or changes the size of classes."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from twpop.documents.chapter.subject import number
from twpop.messages import Text, say
from twpop.messages.errors import InputError
from twpop.messages.records import Record
from twpop.model.choices import CLASS_SIZES
from twpop.results.run import Results
from twpop.results.scope import sentences
from twpop.results.view import View
from twpop.topics.schools import tabling
from twpop.topics.schools.indicators import ALL
from twpop.topics.schools.intakes import with_entrants
from twpop.topics.schools.job import stage_finding
from twpop.topics.schools.roster import Roster, StatedMerger, figures_of, stated_mergers
from twpop.topics.topic import Answer

MOST_LISTED = 10
"""Mergers and intakes."""


def _class_sizes(results: Results) -> tuple[int, int]:
    keys = results.run["scenario"]["schools"]
    return keys["class_size_elementary"], keys["class_size_junior_high"]


def _changes_classes(results: Results) -> bool:
    return "school_list" in results.tables and _class_sizes(results) != CLASS_SIZES


def _names_schools(results: Results) -> bool:
    return any(results.run["scenario"].get(key) for key in ("mergers", "intakes"))


def _schools(view: View) -> pd.DataFrame | None:
    """None where no school is known to stand."""
    try:
        schools = Roster(view).schools
    except InputError:
        return None
    return schools if len(schools) else None


def _mergers(view: View, schools: pd.DataFrame) -> list[StatedMerger]:
    return stated_mergers(replace(view, beside=[]), schools).get(0, [])


def _roll(results: Results, school: pd.DataFrame, year: int) -> Text:
    """Of a table of one school."""
    estimated = bool((school["basis"] == "estimated").any())
    pupils, classes = (
        number(figures_of(results, school, year, column)[0], estimated=estimated) for column in ("pupils", "classes")
    )
    return say("{pupils} pupils in {classes} classes", pupils=pupils, classes=classes)


def _of_merger(view: View, merger: StatedMerger) -> Record:
    """Both schools in the year before, and the one that is left in the first year and the last."""
    results = view.results
    closing, receiving = merger.pair[:1], merger.pair[1:]
    school, into = (tabling.staged(each.name, each.kind) for each in merger.pair.itertuples())
    lines = [
        say("{school} is merged into {into} from {year}.", school=school, into=into, year=merger.year),
        say(
            "Before, in {year}, the first has {closing}, and the second {receiving}.",
            year=merger.year - 1,
            closing=_roll(results, closing, merger.year - 1),
            receiving=_roll(results, receiving, merger.year - 1),
        ),
        say("After, in {year}, it has {roll}.", year=merger.year, roll=_roll(results, receiving, merger.year)),
    ]
    if view.year > merger.year and figures_of(results, receiving, view.year)[0] > 0:
        lines.append(say("In {year} it has {roll}.", year=view.year, roll=_roll(results, receiving, view.year)))
    return Record("merger", sentences(lines), area=closing["area"].item())


def _of_intakes(view: View, schools: pd.DataFrame) -> Iterator[Record]:
    stated = schools[schools["status"] == "stated"]
    if stated.empty:
        return
    stated = with_entrants(view, stated)
    for row, school in enumerate(stated.itertuples()):
        words = say(
            "{school}, whose intake is stated: from {now} entrants and {roll_now} in {start}, to {then} entrants and "
            "{roll_then} in {end}.",
            school=tabling.staged(school.name, school.kind),
            now=number(school.now, estimated=school.estimated),
            then=number(school.then, estimated=school.estimated),
            roll_now=_roll(view.results, stated[row : row + 1], view.base),
            roll_then=_roll(view.results, stated[row : row + 1], view.year),
            start=view.base,
            end=view.year,
        )
        yield Record("intake", words, area=school.area)


def _of_classes(view: View, schools: pd.DataFrame) -> list[Record]:
    elementary, junior = _class_sizes(view.results)
    sizes = say(
        "The largest class holds {elementary} pupils in elementary schools, and {junior} in junior high.",
        elementary=elementary,
        junior=junior,
    )
    of_stages = [stage_finding(view, stage, own) for stage, own in tabling.stages(schools)]
    return [view.finding("classes", ALL, words) for words in (sizes, *of_stages)]


def _findings(view: View) -> list[Record]:
    """Classes are also given for a forecast that is beside one with other sizes, so that the two can be compared."""
    of_classes = any(map(_changes_classes, (view.results, *view.beside)))
    schools = _schools(view) if of_classes or _names_schools(view.results) else None
    if schools is None:
        return []
    named = [*(_of_merger(view, merger) for merger in _mergers(view, schools)), *_of_intakes(view, schools)]
    found = named[:MOST_LISTED]
    if len(named) > MOST_LISTED:
        words = say("There are {count:,} more mergers and intakes: `twpop brief --for schools` has them.")
        found.append(view.finding("more_schools", ALL, words.filled({"count": len(named) - MOST_LISTED})))
    return [*found, *(_of_classes(view, schools) if of_classes else [])]


def _about(results: Results) -> list[int]:
    """Where the named schools stand. The size of classes is the whole country's."""
    if _changes_classes(results):
        return [0]
    view = View(results, 0, len(results.years) - 1)
    schools = _schools(view) if _names_schools(results) else None
    if schools is None:
        return []
    named = [schools[schools["status"] == "stated"], *(merger.pair for merger in _mergers(view, schools))]
    return [results.tree.position[code] for code in np.unique(np.concatenate([own["area"] for own in named]))]


def _indicators(results: Results) -> list[str]:
    return [ALL] if _changes_classes(results) or _names_schools(results) else []


ANSWER = Answer(_findings, _indicators, about=_about)
