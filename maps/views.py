"""From a request in users' words to a map."""

from typing import TYPE_CHECKING, Any

import numpy as np

from twpop.core.arrays import Array, Ints
from twpop.maps.atlas import Atlas, Places
from twpop.maps.colours import Classes, classify
from twpop.maps.indicators import describe
from twpop.maps.leaflet import folium_map
from twpop.messages import say, some
from twpop.messages.errors import InputError

if TYPE_CHECKING:
    from twpop.maps.figures import Picture


def _figures(atlas: Atlas, indicator: str, level: str | None, areas: list[str]) -> tuple[str, Ints, Array, Classes]:
    column, chosen = atlas.indicator(indicator), atlas.select(level, areas)
    values = atlas.series(column)[:, chosen]
    if np.isnan(values).all():
        raise InputError(say("'{indicator}' has no figures at this level. Try --level county.", indicator=indicator))
    return column, chosen, values, classify(values, describe(column).palette)


def _title(atlas: Atlas, column: str, years: list[int], areas: list[str], language: str) -> str:
    places = some([atlas.name(atlas.finder.find(area), language) for area in areas], 12).into(language)
    when = "" if len(years) > 1 else say("{year}", year=years[0]).into(language)
    return " · ".join(filter(None, [places, describe(column).name(atlas.years[0]).into(language), when]))


def picture_of(
    atlas: Places,
    chosen: Ints,
    panels: dict[str, Array],
    classes: Classes,
    unit: str,
    title: str,
    source: str,
    language: str,
) -> "Picture":
    """A choropleth of any figures for the chosen areas."""
    from twpop.maps.choropleth import Layer, choropleth  # matplotlib is slow to import
    from twpop.maps.figures import drawable

    tree = atlas.tree
    parents = np.unique([tree.lineage(area)[1] for area in chosen if len(tree.lineage(area)) > 2]).astype(np.int64)
    covered = tree.membership[chosen].sum(0) > 0
    whole = np.array([parent for parent in parents if covered[tree.inside(parent)].all()], np.int64)
    names = [drawable(atlas.name(area, language), tree.codes[area]) for area in chosen]
    layer = Layer(atlas.outlines(chosen), names, atlas.outlines(whole), atlas.finder.taiwan)
    return choropleth(
        layer,
        panels,
        classes,
        unit,
        title,
        [source, atlas.boundary_credit(language)],
        atlas.warning(language),
        language,
    )


def map_picture(
    atlas: Atlas, indicator: str, years: list[int], level: str | None, areas: list[str], language: str
) -> "Picture":
    from twpop.maps.figures import usable_language

    column, chosen, values, classes = _figures(atlas, indicator, level, areas)
    panels = {str(year): values[atlas.year_index(year)] for year in years}
    language = usable_language(language)
    title = _title(atlas, column, years, areas, language)
    return picture_of(atlas, chosen, panels, classes, describe(column).unit, title, atlas.source(language), language)


def interactive_map(
    atlas: Atlas, indicator: str, years: list[int], level: str | None, areas: list[str], language: str
) -> Any:
    if len(years) > 1:
        raise InputError(
            say("An HTML map shows one year. Save several as .png or .svg, or open report.html for a slider.")
        )
    column, chosen, values, classes = _figures(atlas, indicator, level, areas)
    about, shown = describe(column), values[atlas.year_index(years[0])]
    figures = [f"{value:,.{about.decimals}f}{about.unit}" if np.isfinite(value) else "–" for value in shown]
    tips = [f"{atlas.full_name(area, language)}: {figure}" for area, figure in zip(chosen, figures, strict=True)]
    captions = [
        _title(atlas, column, years, areas, language),
        atlas.warning(language),
        atlas.source(language),
        atlas.boundary_credit(language),
    ]
    return folium_map(atlas.outlines(chosen), tips, shown, classes, about.unit, captions, atlas.finder.taiwan, language)
