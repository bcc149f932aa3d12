"""Registered households, with their heads, sizes and family types."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from twpop.core.arrays import OPEN_AGE, YearArea, Yearly, people, ratio
from twpop.core.history import History, with_group_sums
from twpop.core.households.headship import HEAD_AGES, adults
from twpop.core.households.kinds import ONE_PERSON, OPEN_SIZE
from twpop.documents.chapter.subject import Subject
from twpop.documents.rendering.blocks import Block, Heading
from twpop.messages import say, some
from twpop.messages.records import Record
from twpop.model import settings
from twpop.model.basis import counted_in_base_year, in_band, with_groups
from twpop.model.choices import HouseholdPlan, Points
from twpop.model.events import Event
from twpop.model.figures import Factor, Figure, Outcome, at_most
from twpop.model.households.columns import SIZE_NAMES, household_columns
from twpop.model.households.heads import Households, project_households
from twpop.model.households.margins import listed_types, summed_sizes, summed_types
from twpop.model.households.mix import Described
from twpop.model.households.ranges import Uncertain, mix_errors, mix_ranges, uncertain_sizes, uncertain_types
from twpop.model.households.registered import registered_mix
from twpop.model.households.whole import whole_heads
from twpop.model.movers import add_placed, settlers_heads
from twpop.model.projection import Projection
from twpop.model.trajectories.errors import household_errors
from twpop.model.trajectories.nation import national_headship
from twpop.regions.tree import Tree
from twpop.results.findings import amount, change
from twpop.results.frames import by_year_and_area
from twpop.results.glossary import ProfileChart
from twpop.results.reports import Quantiles, Report, ResultsSoFar
from twpop.results.view import View
from twpop.scenarios.context import ScenarioContext
from twpop.scenarios.values import Count, Later, Number, Section, Word, Year
from twpop.topics.households.account import ACCOUNT
from twpop.topics.households.indicators import BY_SIZE, BY_TYPE, IN_SUMMARY, INDICATORS, MAIN_TYPES, TOTAL, TYPE_LABELS
from twpop.topics.households.tables import REGISTERED
from twpop.topics.topic import Question, Topic


class HouseholdKeys(Section):
    headship: Annotated[Literal["trend", "constant"], Word] = "trend"
    drift: bool = True
    base: dict[str, Count] = {}
    headship_rates: Later[dict[str, dict[Year, Annotated[Number, Field(ge=0.01, le=0.99)]]]] = {}


class Keys(Section):
    households: HouseholdKeys = HouseholdKeys()


def _plan(keys: Keys, context: ScenarioContext) -> HouseholdPlan:
    wanted = keys.households
    base = {context.sites.find(area, "households", "base"): count for area, count in wanted.base.items()}
    return HouseholdPlan(wanted.headship == "trend", wanted.drift, base, _stated_headship(wanted, context))


def _stated_headship(wanted: HouseholdKeys, context: ScenarioContext) -> dict[int, Points]:
    stated = {}
    for name, rates in wanted.headship_rates.items():
        place = ("households", "headship_rates", name)
        context.sites.uncut(name, *place)
        area = context.sites.find(name, *place)
        if area in stated:
            raise context.source.refusal(place, say("this area is given twice. Join its years."))
        if min(rates, default=0) < context.years[0]:
            cause = say("give rates by year from {year} on, like {{ {year} = 0.5 }}.", year=context.years[0])
            raise context.source.refusal(place, cause)
        stated[area] = rates
        named = [say("{rate:.4f} in {year}", rate=rate, year=year) for year, rate in sorted(rates.items())]
        if min(rates) > context.years[-1]:
            what = say("The headship of {area}", area=name)
            context.events.append(Event("after_the_end", {"what": what, "year": int(context.years[-1])}))
        else:
            context.events.append(Event("headship_stated", {"area": name, "rates": some(named)}))
    return stated


def _forecast(projection: Projection, plan: HouseholdPlan, _: Mapping[str, Outcome]) -> Outcome:
    households = project_households(projection, plan)
    if households is None:
        idle = [Event("without_effect", {"what": "[households]", "lacking": say("households")})]
        return Outcome(events=[Event("no_households"), *(idle if plan != HouseholdPlan() else [])])
    model = projection.model
    tree = projection.choices.tree
    described = registered_mix(households, projection)
    counted = counted_in_base_year(model.history.households, projection)
    if plan.base:
        counted = with_groups(np.isin(np.arange(len(model.history.tree)), list(plan.base)), tree)
    figures = {
        "households": Figure(
            people(households.heads),
            by_age=households.heads.sum(2),
            first_ages=HEAD_AGES,
            at_most="population",
            base_error=settings.UNCOUNTED_HOUSEHOLDS_ERROR * ~counted,
        ),
        "alone_65_plus": Figure(
            described.mix.old_alone,
            ages=(65, OPEN_AGE),
            at_most="age_65_plus",
            base_error=settings.UNCOUNTED_ALONE_ERROR,
            estimated_ages=in_band(model.base, 65, OPEN_AGE),
        ),
    }
    types_counted = counted_in_base_year(summed_types(model.history.tables["household_types"]), projection)
    basis = {
        TOTAL.measure: counted,
        BY_SIZE.measure: counted_in_base_year(model.history.sizes, projection),
        BY_TYPE.measure: types_counted & (set(described.published) <= set(described.counted)),
    }
    factors = partial(_factors, tuple(figures), households, projection)
    return Outcome(figures, basis, households.events + described.events, factors, (households, described))


def _factors(names: tuple[str, ...], households: Households, projection: Projection) -> list[Factor]:
    """One for each level. The first carries the nation's own error too."""
    model = projection.model
    horizon = len(projection.steps)
    national = national_headship(
        households.shifts[0], people(model.levels[0].base), projection.choices.sampling, horizon
    )
    return [
        Factor(
            names,
            tier.of_lowest,
            household_errors(shifts, level, model.base_year, horizon),
            None if depth else national,
        )
        for depth, (tier, level, shifts) in enumerate(zip(model.tiers, model.levels, households.shifts, strict=True))
    ]


