"""The chapter's sections on people: their past, the forecast, and simple curves beside it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from twpop.core.accuracy.baselines import TREND_YEARS, simple_curves
from twpop.core.arrays import Array, Ints, Yearly
from twpop.documents.chapter.subject import Subject, drawable, number
from twpop.documents.chapter.variants import variants_record
from twpop.documents.chapter.why import why_section
from twpop.documents.outlook import outlook_charts
from twpop.documents.rendering.blocks import Block, Cell, Chart, Heading, Paragraph, Table
from twpop.maps.strokes import Stroke
from twpop.messages import Text, say
from twpop.results.findings import latest_count, why_not_official
from twpop.results.glossary import METHOD_NAMES, SCENARIO_NAMES, is_variant, tested_as
from twpop.results.indicators import DIFFERENCE, PERCENT_CHANGE
from twpop.results.scope import sentences
from twpop.results.why.line import CURVE_YEARS, FEWEST_COUNTS

STRUCTURE = ("age_0_14", "age_15_64", "age_65_plus", "pct_0_14", "pct_65_plus", "dependency_15_64", "ageing_index")
TESTED_YEARS = 5
"""The curves are tested over so many years."""


def forecast_section(subject: Subject) -> Iterator[Block]:
    yield from forecasts_section(subject)
    yield from curves_section(subject)
    yield from variants_record(subject)
    yield from why_section(subject)


def _has_every_year(years: Ints, increase: Array) -> bool:
    return bool((np.diff(years) == 1).all() and np.isfinite(increase[1:]).all())


def history_section(subject: Subject) -> Iterator[Block]:
    years, size = subject.past("population")
    known = np.flatnonzero(np.isfinite(size))
    if len(known) < 2:
        return
    births, deaths, social = (subject.past(column)[1] for column in ("births", "deaths", "net_migration"))
    natural = births - deaths
    estimated = subject.cut
    last = known[-1]
    # Both sentences are of one period: the longest up to the last count in which every year has its increase.
    accounted = [
        start for start in known[:-1] if _has_every_year(years[start : last + 1], (natural + social)[start : last + 1])
    ]
    first = (accounted or known)[0]
    yield Heading(say("The population so far"))
    words = say(
        "The registered population was {then} in {start} and {now} in {end}.",
        then=number(size[first], estimated=estimated),
        start=years[first],
        now=number(size[last], estimated=estimated),
        end=years[last],
    )
    if accounted:
        summed = slice(first + 1, last + 1)  # the first year's flows came before its count
        words = say(
            "{words} From {first} to {last}, natural increase was {natural} and social increase {social}.",
            words=words,
            first=years[summed][0],
            last=years[summed][-1],
            natural=number(natural[summed].sum(), DIFFERENCE, estimated),
            social=number(social[summed].sum(), DIFFERENCE, estimated),
        )
        rest = size[last] - size[first] - (natural + social)[summed].sum()
        if abs(rest) >= 1 and not estimated:
            words = say("{words} Other changes come to {rest}.", words=words, rest=number(rest, DIFFERENCE))
    for finding in latest_count(subject):
        words = say("{first} {second}", first=words, second=finding.words)
    yield Paragraph(words)
    increase = [(say("Natural increase"), DIFFERENCE, natural), (say("Social increase"), DIFFERENCE, social)]
    yield from subject.counted_table(
        say("Registered population, its increase and households"),
        ["population", "births", "deaths", *increase, "households", "mean_size"],
    )
    yield from subject.counted_table(say("Ages so far"), STRUCTURE)


def _forecasts_table(subject: Subject, official: list[tuple[str, Ints, Array]]) -> Table:
    """Every forecast and every difference, and then any `official` projections of the nation."""
    table = subject.table(say("Forecast of the registered population (people)"), ["population"])
    variants = [each for each in subject.comparisons if each not in subject.main_comparisons]
    rows = [*table.rows, *subject.difference_rows("population", subject.steps, variants)]
    for name, years, values in official:
        by_year = dict(zip(years, values, strict=True))
        rows.append([name, *(number(by_year.get(subject.base + step, np.nan)) for step in subject.steps)])
    return replace(table, rows=rows)


def _official_lines(subject: Subject) -> list[tuple[str, Ints, Array]]:
    """NDC's own projections, for the nation when no forecast is set beside it."""
    outlook = subject.results.tables.get("outlook")
    if subject.area or subject.beside or outlook is None:
        return []
    variants = outlook[outlook["series"].str.startswith("ndc")].groupby("series", sort=False)
    return [
        (SCENARIO_NAMES[name].into(), own["year"].to_numpy(), own["population"].to_numpy(float))
        for name, own in variants
    ]


def forecast_chart(subject: Subject) -> Chart:
    caption = say("Registered population, counted and forecast")
    if subject.cut:
        caption = say("Registered population, estimated and forecast")
    elif subject.results.sample:
        caption = say("Registered population, past and forecast")
    return subject.chart(caption, "population", _official_lines(subject) or None)


def forecasts_section(subject: Subject) -> Iterator[Block]:
    results = subject.results
    yield Heading(say("The forecast"))
    if results.has_ranges(subject.area) and is_variant(results.run["scenario"]):
        yield Paragraph(say("The 80% interval has the trend's errors. In back-tests the variants erred by more."))
    elif results.has_ranges(subject.area):
        yield Paragraph(say("Four times in five, the count should lie in the 80% interval."))
    else:
        yield Paragraph(say("This is the central forecast alone. Its ranges were not worked out."))
    yield forecast_chart(subject)
    yield _forecasts_table(subject, _official_lines(subject))
    why = why_not_official(results)
    if why and not subject.area:
        yield Paragraph(why)
        yield from _outlook(subject)


