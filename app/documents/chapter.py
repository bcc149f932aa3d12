"""The population chapter of a plan, for any area or group."""

from collections.abc import Iterator, Sequence

import numpy as np

from twpop.core.accuracy.baselines import simple_curves
from twpop.core.arrays import Array, Ints, Yearly
from twpop.documents import topics
from twpop.documents.blocks import Block, Cell, Chart, Document, Heading, Paragraph, Table
from twpop.documents.subject import Subject, dated, number
from twpop.maps.atlas import Atlas
from twpop.maps.figures import drawable, usable_language
from twpop.maps.findings import change, findings, first_graders, why_not_official
from twpop.maps.indicators import METHOD_NAMES, SCENARIO_NAMES, describe
from twpop.maps.place_notes import notes_of, run_notes
from twpop.messages import say, speaking
from twpop.messages.errors import InputError

CURVE_YEARS, TESTED_YEARS = 10, 5
"""The curves are fitted on so many years, and tested over so many."""


def write_chapter(atlas: Atlas, area: int, year: int, beside: Sequence[Atlas], language: str, kind: str) -> bytes:
    """`kind` is pdf, docx or xlsx."""
    if not (index := atlas.year_index(year)):
        raise InputError(say("{year} is the base year. Give a later year for the plan.", year=year))
    for other in beside:
        if atlas.tree.codes[area] not in other.tree.position:
            raise InputError(
                say(
                    "The results '{name}' do not have {area}. Run them on the same areas and groups.",
                    name=other.scenario,
                    area=atlas.named(area),
                )
            )
    with speaking(language := usable_language(language)):
        document = chapter(Subject(atlas, area, index, language, beside))
        if kind == "docx":
            from twpop.documents.word import as_docx as render  # each library is slow to import
        elif kind == "xlsx":
            from twpop.documents.excel import as_xlsx as render
        else:
            from twpop.documents.pdf import as_pdf as render
        return render(document)


def chapter(subject: Subject) -> Document:
    sections = (_findings, _past, _method, _forecast, _curves, *topics.SECTIONS)
    about = {"area": subject.name(), "first": subject.base, "last": subject.year}
    title = say("{area}: population, {first}–{last}", **about)
    if subject.has("households"):
        title = say("{area}: population and households, {first}–{last}", **about)
    atlas, blocks = subject.atlas, [block for section in sections for block in section(subject)]
    return Document(
        title, blocks, drawable(atlas.source(subject.language)), atlas.warning(subject.language), subject.language
    )


def _findings(subject: Subject) -> Iterator[Block]:
    atlas, area, index = subject.atlas, subject.area, subject.index
    lines = findings(atlas, area, atlas.parts(area), index)
    after_ages = 3 + len(atlas.notes_about(area))
    lines[after_ages:after_ages] = [
        change(atlas, area, c, index) for c in subject.has(first_graders(atlas, area), "age_65_plus", "age_85_plus")
    ]
    yield Heading(say("Main findings"))
    yield from (Paragraph(drawable(line), bullet=True) for line in lines)
    legend = atlas.estimates(
        subject.has("population", "age_65_plus", "households", "dwellings_spare", "pupils_1_6"), [area]
    )
    about = say("Figures are of the registered population on 31 December. All after the base year are modelled.")
    yield Paragraph(" ".join([about, *legend[:1]]))


