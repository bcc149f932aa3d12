"""Tables of one folder that cannot both be right."""

import numpy as np

from twpop.core.arrays import Yearly
from twpop.data.declared import TABLES, figure_word, table_file
from twpop.data.declaring import CountFigure
from twpop.data.folder import Dataset
from twpop.data.history import by_year_and_area, stated_and_aged
from twpop.messages import Text, say
from twpop.regions.taiwan import is_village

TOLERANCE, FEW = 0.02, 200
"""Two counts of the same people may differ by this part, or by so many."""
NEAR_YEARS = 10


def contradictions(data: Dataset) -> list[Text]:
    stated, aged = stated_and_aged(data)
    years = np.union1d(stated.years, aged.years)
    if not len(years):
        return []
    people = Yearly(years, np.where(np.isnan(aged.on(years)), stated.on(years), aged.on(years)))
    found = _ages_against_totals(data, stated, aged) + _sudden_years(data, people)
    register = {"population": people, "households": by_year_and_area(data, "totals", "households")}
    for name, table in TABLES.items():
        for figure in table.measures:
            if isinstance(figure, CountFigure) and figure.beside:
                against, least, most = figure.beside
                found += _out_of_size(data, name, figure.name, register[against], least, most)
    return found


def _ages_against_totals(data: Dataset, stated: Yearly, aged: Yearly) -> list[Text]:
    totals = stated.on(aged.years)
    apart = np.abs(totals - aged.values) > np.maximum(TOLERANCE * aged.values, FEW)
    return [
        say(
            "{area}, {year}: the totals say {stated:,.0f} people, but the ages add to {added:,.0f}.",
            area=data.tree.label(data.tree.codes[area]),
            year=aged.years[year],
            stated=totals[year, area],
            added=aged.values[year, area],
        )
        for year, area in np.argwhere(apart)
        if not is_village(data.tree, area)
    ]


def _sudden_years(data: Dataset, people: Yearly) -> list[Text]:
    """A county that doubles or halves from one year to the next."""
    counties = np.append(0, data.tree.at("county"))
    before = people.on(people.years - 1)[:, counties]
    now = people.values[:, counties]
    sudden = np.abs(np.log((now + FEW) / (before + FEW))) > np.log(1.6)
    return [
        say(
            "{label} jumps from {at:,.0f} to {at_2:,.0f} people in {year}.",
            label=data.tree.label(data.tree.codes[counties[area]]),
            at=before[year, area],
            at_2=now[year, area],
            year=people.years[year],
        )
        for year, area in np.argwhere(sudden)
    ]


def _out_of_size(data: Dataset, name: str, figure: str, register: Yearly, least: float, most: float) -> list[Text]:
    """Each year's areas are judged together, since one small place may be far from the usual."""
    counts = by_year_and_area(data, name, figure)
    found = []
    for year, values in zip(counts.years.tolist(), counts.values, strict=True):
        nearest = np.argsort(np.abs(register.years - year))[:1]
        if not len(nearest) or abs(register.years[nearest[0]] - year) > NEAR_YEARS:
            continue
        theirs = register.values[nearest[0]]
        both = np.isfinite(values + theirs)
        outermost = np.flatnonzero(both)[data.tree.above(np.zeros(both.sum(), int), np.flatnonzero(both), 1) < 0]
        ours = values[outermost].sum()
        registered = theirs[outermost].sum()
        if not least * registered - FEW <= ours <= most * registered + FEW:
            found.append(
                say(
                    "{table}, {year}: {figure} is {ours:,.0f} where the register counts {registered:,.0f}. "
                    "That is not a believable size: check what the table counts, and its unit.",
                    year=year,
                    figure=figure_word(figure),
                    ours=ours,
                    registered=registered,
                    table=table_file(name),
                )
            )
    return found
