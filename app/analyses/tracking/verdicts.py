"""A verdict on each tracked figure, and the causes of its gap. See "Tracking" in docs/methods.md."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from twpop.analyses.tracking.course import CAUSES, MonthArea, Tracks, last_known, sides
from twpop.core.arrays import Array, ByArea, Ints, Mask, ratio
from twpop.core.months import EVENTS, STOCKS
from twpop.core.odd_months import OddMonth
from twpop.core.uncertainty.national import TENTH_PERCENTILE
from twpop.results.run import Results

PARTS = (*CAUSES, "people", "nation", "odd_months", "own", "since", "rest")
"""All the causes. Each figure's gap is the sum of some of them."""
RULE_OF_THUMB = {"population": 0.007, "households": 0.015, "births": 0.1, "deaths": 0.03}
"""The share by which a figure with no range may be out after one year. It grows with the root of the years. The first
three are near the ranges of Taiwan's counties; that of deaths is assumed."""
USUAL_SIZE, STEADIER = 30_000, -1 / 8
"""The share for people is that of an area of this size. It changes with this power of the size."""
TURNOVER = 0.1
"""The share of an area's people or households that come or go in a year, which sets what chance alone can do."""
YEAR = 12
TOO_EARLY = "too_early"
"""The verdict on counts that the forecast was made with."""
OFF_COURSE = ("above", "below")


@dataclass(frozen=True)
class Figure:
    """One indicator by area, over the months from `first` to `last`. NaN where it was not counted."""

    first: Ints
    last: Ints
    forecast: ByArea
    counted: ByArea
    below: ByArea
    above: ByArea
    """How far the count may lie from the forecast, and be on course."""
    ranged: Mask
    """True where those come from the forecast's range, and False where from the rule of thumb."""
    parts: dict[str, ByArea]
    """The causes of the gap, which add up to it. NaN for those that do not apply to an area."""
    parts_to: Ints
    """The month up to which births, deaths and net migration are told apart. What came later is the part "since"."""


def verdicts_of(tracks: Tracks, results: Results, areas: Ints) -> pd.DataFrame:
    """A row for each area and indicator that has been counted since the base year."""
    figures = {name: _stock(tracks, name) for name in STOCKS if name in tracks.lines}
    if tracks.gaps:
        figures |= {name: _events(tracks, results, name) for name in EVENTS}
        figures["net_migration"] = _moves(tracks)
    rows = pd.concat([_rows(tracks, results, name, figure, areas) for name, figure in figures.items()])
    return rows.sort_index(kind="stable").reset_index(drop=True)


def of_parts(verdicts: pd.DataFrame, code: str) -> pd.DataFrame:
    """The verdicts that were reached on the areas within this one. A region is only a sum of counties."""
    is_part = (verdicts["area"] != code) & (verdicts["level"] != "region")
    return verdicts[is_part & (verdicts["verdict"] != TOO_EARLY)]


def furthest_off(off_course: pd.DataFrame) -> pd.DataFrame:
    """Of each area, the figure that is off course by the most times what it was allowed. The higher levels come first,
    and then the areas that are furthest off. Net migration repeats a gap in people, so any other goes before it."""
    limit = off_course["high"].where(off_course["verdict"] == "above", off_course["low"])
    allowed = (limit - off_course["forecast"]).abs().clip(lower=1)
    rows = off_course.assign(
        depth=pd.factorize(off_course["level"])[0],
        repeats=off_course["indicator"] == "net_migration",
        times=off_course["difference"].abs() / allowed,
    )
    rows = rows.sort_values(["repeats", "times"], ascending=[True, False]).drop_duplicates("area")
    return rows.sort_values(["depth", "times"], ascending=[True, False])[off_course.columns]


def odd_months_within(row: Any, tracks: Tracks, results: Results) -> tuple[str, list[OddMonth]]:
    """Of a verdict on people: the cause that holds odd months of the area, and those months. Only the months after
    births and deaths were last counted are a cause of their own."""
    holders = [part for part in ("net_migration", "own", "rest") if pd.notna(getattr(row, f"from_{part}"))]
    if row.indicator != "population" or not holders:
        return "", []
    area = results.tree.position[row.area]
    return holders[0], [odd for odd in tracks.odd if odd.area == area and odd.label <= row.causes_to]


def _at(values: MonthArea, month: Ints) -> ByArea:
    return values[month, np.arange(len(month))]


def _allowed(name: str, forecast: ByArea, month: Ints) -> ByArea:
    """The rule of thumb: a share of the forecast, and what chance does in four cases out of five."""
    years = (month + 1) / YEAR
    events = forecast if name in EVENTS else TURNOVER * years * forecast
    share = RULE_OF_THUMB[name] * ((forecast + 1) / USUAL_SIZE) ** (STEADIER if name == "population" else 0)
    return np.hypot(share * np.sqrt(years) * forecast, TENTH_PERCENTILE * np.sqrt(events))


