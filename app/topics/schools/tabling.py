"""A document's tables of schools: their totals, their rolls, those at risk, and mergers."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from twpop.core.arrays import Array
from twpop.documents.chapter.first_page import in_one
from twpop.documents.chapter.subject import INDENT, Subject, drawable, number, school_year
from twpop.documents.rendering.blocks import Cell, Table
from twpop.messages import say, year_zero
from twpop.model import settings
from twpop.results.comparisons import Comparison
from twpop.results.estimates import LEGEND
from twpop.results.indicators import CHANCE, DIFFERENCE, NO_UNIT, PERCENT_CHANGE, Indicator
from twpop.results.scope import sentences
from twpop.siting.answer import STRAIGHT, UNTESTED
from twpop.topics.schools.indicators import ENROLLED
from twpop.topics.schools.listing import KINDS, doubts_of_place, small_size
from twpop.topics.schools.roster import POSSIBLE, StatedMerger, classes_at, figures_of, roll_intervals
from twpop.topics.schools.sites import ROOM

OF_BOTH_STAGES = re.compile(r"中[()（）]?小")
"""As in 國中小, 國中(小) and 國(中)小."""
KM = Indicator("", NO_UNIT, decimals=1)
MOST_CANDIDATES, MOST_CHANGED, MOST_AT_RISK = 15, 20, 120
USUAL_ERRORS = say("This run has no simulations, so the ranges are from schools' usual errors.")
CLASS_RANGES = say(
    "A range of classes is what the two ends of the roll's 80% interval would need. It has no back-test of its own."
)
SCREENED = say(
    "Candidates for a merger are screened by distance and room alone, and are no recommendation. Each is judged "
    "alone, so two may count on the same room. National and private schools are left out."
)


def stages(schools: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    for kind, label in KINDS.items():
        own = schools[schools["kind"] == kind]
        if len(own):
            yield label.into(), own.reset_index(drop=True)


def with_stage(school: Any) -> str:
    """Its name among schools of both stages. One that teaches both is listed twice, so its stage is added."""
    return staged(drawable(school.name, school.school), school.kind)


def staged(name: str, kind: str) -> str:
    return say("{school} ({stage})", school=name, stage=KINDS[kind]) if OF_BOTH_STAGES.search(name) else name


def gaps(subject: Subject, schools: pd.DataFrame, comparison: Comparison, year: int, column: str = "pupils") -> Array:
    """By school: the comparison's forecast less its reference."""
    forecasts = [subject.results, *subject.beside]
    ours, theirs = (
        figures_of(forecasts[place], schools, year, column) for place in (comparison.forecast, comparison.reference)
    )
    return ours - theirs


def _caveats(subject: Subject, schools: pd.DataFrame) -> list[str]:
    estimated = [LEGEND, ENROLLED.statement] if schools["estimated"].any() else []
    return [each.into() for each in (*estimated, *doubts_of_place(subject.results, subject.area))]


def _short_year(year: int) -> str:
    """Under a heading that has no room for the words: the note says that it is a school year."""
    return str(year - year_zero())


def _under(what: str, year: int) -> str:
    return f"{what}\n{_short_year(year)}"


def _span(low: float, high: float) -> str:
    if np.isnan(low):
        return "–"
    return f"{low:,.0f}" if low == high else f"{low:,.0f}–{high:,.0f}"


def _note(subject: Subject, *others: str) -> str:
    return in_one(subject, [*filter(None, [say("Years are school years."), *others, subject.whose])])


def _stub_headings(schools: pd.DataFrame) -> list[str]:
    """The township is named only if there are several."""
    return [say("Area"), say("School")] if schools["place"].nunique() > 1 else [say("School")]


def _stubs(subject: Subject, school: Any, headings: list[str], both_stages: bool = False) -> list[Cell]:
    name = with_stage(school) if both_stages else drawable(school.name, school.school)
    names: list[Cell] = [subject.name(school.place), name]
    return names[-len(headings) :]


