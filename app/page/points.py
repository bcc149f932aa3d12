"""The points that the page's map draws for a question."""

from typing import Any

import numpy as np

from twpop.documents.point_layers import point_layers
from twpop.page.screen import Screen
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
        if not (question.panel and question in topic.questions):
            kinds = [points for points in kinds if set(points.indicators) & set(question.indicators)]
        for layer in point_layers(view.results, kinds):
            inside = on_nation if layer.crowded and on_map.all() else on_map
            layers.append(layer.for_page(inside) | {"topic": topic.name, "wanted": True})
    return layers
