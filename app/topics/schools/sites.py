"""Each school beside the nearest of its stage, and the mergers that would cost least in distance."""

from typing import Any

import numpy as np
import pandas as pd

from twpop.core.arrays import Array, Ints, Mask
from twpop.core.uncertainty.national import TENTH_PERCENTILE
from twpop.messages import Text, by_reader, say, some
from twpop.messages.errors import InputError
from twpop.model import settings
from twpop.model.choices import CLASS_SIZES
from twpop.model.enrolment import GRADES
from twpop.regions.distances import km_between
from twpop.results.points import BEYOND
from twpop.results.run import Results
from twpop.results.view import View
from twpop.siting.answer import MOST_NAMED, STRAIGHT, Answer, Listing, astray, lands_of, near, places_of, points_in
from twpop.siting.times import Times
from twpop.topics.schools.listing import becoming_small, school_list, small_size
from twpop.topics.schools.points import KEYS, open_schools
from twpop.topics.schools.standing import standing_in

NONE = -1
"""In place of a school's row, where there is no such school."""
WITHOUT_ROOM = ("full", "held", "stated")
"""The statuses of a school whose intake has a limit."""
OTHER_FOUNDERS = "01C"
"""In a school's code: national, private, and correctional."""
MOST_MERGERS_SAID = 5
ROOM = say(
    "Room is the most pupils that a school was ever counted with, or its present classes when full, less its "
    "forecast roll. Classes that a grade's pupils do not need may be at a branch, and are not counted. A school that "
    "turns children away has none. Check it against the classrooms."
)
HEADINGS = {
    "school": say("Code"),
    "name": say("School"),
    "area": say("Area's code"),
    "area_name": say("Area"),
    "kind": say("Stage"),
    "year": say("School year"),
    "pupils": say("Pupils"),
    "p10": say("80% interval: low"),
    "p90": say("80% interval: high"),
    "chance_small_pct": say("Chance of being small by then (%)"),
    "room": say("Room for more pupils"),
    "nearest": say("Nearest school's code"),
    "nearest_name": say("Nearest school"),
    "km": say("Straight-line km"),
    "minutes": say("Minutes to the nearest"),
    "over_water": say("On another island"),
    "nearest_room": say("Its room"),
    "has_room": say("It has room for them all"),
    "isolated": say("No other within reach"),
    "merger_rank": say("Merger's rank"),
    "merge_into": say("Receiving school's code"),
    "merge_into_name": say("Nearest larger school of the county with room"),
    "merger_km": say("Straight-line km to it"),
    "merger_minutes": say("Minutes to it"),
    "pupil_km": say("Pupils × straight-line km"),
    "pupil_minutes": say("Pupils × minutes"),
    "basis": say("Base year's roll"),
    "longitude": say("Longitude"),
    "latitude": say("Latitude"),
}


def school_sites(view: View, within: float | None, times: Times | None, *, public: bool = False) -> Answer:
    """`within` is in kilometres, or in minutes if there are `times`. If `public`, only a school that a county or a
    city runs counts as another's nearest."""
    view = _in_county_of_run(view)
    results = view.results
    if not times and "longitude" not in school_list(results):
        raise InputError(
            by_reader(
                say(
                    "These results do not say where schools stand. `twpop import` a list of schools with the columns "
                    "school, name, area, kind, longitude and latitude, and run again. Or give --times."
                ),
                page=say("These results do not say where schools stand. Add a list with longitudes and latitudes."),
            )
        )
    within = within or (settings.SCHOOL_REACH_MINUTES if times else settings.SCHOOL_REACH_KM)
    schools = _with_room(view)
    standing = standing_in(view, schools)
    own = np.flatnonzero(standing.own)
    if not len(own):
        words = say("No open school is known to stand in {area} in {year}. Choose a larger area.")
        raise InputError(words.filled({"area": results.named(view.area), "year": view.year}))
    points = points_in(schools)
    km = km_between(points[own, None], points)
    land = lands_of(results, points)
    over_water = land[own, None] != land

    cost = times.between_schools(schools, results)[own] if times else km.copy()
    kinds = schools["kind"].to_numpy(str)
    cost[kinds[own, None] != kinds] = np.nan
    cost[np.arange(len(own)), own] = np.nan
    county_run = _run_by_a_county(results, schools)
    if public:
        cost[:, ~county_run] = np.nan
    in_reach = (cost <= within) & (bool(times) | ~over_water)
    known = np.isfinite(cost).any(1) if times else np.isfinite(points[own, 0])
    pupils, room = (schools[column].to_numpy(float) for column in ("pupils", "room"))
    could_take = in_reach & (room >= pupils[own, None]) & _could_be_ordered(results, schools, own)
    nearest = _least(cost, np.isfinite(cost))
    into = _least(cost, could_take)

    unit = "minutes" if times else "km"
    to_nearest = {"km": _at(km, nearest).round(2), unit: _at(cost, nearest).round(2)}
    merger_cost = (pupils[own] * _at(cost, into).round(2)).round(1)
    rows = _forecasts(view, schools.iloc[own]).assign(
        nearest=_of(schools["school"], nearest),
        nearest_name=_of(schools["name"], nearest),
        **to_nearest,
        over_water=_flags(_at(over_water, nearest) == 1, np.isfinite(to_nearest["km"]) & results.finder.taiwan),
        nearest_room=_of(schools["room"].where(county_run), nearest),
        has_room=_flags(room[nearest] >= pupils[own], (nearest != NONE) & (county_run & np.isfinite(room))[nearest]),
        isolated=_flags(~in_reach.any(1), known),
        merger_rank=pd.Series(merger_cost).rank(method="first").astype("Int64"),
        merge_into=_of(schools["school"], into),
        merge_into_name=_of(schools["name"], into),
        **{f"merger_{unit}": _at(cost, into).round(2), f"pupil_{unit}": merger_cost},
    )
    rows = rows[[column for column in HEADINGS if column in rows]].sort_values(["merger_rank", unit], kind="stable")
    reach = (say("{within:g} minutes") if times else say("{within:g} km")).filled({"within": within})
    notes = [*_findings(view, standing.whose, rows, reach), *astray(results, rows)]
    lacking = [*standing.lacking, *_gaps(view, schools, own[~known], within, times)]
    listing = Listing("schools", say("Schools and their nearest"), rows.reset_index(drop=True), HEADINGS)
    return Answer([listing], times.caveat if times else STRAIGHT, notes, lacking, _meanings(view, times))