def _report(outcome: Outcome, so_far: ResultsSoFar) -> Report:
    households, described = outcome.detail
    projection = so_far.projection
    tree = projection.choices.tree
    grown_up = np.array([adults(year[tree.lowest]) for year in so_far.population])
    heads = tree.sum_up(whole_heads(households, projection.model, grown_up), 1)
    add_placed(heads, projection, settlers_heads(projection))
    kinds = household_columns(projection, described, heads, so_far.population)
    most_alone = np.minimum(kinds[ONE_PERSON], kinds["heads_65_plus"])
    columns = {name: kinds[name] for name in IN_SUMMARY}
    columns["alone_65_plus"] = at_most(so_far.columns["alone_65_plus"], most_alone, tree)

    past = projection.model.history.households.up_to(projection.model.base_year - 1)
    yearly = np.vstack([np.nan_to_num(with_group_sums(past.values, tree)), kinds["households"]])
    peak = np.append(past.years, so_far.years)[yearly.argmax(0)]
    table = by_year_and_area(so_far.years, tree, kinds, named=True)
    classes = _classes(kinds, described, projection)
    return Report(
        columns,
        {"households": table},
        ranges=partial(_ranges, classes, tree),
        outside_summary={name: kinds[name] for name in (*classes, "pct_one_person")},
        milestones={"households_peak_year": peak},
        heads=heads,
    )


def _ranges(classes: dict[str, Uncertain], tree: Tree, quantiles: Quantiles) -> Quantiles:
    """Those of the sizes and types, and of the share of one person."""
    return mix_ranges(classes, quantiles["households"], quantiles["population"], tree, {"pct_one_person": ONE_PERSON})


def _classes(kinds: dict[str, YearArea], described: Described, projection: Projection) -> dict[str, Uncertain]:
    """The sizes and types, with their errors. A count of either is a count of the households of one."""
    history = projection.model.history
    reference = projection.model.reference
    published_year = reference.headship_base_year
    of_sizes = mix_errors(summed_sizes(history.sizes), published_year, projection)
    of_types = mix_errors(summed_types(history.tables["household_types"]), published_year, projection)
    of_published = mix_errors(history.households.up_to(0), published_year, projection)
    prior = reference.household_kinds["registered"]
    classes = uncertain_sizes(kinds, of_sizes)
    classes |= uncertain_types(kinds, described.published, prior, of_published)
    classes |= uncertain_types(kinds, described.counted, prior, of_types)
    return classes | {ONE_PERSON: Uncertain(kinds[ONE_PERSON], 1, np.minimum(of_sizes, of_types))}


