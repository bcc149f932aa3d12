"""The points that the page's map draws for a question."""

from typing import Any

import numpy as np

from twpop.core.arrays import Mask
from twpop.documents.point_layers import point_layers
from twpop.page.screen import Screen
from twpop.results.view import View
from twpop.topics import TOPICS


def points_on(screen: Screen) -> list[dict[str, Any]]:
    """The kinds that belong with the question's indicators, and all the kinds of a topic whose panel is open."""
    view = screen.view
    tree = view.results.tree
    question = screen.question
    if not len(screen.shown):
        return []
    on_map = tree.membership[screen.shown].sum(0) > 0
    # Of a crowded kind, the nation's map has only the chosen place's.
    on_nation = tree.inside(view.area) if view.area else np.zeros_like(on_map)
    layers = []
    for topic in TOPICS:
        kinds = topic.points(view) if topic.points else []
        is_asked_about = bool(question.panel) and question in topic.questions
        if not is_asked_about:
            kinds = [points for points in kinds if set(points.indicators) & set(question.indicators)]
        for layer in point_layers(view.results, kinds):
            inside = on_map
            if layer.crowded and on_map.all():
                inside = _counties_of(view) if is_asked_about else on_nation
            crowded = layer.crowded and not is_asked_about
            layers.append(layer.for_page(inside) | {"topic": topic.name, "wanted": True, "crowded": crowded})
    return layers


def _counties_of(view: View) -> Mask:
    """The lowest areas of the counties that the place lies in. The nation has them all."""
    tree = view.results.tree
    counties = np.unique(tree.enclosing(tree.lowest[tree.inside(view.area)], "county"))
    return np.asarray(tree.membership[counties].sum(0) > 0)
