"""A service's reach: the share of those in need who have a centre with room near them, and where to add centres."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from twpop.core.access import floating_catchments, maximal_covering
from twpop.core.arrays import Array, Ints, Mask, ratio
from twpop.messages import Text, say, some
from twpop.messages.errors import InputError
from twpop.model import settings
from twpop.regions.tree import GROUP_LEVEL, Tree
from twpop.regions.villages import has_villages
from twpop.results.indicators import PEOPLE
from twpop.results.points import stand_in, with_beyond
from twpop.results.view import View
from twpop.siting.answer import MOST_NAMED, STRAIGHT, Answer, Listing, astray, near, places_of
from twpop.siting.reach import Reach, by_straight_lines, by_travel_times
from twpop.siting.times import Times
from twpop.topics.services.centres import TABLE, named_centres
from twpop.topics.services.keys import ServiceKeys

MOST_SITES_SAID = 10
HEADINGS = {
    "year": say("Year"),
    "area": say("Area's code"),
    "area_name": say("Area"),
    "longitude": say("Longitude"),
    "latitude": say("Latitude"),
    "need": say("In need"),
}
AREA_HEADINGS = HEADINGS | {
    "name": say("Area"),
    "level": say("Level"),
    "near_pct": say("With any centre within reach (%)"),
    "reached_pct": say("With room within reach (%)"),
    "unreached": say("Without room within reach"),
    "accessibility": say("Supply for each in need (2SFCA)"),
    "supply_not_placed": say("Supply left out, as its place is unknown"),
}
CENTRE_HEADINGS = HEADINGS | {
    "centre": say("Code"),
    "name": say("Centre's name"),
    "supply": say("Supply"),
    "need": say("In need within its reach"),
    "accessibility": say("Supply for each of them"),
}
SITE_HEADINGS = HEADINGS | {
    "site": say("Site's number"),
    "newly_reached": say("Newly reached"),
    "had_no_centre": say("Of them, with no centre in reach before"),
    "reached_pct": say("With room within reach, once it opens (%)"),
}


@dataclass(frozen=True)
class Access:
    """One year's, in users wherever the service says how many make a unit."""

    year: int
    needs: Array
    """By area of the tree."""
    need: Array
    """By home."""
    known: Mask
    """By home: whether its area's need and supply are known."""
    supply: Array
    """By centre: 0 if it is not open."""
    catchment: Array
    """By centre: the need within its reach."""
    accessibility: Array
    """By home: the supply for each in need."""
    has_centre: Mask
    """By home."""

    @property
    def reached(self) -> Array:
        """By home: the share for whom there is room."""
        return np.minimum(self.accessibility, 1)


def service_sites(view: View, service: ServiceKeys, within: float | None, add: int, times: Times | None) -> Answer:
    """`within` is in kilometres, or in minutes if there are `times`."""
    results = view.results
    centres = _centres(view, service)
    if times:
        reach = by_travel_times(view, centres, within or settings.SERVICE_REACH_MINUTES, times)
    else:
        reach = by_straight_lines(view, centres, within or settings.SERVICE_REACH_KM)
    years = [_access(view, service, centres, reach, year) for year in dict.fromkeys([view.base, view.year])]
    areas = pd.concat([_by_area(view, centres, reach, access) for access in years]).sort_index(kind="stable")
    if areas["reached_pct"].isna().all():
        raise InputError(
            say(
                "Nothing can be measured in {area}: {service} has no need there, or no listed supply or travel times.",
                area=results.named(view.area),
                service=_label(view, service),
            )
        )
    matters = np.asarray(reach.centres.T @ reach.homes.asked > 0) | stand_in(results, centres["area"], view.area)
    listings = [
        Listing("areas", say("Reach by area"), areas.reset_index(drop=True), AREA_HEADINGS),
        Listing(
            "centres",
            say("Centres and their reach"),
            _by_centre(view, centres, reach, years[-1], matters),
            CENTRE_HEADINGS,
        ),
    ]
    notes = _findings(view, service, reach, areas.loc[[0]])
    if add:
        sites = _new_sites(view, reach, years[-1], add)
        if pd.isna(areas.loc[[0], "reached_pct"].iloc[-1]):  # a share of the known parts is not the area's
            sites["reached_pct"] = np.nan
        listings.insert(0, Listing("new_sites", say("Proposed sites"), sites, SITE_HEADINGS))
        notes += _about_sites(view, service, sites, add)
    if times:
        notes.append(say("An area is taken to reach its own centres, unless a trip says otherwise."))
    elif results.finder.taiwan:
        notes.append(say("A centre on another island counts as out of reach, as bridges and ferries are not known."))
    counted_homes = [note for source, note in reach.homes.notes.items() if source == "blocks"]
    notes += astray(results, centres[matters])
    lacking = _gaps(view, service, centres, reach, times)
    method = [*counted_homes, *_meanings(view, service)]
    return Answer(listings, times.caveat if times else STRAIGHT, notes, lacking, method)


