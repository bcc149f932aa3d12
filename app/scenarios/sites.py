"""The places that a scenario names, as masks and as sites for settlers."""

from dataclasses import dataclass

import numpy as np
import shapely

from twpop.core.arrays import ByArea, Ints, Mask
from twpop.messages import by_reader, say
from twpop.messages.errors import InputError
from twpop.model import settings
from twpop.model.choices import Rule, Settlement
from twpop.regions.boundaries import Shapes, builtin_shapes, dissolve
from twpop.regions.names import AreaFinder
from twpop.scenarios.source import Source

MEAN_KM_A_DEGREE = 106
"""In any direction, in Taiwan: a degree is 111 km from north to south, and 102 km from east to west."""
"""Between north-south and east-west, at Taiwan's latitude."""


@dataclass(frozen=True)
class Sites:
    """Finds the areas that a scenario names, and blames the right line for those it cannot."""

    finder: AreaFinder
    source: Source
    size: ByArea | None = None
    """The people of the lowest areas in the base year."""

    shapes: Shapes | None = None
    linked: Ints | None = None
    """The place of each lowest area's linked area."""

    def find(self, area: str | None, *place: str | int) -> int:
        """With no name, the nation."""
        with self.source.at(*place):
            return self.finder.find(area) if area else 0

    def shares(self, area: int) -> ByArea:
        """The part of each lowest area that lies in it."""
        return self.finder.tree.membership[[area]].toarray()[0].astype(float)

    def cuts(self, area: int) -> bool:
        shares = self.shares(area)
        return bool(((shares > 0) & (shares < 1)).any())

    def inside(self, areas: list[str], *place: str | int) -> Mask:
        """The lowest areas within any of these, or within the nation if there are none."""
        found = [self.find(area, *place) for area in areas] or [0]
        return np.any([self.shares(area) > 0 for area in found], axis=0)

    def uncut(self, name: str, *place: str | int) -> Mask:
        """As `inside`, for a key that acts on whole areas."""
        if self.cuts(self.find(name, *place)):
            with self.source.at(*place):
                raise InputError(
                    say(
                        "{group} has only a part of some areas, and this acts on whole ones. Name those areas.",
                        group=name,
                    )
                )
        return self.inside([name], *place)

    def whole(self, linked: Ints, areas: list[str], *place: str | int) -> Mask:
        """The linked areas that these are made of."""
        members = self.finder.tree.membership[linked]
        share = members @ self.inside(areas, *place).astype(float) / members.sum(1)
        if ((share > 0) & (share < 1)).any():
            with self.source.at(*place):
                raise InputError(
                    by_reader(
                        say("flows run between whole counties. Name one, or use [[housing]]."),
                        page=say("flows run between whole counties. Name one, or add new housing."),
                    )
                )
        return share == 1

    def around(self, area: int) -> Mask:
        """The lowest areas of the linked areas that it lies in."""
        assert self.linked is not None
        return np.isin(self.linked, self.linked[self.shares(area) > 0])

    def nearness(self, area: int) -> ByArea:
        """Of each lowest area: 1 inside this one, and less with distance."""
        site = self.shares(area) > 0
        by_county = np.where(site, 1, np.where(self.around(area), 0.5, settings.ELSEWHERE))
        shapes = self.shapes or builtin_shapes(self.finder.tree)
        if not shapes:
            return by_county
        centres = shapely.centroid(dissolve(self.finder.tree, shapes, self.finder.tree.lowest))
        km = MEAN_KM_A_DEGREE * shapely.distance(centres, shapely.union_all(centres[site]))
        return np.where(np.isnan(km), by_county, np.exp(-km / settings.NEARBY_KM) + 1e-9)

    def settlement(self, area: int, rule: Rule, origins: Mask | None = None) -> Settlement:
        """Settlers spread over the site as its people do. Another group that cuts the same areas is taken to overlap
        the site as little as their shares allow."""
        assert self.size is not None
        tree = self.finder.tree
        site = self.shares(area)
        outside = (site == 0) if origins is None else origins & (site == 0)
        if not outside.any():
            raise InputError(
                say("no area is left for the newcomers to come from. Name a smaller area, or another origin.")
            )
        weights = site * (self.size + 1e-9)
        spread = weights / weights.sum()
        beyond = np.zeros(len(tree))
        if self.cuts(area):
            touched = np.flatnonzero(site)
            shares = tree.membership[:, touched].toarray()
            held = np.maximum(shares + site[touched] - 1, 0) / site[touched]
            held[area] = 1
            beyond = ((held - shares) @ spread[touched]).round(9)
        return Settlement(tree.names[area], area, site, spread, beyond, rule, None if origins is None else outside)
