"""A document's appendix. Each thing stands once, and only if it bears on the area and on what the body shows."""

from collections.abc import Iterator, Sequence

from twpop.documents.chapter.assumed import assumptions, rates_table
from twpop.documents.chapter.sources import cited, indicators_of
from twpop.documents.chapter.subject import Subject, drawable
from twpop.documents.rendering.blocks import Block, Chart, Heading, Paragraph, Plate, Remarks, Table
from twpop.messages import Text, say, worded
from twpop.results.compared import households_under_ndc
from twpop.results.glossary import is_variant
from twpop.results.notes import FOR_A_TABLE, Note
from twpop.results.odd_months import ODD_MONTH_NOTES, month_alone
from twpop.results.own_record import own_record
from twpop.results.place_notes import limits_of, typical_error_of
from twpop.results.scope import Scope, sentences
from twpop.results.what_ifs import ranges, what_ifs

MODELS = {
    "blend": say(
        "Migration is the blend of two models: flows of movers between counties, and each area's cohort change ratios."
    ),
    "multiregional": say("Migration comes from the flows of movers between counties."),
    "ratios": say("Migration comes from each area's cohort change ratios."),
}
OF_THE_MONTHS = (
    "year_in_progress", "births_overridden", "deaths_overridden", "births_and_deaths_overridden", "counted_to",
)  # fmt: skip
OF_THE_DATA = ("fertility_inferred", "mortality_inferred", "gravity", "size_alone")
"""The kinds of note that say what stood in for counts that were lacking."""
MOST_ODD_MONTHS = 3
OF_AN_OUTLINE = ("outline_cuts", "outline_close", "outline_counted", "outline_no_town")


def appendix(subject: Subject, body: Sequence[Block], with_method: bool = True) -> Iterator[Block]:
    blocks = [block for block in body if isinstance(block, Table | Chart | Plate)]
    shown = list(dict.fromkeys(["population", *(column for block in blocks for column in indicators_of(block))]))
    tables = frozenset(table for block in blocks for table in block.rests_on)
    scopes = [
        (name, Scope(results, results.tree.position[subject.code], frozenset(shown), tables))
        for name, results in zip(subject.names, (subject.results, *subject.beside), strict=True)
    ]
    every = [scope for _, scope in scopes]
    rates = [subject.sourced(table) for table in rates_table(subject)]
    of_households = households_under_ndc(subject) if "households" in shown else []
    parts = {
        say("Assumptions"): [*assumptions(scopes, subject.year), *of_households],
        say("Method"): _method(every[0]) if with_method else (),
        say("Record in back-tests"): _record(subject, every, shown, _ranged(blocks)),
        say("Caveats"): _caveats(subject, every, shown + ["tfr"] * len(rates), blocks),
        say("Sources"): _sources(every),
    }
    yield Heading(say("Appendix: assumptions, method and sources"), appendix=True)
    said = {""}
    for place, (title, lines) in enumerate(parts.items()):
        fresh = [line for line in dict.fromkeys(map(worded, lines)) if line not in said]
        said.update(fresh)
        content = [*(rates if place == 0 else []), *(Paragraph(drawable(line), bullet=True) for line in fresh)]
        if content:
            yield Heading(title, level=2)
            yield from content


def _method(scope: Scope) -> Iterator[Text]:
    results = scope.results
    parts = [
        say(
            "The forecast starts from the registered population at the end of {base}, and was made with "
            "twpop {version}.",
            base=results.years[0],
            version=results.run["twpop"],
        )
    ]
    if results.has_ages:
        parts.append(
            say(
                "It uses the cohort-component method, by sex and single year of age: each year people grow a "
                "year older, births are added, and deaths are taken away."
            )
        )
        if is_variant(scope.scenario):
            parts.append(say("Migration follows the variant that is stated above, and not twpop's own trend."))
        else:
            parts += [MODELS[scope.scenario["model"]], say("Each area's own record fades with time.")]
        parts.append(say("Every level is scaled to add to the level above."))
    else:
        parts.append(
            say(
                "It carries on each area's past growth, fading with time, and scales every level to add to the "
                "level above."
            )
        )
    yield sentences(parts)
    if months := scope.notes(*OF_THE_MONTHS):
        yield say("The year in progress, in the whole nation: {notes}", notes=sentences(months))
    yield sentences(scope.notes(*OF_THE_DATA))
    for account in results.glossary.accounts:
        yield sentences(account.method(scope))
    if results.has_ranges(scope.area):
        yield ranges(scope)


