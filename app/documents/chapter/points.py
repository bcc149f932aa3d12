"""A section's map of the things that stand at a point, such as schools or a service's centres."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
import shapely

from twpop.core.arrays import Ints
from twpop.documents.chapter.subject import Subject, drawable
from twpop.documents.rendering.blocks import Plate
from twpop.messages import say, some
from twpop.regions.tree import GROUP_LEVEL
from twpop.results.points import Points

MAP_HEIGHT, MOST_NAMED = 130, 8


def points_plate(subject: Subject, title: str, kinds: Sequence[Points], height: float = MAP_HEIGHT) -> Iterator[Plate]:
    """Those that are open in the plan's year. There is no map if none has a point, or the area has no outline."""
    located = [points for points in kinds if len(points.rows)]
    if not located or not subject.results.shapes:
        return
    from twpop.documents.maps import areas_around  # matplotlib is slow to import
    from twpop.maps.choropleth import Layer
    from twpop.maps.points import Dots, point_map

    results = subject.results
    tree = results.tree
    beyond = _reaching_beyond(subject, located)
    parts = results.parts(subject.area)
    ground = beyond if len(beyond) else parts if len(parts) else np.array([subject.area])
    if _all_inside_its_outline(subject, located):
        beyond = beyond[:0]
        ground = np.array([subject.area])
    if len(beyond):
        covered = tree.membership[beyond].sum(0) > 0
        ground = np.union1d(ground, [part for part in parts if not covered[tree.inside(part)].all()]).astype(np.int64)
    if not all(results.outlines(ground)) and not len(beyond) and any(results.outlines(np.array([subject.area]))):
        ground = np.append(subject.area, ground)
    if not any(results.outlines(ground)):
        return
    around = np.array(areas_around(results, tree.membership[ground].sum(0) > 0), np.int64)
    outlined = np.array([subject.area] if len(beyond) or tree.levels[subject.area] == GROUP_LEVEL else [], np.int64)

    def by_name(areas: Ints) -> dict[str, Any]:
        return dict(zip(map(subject.name, areas.tolist()), results.outlines(areas), strict=True)) if len(areas) else {}

    land = Layer(
        results.outlines(ground),
        [subject.name(area) for area in ground.tolist()],
        np.array([]),
        results.finder.taiwan,
        np.zeros(len(ground), bool),
        by_name(around),
        by_name(outlined),
    )
    dots = [
        Dots(
            drawable(f"{points.label.into()} ({len(points.rows):,})"),
            [drawable(row.name, row.code) for row in points.rows.itertuples()],
            points.rows[["longitude", "latitude"]].to_numpy(float),
            points.rows["figure"].to_numpy(float),
        )
        for points in located
    ]
    language = subject.language
    figure_label = drawable(located[0].figure_label.into())
    picture = point_map(
        land, dots, figure_label, [results.boundary_credit(language)], results.warning(language), language
    )
    notes = [say("Those open in {year} are drawn. A larger dot is a larger figure.", year=subject.year)]
    if len(beyond):
        notes.append(say("The map takes in the whole of {areas}.", areas=some([subject.name(area) for area in beyond])))
    if lacking := [name for points in kinds for name in points.without_point]:
        words = say(
            "Not drawn, for want of coordinates: {count:,} ({names}).",
            count=len(lacking),
            names=some(lacking, MOST_NAMED),
        )
        notes.append(words)
    caption = say("{title}: locations in {year}", title=title, year=subject.year)
    yield Plate(drawable(caption), picture, height, drawable(" ".join(notes)))


def _all_inside_its_outline(subject: Subject, kinds: Sequence[Points]) -> bool:
    """A plan area that holds all its points is drawn alone, and is not lost in its township."""
    results = subject.results
    if "outlines" not in results.tables or subject.code not in set(results.tables["outlines"]["area"]):
        return False
    places = pd.concat([points.rows for points in kinds])
    outline = results.outlines(np.array([subject.area]))[0]
    return bool(shapely.intersects_xy(outline, places["longitude"], places["latitude"]).all())


def _reaching_beyond(subject: Subject, kinds: Sequence[Points]) -> Ints:
    """The areas of these things that lie only in part in the subject, such as a village's township."""
    tree = subject.results.tree
    areas = pd.Index(tree.codes).get_indexer(pd.concat([points.rows["area"] for points in kinds]).unique())
    whole = tree.membership[[subject.area]].toarray()[0] >= 1
    return areas[tree.membership[areas] @ (~whole).astype(float) > 0]
