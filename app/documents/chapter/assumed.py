"""The appendix's assumptions: the area's rates under each forecast, and every what-if that bears on it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from twpop.documents.chapter.subject import Subject, dated, drawable, number
from twpop.documents.rendering.blocks import Cell, Table
from twpop.messages import Text, say
from twpop.results.indicators import DIFFERENCE
from twpop.results.notes import VARIANTS
from twpop.results.place_notes import SPAN
from twpop.results.scope import Scope, clauses, listed, sentences, span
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


def assumptions(scopes: Sequence[tuple[str, Scope]]) -> Iterator[str]:
    """Each statement once, after the names of the forecasts that it holds for, unless it holds for all."""
    holds_for = defaultdict[str, list[str]](list)
    main = scopes[0][1]
    nation = [words.into() for words in main.notes(*OF_THE_NATION)]
    if nation:
        alike = [name for name, scope in scopes if [words.into() for words in scope.notes(*OF_THE_NATION)] == nation]
        holds_for[say("In the nation: {words}", words=sentences(main.notes(*OF_THE_NATION))).into()] = alike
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
