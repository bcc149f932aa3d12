"""Usual residents, their households, and the dwellings that those need."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, Field

from twpop.core.arrays import YearArea, Yearly, people, ratio
from twpop.core.history import History
from twpop.core.households.headship import HEAD_AGES
from twpop.core.indicators import since_when
from twpop.messages import by_reader, say
from twpop.messages.records import Record
from twpop.model import settings
from twpop.model.choices import HomePlan
from twpop.model.events import Event
from twpop.model.figures import Figure, Outcome, at_most
from twpop.model.homes import project_homes, to_add
from twpop.model.movers import built, settlers, settlers_households
from twpop.model.projection import Projection
from twpop.model.residents import link_errors, project_residents
from twpop.model.villages import by_township, shared_down
from twpop.regions.names import plain
from twpop.regions.tree import ABOVE_TOWNSHIPS
from twpop.results.attention import Attention
from twpop.results.compared import difference_in
from twpop.results.estimates import Basis
from twpop.results.indicators import DWELLINGS, HOUSEHOLDS, Indicator, Shown
from twpop.results.reports import Quantiles, Report, ResultsSoFar
from twpop.results.run import Results
from twpop.results.view import View
from twpop.scenarios.context import ScenarioContext
from twpop.scenarios.values import Counts, Later, Number, Section
from twpop.topics.homes import page
from twpop.topics.homes.account import ACCOUNT
from twpop.topics.homes.tables import TABLES
from twpop.topics.homes.words import ASSUMPTIONS, NOTES, REASONS, RESIDENT_HOUSEHOLDS, findings, section
from twpop.topics.topic import HERE, SOON, Answer, Entry, Question, Topic, WhatIf

CENSUS = Basis("residents", say("Residents and homes are estimated from the census."), never_counted=True)

_resident = partial(
    Indicator, rests_on=CENSUS, tables=("census",), needs=by_reader(say("census.csv"), page=say("Census of residents"))
)
_dwelling = partial(
    Indicator,
    counts=DWELLINGS,
    rests_on=CENSUS,
    needs=by_reader(say("census.csv and dwellings.csv"), page=say("the census and dwellings")),
)
STOCK = Basis(
    "dwellings",
    say("Dwellings are estimated: their last count is brought to the base year, and linked to any census."),
    never_counted=True,
)
PACE = say(
    "Five years ahead, the townships' stock was forecast about as well as by its recent pace alone. Building for "
    "households beyond that pace is an assumption, which made the error larger."
)
LOW_USE = say(
    "Low use after the base year is the stock that households do not use. Four years ahead, the townships' last count "
    "was nearer than this."
)
FIXED_STOCK = say(
    "The range of spare homes is that of need, against the central forecast's stock. It shows the risk of building for "
    "that forecast, and does not let building respond."
)

INDICATORS = (
    _resident(
        "residents",
        say("Residents"),
        other_names="常住人口",
        rival="no_change",
        shown_in=Shown.MAP | Shown.TILE | Shown.WORKBOOK,
    ),
    _resident(
        RESIDENT_HOUSEHOLDS,
        say("Resident households"),
        counts=HOUSEHOLDS,
        other_names="常住戶數 常住家戶",
        within="residents",
        shown_in=Shown.MAP | Shown.TILE,
    ),
    _dwelling(
        "dwellings_to_add",
        say("Dwellings to add in the year"),
        other_names="住宅新增需求 新增住宅需求",
        appended=True,
        shown_in=Shown.MAP | Shown.TILE | Shown.WORKBOOK | Shown.PARTS,
    ),
    *(_dwelling(f"to_add_{part}", label, appended=True) for part, label in REASONS.items()),
    _dwelling("dwellings_built", say("Dwellings built in the year"), appended=True, rests_on=STOCK, caveat=PACE),
    _dwelling("dwellings", say("Dwellings"), rests_on=STOCK, caveat=PACE, other_names="住宅存量"),
    _dwelling("dwellings_needed", say("Dwellings needed"), other_names="住宅需求"),
    _dwelling(
        "dwellings_low_use",
        say("Dwellings in low use"),
        "orange",
        within="dwellings",
        other_names="空屋 低度使用住宅",
        caveat=LOW_USE,
        rests_on=STOCK,
        shown_in=Shown.MAP,
    ),
    _dwelling(
        "dwellings_spare",
        say("Dwellings spare (− is short)"),
        "diverging",
        other_names="餘屋 住宅供需",
        range_caveat=FIXED_STOCK,
        shown_in=Shown.MAP | Shown.TILE | Shown.WORKBOOK,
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


def _way_or_path(value: Any) -> Any:
    if not isinstance(value, str) or any(map(str.isdigit, value)):
        return value
    way = {"需求": "need", "近年": "recent", "無": "none"}.get(plain(value), plain(value))
    if way not in ("need", "recent", "none"):
        raise ValueError(say("write need, recent or none, or give the nation's dwellings a year."))
    return way


class HomeKeys(Section):
    vacancy: Annotated[Number, Field(ge=0, le=0.5)] = HomePlan.vacancy
    losses: Annotated[Number, Field(ge=0, le=0.1)] = HomePlan.losses
    building: Later[Annotated[Literal["need", "recent", "none"] | Counts, BeforeValidator(_way_or_path)]] = "need"


class Keys(Section):
    homes: HomeKeys = HomeKeys()


def _is_asked(results: Results) -> bool:
    return "dwellings" in results.indicators and HomeKeys(**results.run["scenario"]["homes"]) != HomeKeys()


def _answer(view: View) -> list[Record]:
    """Also for a forecast that is beside one with other assumptions, so that the two can be compared."""
    return findings(view) if any(map(_is_asked, (view.results, *view.beside))) else []


def _differences(view: View) -> list[Record]:
    return [difference_in(view, column) for column in view.has("dwellings_spare")]


ANSWER = Answer(
    _answer,
    indicators=lambda results: ["dwellings_to_add", "dwellings_spare"] if _is_asked(results) else [],
    about=lambda results: [0] if _is_asked(results) else [],
    changes=_is_asked,
    differences=_differences,
)


def _plan(keys: Keys, context: ScenarioContext) -> HomePlan:
    if keys.homes != HomeKeys() and not len(context.history.tables["dwellings"]):
        context.events.append(Event("without_effect", {"what": "[homes]", "lacking": say("dwellings")}))
    return HomePlan(keys.homes.vacancy, keys.homes.losses, keys.homes.building)


def _forecast(projection: Projection, plan: HomePlan, _: Mapping[str, Outcome]) -> Outcome | None:
    residents = project_residents(projection)
    households = people(residents.heads) if residents else None
    homes = project_homes(projection, plan, households)
    figures: dict[str, Figure] = {}
    if residents and households is not None:
        linked = partial(Figure, base_error=link_errors(residents, projection))
        figures["residents"] = linked(residents.people, settlers=people(settlers(projection)))
        figures[RESIDENT_HOUSEHOLDS] = linked(
            households, by_age=residents.heads.sum(2), first_ages=HEAD_AGES, settlers=settlers_households(projection)
        )
    if homes:
        new = built(projection, "dwellings")
        figures["dwellings"] = Figure(homes.stock, None, settlers=new)
        figures["dwellings_built"] = Figure(homes.built, None, settlers=np.diff(new, prepend=0))
        figures |= {} if households is None else _needs(projection, plan, homes.in_use)
        figures["dwellings_low_use"] = Figure(homes.low_use, None, settlers=new - built(projection, "households"))
    if not figures:
        return None
    never = np.zeros(len(projection.choices.tree), bool)
    events = [event for part in (residents, homes) if part for event in part.events]
    if homes and households is not None and projection.model.history.tree.levels[-1] in ABOVE_TOWNSHIPS:
        events.append(Event("homes_in_large_areas"))
    return Outcome(figures, {CENSUS.measure: never}, events, detail=residents)


def _needs(projection: Projection, plan: HomePlan, in_use: YearArea) -> dict[str, Figure]:
    own = settlers_households(projection)
    lived_in = 1 - plan.vacancy
    figures = {"dwellings_needed": Figure(in_use / lived_in, None, settlers=own / lived_in)}
    of_settlers = to_add(own.T, plan)
    home = projection.model.home
    of_townships = to_add(by_township(in_use, home), plan)  # a home in the next village will do
    for part, weights in to_add(in_use, plan).items():
        values = shared_down(of_townships[part], weights, home)
        figures[f"to_add_{part}"] = Figure(values, None, settlers=np.nan_to_num(of_settlers[part].T))
    return figures


def _report(outcome: Outcome, so_far: ResultsSoFar) -> Report:
    known = so_far.columns
    tree = so_far.projection.choices.tree
    columns = {}
    if "residents" in outcome.figures:
        columns[RESIDENT_HOUSEHOLDS] = at_most(known[RESIDENT_HOUSEHOLDS], known["residents"], tree)
    if "dwellings_needed" not in outcome.figures:
        return Report(columns)
    # Need and households were rounded apart. The negatives make `at_most` an "at least".
    columns["dwellings_needed"] = 0.0 - at_most(-known["dwellings_needed"], -columns[RESIDENT_HOUSEHOLDS], tree)
    known = known | columns
    stock = known["dwellings"]
    spare = stock - known["dwellings_needed"]
    wanted = np.sum([known[f"to_add_{part}"] for part in REASONS], 0)
    columns |= {
        "dwellings_to_add": wanted,
        "dwellings_spare": spare,
        "dwellings_spare_pct": 100 * ratio(spare, stock, np.nan),
    }

    def ranges(quantiles: Quantiles) -> Quantiles:
        """That of the dwellings to add is of the pace that each end of the range of households takes, over at least
        `PACE_RANGE_YEARS`. An error of the base year is one of size, and not of pace."""
        per_household = ratio(known["dwellings_needed"], known[RESIDENT_HOUSEHOLDS])
        households = quantiles[RESIDENT_HOUSEHOLDS]
        needed = households * per_household[..., None]
        apart = np.log(ratio(households + 1, households[..., 2:3] + 1, 1))
        of_size = np.sign(apart) * np.minimum(np.abs(apart), np.abs(apart[:1]))
        since_base = np.sign(apart) * np.sqrt(apart**2 - of_size**2)
        ahead = np.maximum(np.arange(len(needed)), 1)
        span = np.sqrt(ahead * np.maximum(ahead, settings.PACE_RANGE_YEARS))
        yearly = np.expm1(since_base) * known["dwellings_needed"][..., None] / span[:, None, None]
        at_its_size = wanted[..., None] * np.exp(of_size)
        return {
            "dwellings_needed": needed,
            "dwellings_spare": stock[..., None] - needed[..., ::-1],
            "dwellings_to_add": np.sort(np.maximum(at_its_size + yearly, 0), -1),
        }

    milestones = {"homes_short_year": since_when(-spare - 0.5, so_far.years, 0)}
    return Report(columns, ranges=ranges, milestones=milestones, events=_failed_checks(outcome, so_far))


def _failed_checks(outcome: Outcome, so_far: ResultsSoFar) -> list[Event]:
    """The cheap checks that `within` cannot declare, as they hold only for townships or only by default. Households
    never pass their need. If building follows need, they do not pass the dwellings after the base year either."""
    model = so_far.projection.model
    townships = model.tiers[-2 if model.has_villages else -1].areas
    households = so_far.columns[RESIDENT_HOUSEHOLDS][:, townships]
    first_years = {"dwellings_needed": 0}
    if any(event.kind == "building_need" for event in outcome.events):
        first_years["dwellings"] = 1
    labels = {about.name: about.label for about in INDICATORS}
    events = []
    for name, first in first_years.items():
        limits = so_far.columns[name][:, townships]
        years, areas = np.nonzero(households[first:] > limits[first:] + 1)  # each was rounded on its own
        if len(areas):
            year = first + years[0]
            area = areas[0]
            where = {"area": model.history.tree.names[townships[area]], "year": so_far.years[year]}
            part = {"part": labels[RESIDENT_HOUSEHOLDS], "value": households[year, area]}
            whole = {"whole": labels[name], "limit": limits[year, area]}
            events.append(Event("part_exceeds_whole", {**where, "count": len(set(areas)), **part, **whole}))
    return events


def _past(history: History) -> dict[str, Yearly]:
    """The census's residents, for a back-test: they are of its own day, and not of the year's end."""
    census = history.tables["census"]
    return {"residents": census.residents} if len(census) else {}


TOPIC = Topic(
    name="homes",
    label=say("Residents and homes"),
    indicators=INDICATORS,
    tables=TABLES,
    account=ACCOUNT,
    keys=Keys,
    plan=_plan,
    forecast=_forecast,
    report=_report,
    past=_past,
    section=section,
    findings=findings,
    answer=ANSWER,
    verdicts=("homes_to_add", "homes_disagree", "homes_backlog"),
    milestones={"homes_short_year": say("Homes are short*")},
    attention=dict.fromkeys(("homes_in_large_areas", "dwellings_earlier"), Attention.ACTION),
    notes=NOTES,
    repeated_notes=(*ASSUMPTIONS, "homes_in_large_areas"),
    what_ifs=(
        WhatIf(
            "housing",
            say("New housing"),
            "housing",
            (
                (Entry("area", "area", say("Place"), HERE),),
                (
                    Entry("value", "dwellings", say("Dwellings"), 1000, by_year=True),
                    Entry("year", "", say("Year"), SOON),
                    Entry("occupancy", "occupancy", say("Occupancy"), 0.9, needed=False),
                ),
            ),
            repeated=True,
            blamed="year",
            rank=20,
        ),
        WhatIf(
            "building",
            say("The pace of building"),
            "homes",
            ((Entry("value", "building", say("The nation's dwellings a year, or recent, or none"), 100000),),),
            needs="dwellings",
        ),
    ),
    questions=(
        Question(
            "homes",
            say("Residents and homes"),
            page.COLUMNS,
            "dwellings_to_add",
            panel=page.panel,
            lead="homes",
            own_map=page.homes_map,
            sheet=page.homes_sheet,
            drawn_with=("dwellings",),
            wording=say("How many homes?"),
            job="county-plan",
            what_ifs=("housing", "building", "jobs"),
        ),
    ),
    script=Path(__file__).with_name("panel.js"),
)