def _past(subject: Subject) -> Iterator[Block]:
    years, size = subject.past("population")
    if (known := np.isfinite(size)).sum() < 2:
        return
    births, deaths, social = (subject.past(column)[1] for column in ("births", "deaths", "net_migration"))
    estimated = bool(subject.atlas.cut[subject.area])

    def table(caption: str, columns: list[tuple[str, str, Array]]) -> Iterator[Table]:
        """Each column has a heading, the indicator that it is shown as, and figures."""
        if columns := [each for each in columns if np.isfinite(each[2][known]).any()]:
            rows: list[list[Cell]] = [
                [dated(years[row]), *(number(values[row], like, estimated) for _, like, values in columns)]
                for row in np.flatnonzero(known & np.isfinite([each[2] for each in columns]).any(0))
            ]
            note = subject.note(["population"]) * estimated
            yield Table(caption, [say("Year"), *(each[0] for each in columns)], rows, note)

    def counted(*columns: str) -> list[tuple[str, str, Array]]:
        return [(subject.heading(column), column, subject.past(column)[1]) for column in columns]

    yield Heading(say("The population so far"))
    first, last = np.flatnonzero(known)[[0, -1]]
    words = say(
        "The registered population was {then} in {start} and {now} in {end}.",
        then=number(size[first], estimated=estimated),
        start=years[first],
        now=number(size[last], estimated=estimated),
        end=years[last],
    )
    both = np.isfinite(social) & (years > years[first])  # the first year's flows came before its count
    if both.any():
        natural, moved = (number(each[both].sum(), "net_migration", estimated) for each in (births - deaths, social))
        values = {"first": years[both][0], "last": years[both][-1], "natural": natural, "social": moved}
        words = say(
            "{words} From {first} to {last}, natural increase was {natural} and social increase {social}.",
            words=words,
            **values,
        )
    yield Paragraph(words)
    increase = [
        (say("Natural increase"), "net_migration", births - deaths),
        (say("Social increase"), "net_migration", social),
    ]
    yield from table(
        say("Registered population, its increase and households"),
        [*counted("population", "births", "deaths"), *increase, *counted("households", "mean_size")],
    )
    yield from table(say("Counted ages"), counted(*topics.AGES))


def _method(subject: Subject) -> Iterator[Block]:
    atlas, run = subject.atlas, subject.atlas.record
    method = (
        say(
            "It uses the cohort-component method, by sex and single year of age: each year people grow a year older, "
            "births are added, deaths are taken away, and migration follows the area's own record, fading with time. "
            "Counties are linked by their flows of movers, and every level is scaled to add to the level above."
        )
        if atlas.has_ages
        else say(
            "It carries on each area's past growth, fading with time, and scales every level to add to the level above."
        )
    )
    households = say(" Households come from headship rates by sex and age.") * ("households" in atlas.indicators)
    yield Heading(say("Method and assumptions"))
    yield Paragraph(
        drawable(
            say(
                "This forecast of {area} was made with twpop {version}, under the scenario '{scenario}', from the "
                "registered population at the end of {base} (data: {credit}). {method}{households}",
                area=subject.name(),
                version=run["twpop"],
                scenario=atlas.scenario,
                base=subject.base,
                credit=atlas.credit,
                method=method,
                households=households,
            )
        )
    )
    space = " " * (subject.language != "zh")
    if own := notes_of(atlas, subject.area, subject.index):
        yield Paragraph(space.join(own))
    if shared := run_notes(atlas, subject.language):
        yield Paragraph(say("Of the nation and the scenario:"))
        yield from (Paragraph(drawable(note[:400]), bullet=True) for note in shared)


def _others(subject: Subject, column: str) -> list[tuple[str, Ints, Array]]:
    """Each forecast that is set beside this one, by a name that tells it from the rest."""
    lines, names = [], [str(subject.atlas.scenario.into())]
    for other in subject.beside:
        name = other.scenario.into()
        if other.years[0] != subject.base:
            name = say("{name} (base year {base})", name=name, base=other.years[0])
        names.append(f"{name} ({len(names) + 1})" if name in names else name)
        if column in other.indicators:
            area = other.tree.position[subject.atlas.tree.codes[subject.area]]
            lines.append((drawable(names[-1]) + other.mark(column, area), other.years, other.series(column)[:, area]))
    return lines


