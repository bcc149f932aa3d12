"""Commands that read results."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

import twpop
from twpop.cli import shared as option
from twpop.cli.shared import commands, show, tell
from twpop.messages import Text, say
from twpop.messages import language as spoken
from twpop.messages.errors import InputError

if TYPE_CHECKING:
    from twpop.results.run import Results

INDICATOR_HELP = say("A column of summary.csv, such as population or pct_65_plus, or a name such as 小一.")
Indicator = Annotated[str, Option(metavar="NAME", help=INDICATOR_HELP)]
Picture = Annotated[Path, Option(metavar="FILE.png|svg", help=say("The file to write."))]
Indicators = Annotated[
    list[str] | None,
    Option(metavar="NAME", help=say("{indicator_help} Repeat it for several.", indicator_help=INDICATOR_HELP)),
]


def _opened(folder: Path, indicators: list[str]) -> "twpop.Result":
    from twpop.result import results_of

    result = twpop.open_results(folder)
    for meaning in filter(None, map(results_of(result).meaning, indicators)):
        tell(meaning)
    return result


def _lacks(results: "Results", areas: Iterable[str | None]) -> list[Text]:
    """What a run for one place lacks of these areas. None is the nation. An unknown name is the command's to refuse."""
    found = []
    for area in areas if results.focus else []:
        with suppress(InputError):
            found.append(results.beyond_focus(results.finder.find(area) if area else 0))
    return list(filter(None, found))


@contextmanager
def _asked_about(result: "twpop.Result", *areas: str | None) -> Iterator["twpop.Result"]:
    """Afterwards, says what a run for one place lacks of these areas, unless a refusal has."""
    from twpop.result import results_of

    lacks = _lacks(results_of(result), areas)
    try:
        yield result
    except InputError as refusal:
        raise InputError(*refusal.records, *(lack for lack in lacks if lack not in refusal.problems)) from None
    for lack in lacks:
        tell(say("Note: {note}", note=lack))


@commands.command("map", help=say("Draw a map, of one year or of several side by side."))
def draw_map(
    results: option.Results,
    out: Annotated[Path, Option(metavar="FILE.png|svg|html|gpkg|geojson", help=say("The file to write."))],
    indicator: Indicator = "change_pct",
    year: option.Years = None,
    level: option.Level = None,
    area: option.Areas = None,
    language: option.Language = "zh",
    calendar: option.Calendar = None,
) -> None:
    with _asked_about(_opened(results, [indicator]), *area or []) as result:
        result.map(indicator, year, level, area=area, language=language, out=out)
    print(say("Wrote {out}.", out=out))


@commands.command(help=say("Draw an area's age pyramid."))
def pyramid(
    results: option.Results,
    out: Picture,
    area: option.Area = None,
    year: option.Year = None,
    language: option.Language = "zh",
    calendar: option.Calendar = None,
) -> None:
    twpop.open_results(results).pyramid(area, year, language=language, out=out)
    print(say("Wrote {out}.", out=out))


@commands.command(help=say("Draw an area's past and forecast, with intervals."))
def fan(
    results: option.Results,
    out: Picture,
    area: option.Area = None,
    indicator: Indicator = "population",
    language: option.Language = "zh",
    calendar: option.Calendar = None,
) -> None:
    with _asked_about(_opened(results, [indicator]), area) as result:
        result.fan(area, indicator, language=language, out=out)
    print(say("Wrote {out}.", out=out))


@commands.command(help=say("Pick out figures, for the screen or for Excel."))
def table(
    results: option.Results,
    indicator: Indicators = None,
    area: option.Areas = None,
    level: option.Level = None,
    year: option.Years = None,
    wide: Annotated[bool, Option("--wide", help=say("Put years across and areas down."))] = False,
    language: Annotated[
        str | None, Option("--language", "--lang", metavar="zh|en", help=say("The language of a workbook's headings."))
    ] = None,
    out: Annotated[Path | None, Option(metavar="FILE.xlsx|csv", help=say("Write a file, and do not print."))] = None,
    history: Annotated[bool, Option("--history", help=say("Put the counted years before the forecast."))] = False,
    calendar: option.Calendar = None,
) -> None:
    from twpop.documents.workbooks.picking import marked
    from twpop.result import results_of

    names = indicator or (None if out else "population")
    asked: list[str | None] = [None] if level and not area else [*(area or [])]
    with _asked_about(twpop.open_results(results), *asked) as result:
        rows = result.table(
            names, area=area, level=level, year=year, wide=wide, language=language, out=out, history=history
        )
    if out:
        print(say("Wrote {out}.", out=out))
    else:
        show(
            rows.drop(columns=["name_en", "level", "within", "note", "estimated"], errors="ignore"),
            say("Illustrative sample") * result.run["sample"],
            marks=marked(rows),
            folded=wide,
            known=results_of(result).glossary,
        )
    for note in rows.attrs["notes"]:
        tell(note)