def totals_table(subject: Subject, schools: pd.DataFrame) -> Table:
    results = subject.results
    years = [subject.base + step for step in subject.steps]
    small = small_size(results)
    rows: list[list[Cell]] = []
    strong = []
    for stage, own in stages(schools):
        estimated = bool(own["estimated"].any())
        pupils, classes = (
            np.array([figures_of(results, own, year, column) for year in years]) for column in ("pupils", "classes")
        )
        strong.append(len(rows))
        rows.append([say("{stage}: pupils", stage=stage), *(number(n, estimated=estimated) for n in pupils.sum(1))])
        for comparison in subject.comparisons:
            differences = [gaps(subject, own, comparison, year).sum() for year in years]
            if np.nansum(np.abs(differences)):
                name = INDENT + drawable(subject.between(comparison))
                rows.append([name, *(number(each, DIFFERENCE, estimated) for each in differences)])
        counts = [
            (say("Classes"), classes, estimated),
            (say("Number of schools"), pupils > 0, False),
            (say("Schools under {small} pupils", small=small), (pupils > 0) & (pupils < small), estimated),
        ]
        rows += [
            [INDENT + name, *(number(count, estimated=marked) for count in by_school.sum(1))]
            for name, by_school, marked in counts
        ]
    headings = [say("Item"), *map(school_year, years)]
    caption = say("Pupils, classes and schools in all")
    return Table(caption, headings, rows, subject.whose, caveats=_caveats(subject, schools), strong=strong)


def parts_tables(subject: Subject, schools: pd.DataFrame) -> Iterator[Table]:
    """By township; or by county, if there are several."""
    results = subject.results
    counties = results.tree.enclosing(schools["place"].to_numpy(), "county")
    schools = schools.assign(part=counties if np.ptp(counties) else schools["place"])
    ends = (subject.base, subject.year)
    for stage, own in stages(schools):
        if own["part"].nunique() < 2 or own["part"].is_unique:
            continue
        small = small_size(results)
        own = own.assign(
            classes_now=figures_of(results, own, subject.base, "classes"),
            classes_then=figures_of(results, own, subject.year, "classes"),
            small_then=own["then"].between(1, small - 1),
        )
        parts = [(subject.name(int(each["part"].iloc[0])), each) for _, each in own.groupby("part")]
        rows = [[name, *_sums(each)] for name, each in [*parts, (say("Total"), own)]]
        headings = [say("Area"), say("Number of schools"), *(_under(say("Pupils"), year) for year in ends)]
        headings += [say("Change (%)"), *(_under(say("Classes"), year) for year in ends)]
        headings.append(_under(say("Small ones"), subject.year))
        note = _note(subject, say("A school is small under {small} pupils.", small=small))
        yield Table(say("{stage}: by area", stage=stage), headings, rows, note, strong=[len(rows) - 1])


def _sums(schools: pd.DataFrame) -> list[Cell]:
    estimated = bool(schools["estimated"].any())
    sums = schools[["now", "then", "classes_now", "classes_then", "small_then"]].sum()
    now, then, *others = (number(each, estimated=estimated) for each in sums)
    change = 100 * (then.value / now.value - 1) if now.value else np.nan
    return [number(len(schools)), now, then, number(change, PERCENT_CHANGE, estimated), *others]