def _outlook(subject: Subject) -> Iterator[Block]:
    """The whole course of the nation's assumptions."""
    years = np.arange(subject.base - 25, subject.year + 1)
    for chart in outlook_charts(subject.results)[1:]:
        on = [(line["name"][subject.language], dict(line["points"])) for line in chart["lines"]]
        lines = [(name, np.array([points.get(year, np.nan) for year in years.tolist()])) for name, points in on]
        ends = {year: own for year, *own in chart["band"] or ()}
        low, high = np.transpose([ends.get(year, [np.nan] * 2) for year in years.tolist()])
        yield Chart(
            chart["title"][subject.language],
            years,
            lines,
            (low, high) if ends else None,
            starts_counted=chart["lines"][0]["counted"],
            strokes={line["name"][subject.language]: Stroke(line["colour"], line["dash"]) for line in chart["lines"]},
        )


def _tested_curves(earlier: Yearly, year: Ints) -> dict[str, float]:
    """Each curve's size in the one `year`. Two counts fix every curve but the logistic, which has a limit too."""
    if len(earlier) < 2:
        return {}
    curves = simple_curves(earlier, year)
    return {name: size[0] for name, size in curves.items() if name != "logistic" or len(earlier) >= FEWEST_COUNTS}


def _on_tested_curves(earlier: Yearly, in_appendix: bool) -> Iterator[Text]:
    """Why a curve has no back-test, or why the appendix's straight line has another error than the arithmetic curve."""
    if len(earlier) < 2:
        yield say("There were too few counts by then to fit the curves, so they have no back-test.")
    elif len(earlier) < FEWEST_COUNTS:
        yield say("There were only two counts by then, and the logistic curve needs three.")
    elif in_appendix and earlier.years[-1] - earlier.years[0] > TREND_YEARS:
        yield say(
            "These curves use the counts from {first}. The appendix's straight line uses about the last five years "
            "before the test, so its error may differ.",
            first=earlier.years[0],
        )


def curves_section(subject: Subject) -> Iterator[Block]:
    results = subject.results
    years, counted = subject.counted("population")
    counts = Yearly(years, counted).where(counted > 0)
    recent = counts.since(subject.base - CURVE_YEARS)
    record = results.tables.get("record")
    yield Heading(say("Simple curves, and each method's record here"))
    tested = None
    if record is not None and not subject.cut:  # a share of a count is no count to be scored on
        here = record[record["area"] == subject.code]
        tested = here[(here["method"] == tested_as(results.run["scenario"])) & (here["measure"] == "population")]
    origin = int(tested["base"].iloc[0]) if tested is not None and len(tested) else subject.base - TESTED_YEARS
    ahead = results.years[: subject.index + 1]
    made = {"twpop": subject.series("population")[: subject.index + 1]}
    made |= simple_curves(recent, ahead) if len(recent) >= FEWEST_COUNTS else {}
    earlier = counts.up_to(origin).since(origin - CURVE_YEARS)
    retold = _tested_curves(earlier, counts.years[-1:]) if len(made) > 1 else {}
    retold |= {"twpop": tested["forecast"].iloc[0]} if tested is not None and len(tested) else {}
    if len(made) > 1:
        yield Paragraph(
            say(
                "The curves are fitted to the counts from {first} to {last}. They know nothing of ages, so they miss "
                "the coming rise in deaths and fall in births. They are a check, not a rival forecast.",
                first=recent.years[0],
                last=recent.years[-1],
            )
        )
        lines = [(METHOD_NAMES[name].into(), ahead, values) for name, values in made.items() if name != "twpop"]
        drawn = subject.chart(say("The forecast beside the simple curves"), "population", lines)
        yield replace(drawn, band=None)
    else:
        yield Paragraph(say("The curves need three counts or more, and this area has fewer."))
    if not len(counts):
        return
    last = counts.years[-1]
    count = counts.values[-1]
    estimated = results.estimated("population")[subject.area]
    own_name = drawable(results.scenario.into()) if is_variant(results.run["scenario"]) else "twpop"
    rows: list[list[Cell]] = [
        [
            METHOD_NAMES[name].into() if name in METHOD_NAMES else own_name,
            number(values[-1], estimated=estimated),
            number(retold.get(name, np.nan)),
            number(count, estimated=estimated),
            number(100 * (retold.get(name, np.nan) / count - 1), PERCENT_CHANGE),
        ]
        for name, values in made.items()
    ]
    note = say(
        "{year}, forecast from the data of {base} and before. One test is slight evidence, and the model's settings "
        "were "
        "chosen on Taiwan's counts to 2025.",
        year=last,
        base=origin,
    )
    lacking = (
        say("twpop's own forecast was not back-tested for this chapter.")
        if record is None
        else say("This area could not be back-tested: its counts are too few, or its ground changed.")
    )
    headings = [say("Method"), say("Forecast for {year}", year=subject.year), say("Back-test for {year}", year=last)]
    found = say("Estimated in {year}", year=last) if subject.cut else say("Counted in {year}", year=last)
    if results.sample and not subject.cut:
        found = say("Illustrative, {year}", year=last)
    headings += [found, say("Error (%)")]
    if not retold:  # no method could be tested, so the columns of the test would be empty
        yield Table(say("Each method's forecast"), headings[:2], [row[:2] for row in rows], lacking, strong=[0])
        return
    caption = say("Each method's forecast, and its back-test here")
    notes = [note, *_on_tested_curves(earlier, "twpop" in retold)] if len(made) > 1 else [note]
    notes += [lacking] * ("twpop" not in retold)
    yield Table(caption, headings, rows, sentences(notes), strong=[0])
