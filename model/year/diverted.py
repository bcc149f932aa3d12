"""The people whom ceilings turned away in earlier years.

Like other settlers they are followed apart from everyone else: missing from the site, and present where they went.
They give birth, age and die at the site's rates, so the nation does not change.
"""

from dataclasses import replace

import numpy as np

from twpop.core.arrays import AreaSexAge, Array, SexAge, ratio
from twpop.core.projection.step import Step, VitalRates, age_on, give_birth
from twpop.model.assumptions import Assumptions
from twpop.model.year.account import Year
from twpop.model.year.settled import Settled
from twpop.model.year.settling import site_rates


def carry_diverted(
    before: Settled, settled: Settled, start: AreaSexAge, year: Year, assumptions: Assumptions, index: int
) -> None:
    """Add to `settled`, in place, those whom the ceilings had turned away by the end of last year, a year older.

    `start` and `year` are the population and the year of everyone but the settlers. Where a cohort leaves the site, as
    students do, those who never came cannot leave it. They stop being missing at the same rate.
    """
    if not before.diverted:
        return
    survivors = _survivors_without_ceilings(before, settled, start, year)
    end = np.maximum(year.end + settled.people, 0)
    for number, diverted in before.diverted.items():
        site = assumptions.settlements[number].site > 0
        rates = site_rates(start, year, site, assumptions.nation.rates(index))
        staying = np.minimum(ratio(end[site].sum(0), survivors[site].sum(0), 1), 1)
        step = _a_year_on(diverted, rates, staying)
        settled.diverted[number] = _within(step.end, np.maximum(year.end + settled.people, 0))
        settled.people[:] += settled.diverted[number]
        settled.births[:] += step.births
        settled.deaths[:] += step.deaths
        settled.own[number] = _a_year_on(before.own[number].end, rates, staying)


def _survivors_without_ceilings(before: Settled, settled: Settled, start: AreaSexAge, year: Year) -> AreaSexAge:
    """The people that each area would have at the year's end if nobody moved in the year, and there were no ceilings.
    `settled` has every other settlement's year."""
    others = before.people - sum(before.diverted.values())
    return age_on(start + others, year.births + settled.births) - year.deaths - settled.deaths


def _a_year_on(diverted: Array, rates: VitalRates, staying: SexAge) -> Step:
    """The year of `diverted` people, who are negative where they are missing. The share `staying` is still followed."""
    births = give_birth(diverted, rates)
    aged = age_on(diverted, births)
    natural = Step(births, aged * rates.dying, aged * (1 - rates.dying), np.zeros_like(aged))
    return replace(natural, migrants=natural.survivors * (staying - 1))


def _within(diverted: AreaSexAge, present: AreaSexAge) -> AreaSexAge:
    """`diverted`, with no more missing from an area than the people `present` there, and still adding to zero."""
    missing = np.minimum(np.maximum(-diverted, 0), present)
    elsewhere = np.maximum(diverted, 0)
    return elsewhere * ratio(missing.sum(0), elsewhere.sum(0)) - missing