def rolls_tables(subject: Subject, schools: pd.DataFrame, note: str = "") -> Iterator[Table]:
    """A row for each school, and a table for each stage."""
    results = subject.results
    last = subject.year
    between = (5, 10) if subject.index > 10 else (1, 5)
    years = sorted({subject.base, *(min(subject.base + step, last) for step in between), last})
    interval = _under(say("80% interval"), last)
    of_ranges = [CLASS_RANGES] if "p10" in results.tables["rolls"] else [USUAL_ERRORS, CLASS_RANGES]
    for stage, own in stages(schools):
        stubs = _stub_headings(own)
        pupils = np.column_stack([figures_of(results, own, year) for year in years])
        classes = np.column_stack([figures_of(results, own, year, "classes") for year in (subject.base, last)])
        rolls_ends = roll_intervals(results, own, last)
        classes_ends = np.column_stack([classes_at(results, own, last, end) for end in rolls_ends.T])
        rows = []
        for place, school in enumerate(own.itertuples()):
            row = _stubs(subject, school, stubs)
            for figures, ends in ((pupils, rolls_ends), (classes, classes_ends)):
                row += [number(figure, estimated=school.estimated) for figure in figures[place]]
                row.append(_span(*ends[place]) if school.then else "–")
            rows.append(row)
        headings = [*stubs, *(_under(say("Pupils"), year) for year in years), interval]
        headings += [*(_under(say("Classes"), year) for year in (subject.base, last)), interval]
        merged = say("A school with no pupils has been merged.") if (own["status"] == "merged").any() else ""
        yield Table(
            say("{stage}: each school's pupils and classes", stage=stage),
            headings,
            rows,
            _note(subject, note, merged),
            caveats=[*_caveats(subject, own), *(words.into() for words in of_ranges)],
            stubs=len(stubs),
        )


def at_risk_tables(subject: Subject, schools: pd.DataFrame) -> Iterator[Table]:
    """Those that are not small yet come first, the likeliest first. Each has its nearest, if `schools` give that."""
    small = small_size(subject.results)
    at_risk = schools[schools["is_small"] | (schools["chance"] >= POSSIBLE)]
    at_risk = at_risk.sort_values(["is_small", "chance", "then"], ascending=[True, False, True], kind="stable")
    located = "km" in schools
    for stage, own in stages(at_risk):
        stubs = _stub_headings(own)
        headings = [*stubs, *(_under(say("Pupils"), year) for year in (subject.base, subject.year))]
        headings += [say("Chance"), say("Likely from")]
        headings += [say("Nearest"), say("Kilometres"), say("Room there")] * located
        rows = []
        for school in own[:MOST_AT_RISK].itertuples():
            row = _stubs(subject, school, stubs)
            row += [number(roll, estimated=school.estimated) for roll in (school.now, school.then)]
            row.append(say("Already") if school.is_small else CHANCE.shown(school.chance).into())
            row.append(_short_year(int(school.small_from)) if school.turns_small else "")
            rows.append(row + (_nearest(school) if located else []))
        notes = [say("Listed from a chance of {least:.0%}.", least=POSSIBLE)]
        notes += [say("The nearest is never a national or private school.")] * located
        if len(own) > len(rows):
            notes.append(say("These are the first {shown} of {count}.", shown=len(rows), count=len(own)))
        if located and own["km"].isna().any():
            notes.append(say("A school with no coordinates has no nearest, and is nobody's."))
        yield Table(
            say("{stage}: schools that are, or may fall, under {small} pupils", stage=stage, small=small),
            headings,
            rows,
            _note(subject, *notes),
            caveats=[each.into() for each in (STRAIGHT, ROOM, UNTESTED)] * located,
            stubs=len(stubs),
        )


def _nearest(school: Any) -> list[Cell]:
    if pd.isna(school.km):
        return ["–", number(np.nan), number(np.nan)]
    name = drawable(school.nearest_name)
    if pd.notna(school.over_water) and school.over_water:
        name = say("{school} (over water)", school=name)
    return [name, number(school.km, KM), number(np.nan if pd.isna(school.nearest_room) else school.nearest_room)]


