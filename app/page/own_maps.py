"""The page's maps that are of no one indicator, such as a running sum or a shortfall, as indicators of its atlas."""

from dataclasses import replace
from typing import Any

import numpy as np

from twpop.core.arrays import Ints
from twpop.documents.atlas import Contents
from twpop.documents.mapped import Choropleth
from twpop.documents.rows import as_rows
from twpop.maps.colours import NO_FIGURE
from twpop.messages import LANGUAGES, Text, in_every_language, say, speaking, verbatim
from twpop.page.screen import Screen

ON_SCREEN, ALONE = "page_map", "page_map_alone"
"""The keys of the screen's own map, and of the one that its forecast has when nothing is set beside it."""


def add_own_maps(page: dict[str, Any], screen: Screen, contents: Contents, root: int) -> dict[str, Choropleth]:
    """Put them first among the indicators of the atlas's `page`, and give them by their keys."""
    on_screen = _own_map(screen, screen.shown)
    if on_screen is None:
        return {}
    found = {ON_SCREEN: on_screen}
    _add(page, ON_SCREEN, screen, contents, root)
    alone = replace(screen, view=replace(screen.view, beside=[]))
    if on_screen.is_difference and (figures := alone.own_map):
        found[ALONE] = figures
        _add(page, ALONE, alone, contents, root)
    page["mapped"] = [*found, *page["mapped"]]
    return found


def _own_map(screen: Screen, areas: Ints) -> Choropleth | None:
    if not len(areas):
        return None
    of_areas = replace(screen, shown=areas)
    return of_areas.mapped() if screen.everywhere else of_areas.own_map


def _add(page: dict[str, Any], key: str, screen: Screen, contents: Contents, root: int) -> None:
    results = screen.view.results
    shown = contents.shown(root)
    mapped = screen.mapped()
    values = np.full((len(shown), len(results.years)), np.nan)
    for level in np.unique(contents.levels[shown]):
        of_level = contents.levels[shown] == level
        if own := _own_map(screen, shown[of_level]):
            values[of_level] = own.values.T
    page["series"][key] = as_rows(values)
    page["indicators"][key] = {
        **_title(screen),
        "palette": "diverging" if mapped.is_difference else mapped.about.palette,
        "decimals": mapped.about.decimals,
        "unit": mapped.about.unit,
        "dated": bool(screen.everywhere),
        "ofPage": True,
    }
    for name, about in contents.remarks(mapped.column, shown).items():
        page[name][key] = about
    for scope, levels in contents.maps(root).items():
        for level, areas in levels.items():
            page["classes"][scope][level][key] = _classes(screen, areas)


def _title(screen: Screen) -> dict[str, str]:
    """A difference says what it is between. The forecasts' names are in one language, so each has its own title."""
    worded = {}
    for code in LANGUAGES:
        with speaking(code):
            mapped = screen.mapped()
            title = mapped.title if isinstance(mapped.title, Text) else verbatim(mapped.title)
            if mapped.is_difference:
                title = say("{label} ({unit})", label=title, unit=" − ".join(screen.view.names))
            worded[code] = in_every_language(title)
    return worded["zh"] | {"en": worded["en"]["en"]}


def _classes(screen: Screen, areas: Ints) -> list[Any]:
    """As the page has them for these areas. A shortfall's are named in words, so the labels are by language."""
    own = _own_map(screen, areas)
    if own is None:
        return [[], [NO_FIGURE], []]
    labels = {}
    for code in LANGUAGES:
        with speaking(code):
            worded = _own_map(screen, areas) or own
            labels[code] = worded.classes.labels(own.about.unit)
    return [own.classes.breaks, own.classes.colours, labels]
