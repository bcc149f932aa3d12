"""Resident households by type and size, and the old people who really live alone."""

from collections.abc import Iterator, Mapping

import numpy as np

from twpop.core.arrays import OPEN_AGE
from twpop.core.households.kinds import ONE_PERSON
from twpop.documents.chapter.subject import Subject
from twpop.documents.rendering.blocks import Block, Heading, Paragraph
from twpop.messages import by_reader, say
from twpop.model import settings
from twpop.model.basis import in_band
from twpop.model.events import Event
from twpop.model.figures import Figure, Outcome, at_most
from twpop.model.households.columns import resident_columns
from twpop.model.households.margins import summed_types
from twpop.model.households.ranges import mix_errors, mix_ranges, uncertain_sizes, uncertain_types
from twpop.model.households.resident import covered_by, resident_mix
from twpop.model.projection import Projection
from twpop.model.residents import link_errors
from twpop.results.attention import Attention
from twpop.results.frames import by_year_and_area
from twpop.results.glossary import ProfileChart
from twpop.results.indicators import HOUSEHOLDS, Indicator, Shown
from twpop.results.reports import Quantiles, Report, ResultsSoFar
from twpop.topics.homes import CENSUS
from twpop.topics.households.indicators import COMMON_NAMES, MAIN_TYPES, SIZE_LABELS, TESTED_IN_JAPAN, TYPE_LABELS
from twpop.topics.households.tables import RESIDENT
from twpop.topics.topic import Question, Topic

TABLE = "resident_households"
"""The table of the results, and the indicator to which its types add."""
ALONE = "resident_alone_65_plus"
TYPES = {ONE_PERSON: say("One-person households"), **TYPE_LABELS}
CHARTED = (ONE_PERSON, *MAIN_TYPES)


def _named(column: str) -> str:
    """The indicator of a column of resident_households.csv. Registered households have the bare names."""
    return f"resident_{column}"


INDICATORS = (
    Indicator(
        ALONE,
        say("Aged 65+, really living alone"),
        "orange",
        other_names="獨居老人 獨老 獨居長者",
        rests_on=CENSUS,
        tables=("census", *RESIDENT),
        within="residents",
        needs=by_reader(say("census.csv and census_heads.csv"), page=say("the census's households by head")),
        remark=say("These are residents, as the census counts them. alone_65_plus is the register's figure."),
        caveat=say("Old people living alone were back-tested on Japan. Taiwan's have no back-test."),
        appended=True,
        shown_in=Shown.MAP | Shown.TILE,
    ),
    *(
        Indicator(
            _named(column),
            say("{kind} (resident)", kind=label),
            "green",
            counts=HOUSEHOLDS,
            rests_on=CENSUS,
            needs=by_reader(
                say("census.csv, and that type in census_types.csv"), page=say("the census's households by type")
            ),
            other_names=(COMMON_NAMES | {ONE_PERSON: _named("size_1")}).get(column, ""),
            caveat=TESTED_IN_JAPAN,
            tables=("census", *RESIDENT),
            kept_in=(TABLE, column),
            sheets=(say("Resident households by type"),) if column in TYPES else (),
            shown_in=Shown.MAP if column in CHARTED else Shown.NOWHERE,
        )
        for column, label in (TYPES | SIZE_LABELS).items()
    ),
)


