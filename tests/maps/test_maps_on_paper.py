"""A document's maps, at the size at which they are printed."""

import numpy as np
import pytest
import shapely

from twpop.documents.chapter.points import MAP_HEIGHT
from twpop.documents.maps import picture_of
from twpop.documents.rendering.blocks import MM, Plate
from twpop.documents.rendering.drawing import least_readable_height, size_on_page
from twpop.maps.choropleth import Layer
from twpop.maps.colours import classify
from twpop.maps.insets import arrange, frames_of_far_islands, gathering, peopled_parts
from twpop.maps.points import Dots, point_map
from twpop.result import results_of


def townships(results, county):
    return results.mapped("township", [county])


@pytest.mark.parametrize("county", ["臺東縣", "高雄市", "連江縣", "金門縣"])
def test_names_are_printed_large_enough_to_read(taiwan, county):
    results = results_of(taiwan)
    areas = townships(results, county)
    values = results.series("population")[0, areas]
    shapes = results.outlines(areas)
    land = Layer(shapes, [str(area) for area in areas], np.array([]), True, np.zeros(len(areas), bool))
    dots = Dots("Schools", land.names, shapely.get_coordinates(shapely.point_on_surface(shapes)), values)
    for picture in (
        picture_of(
            results, areas, {"": values}, classify(values, "blue"), results.describe("population"), "", "", "en"
        ),
        point_map(land, [dots], "Pupils", [], "", "en"),
    ):
        plate = Plate("", picture, MAP_HEIGHT)
        width, height = size_on_page(plate, 160 * MM, 240 * MM)
        smallest = min(text.get_fontsize() for text in picture.figure.axes[0].texts)
        assert smallest * width / (72 * picture.figure.get_figwidth()) >= 6.5
        assert 0.7 * height < least_readable_height(plate) <= height


@pytest.mark.parametrize(("county", "frames"), [("連江縣", 2), ("金門縣", 1)])
def test_far_islands_come_nearer_at_their_own_size_in_frames_clear_of_other_land(taiwan, county, frames):
    results = results_of(taiwan)
    shapes = peopled_parts(results.outlines(townships(results, county)))
    windows = gathering(shapes)
    moved = arrange(shapes, windows)
    assert shapely.area(moved) == pytest.approx(shapely.area(shapes))
    assert np.ptp(shapely.total_bounds(moved)[::2]) < np.ptp(shapely.total_bounds(shapes)[::2]) / 2
    boxes = [shapely.box(*frame) for frame in frames_of_far_islands(shapes, windows)]
    assert [shapely.intersects(box, moved).sum() for box in boxes] == [1] * frames


@pytest.mark.parametrize("place", ["澎湖縣", "東引鄉", "南竿鄉", "TW"])
def test_nothing_is_gathered_on_any_other_map(taiwan, place):
    results = results_of(taiwan)
    assert gathering(results.outlines(townships(results, place))) == ()
