"""The what-ifs that bring people to a place or turn them away: jobs, a change in net migration, and ceilings."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from twpop.core.arrays import ByArea, Ints, Mask, OriginDestination, ratio, sum_by
from twpop.messages import by_reader, say
from twpop.messages.errors import InputError
from twpop.model.choices import Arrivals, Ceiling, Plans, Settlement, Total
from twpop.model.events import Event
from twpop.scenarios.keys import Jobs, Scenario
from twpop.scenarios.local import by_year
from twpop.scenarios.sites import Sites


def settlements_of(
    scenario: Scenario, sites: Sites, flows: OriginDestination, years: Ints, events: list[Event]
) -> Iterator[Settlement]:
    for number, jobs in enumerate(scenario.jobs):
        area = sites.find(jobs.area, "jobs", number, "area")
        with sites.source.at("jobs", number):
            yield from _for_jobs(jobs, area, sites, flows, years)
        figures = {"count": sum(jobs.jobs.values()), "share": jobs.newcomers, "each": jobs.people_per_job}
        events.append(Event("jobs", {"area": jobs.area, **figures}))
    for number, paths in enumerate(scenario.areas):
        if points := paths.net_migration_change:
            area = sites.find(paths.area, "areas", number, "area")
            ahead = years[0] + np.arange(len(by_year({}, years)))
            yearly = np.interp(ahead, list(points), list(points.values()), left=0)
            with sites.source.at("areas", number):
                yield replace(sites.settlement(area, Arrivals(yearly)), cause="policy")
            figures = {"count": next(iter(points.values())), "year": max(min(points), int(years[0]))}
            kind = "net_migration_change"
            if yearly.any() and not yearly[-1]:  # it ends, so no one figure holds from a year on
                kind, figures = (
                    "net_migration_for_a_time",
                    {"count": yearly.sum(), "years": ahead[yearly != 0].tolist()},
                )
            events.append(Event(kind, {"area": paths.area, **figures}))
    yield from _ceilings(scenario, sites, flows, events)


def _for_jobs(jobs: Jobs, area: int, sites: Sites, flows: OriginDestination, years: Ints) -> Iterator[Settlement]:
    """Newcomers come from the other counties, as this one's movers do."""
    assert sites.size is not None and sites.linked is not None
    if min(jobs.jobs) < years[0]:
        raise InputError(
            by_reader(
                say("give jobs by year from {year} on.", year=years[0]),
                page=say("Give a year from {year} on. Earlier years have been counted."),
            )
        )
    people = by_year(jobs.jobs, years) * jobs.newcomers * jobs.people_per_job
    county = sites.around(area)
    origins = _sending(county, sites, flows)
    if not origins.any():
        raise InputError(say("no area is left for the newcomers to come from. Name a smaller area, or another origin."))
    for name, share in jobs.settle.items():
        rule = Arrivals(people * share / sum(jobs.settle.values()), jobs.people_per_job)
        settlement = sites.settlement(sites.finder.find(name), rule)
        yield replace(settlement, origins=origins * (settlement.site == 0), cause="jobs")
    if not jobs.settle:
        weights = county * sites.nearness(area) * (sites.size + 1e-9)
        nobody_placed = np.zeros(len(sites.finder.tree))
        rule = Arrivals(people, jobs.people_per_job)
        yield Settlement(jobs.area, area, county * 1.0, weights / weights.sum(), nobody_placed, rule, origins, "jobs")


def _ceilings(scenario: Scenario, sites: Sites, flows: OriginDestination, events: list[Event]) -> Iterator[Settlement]:
    """The largest first, so that a site comes before those inside it."""
    assert sites.size is not None
    tree = sites.finder.tree
    areas = [sites.find(each.area, "ceilings", number, "area") for number, each in enumerate(scenario.ceilings)]
    for number in sorted(range(len(areas)), key=lambda number: -sites.shares(areas[number]).sum()):
        area = areas[number]
        if areas.index(area) < number:
            cause = say("{area} has a ceiling already. Remove one of them.", area=tree.names[area])
            raise sites.source.refusal(("ceilings", number, "area"), cause)
        if sites.shares(area).all():
            cause = say("a ceiling must leave some area for those whom it turns away. For all, use a control total.")
            raise sites.source.refusal(("ceilings", number, "area"), cause)
        rule = Ceiling(scenario.ceilings[number].population, float(sites.shares(area) @ sites.size))
        if rule.present > rule.population + 0.5:
            figures = {"area": tree.names[area], "planned": rule.population, "present": rule.present}
            events.append(Event("ceiling_passed", figures, about=tree.codes[area]))
        settlement = sites.settlement(area, rule)
        beyond_share = ratio(settlement.beyond_share, settlement.beyond_share[area])
        yield replace(settlement, beyond_share=beyond_share, origins=_instead(area, sites, flows), cause="ceilings")


def _instead(area: int, sites: Sites, flows: OriginDestination) -> ByArea:
    """Weights per head: where those settle whom the area turns away. It is nearby; or, for whole counties, in those
    from which their movers come."""
    assert sites.size is not None and sites.linked is not None
    counties = sites.around(area)
    if (sites.shares(area) != counties).any():
        return sites.nearness(area)
    return _sending(counties, sites, flows) + 1e-12


def _sending(counties: Mask, sites: Sites, flows: OriginDestination) -> ByArea:
    """Each other lowest area's usual moves to the `counties`, per head."""
    assert sites.size is not None and sites.linked is not None
    arriving = flows[:, np.unique(sites.linked[counties])].sum(1)
    return ratio(arriving, sum_by(sites.size, sites.linked))[sites.linked] * ~counties


def refuse_totals_above_ceilings(plans: Plans, sites: Sites) -> None:
    totals = [(target.area, target.population) for target in plans.targets]
    totals += [
        (plan.area, np.nanmax(plan.rule.population)) for plan in plans.settlements if isinstance(plan.rule, Total)
    ]
    for plan in plans.settlements:
        if not isinstance(plan.rule, Ceiling):
            continue
        for area, total in totals:
            if total > plan.rule.most + 0.5 and (sites.shares(area) <= plan.site).all():
                raise InputError(
                    say(
                        "The total of {total:,.0f} for {area} is above the ceiling of {most:,.0f} for {capped}. Change "
                        "one of them.",
                        total=total,
                        area=sites.finder.tree.names[area],
                        most=plan.rule.population,
                        capped=plan.name,
                    )
                )
