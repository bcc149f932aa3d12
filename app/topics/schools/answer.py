"""What a run prints when its scenario merges schools, states an intake, or sets the size of classes or of a small
school."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from twpop.documents.chapter.subject import number
from twpop.messages import Text, say, some
from twpop.messages.errors import InputError
from twpop.messages.records import Record
from twpop.model.choices import CLASS_SIZES
from twpop.model.enrolment import GRADES
from twpop.results.indicators import DIFFERENCE
from twpop.results.run import Results
from twpop.results.scope import listed, sentences
from twpop.results.view import View
from twpop.topics.schools import tabling
from twpop.topics.schools.account import SMALL
from twpop.topics.schools.indicators import ALL
from twpop.topics.schools.intakes import with_entrants
from twpop.topics.schools.job import small_finding, stage_finding
from twpop.topics.schools.listing import KINDS, by_grade, small_size
from twpop.topics.schools.points import KEYS
from twpop.topics.schools.roster import Roster, StatedMerger, figures_of, stated_mergers
from twpop.topics.topic import Answer

MOST_LISTED, MOST_NAMED = 10, 2
"""Mergers and intakes; and schools in a footnote."""
SPARE_CLASSES, SPARE_SHARE = 2, 0.1
"""A school's classes are explained if they pass the fewest that would hold its pupils by both of these."""


def _class_sizes(results: Results) -> tuple[int, int]:
    keys = results.run["scenario"]["schools"]
    return keys["class_size_elementary"], keys["class_size_junior_high"]


def _changes_classes(results: Results) -> bool:
    return "school_list" in results.tables and _class_sizes(results) != CLASS_SIZES


def _asks_of_small(results: Results) -> bool:
    return "school_list" in results.tables and small_size(results) != SMALL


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


def _named(view: View, schools: pd.DataFrame) -> pd.DataFrame:
    """The schools of the scenario's intakes and mergers."""
    pairs = (merger.pair for merger in _mergers(view, schools))
    return pd.concat([schools[schools["status"] == "stated"], *pairs]).drop_duplicates(KEYS)


def _name(school: Any) -> str:
    return tabling.staged(school.name, school.kind)


def _roll(results: Results, schools: pd.DataFrame, year: int) -> Text:
    """Of these schools together."""
    estimated = bool((schools["basis"] == "estimated").any())
    pupils, classes = (figures_of(results, schools, year, column).sum() for column in ("pupils", "classes"))
    return say(
        "{pupils} pupils in {classes} classes",
        pupils=number(pupils, estimated=estimated),
        classes=number(classes, estimated=estimated),
    )


def _why_more_classes(view: View, school: pd.DataFrame) -> list[Text]:
    """Of a table of one school: the reason, if it has many more classes in the view's year than its pupils fill."""
    results = view.results
    kind = school["kind"].item()
    grades = by_grade(results, school)
    grades = grades[grades["year"] == view.year]
    years_since_entry = (grades["grade"] - 1) % GRADES
    stated, usual = (sizes[kind == "junior_high"] for sizes in (_class_sizes(results), CLASS_SIZES))
    largest = np.where(years_since_entry < view.index, stated, usual)
    fewest = np.ceil(grades["pupils"] / largest).sum()
    now, then = (figures_of(results, school, year, "classes")[0] for year in (view.base, view.year))
    if not then - fewest >= max(SPARE_CLASSES, SPARE_SHARE * fewest):
        return []
    words = say(
        "Those pupils would fit in {fewest:,.0f} classes, but classes start from the school's own {now:,.0f} and "
        "follow its pupils only slowly."
    )
    return [words.filled({"fewest": fewest, "now": now})]


def _of_merger(view: View, merger: StatedMerger) -> Record:
    """Both schools in the year before, and the one that is left in the first year and the last."""
    results = view.results
    closing, receiving = merger.pair[:1], merger.pair[1:]
    school, into = map(_name, merger.pair.itertuples())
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
    lines += _why_more_classes(view, receiving)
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
            school=_name(school),
            now=number(school.now, estimated=school.estimated),
            then=number(school.then, estimated=school.estimated),
            roll_now=_roll(view.results, stated[row : row + 1], view.base),
            roll_then=_roll(view.results, stated[row : row + 1], view.year),
            start=view.base,
            end=view.year,
        )
        yield Record("intake", sentences([words, *_why_more_classes(view, stated[row : row + 1])]), area=school.area)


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
    schools = _schools(view) if of_classes or _names_schools(view.results) or _asks_of_small(view.results) else None
    if schools is None:
        return []
    named = [*(_of_merger(view, merger) for merger in _mergers(view, schools)), *_of_intakes(view, schools)]
    found = named[:MOST_LISTED]
    if len(named) > MOST_LISTED:
        words = say("There are {count:,} more mergers and intakes: `twpop brief --for schools` has them.")
        found.append(view.finding("more_schools", ALL, words.filled({"count": len(named) - MOST_LISTED})))
    if _asks_of_small(view.results):
        found.append(view.finding("small_schools", ALL, small_finding(view, schools, _name)))
    return [*found, *(_of_classes(view, schools) if of_classes else [])]