def _label(view: View, service: ServiceKeys) -> Text:
    return view.results.describe(service.name).label


def _centres(view: View, service: ServiceKeys) -> pd.DataFrame:
    """Those that are open in the base year or the view's."""
    results = view.results
    rows = with_beyond(results, TABLE) if TABLE in results.tables else pd.DataFrame({"service": []})
    rows = rows[rows["service"] == service.name]
    if rows.empty:
        raise InputError(
            say(
                "These results do not say where the centres of {service} stand. Give its supply the columns longitude "
                "and latitude, and run again.",
                service=_label(view, service),
            )
        )
    rows = rows[_is_open(rows, view.base) | _is_open(rows, view.year)]
    return named_centres(results, rows)


def _is_open(centres: pd.DataFrame, year: int) -> Mask:
    return ((centres["from_year"] <= year) & (year <= centres["to_year"])).to_numpy()


def _access(view: View, service: ServiceKeys, centres: pd.DataFrame, reach: Reach, year: int) -> Access:
    results = view.results
    index = results.year_index(year)
    users_a_unit = service.per_unit or 1
    needs = results.series(service.name)[index] * users_a_unit
    if service.per_thousand:  # a standard in steps does not add up, so the area's own rate holds in all its parts
        people = results.series("population")[index]
        needs = people * ratio(needs, people)[view.area]
    homes = reach.homes
    need = np.nan_to_num(needs[homes.area]) * homes.share
    supply = np.where(_is_open(centres, year), centres["supply"].to_numpy(float) * users_a_unit, 0)
    catchment, accessibility = floating_catchments(reach.centres, need, supply)
    known = np.isfinite(needs[homes.area]) & _is_listed(view, service)[homes.area]
    return Access(year, needs, need, known, supply, catchment, accessibility, reach.centres @ supply > 0)


def _is_listed(view: View, service: ServiceKeys) -> Mask:
    """By area of the tree, for the lowest: whether the supply's list covers it, or an area that holds it."""
    results = view.results
    tree = results.tree
    covered = np.isfinite(results.series(f"{service.name}_short")[0])
    listed = np.zeros(len(tree), bool)
    listed[tree.lowest] = tree.membership[np.flatnonzero(covered)].sum(0) > 0
    return listed


def _by_area(view: View, centres: pd.DataFrame, reach: Reach, access: Access) -> pd.DataFrame:
    """The view's area, and then each area inside it. A share is blank unless all of its area is known."""
    results = view.results
    tree = results.tree
    homes = reach.homes
    asked = tree.inside(view.area)
    inner = np.flatnonzero(tree.wholly_in(asked) & (np.array(tree.levels) != GROUP_LEVEL))
    if tree.levels[view.area] != GROUP_LEVEL:
        inner = inner[np.array([view.area in tree.lineage(area)[1:] for area in inner.tolist()], bool)]
    areas = np.append(view.area, inner)
    members = (tree.membership[areas] > 0).astype(float)
    lowest = np.searchsorted(tree.lowest, homes.area)

    def summed(by_home: Array) -> Array:
        return members @ np.bincount(lowest, by_home, len(tree.lowest))

    need = access.need * homes.asked
    unknown = np.bincount(lowest, access.known, len(tree.lowest)) == 0
    measured = np.where(members @ unknown > 0, np.nan, summed(need))

    def mean(by_home: np.ndarray) -> Array:
        return summed(need * by_home) / np.where(measured > 0, measured, np.nan)

    needs = np.where(np.isnan(measured) | (areas == view.area), access.needs[areas], measured)
    left_out = np.bincount(places_of(results, centres), access.supply * ~reach.placed, len(tree))
    holders = np.flatnonzero(left_out)
    overlaps = (members @ tree.membership[holders].T).toarray() > 0
    return pd.DataFrame(
        {
            "year": access.year,
            "area": np.array(tree.codes)[areas],
            "name": [results.full_name(area, "zh") for area in areas],
            "level": np.array(tree.levels)[areas],
            "need": needs.round(2),
            "near_pct": (100 * mean(access.has_centre)).round(1),
            "reached_pct": (100 * mean(access.reached)).round(1),
            "unreached": np.where(measured == 0, 0, needs * mean(1 - access.reached)).round(1),
            "accessibility": mean(access.accessibility).round(3),
            "supply_not_placed": (overlaps @ left_out[holders]).round(2),
        }
    )