@commands.command(help=say("Write a plan's population chapter on one area, for PDF, Word or Excel."))
def brief(
    results: option.Results,
    out: Annotated[Path, Option(metavar="FILE.pdf|docx|xlsx", help=say("The file to write."))],
    area: option.Area = None,
    language: option.Language = "zh",
    year: option.Year = None,
    beside: Annotated[
        list[Path] | None,
        Option(metavar="RESULTS", help=say("Other results to show beside these. Repeat it for several.")),
    ] = None,
    calendar: option.Calendar = None,
    sections: Annotated[
        str | None,
        Option(
            metavar="NAME,...",
            help=say(
                "Its parts, in order: findings, any topics (such as population, ages, households, schools, homes, "
                "services and moves), parts and method."
            ),
        ),
    ] = None,
    job: Annotated[
        str | None,
        Option("--for", metavar="county-plan|urban-plan|schools|care", help=say("The job that the document is for.")),
    ] = None,
    template: Annotated[
        Path | None,
        Option(metavar="FILE.docx", help=say("A Word file whose styles, page, header and footer to take.")),
    ] = None,
) -> None:
    with _asked_about(twpop.open_results(results), area) as result:
        result.brief(
            area, language=language, out=out, year=year, beside=beside, sections=sections, job=job, template=template
        )
    print(say("Wrote {out}.", out=out))


@commands.command(help=say("Write an area's assumptions as a workbook, to read, edit and run again."))
def assumptions(
    results: option.Results,
    out: Annotated[Path, Option(metavar="FILE.xlsx", help=say("The file to write."))],
    area: option.Area = None,
    language: option.Language = "zh",
    calendar: option.Calendar = None,
) -> None:
    with _asked_about(twpop.open_results(results), area) as result:
        result.assumptions(area, language=language, out=out)
    print(say("Edit {init}, then: twpop run --scenario {file}", init=out, file=out))


@commands.command(help=say("Write an area's schools: pupils and classes by grade and school year."))
def schools(
    results: option.Results,
    out: Annotated[Path, Option(metavar="FILE.xlsx|csv", help=say("The file to write."))],
    area: option.Area = None,
    year: option.To = None,
    small: Annotated[
        int | None, Option(metavar="N", help=say("A school is small under so many pupils. Default: 50."))
    ] = None,
    language: option.Language = "zh",
    calendar: option.Calendar = None,
    beside: Annotated[
        Path | None, Option(metavar="RESULTS", help=say("Other results, to give the differences from."))
    ] = None,
) -> None:
    with _asked_about(twpop.open_results(results), area) as result:
        result.schools(area, year=year, small=small, language=language, out=out, beside=beside)
    print(say("Wrote {out}.", out=out))


@commands.command(help=say("Measure schools or a service by distance, and propose mergers or new sites."))
def sites(
    results: option.Results,
    subject: Annotated[
        str, Option("--for", metavar="schools|SERVICE", help=say("schools, or one of the scenario's services."))
    ],
    out: Annotated[Path, Option(metavar="FILE.csv|xlsx|gpkg", help=say("The file to write."))],
    area: option.Area = None,
    year: option.Year = None,
    within: Annotated[
        float | None,
        Option(metavar="KM", help=say("The reach. Default: 5 km for schools, 3 for a service. With --times, minutes.")),
    ] = None,
    add: Annotated[int | None, Option(metavar="N", help=say("Propose so many new sites for the service."))] = None,
    times: Annotated[
        Path | None,
        Option(metavar="FILE", help=say("Travel times in place of straight lines: origin, destination, minutes.")),
    ] = None,
    language: option.Language = "zh",
    calendar: option.Calendar = None,
    notes: option.Notes = False,
) -> None:
    with _asked_about(twpop.open_results(results), area) as result:
        rows = result.sites(subject, area, year=year, within=within, add=add, times=times, language=language, out=out)
    held_back = [] if notes else rows.attrs["method"]
    print(*(note for note in rows.attrs["notes"] if note not in held_back), say("Wrote {out}.", out=out), sep="\n")
    if held_back:
        tell(
            say(
                "Other notes, on the method ({count}): --notes prints them all, and an .xlsx file has them in its "
                "read-me sheet.",
                count=len(held_back),
            )
        )


@commands.command(help=say("Show how results differ, and why."))
def compare(
    results: Annotated[
        list[Path], Argument(metavar="RESULTS RESULTS...", help=say("Results folders. The first is the reference."))
    ],
    out: option.OutFolder = Path("comparison"),
    area: option.Area = None,
    indicator: Indicators = None,
    language: option.Language = "zh",
    calendar: option.Calendar = None,
) -> None:
    comparison = twpop.compare(*results, indicator=indicator)
    comparison.save(out, area=area, language=language)
    for lack in dict.fromkeys(lack for each in comparison._compared.values() if area for lack in _lacks(each, [area])):
        tell(say("Note: {note}", note=lack))
    rows = comparison._shown(comparison._rows_for(area, 8)).drop(columns="population", errors="ignore")
    reference = next(iter(comparison._compared.values()))
    show(rows, say("Illustrative sample") * comparison.sample, known=reference.glossary)
    peaks = [words for _, words in comparison._at_most(area, spoken())]
    blanks = comparison._blanks(area, spoken()) if area else ()
    print(*peaks, *blanks, say("Open {page}.", page=out / "comparison.html"), sep="\n")


@commands.command(help=say("Set a forecast beside the months counted since."))
def track(
    results: option.Results,
    out: Annotated[Path, Option(metavar="FILE.csv|xlsx|docx", help=say("The file to write."))],
    data: option.Data = None,
    area: option.Area = None,
    language: option.Language = "zh",
    calendar: option.Calendar = None,
) -> None:
    from twpop.analyses.tracking.track import on_course

    with _asked_about(twpop.open_results(results), area) as result:
        tracking = twpop.track(result, data, area=area)
    tracking.save(out, language=language)
    print(*on_course(tracking, every_cause=False), say("Wrote {out}.", out=out), sep="\n")