def _with_others(subject: Subject, caption: str, column: str, others: list[tuple[str, Ints, Array]]) -> Table:
    table = subject.table(caption, [column])
    rows = [
        [
            *row,
            *(
                number(dict(zip(years, values, strict=True)).get(subject.base + step, np.nan))
                for _, years, values in others
            ),
        ]
        for row, step in zip(table.rows, subject.steps, strict=True)
    ]
    first = drawable(subject.atlas.scenario.into()) if others else table.headings[1]
    return Table(
        caption, [table.headings[0], first, *table.headings[2:], *(each[0] for each in others)], rows, table.note
    )


def _forecast(subject: Subject) -> Iterator[Block]:
    atlas, others = subject.atlas, _others(subject, "population")
    yield Heading(say("The forecast"))
    yield Paragraph(
        atlas.without_range("population") or say("Four times in five, the count should lie in the 80% interval.")
    )
    if not subject.area and not others and (outlook := atlas.tables.get("outlook")) is not None:
        variants = outlook[outlook["series"].str.startswith("ndc")].groupby("series", sort=False)
        others = [
            (SCENARIO_NAMES[name].into(), own["year"].to_numpy(), own["population"].to_numpy(float))
            for name, own in variants
        ]
    yield subject.chart(say("Registered population, counted and forecast"), "population", others)
    yield _with_others(subject, say("Forecast of the registered population (people)"), "population", others)
    if subject.beside:
        for column in subject.has("households", "age_65_plus"):
            caption = say("{indicator}, by forecast", indicator=describe(column).label)
            yield _with_others(subject, caption, column, _others(subject, column))
    if (why := why_not_official(atlas)) and not subject.area:
        yield Paragraph(why)
        yield from topics.outlook(subject)


def _curves(subject: Subject) -> Iterator[Block]:
    atlas, (years, counted) = subject.atlas, subject.atlas.counted("population")
    counts = Yearly(years, counted[:, subject.area]).where(counted[:, subject.area] > 0)
    recent, record = counts.since(subject.base - CURVE_YEARS), atlas.tables.get("record")
    yield Heading(say("Simple curves, and each method's record here"))
    own = (
        None
        if record is None
        else record[
            (record["area"] == atlas.tree.codes[subject.area])
            & record["method"].isin(atlas.record["scenario"]["model"].split())
        ]
    )
    tested = None if own is None else own[own["measure"] == "population"]
    origin = int(tested["base"].iloc[0]) if tested is not None and len(tested) else subject.base - TESTED_YEARS
    ahead = atlas.years[: subject.index + 1]
    made = {"twpop": atlas.series("population")[: subject.index + 1, subject.area]}
    made |= simple_curves(recent, ahead) if len(recent) > 2 else {}
    earlier = counts.up_to(origin).since(origin - CURVE_YEARS)
    retold = (
        {name: own[0] for name, own in simple_curves(earlier, counts.years[-1:]).items()} if len(earlier) > 2 else {}
    )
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
        yield Chart(drawn.caption, drawn.years, drawn.lines, None, drawn.note)
    else:
        yield Paragraph(say("The curves need three counts or more, and this area has fewer."))
    if not len(counts):
        return
    last, count, estimated = counts.years[-1], counts.values[-1], atlas.estimated("population")[subject.area]
    rows: list[list[Cell]] = [
        [
            METHOD_NAMES[name].into() if name in METHOD_NAMES else name,
            number(values[-1], estimated=estimated),
            number(retold.get(name, np.nan)),
            number(count, estimated=estimated),
            number(100 * (retold.get(name, np.nan) / count - 1), "change_pct"),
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
        say("To see how this model did in the past, run again with --backtest.")
        if record is None
        else say("This area could not be back-tested: its counts are too few, or its ground changed.")
    )
    headings = [say("Method"), say("Forecast for {year}", year=subject.year), say("Back-test for {year}", year=last)]
    headings += [say("Counted in {year}", year=last), say("Error (%)")]
    yield Table(
        say("Each method's forecast, and its back-test here"),
        headings,
        rows,
        f"{note} {lacking * ('twpop' not in retold)}",
    )