def _forecast(projection: Projection, _plan: None, earlier: Mapping[str, Outcome]) -> Outcome | None:
    tables = projection.model.history.tables
    given = [name for name in RESIDENT if len(tables[name])]
    residents = earlier["homes"].detail if "homes" in earlier else None
    if not given:
        return None
    if residents is None or np.isnan(residents.heads).all():
        return Outcome(events=[Event("no_census")])
    described = resident_mix(residents, projection)
    figures = {}
    if "census_heads" in given:
        of_mix = mix_errors(summed_types(tables["census_heads"]), residents.census_year, projection)
        is_known = np.isfinite(residents.heads[..., 0, 0]) & covered_by(tables["census_heads"], projection.model)
        figures[ALONE] = Figure(
            np.where(is_known, described.mix.old_alone, np.nan),
            ages=(65, OPEN_AGE),
            base_error=np.hypot(link_errors(residents, projection), of_mix),
            estimated_ages=in_band(projection.model.base, 65, OPEN_AGE),
        )
    events = list(described.events)
    for name in given:
        covered = covered_by(tables[name], projection.model)
        if not covered.all():
            events.append(
                Event(
                    "census_types_in_part",
                    {"table": RESIDENT[name].label, "count": int(covered.sum()), "of": len(covered)},
                )
            )
    return Outcome(figures, events=events, detail=(described, residents.census_year))


def _report(outcome: Outcome, so_far: ResultsSoFar) -> Report:
    described, census_year = outcome.detail
    projection = so_far.projection
    tree = projection.choices.tree
    kinds = resident_columns(described, so_far.columns["resident_households"], so_far.columns["residents"], tree)
    columns = {name: at_most(so_far.columns[name], kinds["size_1"], tree) for name in outcome.figures}
    if not described.counted:
        return Report(columns)
    types = projection.model.history.tables["census_types"]
    uncounted = tree.sum_up(~covered_by(types, projection.model) * 1.0) > 0
    if uncounted.any():
        kinds = {column: np.where(uncounted, np.nan, own) for column, own in kinds.items()}
    table = by_year_and_area(so_far.years, tree, {TABLE: so_far.columns[TABLE]} | kinds, named=True)
    errors = mix_errors(summed_types(types), census_year, projection)
    uncounted = np.hypot(errors, settings.RESIDENT_SIZES_ERROR)
    classes = uncertain_sizes(kinds | {ONE_PERSON: kinds["size_1"]}, uncounted)
    classes |= uncertain_types(kinds, described.counted, projection.model.reference.household_kinds["resident"], errors)

    def ranges(quantiles: Quantiles) -> Quantiles:
        found = mix_ranges(classes, quantiles["resident_households"], quantiles["residents"], tree)
        return {_named(column): own for column, own in found.items() if column in table}

    return Report(columns, {TABLE: table}, ranges, {_named(column): own.households for column, own in classes.items()})


def _section(subject: Subject) -> Iterator[Block]:
    types = subject.has(*map(_named, TYPES))
    alone = subject.has(ALONE)
    if not types and not alone:
        return
    yield Heading(say("Resident households by type"))
    yield Paragraph(
        say(
            "These are the households in which people really live, as the census counts them. They are not the "
            "registered households, and the two must not be added or compared type by type."
        )
    )
    tables = list(subject.classes_table(say("Resident households by type"), types))
    if alone:
        columns = subject.has(ALONE, "alone_65_plus", "age_65_plus")
        tables.append(subject.table(say("Old people living alone"), columns, variants=False))
    yield from (subject.sourced(table, ["census", *RESIDENT]) for table in tables)


TOPIC = Topic(
    name="resident_households",
    label=say("Resident households by type"),
    indicators=INDICATORS,
    tables=RESIDENT,
    forecast=_forecast,
    report=_report,
    section=_section,
    charts=(ProfileChart(tuple(map(_named, CHARTED)), say("Resident households by type")),),
    questions=(Question(TABLE, say("Resident households by type"), (*map(_named, CHARTED), ALONE), job="county-plan"),),
    attention={"no_census": Attention.ACTION},
    notes={
        "resident_types": say(
            "Resident households' types start from the census of {year}, and follow the people of each age. Their "
            "sizes are modelled."
        ),
        "census_types_in_part": say("{table} covers {count:,} of {of:,} areas. Its figures are blank elsewhere."),
        "no_census": say(
            "The census's households by type are not used, since the data have no census of residents and their "
            "households (census.csv)."
        ),
    },
)
