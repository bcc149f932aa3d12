"""The figures of tracking, by month and area."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from twpop.core.arrays import FEMALE, Array, Ints, Yearly, people, ratio
from twpop.core.history import with_group_sums
from twpop.core.months import EVENTS, PAST_YEARS, STOCKS, seasons
from twpop.core.odd_months import OddMonth, odd_months
from twpop.core.uncertainty.national import TENTH_PERCENTILE
from twpop.data.folder import Dataset
from twpop.data.history import area_ages, monthly_counts, yearly_events
from twpop.messages import Text, say
from twpop.model import settings
from twpop.model.fitting.record import jump_years
from twpop.results.run import Results

CAUSES = ("births", "deaths", "net_migration")
AT_RISK = {"births": (slice(FEMALE, FEMALE + 1), slice(15, 50)), "deaths": (slice(None), slice(65, None))}
"""The sexes and ages whose numbers explain the events."""
OF_THE_YEAR_IN_PROGRESS = ("year_in_progress", "births_overridden", "deaths_overridden", "births_and_deaths_overridden")
"""The kinds of note that keep the last month of births and deaths that a forecast used."""
MonthArea = Array


@dataclass(frozen=True)
class Line:
    """One indicator. Its range is NaN where the forecast has none."""

    forecast: MonthArea
    counted: MonthArea
    low: MonthArea
    high: MonthArea


@dataclass(frozen=True)
class Tracks:
    """From January after the base year."""

    base_year: int
    lines: dict[str, Line]
    gaps: dict[str, MonthArea]
    """What each of `CAUSES` has added to the gap in people so far."""
    whole_years: dict[str, Array]
    """Births and deaths as counted, by year and area."""
    at_risk: dict[str, MonthArea]
    """For births and deaths: the people of `AT_RISK` as counted, over those forecast."""
    odd: list[OddMonth]
    jumps: list[int]
    """The years in which the nation's households jumped."""
    used: dict[str, int]
    """By indicator: how many of these months the forecast was made with. To agree with them is no test of it."""
    invented: bool
    """Whether the counts are the sample's."""

    @property
    def counted_label(self) -> Text:
        return say("Illustrative") if self.invented else say("Counted")

    def month_of(self, year: int, month: int) -> int:
        return 12 * (year - self.base_year - 1) + month - 1

    def label(self, month: int) -> str:
        return f"{self.base_year + 1 + month // 12}-{month % 12 + 1:02}"


def tracks_of(results: Results, data: Dataset) -> Tracks:
    base = int(results.years[0])
    counts = monthly_counts(data, base - max(PAST_YEARS, settings.HOUSEHOLD_YEARS))
    years = np.arange(base + 1, max(min(counts["population"].years[-1], results.years[-1]), base + 1) + 1)

    def on_our_areas(values: Array) -> Array:
        """A share of a count is no count, so the groups that cut areas have none."""
        codes = results.tree.codes[: len(results.tree) - len(results.tree.groups)]
        ours = pd.DataFrame(values, columns=data.tree.codes).reindex(columns=codes).to_numpy()
        return np.where(results.cut, np.nan, with_group_sums(ours, results.tree))

    counted = {name: on_our_areas(np.concatenate(own.on(years), 1).T) for name, own in counts.items()}
    lines = {name: _stock(results, name, counted[name]) for name in STOCKS if name in results.indicators}
    ours = results.tree.position
    odd = [
        each._replace(area=ours[data.tree.codes[each.area]])
        for each in odd_months(counts["population"], data.tree, base + 1)
        if data.tree.codes[each.area] in ours and each.year <= years[-1]
    ]
    jumps = [year for year in _jumps(counts) if year > base]
    used = _months_used(results)
    if not results.has_ages:
        return Tracks(base, lines, {}, {}, {}, odd, jumps, used, data.sample)
    whole_years = {name: on_our_areas(own.on(years)) for name, own in yearly_events(data).items()}
    lines |= {
        name: _events(results, name, counted[name], counts[name].since(base - PAST_YEARS).up_to(base))
        for name in EVENTS
    }
    size = lines["population"]
    start = results.series("population")[:1]
    moved = [
        np.diff(getattr(size, part), axis=0, prepend=start)
        - getattr(lines["births"], part)
        + getattr(lines["deaths"], part)
        for part in ("forecast", "counted")
    ]
    lines["net_migration"] = Line(moved[0], moved[1], np.nan * moved[0], np.nan * moved[0])
    born, dead = (_so_far(counted[name], whole_years[name]) - lines[name].forecast.cumsum(0) for name in EVENTS)
    gaps = {"births": born, "deaths": -dead, "net_migration": size.counted - size.forecast - born + dead}
    at_risk = {
        name: _at_risk(on_our_areas(own), people(results.ages[1 : len(years) + 1, :, *AT_RISK[name]]), size)
        for name, own in _counted_at_risk(data, years).items()
    }
    return Tracks(base, lines, gaps, whole_years, at_risk, odd, jumps, used, data.sample)