def _stock_sides(tracks: Tracks, name: str, month: Ints) -> tuple[ByArea, ByArea, Mask]:
    line = tracks.lines[name]
    forecast, low, high = (_at(values, month) for values in (line.forecast, line.low, line.high))
    ranged = np.isfinite(low)
    allowed = _allowed(name, forecast, month)
    return np.where(ranged, forecast - low, allowed), np.where(ranged, high - forecast, allowed), ranged


def split(forecast: ByArea, counted: ByArea, people: ByArea, nation: ByArea) -> dict[str, ByArea]:
    """A gap as the sum of three steps: the people at risk, the nation's rate, and the area's own.

    `people` is the people at risk as counted over those forecast, and `nation` the same ratio of the nation's rate.
    Where either is NaN, its step is left out. Without the nation's, what remains is not the area's own, but "rest".
    """
    with_people = forecast * np.nan_to_num(people, nan=1)
    remainder = counted - with_people * np.nan_to_num(nation, nan=1)
    return {
        "people": forecast * (people - 1),
        "nation": with_people * (nation - 1),
        "own": np.where(np.isnan(nation), np.nan, remainder),
        "rest": np.where(np.isnan(nation), remainder, np.nan),
    }


def _stock(tracks: Tracks, name: str) -> Figure:
    """At the last count."""
    line = tracks.lines[name]
    month = last_known(line.counted)
    forecast, counted = _at(line.forecast, month), _at(line.counted, month)
    over = ratio(line.counted, line.forecast, np.nan)
    parts_to = month
    if name == "households":
        people = ratio(tracks.lines["population"].counted, tracks.lines["population"].forecast, np.nan)
        parts = split(forecast, counted, _at(people, month), ratio(over, people, np.nan)[month, 0])
    else:
        nation = over[month, 0]
        nation[0] = np.nan  # the nation does not explain itself
        parts = split(forecast, counted, np.nan * forecast, nation)
    if name == "population" and tracks.gaps:
        events_to = last_known(tracks.gaps["net_migration"])
        known = np.isfinite(_at(tracks.gaps["net_migration"], events_to))
        parts = {part: np.where(known, np.nan, values) for part, values in parts.items()}
        parts |= {part: np.where(known, _at(tracks.gaps[part], events_to), np.nan) for part in CAUSES}
        parts_to = np.where(known, events_to, month)
        odd = _odd_excess(tracks, parts_to + 1, month)
        since = counted - forecast - _at(line.counted - line.forecast, parts_to) - np.nan_to_num(odd)
        parts |= {"odd_months": odd, "since": np.where(parts_to < month, since, np.nan)}
    return Figure(month, month, forecast, counted, *_stock_sides(tracks, name, month), parts, parts_to)


def _latest_months(monthly: MonthArea, yearly: Array) -> Mask:
    """By month and area: the last twelve months that were counted, or the last whole year if that ends later."""
    known = np.isfinite(monthly)
    recent = known & (known[::-1].cumsum(0)[::-1] <= YEAR)
    year = last_known(yearly)
    in_year = np.arange(len(monthly))[:, None] // YEAR == year
    ends_later = np.isfinite(yearly).any(0) & (~known.any(0) | (YEAR * (year + 1) - 1 > last_known(monthly)))
    return np.where(ends_later, in_year, recent)


def _counted_in(months: Mask, monthly: MonthArea, yearly: Array) -> ByArea:
    """The events of those months. A year's count serves where they are that year, and not all were counted."""
    total = np.where(months, monthly, 0).sum(0)
    whole = months.reshape(len(yearly), YEAR, -1).all(1)
    of_year = np.where(whole.any(0), np.where(whole, yearly, 0).sum(0), np.nan)
    return np.where(months.any(0), np.where(np.isnan(total), of_year, total), np.nan)


def _events(tracks: Tracks, results: Results, name: str) -> Figure:
    """Births or deaths in the latest twelve months."""
    line = tracks.lines[name]
    yearly = tracks.whole_years[name]
    months = _latest_months(line.counted, yearly)
    first, last = months.argmax(0), last_known(np.where(months, 1, np.nan))
    forecast = (months * line.forecast).sum(0)
    counted = _counted_in(months, line.counted, yearly)
    in_nation = _counted_in(months, line.counted[:, :1], yearly[:, :1])
    nation = ratio(in_nation, (months * line.forecast[:, :1]).sum(0), np.nan)
    at_risk = tracks.at_risk[name]
    parts = split(forecast, counted, _at(at_risk, last), nation / np.nan_to_num(at_risk[last, 0], nan=1))

    # A year's error is common to its months, and chance is not.
    year = np.arange(len(months)) // YEAR + 1
    share = months * ratio(line.forecast, results.series(name)[year])
    chance = TENTH_PERCENTILE * np.sqrt(forecast)
    below, above = (np.hypot((share * side[year]).sum(0), chance) for side in sides(results, name))
    ranged = np.isfinite(below)
    allowed = _allowed(name, forecast, last)
    below = np.minimum(np.where(ranged, below, allowed), forecast)
    return Figure(first, last, forecast, counted, below, np.where(ranged, above, allowed), ranged, parts, last)