def _area_names(view: View, areas: Ints) -> list[str]:
    return [view.results.full_name(area, "zh") for area in areas]


def _by_centre(view: View, centres: pd.DataFrame, reach: Reach, access: Access, matters: Mask) -> pd.DataFrame:
    catchment = np.where(reach.placed, access.catchment, np.nan)
    rows = centres.assign(
        year=view.year,
        supply=access.supply.round(2),
        need=catchment.round(1),
        accessibility=(access.supply / np.where(catchment > 0, catchment, np.nan)).round(3),
    )[matters & (access.supply > 0)]
    rows = rows.assign(area_name=_area_names(view, places_of(view.results, rows)))
    columns = ["centre", "name", "area", "area_name", "year", "supply", "need", "accessibility"]
    return rows[[*columns, "longitude", "latitude"]].reset_index(drop=True)


def _new_sites(view: View, reach: Reach, access: Access, count: int) -> pd.DataFrame:
    """They stand in the area, and only its own people count."""
    homes = reach.homes
    need = access.need * homes.asked * access.known
    unreached = need * (1 - access.reached)
    wanting = np.flatnonzero(unreached > 1e-9)
    sites, would_reach = reach.new_sites(wanting, unreached[wanting])
    chosen, added = maximal_covering(would_reach, unreached[wanting], count)
    left = (unreached * ~access.has_centre)[wanting]
    had_none = []
    for site in chosen:
        reached = would_reach[:, [site]].toarray()[:, 0] > 0
        had_none.append(left[reached].sum())
        left[reached] = 0
    at = sites[chosen]
    return pd.DataFrame(
        {
            "site": np.arange(1, len(at) + 1),
            "area": np.array(view.results.tree.codes)[homes.area[at]],
            "area_name": pd.Series(_area_names(view, homes.area[at]), dtype="str"),
            "year": view.year,
            "longitude": homes.points[at, 0].round(6),
            "latitude": homes.points[at, 1].round(6),
            "newly_reached": added.round(2),
            "had_no_centre": np.round(had_none, 2),
            "reached_pct": (100 * (need @ access.reached + added.cumsum()) / need.sum()).round(1),
        }
    )


def _findings(view: View, service: ServiceKeys, reach: Reach, own: pd.DataFrame) -> list[Text]:
    words = say(
        "{service} in {area}, {year}: {near:.1f}% of those in need have a centre within {reach}, and {reached:.1f}% "
        "have room in one."
    )
    values = {"service": _label(view, service), "area": view.results.named(view.area), "reach": reach.words}
    return [
        words.filled(values | {"year": row.year, "near": row.near_pct, "reached": row.reached_pct})
        for row in own.dropna(subset="reached_pct")[::-1].itertuples()
    ]


def _unit(view: View, service: ServiceKeys) -> Text:
    """Of need and supply."""
    return PEOPLE if service.per_unit else view.results.describe(service.name).measured_in