def _months_used(results: Results) -> dict[str, int]:
    """Births and deaths are taken as used at least as far as people, since earlier releases kept only that month."""

    def months_to(year: int, month: int) -> int:
        return 12 * (year - int(results.years[0]) - 1) + month

    latest = results.tables.get("latest")
    of_people = 0 if latest is None else max(map(months_to, latest["year"].tolist(), latest["month"].tolist()))
    kept = [note.values for note in results.notes if note.kind in OF_THE_YEAR_IN_PROGRESS and note.values]
    of_events = max([of_people, *(months_to(**last) for last in kept)])
    return dict.fromkeys((*STOCKS, "net_migration"), of_people) | dict.fromkeys(EVENTS, of_events)


def _jumps(counts: dict[str, Yearly]) -> list[int]:
    """By the rule with which a forecast keeps a jump out of its trend."""
    households, size = (counts[name].values[:, 0, -1] for name in ("households", "population"))
    known = np.isfinite(households + size)
    national = Yearly(counts["households"].years, households).where(known)
    return national.years[1:][jump_years(national, size[known])].tolist() if known.any() else []


def _counted_at_risk(data: Dataset, years: Ints) -> dict[str, Array]:
    """By year and area of the data, with NaN where no ages were counted."""
    found = {name: np.full((len(years), len(data.tree)), np.nan) for name in AT_RISK}
    if not np.isin(data.years("population"), years).any():
        return found
    rows = data.tables["population"]
    in_years = replace(data, tables={"population": rows[rows["year"].isin(years)]})
    for year, (areas, ages) in area_ages(in_years).counted.items():
        for name, cells in AT_RISK.items():
            found[name][year - years[0], areas] = people(ages[:, *cells])
    return found


def _at_risk(counted: Array, forecast: Array, size: Line) -> MonthArea:
    """The ratio of the last year end, up to each month, at which ages were counted. Before any, all the people's
    ratio stands in."""
    of_ages = np.full(size.counted.shape, np.nan)
    of_ages[11::12] = ratio(counted, forecast, np.nan)
    of_ages, of_all = (
        pd.DataFrame(own).ffill().to_numpy() for own in (of_ages, ratio(size.counted, size.forecast, np.nan))
    )
    return np.where(np.isnan(of_ages), of_all, of_ages)


def _stock(results: Results, name: str, counted: MonthArea) -> Line:
    """A straight line between the ends of years. The range widens as a random walk's does."""
    year, month = np.divmod(np.arange(len(counted)), 12)
    part = (month[:, None] + 1) / 12

    def between(values: Array) -> MonthArea:
        return (1 - part) * values[year] + part * values[year + 1]

    central = results.series(name)
    below, above = (np.sqrt(between(side**2)) for side in sides(results, name))
    return Line(between(central), counted, between(central) - below, between(central) + above)