def mergers_table(subject: Subject, place: int, mergers: list[StatedMerger]) -> Table:
    """Of the main forecast at `place` 0, or of one beside it."""
    results = [subject.results, *subject.beside][place]
    rows: list[list[Cell]] = []
    for merger in mergers:
        pair = merger.pair
        estimated = bool((pair["basis"] == "estimated").any())
        row: list[Cell] = [with_stage(school) for school in pair.itertuples()]
        row += [_short_year(merger.year), number(merger.km, KM)]
        for column in ("pupils", "classes"):
            before, after = (figures_of(results, pair, year, column) for year in (merger.year - 1, merger.year))
            row += [number(figure, estimated=estimated) for figure in (*before, after[1])]
        rows.append(row)
    headings: list[str] = [say("School that closes"), say("Receiving school"), say("Merged from"), say("Kilometres")]
    sides = (say("Before: closing"), say("Before: receiving"), say("After"))
    headings += [f"{what}\n{side}" for what in (say("Pupils"), say("Classes")) for side in sides]
    caption = (
        say("Mergers under {name}", name=drawable(subject.names[place])) if place else say("The scenario's mergers")
    )
    timing = say("Before is the year before the merger, and after is its first year.")
    note = in_one(subject, [say("Years are school years."), timing]) if place else _note(subject, timing)
    return Table(caption, headings, rows, note, caveats=[STRAIGHT.into()], stubs=2)


def candidates_table(subject: Subject, candidates: pd.DataFrame, of_any_size: int) -> Table:
    """`of_any_size` counts the schools that another could take, small or not."""
    shown = candidates[:MOST_CANDIDATES]
    stubs = _stub_headings(shown)
    rows = [
        [
            *_stubs(subject, school, stubs, both_stages=True),
            drawable(school.merge_into_name),
            number(school.then, estimated=school.estimated),
            number(school.merger_km, KM),
            number(school.then * school.merger_km, KM, school.estimated),
        ]
        for school in shown.itertuples()
    ]
    headings = [*stubs, say("Receiving school"), say("Pupils"), say("Kilometres"), say("Pupils × straight-line km")]
    words = say("The receiving school is the nearest larger one of the county within {km:g} km that has room.")
    notes = [words.filled({"km": settings.SCHOOL_REACH_KM})]
    if len(shown) < len(candidates):
        notes.append(say("These are the first {shown} of {count}.", shown=len(shown), count=len(candidates)))
    if of_any_size > len(candidates):
        words = say("Only schools that are or will be small are listed; with those of any size there are {count:,}.")
        notes.append(words.filled({"count": of_any_size}))
    note = sentences(notes).into()
    caption = say("Candidates for a merger, {when}", when=school_year(subject.year))
    caveats = [each.into() for each in (STRAIGHT, ROOM, SCREENED, UNTESTED)]
    return Table(caption, headings, rows, note, caveats=caveats, stubs=len(stubs) + 1)


def changed_tables(subject: Subject, schools: pd.DataFrame) -> Iterator[Table]:
    """For each comparison, the schools whose rolls it moves most. One pupil may be rounding alone."""
    forecasts = [subject.results, *subject.beside]
    for comparison in subject.main_comparisons:
        every = schools.assign(
            reference=figures_of(forecasts[comparison.reference], schools, subject.year),
            gap=gaps(subject, schools, comparison, subject.year),
            classes_gap=gaps(subject, schools, comparison, subject.year, "classes"),
        )
        changed = every[every["gap"].abs() > 1].sort_values("gap", key=np.abs, ascending=False, kind="stable")
        if changed.empty:
            continue
        shown = changed[:MOST_CHANGED]
        stubs = _stub_headings(shown)
        rows = [
            [
                *_stubs(subject, each, stubs, both_stages=True),
                *(number(roll, estimated=each.estimated) for roll in (each.reference + each.gap, each.reference)),
                *(number(gap, DIFFERENCE, each.estimated) for gap in (each.gap, each.classes_gap)),
            ]
            for each in shown.itertuples()
        ]
        names = [drawable(subject.names[place]) for place in (comparison.forecast, comparison.reference)]
        headings = [*stubs, *(f"{say('Pupils')}\n{name}" for name in names)]
        headings += [f"{what}\n{say('Difference')}" for what in (say("Pupils"), say("Classes"))]
        caption = say("{what}, by school, {when}", what=subject.between(comparison), when=school_year(subject.year))
        note = say("These are the first {shown} of {count}.", shown=len(shown), count=len(changed))
        yield Table(drawable(caption), headings, rows, note * (len(shown) < len(changed)), stubs=len(stubs))
