"""The appendix's assumptions: the area's rates under each forecast, and every what-if that bears on it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from twpop.documents.chapter.subject import Subject, dated, drawable, number
from twpop.documents.rendering.blocks import Cell, Table
from twpop.messages import Text, say
from twpop.results.indicators import DIFFERENCE
from twpop.results.notes import STATED, VARIANTS
from twpop.results.place_notes import SPAN
from twpop.results.scope import Scope, clauses, listed, sentences, signed, span
from twpop.results.what_ifs import extent, what_ifs

LIFE = {"life_expectancy_male": say("Men's life expectancy"), "life_expectancy_female": say("Women's life expectancy")}
OF_THE_NATION = ("fertility_path", "fertility_dips", "migration_path", "foreigners_path")


def rates_table(subject: Subject) -> Iterator[Table]:
    """A row for each forecast: fertility soon and at the end, life expectancy at the end, and mean net migration."""
    results = subject.results
    if not results.has_ages or not subject.has("tfr"):
        return
    soon = min(SPAN, subject.index)
    points = [("tfr", step) for step in sorted({soon, subject.index})] + [(column, subject.index) for column in LIFE]
    periods = [(first, last) for first, last in ((1, soon), (soon + 1, subject.index)) if first <= last]
    labels = LIFE | {"tfr": say("Total fertility")}
    headings = [say("Forecast"), *(f"{labels[column].into()}\n{dated(subject.base + step)}" for column, step in points)]
    headings += [
        say("Yearly net migration\n{when}", when=span(subject.base + first, subject.base + last))
        for first, last in periods
    ]
    rows = []
    for place, name in enumerate(subject.names):
        if not subject.shows(place):
            continue
        own = {
            column: subject.other(column, place - 1)[:, subject.area] if place else subject.series(column)
            for column in (*labels, "net_migration")
        }
        row: list[Cell] = [drawable(name)]
        row += [
            number(own[column][step], results.describe(column), bool(subject.mark(column))) for column, step in points
        ]
        row += [
            number(own["net_migration"][first : last + 1].mean(), DIFFERENCE, subject.cut) for first, last in periods
        ]
        rows.append(row)
    yield Table(say("Fertility, life expectancy and migration that are assumed here"), headings, rows, _today(subject))


def _today(subject: Subject) -> Text:
    """The base year's rates, and the net migration of those of the last five years that were counted."""
    now = {column: subject.cell(column, 0).text for column in ("tfr", *LIFE)}
    parts = [
        say(
            "total fertility {tfr}, and life expectancy {life_expectancy_male} for men and "
            "{life_expectancy_female} for women",
            **now,
        )
    ]
    years, counts = subject.counted("net_migration", SPAN - 1)
    known = np.isfinite(counts)
    if known.any():
        mean = number(counts[known].mean(), DIFFERENCE, subject.cut).text
        parts.append(
            say("net migration {when} was {mean} a year", when=span(years[known][0], years[known][-1]), mean=mean)
        )
    return clauses(say("In the base year"), parts)


def _stated(scope: Scope) -> list[Text]:
    of_topics = (words for account in scope.results.glossary.accounts for words in account.assumed(scope))
    return [*_official(scope), *what_ifs(scope), *of_topics]


def _official(scope: Scope) -> Iterator[Text]:
    kinds = {note.kind for note in scope.results.notes}
    if not scope.scenario.get("extends", "").startswith("ndc"):
        return
    words = say(
        "The nation's fertility, mortality and migration are those of the variant so named in "
        "{edition}. NDC publishes the nation alone, so the figures of smaller areas are this plan's."
    )
    edition = say("NDC's projection")
    if "ndc_2026" in kinds:
        edition = say("NDC's projection of 2026")
    elif "official_variant" in kinds:
        edition = say("NDC's projection of 2022")
    variant = VARIANTS.get(scope.scenario["extends"].rpartition("-")[2])
    yield words.filled({"edition": edition})
    if variant and not scope.scenario["name"].startswith("ndc"):
        yield say("NDC's variant is the {variant} one.", variant=variant)


def _national_path(scope: Scope, year: int) -> pd.DataFrame | None:
    """The nation's fertility and net migration by year, from the base year up to `year`."""
    outlook = scope.results.tables.get("outlook")
    if outlook is None or not scope.notes(*OF_THE_NATION):
        return None
    rows = outlook[(outlook["series"] == "forecast") & (outlook["year"] <= year)]
    return rows.set_index("year")[["tfr", "net_migration"]]


def _of_the_nation(scope: Scope, year: int) -> Text:
    """Up to the document's year. Results that stored no outlook have only their own words, for all their years."""
    path = _national_path(scope, year)
    if path is None:
        return sentences(scope.notes(*OF_THE_NATION))
    tfr = path["tfr"]
    course = {"first": tfr.iloc[0], "start": tfr.index[0], "last": tfr.iloc[-1], "end": tfr.index[-1]}
    course |= {"least": tfr.min(), "when": tfr.idxmin()}
    dips = round(course["least"], 2) < round(min(course["first"], course["last"]), 2)
    fertility = STATED["fertility_dips" if dips else "fertility_path"].filled(course)
    net = round(path["net_migration"].iloc[1:].mean(), -2) + 0.0
    return sentences([fertility, STATED["migration_path"].filled({"net": signed(net)})])


def _shares_the_nation(main: Scope, other: Scope, year: int) -> bool:
    """Whether the nation's path is the same, in the years that both reach."""
    last = min(year, int(other.results.years[-1]))
    return _of_the_nation(main, last).into() == _of_the_nation(other, last).into()


def assumptions(scopes: Sequence[tuple[str, Scope]], year: int) -> Iterator[str]:
    """Each statement once, after the names of the forecasts that it holds for, unless it holds for all."""
    holds_for = defaultdict[str, list[str]](list)
    main = scopes[0][1]
    if nation := _of_the_nation(main, year):
        alike = [name for name, scope in scopes if _shares_the_nation(main, scope, year)]
        holds_for[say("In the nation: {words}", words=nation).into()] = alike
    for name, scope in scopes:
        for line in dict.fromkeys(words.into() for words in _stated(scope)):
            holds_for[line].append(name)
    yield from (words.into() for words in extent(main))
    for line, names in holds_for.items():
        yield (
            line
            if len(names) == len(scopes)
            else say("[{forecasts}] {statement}", forecasts=listed(names), statement=line)
        )