def sides(results: Results, name: str) -> tuple[Array, Array]:
    central = results.series(name)
    fan = results.fan(name)
    if fan is None:
        return np.nan * central, np.nan * central
    return np.maximum(central - fan[1], 0), np.maximum(fan[3] - central, 0)


def _events(results: Results, name: str, counted: MonthArea, past: Yearly) -> Line:
    """The year's events, shared by their usual seasons. A month's range allows for chance too."""
    year, month = np.divmod(np.arange(len(counted)), 12)
    share = seasons(past)[month, None]
    central = results.series(name)[year + 1] * share
    below, above = (
        np.hypot(side[year + 1] * share, TENTH_PERCENTILE * np.sqrt(central)) for side in sides(results, name)
    )
    return Line(central, counted, np.maximum(central - below, 0), central + above)


def _so_far(monthly: MonthArea, yearly: Array) -> MonthArea:
    """Events since the base year. A whole year's count serves where its months are missing."""
    within = monthly.reshape(len(yearly), 12, -1).cumsum(1)
    within[:, -1] = np.where(np.isnan(within[:, -1]), yearly, within[:, -1])
    before = np.vstack([np.zeros(yearly.shape[1]), within[:-1, -1].cumsum(0)])
    return (within + before[:, None]).reshape(monthly.shape)


def by_month(tracks: Tracks, results: Results, areas: Ints) -> pd.DataFrame:
    """A row for each month, area and indicator that was counted."""
    labels = np.array([tracks.label(month) for month in range(len(tracks.lines["population"].counted))])
    parts = []
    for name, line in tracks.lines.items():
        month, place = np.nonzero(np.isfinite(line.counted + line.forecast)[:, areas])
        keys = {"month": labels[month], "area": np.array(results.tree.codes)[areas[place]], "indicator": name}
        parts.append(pd.DataFrame(keys | _figures(tracks, name, month, areas[place])))
    rows = pd.concat(parts, ignore_index=True).sort_values("month", kind="stable", ignore_index=True)
    return rows if "intervals" in results.tables else rows.drop(columns=["p10", "p90", "in_range"])


def _figures(tracks: Tracks, name: str, month: Ints, area: Ints) -> dict[str, Array]:
    line = tracks.lines[name]
    forecast, counted, low, high = (np.rint(values[month, area]) for values in vars(line).values())
    figures = {"forecast": forecast, "counted": counted, "difference": counted - forecast, "p10": low, "p90": high}
    is_test = np.isfinite(low) & (month >= tracks.used[name])
    figures["in_range"] = np.where(is_test, (low <= counted) & (counted <= high), np.nan)
    return {column: pd.array(values, "Int64") for column, values in figures.items()}


def last_known(values: MonthArea) -> Ints:
    return len(values) - 1 - np.isfinite(values[::-1]).argmax(0)


def at_the_latest(tracks: Tracks, results: Results, areas: Ints) -> pd.DataFrame:
    """People and households at each area's last count. Those out of their range come first, and then the largest
    gaps."""
    parts = []
    for name in (name for name in STOCKS if name in tracks.lines):
        line = tracks.lines[name]
        known = areas[np.isfinite(line.counted + line.forecast).any(0)[areas]]
        month = last_known(line.counted)[known]
        rows = results.tree.table().iloc[known][["area", "name", "level"]].reset_index(drop=True)
        labels = [tracks.label(each) for each in month]
        rows = rows.assign(indicator=name, month=labels, **_figures(tracks, name, month, known))
        rows["difference_pct"] = (100 * (ratio(line.counted, line.forecast, np.nan)[month, known] - 1)).round(2)
        parts.append(rows)
    rows = pd.concat(parts, ignore_index=True)
    order = np.lexsort((-rows["difference"].abs().to_numpy(float), rows["in_range"].fillna(1).to_numpy(int)))
    return rows.iloc[order].reset_index(drop=True)