def _in_county_of_run(view: View) -> View:
    """A run for one county has only its schools, so a question about the nation or a region is about that county."""
    results = view.results
    tree = results.tree
    lack = results.beyond_focus(view.area)
    if lack and not (tree.inside(view.area) & results.in_depth[tree.lowest]).any():
        raise InputError(lack)
    return view.at(results.focus) if view.area in tree.lineage(results.focus) else view


def _with_room(view: View) -> pd.DataFrame:
    """Every open school, with the pupils that it could add. A run for one county has no rolls of the others' schools.

    A school can hold the most pupils that it was ever counted with, or the seats of its base year's classes. One
    that turns children away has no room.
    """
    results = view.results
    schools = open_schools(results, view.year)
    past = results.tables["school_history"]
    past = past[past["year"] <= view.base]
    past = past.assign(kind=np.where(past["grade"] > 6, "junior_high", "elementary"))
    most = past.groupby([*KEYS, "year"])["pupils"].sum().groupby(KEYS).max().rename("most")
    seats = _seats(results.tables["pupils"].query("year == @view.base"), results.run["scenario"]["schools"])
    schools = schools.join(most, KEYS).join(seats, KEYS)
    room = (np.fmax(schools["most"].astype(float), schools.pop("seats")) - schools["pupils"]).clip(lower=0)
    schools = schools.assign(room=room.mask(schools["status"].isin(WITHOUT_ROOM), 0))
    beyond = results.tables.get("school_list" + BEYOND)
    if beyond is not None:
        schools = pd.concat([schools, beyond[~beyond["status"].isin(["closed", "merged"])]], ignore_index=True)
    return schools.astype({"pupils": "Int64", "room": "Int64"})


def _seats(grades: pd.DataFrame, sizes: dict[str, float]) -> pd.Series:
    """By school, in full classes. Those that a grade's pupils do not need may be at a branch, and are left out."""
    junior = grades["grade"] > GRADES
    size = np.where(junior, sizes["class_size_junior_high"], sizes["class_size_elementary"])
    needed = np.ceil(grades["pupils"] / np.where(junior, CLASS_SIZES[1], CLASS_SIZES[0])).clip(lower=1)
    seats = size * np.minimum(grades["classes"].astype(float), needed)
    grades = grades.assign(kind=np.where(junior, "junior_high", "elementary"), seats=seats)
    return grades.groupby(KEYS)["seats"].sum()


def _run_by_a_county(results: Results, schools: pd.DataFrame) -> Mask:
    """Or by a city. The third character of the Ministry of Education's code gives the founder."""
    others = [len(code) == 6 and code[2] in OTHER_FOUNDERS for code in schools["school"]]
    return ~(np.array(others) & results.finder.taiwan)


def _could_be_ordered(results: Results, schools: pd.DataFrame, own: Ints) -> Mask:
    """Each of `own` by every school: whether one county runs both, and the first is the smaller.

    Of two with the same roll, the one listed first counts as the smaller, so that no pair is ranked both ways.
    """
    tree = results.tree
    county_run = _run_by_a_county(results, schools)
    county = tree.places(tree.at("county"))[places_of(results, schools)]
    size = schools["pupils"].astype(float).rank(method="first").to_numpy()
    return county_run[own, None] & county_run & (county[own, None] == county) & (size[own, None] < size)