def _about(results: Results) -> list[int]:
    """Where the named schools stand. The sizes of classes and of a small school are the whole country's."""
    if _changes_classes(results) or _asks_of_small(results):
        return [0]
    view = View(results, 0, len(results.years) - 1)
    schools = _schools(view) if _names_schools(results) else None
    if schools is None:
        return []
    return [results.tree.position[code] for code in np.unique(_named(view, schools)["area"])]


def _changes(results: Results) -> bool:
    return _changes_classes(results) or _names_schools(results)


def _estimates(view: View) -> list[Text]:
    """Of the schools that the findings count or name."""
    schools = _schools(view) if _changes(view.results) else None
    if schools is None:
        return []
    quoted = schools if _changes_classes(view.results) else _named(view, schools)
    estimated = quoted[quoted["basis"] == "estimated"]
    if estimated.empty:
        return []
    words = say("Schools whose pupils in {year} are estimated ({count:,}): {names}.")
    names = [_name(school) for school in estimated.itertuples()]
    return [words.filled({"year": view.base, "count": len(names), "names": some(names, MOST_NAMED)})]


def _class_gaps(view: View, schools: pd.DataFrame) -> Iterator[Text]:
    """For each stage whose largest class differs between the two forecasts."""
    forecasts = (view.results, view.beside[0])
    ours, theirs = (dict(zip(KINDS, _class_sizes(results), strict=True)) for results in forecasts)
    for stage, own in tabling.stages(schools):
        kind = own["kind"].iloc[0]
        classes = [figures_of(results, own, view.year, "classes").sum() for results in forecasts]
        if ours[kind] == theirs[kind] or not np.isfinite(classes).all():
            continue
        estimated = bool(own["estimated"].any())
        yield say(
            "{stage} classes in {year}: {ours} under {name}, against {theirs} under {reference} ({gap}).",
            stage=stage,
            year=view.year,
            ours=number(classes[0], estimated=estimated),
            theirs=number(classes[1], estimated=estimated),
            gap=number(classes[0] - classes[1], DIFFERENCE, estimated),
            name=view.names[0],
            reference=view.names[1],
        )


def _roll_gap(view: View, what: str, schools: pd.DataFrame) -> Iterator[Text]:
    """The pupils and classes of these schools together in both forecasts, if both have them."""
    forecasts = (view.results, view.beside[0])
    ours, theirs = (figures_of(results, schools, view.year, "classes").sum() for results in forecasts)
    if np.isfinite(ours - theirs):
        yield say(
            "{schools} in {year}: {ours} under {name}, against {theirs} under {reference} ({gap} classes).",
            schools=what,
            year=view.year,
            ours=_roll(view.results, schools, view.year),
            theirs=_roll(view.beside[0], schools, view.year),
            gap=number(ours - theirs, DIFFERENCE, bool((schools["basis"] == "estimated").any())),
            name=view.names[0],
            reference=view.names[1],
        )


def _roll_gaps(view: View, schools: pd.DataFrame) -> Iterator[Text]:
    """For each school that takes in others, together with those; and for each whose intake is stated."""
    pairs = defaultdict[tuple[str, str], list[pd.DataFrame]](list)
    for merger in _mergers(view, schools):
        pairs[tuple(merger.pair[KEYS].iloc[1])].append(merger.pair)
    for of_one_taker in pairs.values():
        merged = pd.concat(of_one_taker).drop_duplicates(KEYS)
        names = listed(map(_name, merged.itertuples()))
        yield from _roll_gap(view, say("{schools} together", schools=names), merged)
    stated = schools[schools["status"] == "stated"]
    for row, school in enumerate(stated.itertuples()):
        yield from _roll_gap(view, _name(school), stated[row : row + 1])


def _differences(view: View) -> list[Record]:
    schools = _schools(view)
    if schools is None:
        return []
    lines = [*islice(_roll_gaps(view, schools), MOST_LISTED), *_class_gaps(view, schools)]
    return [Record("difference", words, indicator=ALL) for words in lines]


ANSWER = Answer(
    _findings,
    estimates=_estimates,
    about=_about,
    changes=_changes,
    differences=_differences,
    stated=("merger", "intake_every_year", "intake_by_year"),
)