def _past(history: History) -> dict[str, Yearly]:
    """Sizes and types, as they were counted."""
    found = {}
    sizes = history.sizes
    if sizes.values.shape[-1] >= OPEN_SIZE:
        classes = np.add.reduceat(sizes.values, np.arange(OPEN_SIZE), -1)
        found = {name: Yearly(sizes.years, classes[..., place]) for place, name in enumerate(SIZE_NAMES)}
    types = history.tables["household_types"]
    for name in listed_types(types):
        found.setdefault(name, Yearly(types.years, types.households.values[..., types.classes.index(name)]))
    if alone := found.get(ONE_PERSON):
        shares = 100 * ratio(alone.values, history.households.on(alone.years), np.nan)
        found["pct_one_person"] = Yearly(alone.years, shares)
    return found


def _findings(view: View) -> list[Record]:
    if "households" not in view.results.indicators:
        return []
    households = view.series("households")[: view.index + 1]
    found = [change(view, "households")]
    peak = int(households.argmax())
    if 0 < peak < view.index:
        most = amount(view, "households", households[peak])
        words = say("Households peak at {most} in {year}, and then fall.", most=most, year=view.base + peak)
        found.append(view.finding("peak", "households", words))
    return found


def _section(subject: Subject) -> Iterator[Block]:
    if columns := subject.has(*IN_SUMMARY, ONE_PERSON, "heads_65_plus"):
        yield Heading(say("Households"))
        yield subject.chart(say("Registered households"), "households")
        yield subject.table(say("Registered households"), columns)
        yield from subject.classes_table(say("Registered households by size"), SIZE_NAMES)
        yield from _types_table(subject)


def _types_table(subject: Subject) -> Iterator[Block]:
    """In the folder's own types if it counts any, since the register's would overlap them."""
    results = subject.results
    types = [name for name in subject.has(*TYPE_LABELS) if results.indicators[name] == "households"]
    counted = [name for name in types if name in results.tables["history"]]
    for table in subject.classes_table(
        say("Registered households by type"), [ONE_PERSON, *(counted or types)] if types else []
    ):
        published = say("Types start from each county's shares of 2020, in a published study of the register.")
        yield table if counted else replace(table, caveats=[*table.caveats, published])


TOPIC = Topic(
    name="households",
    label=say("Households"),
    indicators=INDICATORS,
    tables=REGISTERED,
    account=ACCOUNT,
    keys=Keys,
    plan=_plan,
    forecast=_forecast,
    report=_report,
    past=_past,
    section=_section,
    findings=_findings,
    charts=(
        ProfileChart(("households",)),
        ProfileChart(SIZE_NAMES, say("Registered households by size")),
        ProfileChart((ONE_PERSON, *MAIN_TYPES), say("Registered households by type"), fewest=2),
    ),
    milestones={"households_peak_year": say("Households peak")},
    notes={
        "households_jump": say("The jump in households in {years} is kept as a level, and not extrapolated."),
        "sizes_counted": say(
            "Household sizes are of registered households. They start from the count of {year}, and follow the people "
            "of each age and any counted trend."
        ),
        "types_counted": say(
            "Family types are of registered households. They start from the count of {year}, and follow the people of "
            "each age and any counted trend."
        ),
        "alone_registered": say(
            "alone_65_plus counts people registered as a household of one, and is modelled. It is not a count of "
            "those who really live alone."
        ),
        "headship_stated": say("The scenario sets the households per person aged 15+ of {area}: {rates}."),
        "headship_clash": say(
            "the headship of {area} cannot be met in {year} beside that of its parts. Bring them closer, or remove one."
        ),
        "households_of_groups": say("households.base: give households for areas, not for groups."),
        "households_missing": say("households.base gives nothing for {areas}. Add them, or the nation's total."),
    },
    questions=(
        Question(
            "households",
            say("Households"),
            ("households", ONE_PERSON, "pct_one_person", *MAIN_TYPES),
            job="county-plan",
        ),
    ),
    repeated_notes=("headship_stated",),
)