def _forecasts(view: View, schools: pd.DataFrame) -> pd.DataFrame:
    """With each roll's range, which a run without trajectories has from schools' usual errors."""
    results = view.results
    chances = becoming_small(results, schools[KEYS], view.year).groupby(KEYS)["chance"].max()
    rows = schools.join(chances, KEYS).reset_index(drop=True)
    for name, way in (("p10", -1), ("p90", 1)):
        usual = np.rint(rows["pupils"].astype(float) * np.exp(way * TENTH_PERCENTILE * rows["log_error"]))
        rows[name] = rows.get(name, usual).astype("Int64")
    names = [results.name(area, "zh") for area in places_of(results, rows)]
    return rows.assign(year=view.year, area_name=names, chance_small_pct=(100 * rows["chance"]).round())


def _least(cost: Array, allowed: Mask) -> Ints:
    return np.where(allowed.any(1), np.where(allowed, cost, np.inf).argmin(1), NONE)


def _at(by_pair: np.ndarray, others: Ints) -> Array:
    return np.where(others == NONE, np.nan, by_pair[np.arange(len(others)), others])


def _of(column: pd.Series, others: Ints) -> pd.Series:
    return column.reindex(others).reset_index(drop=True)


def _flags(holds: Mask, known: Mask) -> pd.Series:
    return pd.Series(holds, dtype="boolean").where(known)


def _findings(view: View, whose: Text, rows: pd.DataFrame, reach: Text) -> list[Text]:
    words = say(
        "{area} has {count:,} schools in {year}. Mergers within {reach} that a county could order: {mergers:,}. "
        "That is among schools of any size."
    )
    if len(rows) == 1:
        words = say("{area} has 1 school in {year}. Mergers within {reach} that a county could order: {mergers:,}.")
    mergers = int(rows["merger_rank"].count())
    found = [words.filled({"area": whose, "count": len(rows), "year": view.year, "mergers": mergers, "reach": reach})]
    if mergers:
        pairs = [_merger(row) for row in rows.head(mergers).to_dict("records")]
        found.append(say("The mergers that move pupils least: {mergers}.", mergers=some(pairs, MOST_MERGERS_SAID)))
    if alone := rows["name"][rows["isolated"].fillna(False)].tolist():
        words = say("These have no other school of their stage within {reach}, or only over water: {names}.")
        found.append(words.filled({"reach": reach, "names": some(alone, 30)}))
    return found


def _merger(row: dict[Any, Any]) -> Text:
    if "merger_minutes" in row:
        way = say("{within:g} minutes", within=row["merger_minutes"])
    else:
        way = say("{within:g} km", within=row["merger_km"])
    return say(
        "{school} into {into} (roll {pupils:,}; {way})",
        school=row["name"],
        into=row["merge_into_name"],
        pupils=row["pupils"],
        way=way,
    )


def _gaps(view: View, schools: pd.DataFrame, unplaced: Ints, within: float, times: Times | None) -> list[Text]:
    """The schools that could not be measured to, here or just over the border."""
    results = view.results
    notes = []
    nearby = np.empty(0, np.int64)
    words = say("No travel time is given for these schools, so they have no nearest and are nobody's: {names}.")
    if not times:
        words = say("These schools have no point, so they have no distance and are nobody's nearest: {names}.")
        lacking = np.flatnonzero(schools["longitude"].isna())
        nearby = np.setdiff1d(lacking[near(view, places_of(results, schools)[lacking], within)], unplaced)
    if len(unplaced):
        names: list[str] = [f"{row.name} ({row.school})" for row in schools.iloc[unplaced].itertuples()]
        notes.append(words.filled({"names": some(names, MOST_NAMED)}))
    if len(nearby):
        rows = schools.iloc[nearby]
        names = [
            say("{school} ({code}, in {area})", school=row.name, code=row.school, area=results.named(area))
            for row, area in zip(rows.itertuples(), places_of(results, rows), strict=True)
        ]
        words = say("These schools of the areas around have no point, so they are nobody's nearest: {names}.")
        notes.append(words.filled({"names": some(names, MOST_NAMED)}))
    if "area" in results.run:
        notes.append(
            say("This run is of one county. Other counties' schools may be nearest, but their room is not known.")
        )
    return notes


def _meanings(view: View, times: Times | None) -> list[Text]:
    notes = [
        say("A school is small under {small} pupils.", small=small_size(view.results)),
        ROOM,
        say(
            "Mergers are ranked by the pupils moved times the way between the two schools, the least first. Each is "
            "judged alone, so two may count on the same room."
        ),
        say(
            "A merger is of a smaller school into a larger one of the same county. National and private schools are "
            "left out, and their room is not offered to others."
        ),
    ]
    if "p10" not in view.results.tables["rolls"]:
        notes.append(say("This run has no simulations, so the ranges are from schools' usual errors."))
    if not times and view.results.finder.taiwan:
        notes.append(say("A school on another island counts as out of reach, as bridges and ferries are not known."))
    return notes