def _ranged(blocks: Sequence[Table | Chart | Plate]) -> list[str]:
    """The indicators whose intervals are shown. A block gives that of its first."""

    def has_range(block: Table | Chart | Plate) -> bool:
        if isinstance(block, Table):
            return block.ranged
        return isinstance(block, Chart) and block.band is not None

    return [column for block in blocks if has_range(block) for column in list(indicators_of(block))[:1]]


def _record(subject: Subject, scopes: Sequence[Scope], shown: Sequence[str], ranged: Sequence[str]) -> Iterator[Text]:
    results = subject.results
    tested = [*own_record(subject, shown), *typical_error_of(subject)]
    if tested and "enrolment" in scopes[0].tables:
        tested.append(say("That is not the error of one school's roll, which is usually larger."))
    yield sentences(tested or [say("This area's population has no back-test in these results.")])
    for account in results.glossary.accounts:
        yield from account.record(scopes[0])
    if any(what_ifs(scope) for scope in scopes):
        yield say("The effects of what-ifs follow from their assumptions, and have no back-test.")
    companions = {name for column in shown for name in results.describe(column).companions}
    yield from results.caveats([column for column in shown if column not in companions], ranged)


def _caveats(
    subject: Subject, scopes: Sequence[Scope], shown: Sequence[str], blocks: Sequence[Table | Chart | Plate]
) -> Iterator[str]:
    results = subject.results
    caveats = [caveat for block in blocks for caveat in block.caveats]
    estimates = results.estimates(shown, [subject.area], remedies=False)
    for remarks in caveats:
        if isinstance(remarks, Remarks):
            estimates += results.estimates(remarks.indicators, list(remarks.areas), remedies=False)
    yield from (words for scope in scopes for words in scope.notes("sample"))
    yield sentences({words.into(): words for words in estimates}.values())
    of_outline = [note.words for note in results.notes if note.kind in OF_AN_OUTLINE and note.area == subject.code]
    yield sentences([*of_outline, *limits_of(subject)])
    yield from _odd_months(scopes[0])
    said = {words.into() for words in estimates}
    yield from (caveat for caveat in caveats if not isinstance(caveat, Remarks) and caveat not in said)
    for scope in scopes:
        yield from (note.words for note in scope.results.notes if note.warning and _bears_on(note, scope))
    yield from (note.words for note in results.notes if not (note.kind or note.for_want_of_data))  # the first release's


def _bears_on(note: Note, scope: Scope) -> bool:
    if note.indicator and note.indicator not in scope.shown:
        return False
    if note.kind in FOR_A_TABLE and FOR_A_TABLE[note.kind] not in scope.tables:
        return False
    return scope.concerns(note)


def _odd_months(scope: Scope) -> Iterator[Text]:
    """The oddest month of each area here."""
    odd = [note for note in scope.results.notes if note.kind in ODD_MONTH_NOTES and note.area]
    here = [note for note in odd if scope.overlaps(note.area)]
    if not here:
        return
    parts = [month_alone(note) for note in here[:MOST_ODD_MONTHS]]
    if len(here) > len(parts):
        parts.append(say("Other areas with such a month: {count}.", count=len(here) - len(parts)))
    lasting = [say("The forecast takes such a change as lasting.")] if here[0].values else []  # a whole note says so
    yield sentences([*parts, *lasting])


def _sources(scopes: Sequence[Scope]) -> Iterator[Text]:
    main = scopes[0]
    yield from cited(main)
    beside_official = not main.area and any(
        row["scenario"].startswith("ndc2026") for row in main.results.run.get("official", ())
    )
    if beside_official or any(scope.notes("ndc_2026") for scope in scopes):
        yield say(
            "National Development Council: its projection of 2026. The figures were model-typed from a text"
            " copy of the report, and not compared with its own site."
        )
    if any(scope.notes("official_variant") for scope in scopes):
        yield say("National Development Council: its projection of 2022.")
    for scope in scopes:
        for account in scope.results.glossary.accounts:
            yield from account.sources(scope)
