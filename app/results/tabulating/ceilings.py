"""When each ceiling is reached, whom it turns away, and where they go."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from twpop.core.arrays import YearArea, sum_by
from twpop.core.projection.rounding import round_from_top
from twpop.model.choices import Ceiling
from twpop.model.events import Event
from twpop.model.projection import Projection
from twpop.regions.tree import Tree
from twpop.regions.villages import LEVEL as VILLAGE
from twpop.results.tabulating.intervals import Spread

PLACES_NAMED = 3
NOTICED_SHARE = 0.01
"""An area is told of those whom it takes in, if they are this share of its people."""


def ceilings_of(projection: Projection) -> dict[int, tuple[int, Ceiling]]:
    """By position in the tree: each ceiling's place among the settlements, and its rule."""
    plans = projection.assumptions.settlements
    return {plans[number].area: (number, rule) for number, rule in projection.assumptions.ceilings.items()}


def turned_away_table(projection: Projection) -> pd.DataFrame:
    """The people whom each ceiling turns away in each year, by where they settle: the lowest areas, with villages
    joined into their townships."""
    tree = projection.choices.tree
    tiers = projection.model.tiers
    tier = [tier for tier in tiers if tier is tiers[0] or tree.levels[tier.areas[0]] != VILLAGE][-1]
    nobody = np.zeros(len(tree.lowest))
    codes = np.array(tree.codes)[tier.areas]
    names = np.array([_distinct_name(tree, area) for area in tier.areas])
    tables = []
    for area, (number, _) in ceilings_of(projection).items():
        exact = np.array([sum_by(year.turned_away.get(number, nobody), tier.of_lowest) for year in projection.settled])
        whole = round_from_top(exact[..., None], [np.zeros(len(tier.areas), np.int64)])[..., 0]
        year, place = np.nonzero(whole)
        keys = {"year": projection.choices.years[year], "area": tree.codes[area], "name": tree.names[area]}
        went = {"destination": codes[place], "destination_name": names[place], "people": whole[year, place]}
        tables.append(pd.DataFrame(keys | went))
    return pd.concat(tables).sort_values("year", kind="stable", ignore_index=True)


def _distinct_name(tree: Tree, area: int) -> str:
    """With its parent's name, if another area has the same."""
    name = tree.names[area]
    return name if tree.names.count(name) == 1 else f"{tree.names[tree.lineage(area)[1]]} {name}"


def ceiling_events(
    projection: Projection, size: YearArea, turned_away: pd.DataFrame, spread: Spread | None
) -> Iterator[Event]:
    """For each ceiling: the year in which it is reached, how many it turns away, the areas that take many of them
    in, and any range of that year."""
    tree = projection.choices.tree
    last = int(projection.choices.years[-1])
    for area, (_, rule) in ceilings_of(projection).items():
        code = tree.codes[area]
        line = {"area": tree.names[area], "planned": rule.population, "last": last}
        rows = turned_away[turned_away["area"] == code]
        above_already = rule.present > rule.population + 0.5
        reached = size[:, area] >= rule.most - 1
        if not above_already:
            year = projection.model.base_year + int(reached.argmax()) if reached.any() else None
            yield Event("ceiling_reached" if year else "ceiling_unreached", line | {"year": year}, about=code)
        if len(rows):
            by_place = rows.groupby("destination_name")["people"].sum().nlargest(PLACES_NAMED)
            count = int(rows["people"].sum())
            went = {"count": count, "places": by_place.index.tolist(), "share": by_place.sum() / count}
            yield Event("ceiling_turned_away", line | went, about=code)
            for place, taken in rows.groupby("destination")["people"].sum().items():
                own = tree.position[str(place)]
                if taken >= NOTICED_SHARE * size[0, own]:
                    yield Event(
                        "ceiling_taken_in", line | {"count": taken, "receiver": tree.names[own]}, about=str(place)
                    )
        early, late = spread.full_years.get(area, (np.inf, np.inf)) if spread else (np.inf, np.inf)
        if np.isfinite(early) and not above_already:
            years = {"first": int(early), "latest": int(late) if np.isfinite(late) else None}
            yield Event("ceiling_range" if np.isfinite(late) else "ceiling_open_range", line | years, about=code)