def _about_sites(view: View, service: ServiceKeys, sites: pd.DataFrame, asked: int) -> list[Text]:
    unit = _unit(view, service)
    notes = [
        say(
            "The proposed sites meet a further need of {added:,.1f} {unit}, if each is built for all whom it adds. "
            "They are chosen by maximal covering (Church and ReVelle 1974) among the points where people are taken to "
            "live. Each marks a neighbourhood to look in, and not a plot of land.",
            added=float(sites["newly_reached"].sum()),
            unit=unit,
        )
    ]
    first = sites.head(MOST_SITES_SAID)
    notes += [
        say(
            "Site {site}, in {area} (longitude {longitude:.3f}, latitude {latitude:.3f}): {added:,.1f} {unit} newly "
            "reached, {had_none:,.1f} of them with no centre in reach before.",
            site=row.site,
            area=view.results.named(area),
            latitude=row.latitude,
            longitude=row.longitude,
            added=row.newly_reached,
            had_none=row.had_no_centre,
            unit=unit,
        )
        for row, area in zip(first.itertuples(), places_of(view.results, first), strict=True)
    ]
    if len(sites) > len(first):
        notes.append(say("... and {count} more.", count=len(sites) - len(first)))
    if len(sites) < asked:
        words = say("{count} sites are proposed, and not {asked}, since no further one would reach anybody.")
        if len(sites) == 1:
            words = say("1 site is proposed, and not {asked}, since no further one would reach anybody.")
        notes.append(words.filled({"count": len(sites), "asked": asked}))
    return notes


def _gaps(view: View, service: ServiceKeys, centres: pd.DataFrame, reach: Reach, times: Times | None) -> list[Text]:
    """What was not known, here or just over the border."""
    results = view.results
    tree = results.tree
    homes = reach.homes
    inside = tree.lowest[tree.inside(view.area)]
    unlisted = np.unique(homes.area[~_is_listed(view, service)[homes.area]])
    counties = dict.fromkeys(_county_of(tree, area) for area in unlisted)
    not_placed = say("These centres have no point and are left out, so the shares near them are too low: {names}.")
    homeless = say("These areas have no outline, so their shares are blank: {names}.")
    left_out = np.empty(0, np.int64)
    if times:
        left_out = np.setdiff1d(tree.lowest[near(view, tree.lowest, 2 * settings.SERVICE_REACH_KM)], homes.area)
        not_placed = say("No trip leads to these centres, so they are left out and the shares may be too low: {names}.")
        homeless = say("No trip starts in these areas, so their shares are blank: {names}.")
    gaps = [
        (not_placed, list(dict.fromkeys(centres["name"][~reach.placed & reach.nearby])), MOST_NAMED),
        (homeless, [results.named(area) for area in np.setdiff1d(inside, homes.area)], 20),
        (
            say(
                "The travel times leave out these areas, here or nearby. Those in need there compete for no centre, so "
                "the shares may be too high. Add their trips: {names}."
            ),
            [results.named(area) for area in left_out.tolist()],
            20,
        ),
        (
            say(
                "The supply's list does not cover these areas, so their shares are blank, and those beside them may "
                "be too low: {names}."
            ),
            [results.named(area) for area in counties],
            20,
        ),
    ]
    notes = [words.filled({"names": some(names, most)}) for words, names, most in gaps if names]
    notes += [note for source, note in homes.notes.items() if source != "blocks"]
    if "area" in results.run:
        notes.append(say("This run is of one county, so the need just over its border is placed only roughly."))
    return notes


def _county_of(tree: Tree, area: int) -> int:
    return next((above for above in tree.lineage(area) if tree.levels[above] == "county"), area)


def _meanings(view: View, service: ServiceKeys) -> list[Text]:
    results = view.results
    notes = [
        say(
            "Room is found by two-step floating catchment areas (2SFCA; Luo and Wang 2003). Each centre's supply is "
            "shared among all in need within its reach, on either side of a border. Need and supply are in {unit}.",
            unit=_unit(view, service),
        ),
        *results.estimates([service.name], [view.area], remedies=False)[1:],
    ]
    if view.cut:
        notes.append(say("The row of an area that the outline cuts is of its part inside the outline."))
    if results.finder.taiwan and not has_villages(results.tree):
        notes.append(say("These results have no villages. For their shares, import their counts and run again."))
    return notes