def _moves(tracks: Tracks) -> Figure:
    """Net migration since the base year. It has no range, so it is off course if it alone would put the people so."""
    gaps = tracks.gaps["net_migration"]
    month = last_known(gaps)
    gap = _at(gaps, month)
    forecast = _at(tracks.lines["net_migration"].forecast.cumsum(0), month)
    size = tracks.lines["population"].forecast
    nation = gaps[month, 0] * ratio(_at(size, month), size[month, 0])
    odd = _odd_excess(tracks, 0 * month, month)
    remainder = gap - np.nan_to_num(nation) - np.nan_to_num(odd)
    parts = {
        "nation": nation,
        "odd_months": odd,
        "own": np.where(np.isnan(nation), np.nan, remainder),
        "rest": np.where(np.isnan(nation), remainder, np.nan),
    }
    return Figure(0 * month, month, forecast, forecast + gap, *_stock_sides(tracks, "population", month), parts, month)


def _odd_excess(tracks: Tracks, first: Ints, last: Ints) -> ByArea:
    """The people whom each area's odd months from `first` to `last` added beyond the usual. NaN if it had none."""
    excess = np.full(len(last), np.nan)
    for odd in tracks.odd:
        if first[odd.area] <= tracks.month_of(odd.year, odd.month) <= last[odd.area]:
            excess[odd.area] = np.nan_to_num(excess[odd.area]) + odd.excess
    return excess


def _too_early(tracks: Tracks, name: str, first: Ints, last: Ints, is_within: Mask) -> Mask:
    """To agree with the counts that it was made from says nothing of a forecast. So a figure needs a later month, and
    a sum of births or deaths is on course only if most of its months are later."""
    later = last + 1 - np.maximum(first, tracks.used[name])
    if name not in EVENTS:
        return later <= 0
    is_mostly_used = 2 * later <= last + 1 - first
    return (later <= 0) | (is_within & is_mostly_used)


def _rows(tracks: Tracks, results: Results, name: str, figure: Figure, areas: Ints) -> pd.DataFrame:
    """Indexed by the area's position."""
    areas = areas[np.isfinite(figure.counted + figure.forecast)[areas]]
    forecast, counted = np.rint(figure.forecast[areas]), np.rint(figure.counted[areas])
    low = np.rint(figure.forecast - figure.below)[areas]
    high = np.rint(figure.forecast + figure.above)[areas]
    is_within = (low <= counted) & (counted <= high)
    too_early = _too_early(tracks, name, figure.first[areas], figure.last[areas], is_within)
    parts = np.array([figure.parts.get(part, np.nan * figure.forecast)[areas] for part in PARTS])
    parts[PARTS.index("own"), areas == 0] = np.nan  # the nation has no rate apart from the nation's
    pull = parts * np.sign(counted - forecast)  # the main cause pulls the way that the figure went
    main = np.where(np.isnan(parts), -np.inf, pull).argmax(0)
    parts = np.rint(parts)
    # Rounding must not keep the causes from adding up to the difference.
    missing = counted - forecast - np.nansum(parts, 0)
    takes_it = np.where(np.isnan(parts[PARTS.index("deaths")]), main, PARTS.index("deaths"))
    parts[takes_it, np.arange(len(areas))] += missing

    def labels(months: Ints) -> list[str]:
        return [tracks.label(month) for month in months[areas]]

    rows = results.tree.table().iloc[areas][["area", "name", "level"]].set_axis(areas)
    return rows.assign(
        indicator=name,
        first_month=labels(figure.first),
        month=labels(figure.last),
        forecast=pd.array(forecast, "Int64"),
        counted=pd.array(counted, "Int64"),
        difference=pd.array(counted - forecast, "Int64"),
        difference_pct=np.nan if name == "net_migration" else (100 * (ratio(counted, forecast, np.nan) - 1)).round(2),
        low=pd.array(np.where(too_early, np.nan, low), "Int64"),
        high=pd.array(np.where(too_early, np.nan, high), "Int64"),
        verdict=np.select([too_early, is_within, counted < low], [TOO_EARLY, "on_course", "below"], "above"),
        judged_by=np.select([too_early, figure.ranged[areas]], ["", "range"], "rule_of_thumb"),
        main_cause=np.array(PARTS)[main],
        causes_to=labels(figure.parts_to),
        **{f"from_{part}": pd.array(values, "Int64") for part, values in zip(PARTS, parts, strict=True)},
    )
