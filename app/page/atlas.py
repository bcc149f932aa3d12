"""The atlas that is taken from the page. It stands alone, opens on what was on the screen, and has its comparison."""

from dataclasses import replace
from typing import Any

import numpy as np

from twpop.core.arrays import Ints, YearArea
from twpop.documents.atlas import Contents
from twpop.documents.lines import strokes_beside
from twpop.documents.notes import variants_explained
from twpop.documents.rows import as_rows
from twpop.maps.report import atlas_page
from twpop.maps.strokes import SPARE, STROKES
from twpop.messages import LANGUAGES, calendar, in_every_language, language, speaking
from twpop.page.causes import causes_of_difference
from twpop.page.own_maps import ON_SCREEN, add_own_maps
from twpop.page.points import points_on
from twpop.page.screen import Screen
from twpop.results.compared import compared_findings
from twpop.results.findings import findings

HEADLINES = 3


def screen_atlas(screen: Screen) -> bytes:
    """That of the area's county if it has villages, or else the nation's."""
    view = screen.view
    results = view.results
    mapped = screen.mapped_column
    contents = Contents(results, [screen.columns[0], mapped], with_advice=False)
    lineage = results.tree.lineage(contents.homes.get(view.area, view.area))
    root = next((county for county in contents.counties if county in lineage), 0)
    shown = contents.shown(root)
    page: dict[str, Any] = contents.of_page(root) | contents.points(root) | {"pages": {}, "villages": [], "alone": True}
    on_screen = {layer["kind"] for layer in points_on(screen)}
    for layer in page.get("points", ()):
        layer["wanted"] = layer["kind"] in on_screen
    own_maps = add_own_maps(page, screen, contents, root)
    page["opening"] = {
        "area": view.code,
        "year": view.year,
        "indicator": ON_SCREEN if own_maps else mapped,
        "lang": language(),
        "calendar": calendar("zh"),
        **_map_of(screen, contents, [int(shown[scope]) for scope in page["scopes"]]),
    }
    page["subject"] = {"area": shown.tolist().index(view.area), "year": screen.ahead.year, "charted": screen.columns[0]}
    # A gap to the latest count is of one month, so it is no figure of the year.
    leading = [key for key, own in own_maps.items() if not own.is_difference and not screen.everywhere]
    page["headline"] = list(dict.fromkeys([*leading, screen.columns[0], *page["headline"]]))[:HEADLINES]
    page["findings"] = _findings(screen)
    page["beside"] = _beside(screen, contents, shown)
    page["besideSample"] = screen.with_variants.sample and not results.sample
    if screen.reference:
        differences = {column: view.difference(column) for column in contents.mapped}
        page["difference"] = {
            "classes": contents.classes(root, differences),
            "causes": _causes(screen, shown),
        }
    return atlas_page(page).encode()


def _findings(screen: Screen) -> list[dict[str, str]]:
    """The comparison first. A finding holds the forecasts' names in one language, so each language has its own."""
    compared = replace(screen.with_variants, index=screen.ahead.index)
    worded = {}
    for code in LANGUAGES:
        with speaking(code):
            found = [*compared_findings(compared), *findings(screen.ahead)]
            worded[code] = [in_every_language(finding.words) for finding in found if finding.worded()]
    return [chinese | {"en": english["en"]} for chinese, english in zip(worded["zh"], worded["en"], strict=True)]


def _map_of(screen: Screen, contents: Contents, scopes: list[int]) -> dict[str, str]:
    """The level of the screen's map, and the smallest of the atlas's scopes that holds the place."""
    tree = screen.view.results.tree
    if not len(screen.shown):
        return {}
    area = screen.view.area
    around = set(tree.lineage(contents.homes.get(area, area))) & set(scopes)
    return {"within": tree.codes[max(around, default=scopes[0])], "level": tree.levels[screen.shown[0]]}


def _rows(figures: YearArea, shown: Ints) -> list[str]:
    return as_rows(figures[:, shown].T)


def _beside(screen: Screen, contents: Contents, shown: Ints) -> dict[str, Any]:
    """The other lines. The reference has every indicator; the rest go with those on the screen."""
    view = screen.with_variants
    main = screen.columns[0]
    names = {}
    for code in LANGUAGES:
        with speaking(code):
            names[code] = view.names
    own, *others = (dict(zip(names, each, strict=True)) for each in zip(*names.values(), strict=True))
    lines = []
    for number, (name, stroke) in enumerate(zip(others, strokes_beside(view), strict=True)):
        columns = list(contents.series) if screen.reference and not number else [main, "population"]
        series = {column: _rows(view.other(column, number), shown) for column in columns}
        lines.append({"name": name, **stroke._asdict(), "series": series})
    for column, stroke in zip(screen.drawn_with, SPARE[1:], strict=False):
        name = view.results.describe(column).label.both()
        lines.append({"name": name, **stroke._asdict(), "series": {main: _rows(view.results.series(column), shown)}})
    supplies = screen.supplies(shown)
    if np.isfinite(supplies).any():
        name = view.supply_label(main).both()
        lines.append({"name": name, **STROKES["supply"]._asdict(), "series": {main: _rows(supplies, shown)}})
    notes = [in_every_language(words) for words in variants_explained(view)]
    return {"own": own if others else None, "lines": lines, "notes": notes}


def _causes(screen: Screen, shown: Ints) -> list[dict[str, Any]]:
    return [
        {"name": label.both(), "people": _rows(people, shown)}
        for label, people in causes_of_difference(screen.view)
        if np.nan_to_num(people).any()
    ]
