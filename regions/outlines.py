"""An outline's share of each area's people, from the best guide to where they live."""

from typing import Literal, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from twpop.regions.boundaries import land_km2
from twpop.regions.settled import Settled

SLIVER = 0.05
"""A piece is a sliver if it has under this part of the land and of the people of both the area and the outline; or if
it is thin, and has under a third of their land."""
THIN = 0.001
"""Degrees: about 100 metres."""
ALMOST_NONE = 1e-5
"""An area that an outline cuts keeps this share on each side, so that it is still known to be cut."""

Guide = Literal["land", "villages", "built_up", "blocks"]
"""How a share was found."""


class Piece(NamedTuple):
    """The part of one area that lies in an outline."""

    share: float
    """Of the area's people."""
    guide: Guide


class Ground(NamedTuple):
    """What is known of where one area's people live."""

    shape: shapely.Geometry
    people: float
    villages: list[shapely.Geometry]
    """The outlines of any villages that it is made of."""
    blocks: Settled | None


def touched(outline: shapely.Geometry, areas: NDArray) -> list[int]:
    """The places in `areas`, which may hold None, of those that the outline meets."""
    return sorted(shapely.STRtree(areas).query(outline, "intersects").tolist())


def land_inside(outline_wkt: str, areas: NDArray) -> float:
    """The square kilometres of `areas`, which may hold None, that lie in the outline. Any sea in it is left out."""
    outline = shapely.make_valid(shapely.from_wkt(outline_wkt))
    return float(land_km2(shapely.intersection(shapely.make_valid(areas[touched(outline, areas)]), outline)).sum())


def land_shares(outline: shapely.Geometry, areas: NDArray) -> dict[int, float]:
    """By place in `areas`, which may hold None: as if people lived evenly."""
    grounds = {place: Ground(areas[place], 1.0, [], None) for place in touched(outline, areas)}
    even = {place: ground._replace(people=ground.shape.area) for place, ground in grounds.items()}
    return {place: piece.share for place, piece in pieces_of(outline, even).items()}


def pieces_of(outline: shapely.Geometry, grounds: dict[int, Ground], town_density: float = 0) -> dict[int, Piece]:
    """The pieces of these areas, by their keys. Slivers, where two drawings of one border differ, count for nothing.

    `town_density` is the people to a square kilometre by which the outline is denser than the land around it. An
    outline that holds no block at all is too small for blocks, and is judged without them.
    """
    pieces = {key: _piece(outline, ground, town_density) for key, ground in grounds.items()}
    guides = {piece.guide for piece in pieces.values()}
    if guides == {"blocks"} and not any(piece.share for piece in pieces.values()):
        return pieces_of(outline, {key: ground._replace(blocks=None) for key, ground in grounds.items()}, town_density)
    people = sum(piece.share * grounds[key].people for key, piece in pieces.items())
    kept = {key: _without_sliver(piece, outline, grounds[key], people) for key, piece in pieces.items()}
    return {key: piece for key, piece in kept.items() if piece.share}


def _piece(outline: shapely.Geometry, ground: Ground, town_density: float) -> Piece:
    """Without blocks, an area's villages are taken to have as many people each (binary dasymetric mapping, with the
    outline as the built-up class, if it is a town)."""
    if ground.blocks:
        inside = shapely.intersects_xy(outline, ground.blocks.longitude, ground.blocks.latitude)
        return Piece(float(ground.blocks.share[inside].sum()), "blocks")
    parts = shapely.make_valid(np.array(ground.villages or [ground.shape], object))
    land = np.minimum(shapely.area(shapely.intersection(parts, outline)) / shapely.area(parts), 1)
    if not town_density:
        return Piece(float(land.mean()), "villages" if len(parts) > 1 else "land")
    density = max(ground.people, 1) / len(parts) / land_km2(parts)
    weighted = land * (1 + town_density / density)
    return Piece(float(np.mean(weighted / (weighted + 1 - land))), "built_up")


def _without_sliver(piece: Piece, outline: shapely.Geometry, ground: Ground, people_of_outline: float) -> Piece:
    """The piece, or else none or all of the area. Blocks show who lives in a piece, so with them only a thin one can
    be a sliver."""
    area = shapely.make_valid(ground.shape)
    inside = area.intersection(outline)
    outside = area.difference(outline)
    mostly_inside = inside.area >= outside.area
    smaller = outside if mostly_inside else inside
    least = min(area.area, outline.area)
    core = smaller.buffer(-min(THIN / 2, np.sqrt(least) / 20))
    thin = smaller.area < least / 3 and core.area <= smaller.area / 10
    people = ground.people * (1 - piece.share if mostly_inside else piece.share)
    few = people <= SLIVER * min(ground.people, people_of_outline)
    small = smaller.area < SLIVER * least
    is_sliver = thin and few if piece.guide == "blocks" else thin or (small and few)
    share = float(mostly_inside) if is_sliver else float(np.clip(piece.share, ALMOST_NONE, 1 - ALMOST_NONE))
    return piece._replace(share=share)
