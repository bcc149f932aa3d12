"""Usual residents, their households, and the dwellings that those need."""

from collections.abc import Iterator
from functools import partial
from typing import Annotated

import numpy as np
from pydantic import Field

from twpop.core.arrays import Yearly, people, ratio
from twpop.core.history import History
from twpop.core.households.headship import HEAD_AGES
from twpop.core.indicators import since_when
from twpop.data.tables import Table
from twpop.documents.blocks import Block, Heading, Paragraph
from twpop.documents.subject import Subject
from twpop.keys.values import Number, Section
from twpop.maps.atlas import Atlas
from twpop.maps.estimates import Basis
from twpop.maps.findings import amount
from twpop.maps.indicators import DWELLINGS, HOUSEHOLDS, Indicator, Shown
from twpop.messages import Text, say
from twpop.model.choices import HomePlan
from twpop.model.events import Event
from twpop.model.figures import Figure, Outcome
from twpop.model.movers import built, settlers, settlers_households
from twpop.model.projection import Projection
from twpop.model.residents import link_errors, project_residents
from twpop.topics.topic import Asking, Quantiles, Report, Setting, Tabled, Topic

CENSUS = Basis("residents", say("Residents and homes are estimated from the census."), never_counted=True)

_resident = partial(Indicator, rests_on=CENSUS, needs=say("census.csv"))
_dwelling = partial(Indicator, counts=DWELLINGS, rests_on=CENSUS, needs=say("census.csv and dwellings.csv"))
INDICATORS = (
    _resident(
        "residents",
        say("Residents"),
        other_names="常住人口",
        rival="no_change",
        shown_in=Shown.MAP | Shown.TILE | Shown.WORKBOOK,
    ),
    _resident(
        "resident_households",
        say("Resident households"),
        counts=HOUSEHOLDS,
        other_names="常住戶數 常住家戶",
        within="residents",
        shown_in=Shown.MAP | Shown.TILE,
    ),
    _dwelling("dwellings", say("Dwellings")),
    _dwelling("dwellings_needed", say("Dwellings needed"), other_names="住宅需求"),
    _dwelling("dwellings_low_use", say("Dwellings in low use"), "orange", within="dwellings"),
    _dwelling(
        "dwellings_spare",
        say("Dwellings spare (− is short)"),
        "diverging",
        other_names="餘屋 空屋 住宅供需",
        shown_in=Shown.MAP | Shown.TILE | Shown.WORKBOOK | Shown.PARTS,
    ),
    _dwelling(
        "dwellings_spare_pct",
        say("Share of dwellings spare (− is short)"),
        "diverging",
        1,
        "%",
        adds_up=False,
        shown_in=Shown.MAP | Shown.PLATE,
    ),
)

TABLES = {
    "census": Table(
        ("year", "area"),
        ("residents", "households"),
        "residents",
        extras=("dwellings",),
        label=say("Census of residents"),
        if_absent=say("there are registered people and households, but no residents"),
        headings={"residents": "residents 常住人口 常住人口數"},
        words={"residents": say("residents")},
        any_day=True,
        plain=True,
    ),
    "dwellings": Table(
        ("year", "area"),
        ("dwellings",),
        "dwellings",
        extras=("low_use",),
        label=say("Dwellings"),
        if_absent=say("the need for homes is not set against their stock"),
        headings={
            "dwellings": "dwellings 住宅 住宅數 宅數 住宅宅數 住宅存量 總宅數 住宅總數 住宅單位數",
            "low_use": "lowuse 低度使用 低度使用住宅 低度使用住宅數 "
            "低度使用宅數 低度使用住宅宅數 低度用電住宅 低度用電住宅數",
        },
        words={"dwellings": say("dwellings"), "low_use": say("dwellings in low use")},
        any_day=True,
        plain=True,
    ),
}


class HomeKeys(Section):
    vacancy: Annotated[Number, Field(ge=0, le=0.5)] = HomePlan.vacancy
    losses: Annotated[Number, Field(ge=0, le=0.1)] = HomePlan.losses


class Keys(Section):
    homes: HomeKeys = HomeKeys()


def _plan(keys: Keys, setting: Setting) -> HomePlan:
    if keys.homes != HomeKeys() and not all(len(setting.history.counts[name]) for name in ("census", "dwellings")):
        setting.events.append(Event("without_effect", {"what": "[homes]", "lacking": say("dwellings")}))
    return HomePlan(**keys.homes.model_dump())


