"""A user's travel times, matched to the schools, centres and areas of a run."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from twpop.core.arrays import Array, Ints
from twpop.data.reading.travel_times import Trip, read_trips
from twpop.messages import Text, say, some
from twpop.messages.errors import InputError
from twpop.regions.names import plain
from twpop.results.run import Results
from twpop.siting.answer import places_of, townships_of


@dataclass(frozen=True)
class Times:
    name: str
    trips: list[Trip]
    notes: list[Text]
    """On reading it. Matching adds to them."""

    @classmethod
    def read(cls, path: Path) -> "Times":
        notes: list = []
        return cls(path.name, read_trips(path, notes), notes)

    @property
    def caveat(self) -> Text:
        return say(
            "Reach is by the travel times of {name}, and a trip that it lacks is out of reach. Any kilometres are "
            "straight lines.",
            name=self.name,
        )

    def between_schools(self, schools: pd.DataFrame, results: Results) -> Array:
        """Minutes by school and school, NaN where none are given. A trip given one way only serves for the way back."""
        called = _by_label(schools, "school", results)
        areas = schools["area"].to_numpy()
        minutes = np.full((len(schools), len(schools)), np.nan)
        for trip in self._matched(lambda trip: (called(trip.origin), called(trip.destination))):
            ends = (called(trip.origin), called(trip.destination))
            for label, own in zip((trip.origin, trip.destination), ends, strict=True):
                self._refuse_several(trip, label, set(areas[own]))
            minutes[np.ix_(*ends)] = trip.minutes
        return np.where(np.isnan(minutes), minutes.T, minutes)

    def own_areas(self, centres: pd.DataFrame, results: Results) -> dict[int, int]:
        """For each lowest area that the table covers, the area whose centres it reaches without a trip.

        That is its township, if a trip starts or ends there. Where trips start from parts of a township, each village
        stands alone, and one with no trip is not covered.
        """
        tree = results.tree
        finder = results.finder
        called = _by_label(centres, "centre", results)
        stands_in = places_of(results, centres)
        trips = [trip for trip in self.trips if finder.knows(trip.origin)]
        ends: set[int] = set()
        for label in {trip.destination for trip in trips}:
            if called(label):
                ends.update(stands_in[called(label)])
            elif finder.knows(label):
                ends.add(finder.find(label))

        townships = townships_of(tree)
        starts = np.zeros(len(tree.lowest), bool)
        by_village = np.zeros(len(tree.lowest), bool)
        for origin in {finder.find(label) for label in {trip.origin for trip in trips}}:
            inside = tree.inside(origin)
            starts |= inside
            by_village |= inside & ~tree.wholly_in(inside)[townships]
        by_village = np.isin(townships, townships[by_village])
        ended_in = tree.membership[np.array(list(ends), np.int64)].sum(0) > 0
        covered = starts | (np.isin(townships, townships[ended_in]) & ~by_village)
        own = np.where(by_village, tree.lowest, townships)
        return dict(zip(tree.lowest[covered].tolist(), own[covered].tolist(), strict=True))

    def from_homes(self, own_areas: dict[int, int], centres: pd.DataFrame, results: Results) -> tuple[Array, Array]:
        """Minutes from each of the lowest areas of `own_areas` to each centre, and to each of those areas. Where none
        are given, they are 0 inside its own area and NaN beyond.

        A trip from an area serves all its parts, and a trip to an area serves all that stands in it. The trip that is
        more exact prevails.
        """
        tree = results.tree
        called = _by_label(centres, "centre", results)
        stands_in = places_of(results, centres)
        homes = np.array(list(own_areas), np.int64)
        depth = cache(lambda area: len(tree.lineage(area)))

        @cache
        def area_called(label: str) -> list[int]:
            return [results.finder.find(label)] if results.finder.knows(label) else []

        @cache
        def within(area: int) -> tuple[Ints, Ints]:
            whole = tree.wholly_in(tree.inside(area))
            return np.flatnonzero(whole[homes]), np.flatnonzero(whole[stands_in])

        def exactness(trip: Trip) -> tuple[float, int]:
            to = np.inf if called(trip.destination) else depth(area_called(trip.destination)[0])
            return to, depth(area_called(trip.origin)[0])

        trips = self._matched(
            lambda trip: (area_called(trip.origin), called(trip.destination) or area_called(trip.destination))
        )
        to_centres = np.full((len(homes), len(centres)), np.nan)
        to_areas = np.full((len(homes), len(homes)), np.nan)
        for own in set(own_areas.values()):
            parts, standing = within(own)
            to_areas[np.ix_(parts, parts)] = 0
            to_centres[np.ix_(parts, standing)] = 0
        for trip in sorted(trips, key=exactness):
            origins, _ = within(area_called(trip.origin)[0])
            if named := called(trip.destination):
                self._refuse_several(trip, trip.destination, set(stands_in[named]))
                to_centres[np.ix_(origins, np.array(named))] = trip.minutes
            else:
                areas, standing = within(area_called(trip.destination)[0])
                to_areas[np.ix_(origins, areas)] = trip.minutes
                to_centres[np.ix_(origins, standing)] = trip.minutes
        return to_centres, to_areas

    def _matched(self, ends: Callable[[Trip], Iterable[list[int]]]) -> list[Trip]:
        """The trips whose two ends are known. The other ends are named in a note."""
        matched = []
        unknown: dict[str, None] = {}
        first_given: dict[tuple, Trip] = {}
        for trip in self.trips:
            found = tuple(map(tuple, ends(trip)))
            unknown |= {label: None for label, own in zip(trip[1:3], found, strict=True) if not own}
            if all(found):
                matched.append(trip)
                first = first_given.setdefault((found[0], plain(trip.destination)), trip)
                if first.minutes != trip.minutes:
                    words = say("{source}: rows {rows} give one trip different times. Keep one of them.")
                    raise InputError(words.filled({"source": self.name, "rows": some([first.row, trip.row])}))
        values = {"source": self.name, "labels": some(list(unknown), 20)}
        if not matched:
            raise InputError(
                say(
                    "{source}: no trip could be matched, as these are not known: {labels}. For schools, give their "
                    "codes. For a service, start at an area, and end at a centre's name or an area.",
                    **values,
                )
            )
        if unknown:
            words = say("{source}: trips are not used that name these, which are unknown or not open then: {labels}.")
            self.notes.append(words.filled(values))
        return matched

    def _refuse_several(self, trip: Trip, label: str, areas: set) -> None:
        if len(areas) > 1:
            cause = say("'{label}' is found in several areas. Give its code, or its township first.", label=label)
            raise InputError(say("{source}, row {row}: {cause}", source=self.name, row=trip.row, cause=cause))


def _key(label: str) -> str:
    return plain(label).lstrip("0")  # a spreadsheet drops a code's leading zeros


def _by_label(rows: pd.DataFrame, code: str, results: Results) -> Callable[[str], list[int]]:
    """Finds the rows that a code or a name means. A name may follow its township's, or its county's and township's."""
    found = defaultdict[str, list[int]](list)
    for number, (own, name, area) in enumerate(zip(rows[code], rows["name"], places_of(results, rows), strict=True)):
        labels = (own, name, results.name(area, "zh") + name, results.full_name(area, "zh") + name)
        for label in set(map(_key, labels)):
            found[label].append(number)
    return cache(lambda label: found.get(_key(label), []))
