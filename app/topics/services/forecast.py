"""Each service's need in the lowest areas."""

from collections.abc import Iterator, Mapping

import numpy as np

from twpop.core.arrays import AGES, YearAreaSexAge, people, ratio
from twpop.core.households.headship import HEAD_AGES, adults
from twpop.model.basis import with_groups
from twpop.model.events import Event, Refusal
from twpop.model.figures import Figure, Outcome
from twpop.model.projection import Projection
from twpop.model.services import by_standard, counted_users, need
from twpop.topics.indigenous import ALL as INDIGENOUS
from twpop.topics.services.indicators import basis_of
from twpop.topics.services.plan import Plan


def forecast_services(projection: Projection, plan: Plan, earlier: Mapping[str, Outcome]) -> Outcome | None:
    model = projection.model
    figures = {}
    counted = {}
    events = [Event("service_rates", {"names": plan.under_rates})] if plan.under_rates else []
    for name, service in plan.services.items():
        keys = plan.keys[name]
        if service.per_thousand:
            figures[name] = Figure(
                by_standard(people(projection.population), service.per_thousand), None, fractional=True
            )
            events += _at_ceilings(keys.in_words, keys.unit, service.per_thousand, projection)
            continue
        indigenous = earlier[INDIGENOUS].detail if INDIGENOUS in earlier else None
        served = _served(service.of, projection, earlier)
        try:
            units = need(projection, service, served, indigenous)
        except Refusal as refusal:
            raise Refusal(refusal.kind, refusal.values, (*plan.written_at[name], "calibrate")) from None
        figures[name] = Figure(
            units.sum(-1), by_age=units, estimated_ages=np.nan_to_num(units[0]), fractional=keys.in_units
        )
        if service.users:
            in_base_year = counted_users(service, model.history.tree, model.base_year)
            counted[basis_of(keys).measure] = with_groups(in_base_year, projection.choices.tree)
    return Outcome(figures, counted, events, detail=plan) if figures else None


def _served(of: str, projection: Projection, earlier: Mapping[str, Outcome]) -> YearAreaSexAge:
    """Households are at the ages of their heads."""
    if of == "residents":
        return projection.population * earlier["homes"].detail.per_registered[..., None, None]
    if of == INDIGENOUS:
        return earlier[INDIGENOUS].detail
    if of == "population":
        return projection.population
    if not earlier["households"].figures:
        raise Refusal("service_without_households", {}, ("services",))
    group = np.searchsorted(HEAD_AGES, AGES, side="right") - 1
    per_adult = ratio(earlier["households"].detail[0].heads, adults(projection.population) + 1e-12)
    return projection.population * per_adult[..., group] * (group >= 0)


def _ceilings(projection: Projection) -> list[tuple[int, float]]:
    """The position of each capped area, with the ceiling that the scenario states."""
    settlements = projection.assumptions.settlements
    return [(settlements[number].area, rule.population) for number, rule in projection.assumptions.ceilings.items()]


def _at_ceilings(label: str, unit: str, per_thousand: dict[float, float], projection: Projection) -> Iterator[Event]:
    tree = projection.choices.tree
    for area, ceiling in _ceilings(projection):
        needed = f"{float(by_standard(np.array(ceiling), per_thousand)):,.2f} {unit}".strip()
        values = {"service": label, "area": tree.names[area], "ceiling": ceiling, "need": needed}
        yield Event("standard_at_ceiling", values, about=tree.codes[area])