def _forecast(projection: Projection, plan: HomePlan, _: dict[str, Outcome]) -> Outcome | None:
    residents = project_residents(projection, plan)
    if residents is None:
        return None
    linked = partial(Figure, base_error=link_errors(residents, projection))
    households = people(residents.heads)
    figures = {
        "residents": linked(residents.people, settlers=people(settlers(projection))),
        "resident_households": linked(
            households, by_age=residents.heads.sum(2), first_ages=HEAD_AGES, settlers=settlers_households(projection)
        ),
    }
    if residents.stock is not None and residents.low_use is not None:
        lived_in = 1 - plan.vacancy
        figures |= {
            "dwellings": Figure(residents.stock, None, settlers=built(projection, "dwellings")),
            "dwellings_needed": Figure(
                households / lived_in, None, settlers=settlers_households(projection) / lived_in
            ),
            "dwellings_low_use": Figure(np.vstack([residents.low_use, np.nan * households[1:]]), None),
        }
    never = np.zeros(len(projection.choices.tree), bool)
    return Outcome(figures, {CENSUS.measure: never}, residents.events, detail=residents)


def _report(outcome: Outcome, tabled: Tabled) -> Report:
    known = tabled.columns
    columns = {"resident_households": np.minimum(known["resident_households"], known["residents"])}
    if "dwellings" not in outcome.figures:
        return Report(columns)
    stock = known["dwellings"]
    spare = stock - known["dwellings_needed"]
    columns |= {"dwellings_spare": spare, "dwellings_spare_pct": 100 * ratio(spare, stock, np.nan)}

    def ranges(quantiles: Quantiles) -> Quantiles:
        per_household = ratio(known["dwellings_needed"], known["resident_households"])
        needed = quantiles["resident_households"] * per_household[..., None]
        return {"dwellings_needed": needed, "dwellings_spare": stock[..., None] - needed[..., ::-1]}

    return Report(columns, ranges=ranges, milestones={"homes_short_year": since_when(-spare - 0.5, tabled.years, 0)})


def _past(history: History) -> dict[str, Yearly]:
    """The census's residents, for a back-test: they are of its own day, and not of the year's end."""
    census = history.counts["census"]
    return {"residents": Yearly(census.years, census.values[..., 0])} if len(census) else {}


def _balance(atlas: Atlas, area: int, index: int) -> Text:
    spare = atlas.series("dwellings_spare")[:, area]
    values = {"count": amount(atlas, "dwellings_spare", area, abs(spare[index])), "year": atlas.years[index]}
    if spare[index] < 0:
        since = atlas.years[np.flatnonzero(np.append(True, spare[:index] >= 0))[-1]]
        return say(
            "With no further building, homes are short from {since}, by {count} in {year}.", since=since, **values
        )
    if (spare[:index] < 0).any():
        since = atlas.years[np.flatnonzero(spare[:index] < 0)[-1] + 1]
        return say("Homes are no longer short from {since}, and {count} are spare in {year}.", since=since, **values)
    return say("Even with no further building, {count} homes are spare in {year}.", **values)


def _findings(atlas: Atlas, area: int, index: int) -> list[Text]:
    return [_balance(atlas, area, index)] if "dwellings_spare" in atlas.indicators else []


def _section(subject: Subject) -> Iterator[Block]:
    columns = subject.has("resident_households", "residents", "dwellings", "dwellings_needed", "dwellings_spare")
    if "resident_households" not in columns:
        return
    yield Heading(say("Residents and homes"))
    yield Paragraph(
        say(
            "Homes are needed by resident households, which are not the registered ones. They are linked by the census."
        )
    )
    yield from map(Paragraph, _findings(subject.atlas, subject.area, subject.index))
    yield subject.table(say("Residents and homes"), columns)


TOPIC = Topic(
    name="homes",
    label=say("Residents and homes"),
    indicators=INDICATORS,
    tables=TABLES,
    keys=Keys,
    plan=_plan,
    forecast=_forecast,
    report=_report,
    past=_past,
    section=_section,
    findings=_findings,
    milestones={"homes_short_year": say("Homes are short*")},
    notes={
        "residents": say(
            "Residents and their households are estimates. They keep the ratio to the register of the census of "
            "{year}. Between Taiwan's last two censuses, that ratio moved by about 6% in the average county, and by "
            "far more on the islands."
        ),
        "homes": say(
            "Dwellings are those counted up to {year}, less {losses:.1%} a year, with no building but the scenario's. "
            "The need allows for {vacancy:.0%} to stand empty."
        ),
        "dwellings_lacking": say(
            "No dwellings were given for {areas}: the census's are used, or else as many as are needed."
        ),
    },
    repeated_notes=("homes",),
    questions=(
        Asking(
            "homes",
            say("Residents and homes"),
            ("dwellings_spare", "dwellings", "dwellings_needed", "resident_households", "residents"),
            "dwellings_spare_pct",
            _balance,
        ),
    ),
)
