"""The names on a map of points. The places are invented."""

import numpy as np
import shapely

from twpop.maps.choropleth import Layer
from twpop.maps.labels import place_beside
from twpop.maps.points import Dots, point_map


def test_a_label_takes_the_first_side_that_is_clear_or_is_left_out():
    dots = np.array([[50, 50, 4, 4], [60, 50, 4, 4], [50, 90, 4, 4]], float)
    sizes = np.array([[20, 6], [20, 6], [120, 6]], float)
    centres = place_beside(dots, sizes, np.empty((0, 4)), np.array([50, 50, 100, 100.0]))
    np.testing.assert_array_equal(centres, [[38, 50], [72, 50], [np.nan, np.nan]])


def test_areas_keep_their_names_and_only_a_dot_with_room_has_its_own():
    shapes = np.array([shapely.box(10, 50, 10.1, 50.1), shapely.box(10.1, 50, 10.2, 50.1)])
    land = Layer(shapes, ["West", "East"], np.array([]), False, np.zeros(2, bool))
    places = np.array([*([10.05 + step / 5000, 50.05] for step in range(12)), [10.15, 50.02]])
    names = [*(f"Crowded {number}" for number in range(12)), "Alone"]
    (axes,) = point_map(land, [Dots("Centres", names, places, np.ones(13))], "Places", [], "", "en").figure.axes
    written = {text.get_text(): text.get_position() for text in axes.texts}
    assert written.keys() & {*names, "West", "East"} == {"Alone", "West", "East"}
    np.testing.assert_allclose(written["Alone"], places[-1], atol=0.015)
