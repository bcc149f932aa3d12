"""From a request in users' words to a map."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from twpop.core.arrays import Array, Ints, Mask
from twpop.maps.atlas import Atlas, Places
from twpop.maps.colours import Classes, classify
from twpop.maps.indicators import Indicator
from twpop.maps.leaflet import folium_map
from twpop.messages import say, some
from twpop.messages.errors import InputError
from twpop.regions.tree import GROUP_LEVEL

if TYPE_CHECKING:
    from twpop.maps.figures import Picture


def _figures(
    atlas: Atlas, indicator: str, years: list[int], level: str | None, areas: list[str]
) -> tuple[str, Ints, Array, Classes]:
    """The column, the areas, their figures by year, and classes of just those figures."""
    column = atlas.indicator(indicator)
    chosen = atlas.mapped(level, areas)
    values = atlas.series(column)[[atlas.year_index(year) for year in years]][:, chosen]
    if np.isnan(values).all():
        raise InputError(say("'{indicator}' has no figures at this level. Try --level county.", indicator=indicator))
    return column, chosen, values, classify(values, atlas.describe(column).palette)


def _without_outline(atlas: Places, chosen: Ints, outlines: np.ndarray, language: str) -> str:
    missing = [atlas.name(area, language) for area, outline in zip(chosen, outlines, strict=True) if not outline]
    return say("Not drawn, for want of an outline: {areas}", areas=some(missing, 20)).into(language) if missing else ""


def _title(atlas: Atlas, column: str, years: list[int], areas: list[str], language: str) -> str:
    places = some([atlas.name(atlas.finder.find(area), language) for area in areas], 12).into(language)
    when = "" if len(years) > 1 else say("{year}", year=years[0]).into(language)
    return " · ".join(filter(None, [places, atlas.describe(column).title(atlas.years[0]).into(language), when]))


def _around(atlas: Places, covered: Mask) -> list[int]:
    """What is not on the map, as the largest areas up to counties."""
    tree = atlas.tree
    apart = tree.wholly_in(~covered)
    levels = (
        (*tree.level_names[: tree.level_names.index("county")], GROUP_LEVEL)
        if "county" in tree.level_names
        else (GROUP_LEVEL,)
    )
    usable = apart & ~np.isin(tree.levels, levels)
    return [area for area in np.flatnonzero(usable).tolist() if not usable[tree.lineage(area)[1:]].any()]


def picture_of(
    atlas: Places,
    chosen: Ints,
    panels: dict[str, Array],
    classes: Classes,
    about: Indicator,
    title: str,
    source: str,
    language: str,
    column: str | None = None,
    outlined: Sequence[int] = (),
) -> "Picture":
    """A choropleth of any figures for the chosen areas. They are marked where the indicator `column` is estimated."""
    from twpop.maps.choropleth import Layer, choropleth  # matplotlib is slow to import
    from twpop.maps.figures import drawable

    tree = atlas.tree
    parents = np.unique([tree.lineage(area)[1] for area in chosen if len(tree.lineage(area)) > 2]).astype(np.int64)
    covered = tree.membership[chosen].sum(0) > 0
    whole = np.array([parent for parent in parents if covered[tree.inside(parent)].all()], np.int64)
    names = [drawable(atlas.name(area, language), tree.codes[area]) for area in chosen]
    outlines = atlas.outlines(chosen)
    estimated = np.zeros(len(chosen), bool)
    notes = []
    if column and isinstance(atlas, Atlas):
        estimated = atlas.estimated(column)[chosen]
        notes = atlas.remarks([column], chosen, remedies=bool(title))

    def by_name(areas: Sequence[int]) -> dict[str, Any]:
        labels = (drawable(atlas.name(area, language), tree.codes[area]) for area in areas)
        return dict(zip(labels, atlas.outlines(np.array(areas, np.int64)), strict=True)) if areas else {}

    layer = Layer(
        outlines,
        names,
        atlas.outlines(whole),
        atlas.finder.taiwan,
        estimated,
        by_name(_around(atlas, covered)),
        by_name(outlined),
    )
    source = " ".join([*(note.into(language) for note in notes), source])
    return choropleth(
        layer,
        panels,
        classes,
        about,
        title,
        [_without_outline(atlas, chosen, outlines, language), source, atlas.boundary_credit(language)],
        atlas.warning(language),
        language,
    )


def map_picture(
    atlas: Atlas, indicator: str, years: list[int], level: str | None, areas: list[str], language: str
) -> "Picture":
    from twpop.maps.figures import usable_language

    column, chosen, values, classes = _figures(atlas, indicator, years, level, areas)
    panels = {say("{year}", year=year).into(language): own for year, own in zip(years, values, strict=True)}
    language = usable_language(language)
    groups = [area for area in map(atlas.finder.find, areas) if atlas.tree.levels[area] == GROUP_LEVEL]
    title = _title(atlas, column, years, areas, language)
    return picture_of(
        atlas, chosen, panels, classes, atlas.describe(column), title, atlas.source(language), language, column, groups
    )


def interactive_map(
    atlas: Atlas, indicator: str, years: list[int], level: str | None, areas: list[str], language: str
) -> Any:
    if len(years) > 1:
        raise InputError(
            say("An HTML map shows one year. Save several as .png or .svg, or open report.html for a slider.")
        )
    column, chosen, (shown,), classes = _figures(atlas, indicator, years, level, areas)
    about = atlas.describe(column)
    outlines = atlas.outlines(chosen)
    tips = [
        f"{atlas.full_name(area, language)}: {about.shown(value).into(language)}{atlas.mark(column, area)}"
        for area, value in zip(chosen, shown, strict=True)
    ]
    captions = [
        _title(atlas, column, years, areas, language),
        atlas.warning(language),
        _without_outline(atlas, chosen, outlines, language),
        *(note.into(language) for note in atlas.remarks([column], chosen)),
        atlas.source(language),
        atlas.boundary_credit(language),
    ]
    return folium_map(outlines, tips, shown, classes, about.unit, captions, atlas.finder.taiwan, language)
