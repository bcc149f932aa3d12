"""Maps of a run's figures, with their titles, marks and sources."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from twpop.core.arrays import Array, Ints, Mask
from twpop.maps.colours import Classes, classify
from twpop.maps.leaflet import folium_map
from twpop.messages import say, some
from twpop.messages.errors import InputError
from twpop.regions.tree import ABOVE_TOWNSHIPS, GROUP_LEVEL
from twpop.results.estimates import MARK
from twpop.results.indicators import Indicator
from twpop.results.places import Places
from twpop.results.rough import heading_warning
from twpop.results.run import Results

if TYPE_CHECKING:
    from twpop.maps.figures import Picture

MOST_OUTLINED = 4


def _figures(
    results: Results, indicator: str, years: list[int], level: str | None, areas: list[str]
) -> tuple[str, Ints, Array, Classes]:
    """The column, the areas, their figures by year, and classes of just those figures."""
    column = results.indicator(indicator)
    chosen = results.mapped(level, areas)
    values = results.series(column)[[results.year_index(year) for year in years]][:, chosen]
    if np.isnan(values).all():
        if results.tree.levels[chosen[0]] in ABOVE_TOWNSHIPS:
            raise InputError(say("'{indicator}' has no figures in these areas. Choose others.", indicator=indicator))
        raise InputError(say("'{indicator}' has no figures at this level. Try --level county.", indicator=indicator))
    return column, chosen, values, classify(values, results.describe(column).palette)


def _without_outline(results: Places, chosen: Ints, outlines: np.ndarray, language: str) -> str:
    missing = [results.name(area, language) for area, outline in zip(chosen, outlines, strict=True) if not outline]
    return say("Not drawn, for want of an outline: {areas}", areas=some(missing, 20)).into(language) if missing else ""


def _title(results: Results, column: str, years: list[int], areas: list[str], language: str) -> str:
    places = some([results.name(results.finder.find(area), language) for area in areas], 12).into(language)
    when = "" if len(years) > 1 else say("{year}", year=years[0]).into(language)
    return " · ".join(filter(None, [places, results.describe(column).title(results.years[0]).into(language), when]))


def areas_around(results: Places, covered: Mask) -> list[int]:
    """What is not on the map, as the largest areas up to counties."""
    tree = results.tree
    apart = tree.wholly_in(~covered)
    levels = (
        (*tree.level_names[: tree.level_names.index("county")], GROUP_LEVEL)
        if "county" in tree.level_names
        else (GROUP_LEVEL,)
    )
    usable = apart & ~np.isin(tree.levels, levels)
    return [area for area in np.flatnonzero(usable).tolist() if not usable[tree.lineage(area)[1:]].any()]


def _land_around(results: Places, chosen: Ints) -> list[int]:
    """What is not on the map, and the areas of which an outline on it covers only a part."""
    tree = results.tree
    shares = tree.membership[chosen].sum(0)
    cut = tree.lowest[(shares > 0) & (shares < 1)]
    return [*areas_around(results, shares > 0), *cut.tolist()]


def picture_of(
    results: Places,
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

    tree = results.tree
    parents = np.unique([tree.lineage(area)[1] for area in chosen if len(tree.lineage(area)) > 2]).astype(np.int64)
    covered = tree.membership[chosen].sum(0) > 0
    whole = np.array([parent for parent in parents if covered[tree.inside(parent)].all()], np.int64)
    names = [drawable(results.name(area, language), tree.codes[area]) for area in chosen]
    outlines = results.outlines(chosen)
    estimated = np.zeros(len(chosen), bool)
    notes = []
    if column and isinstance(results, Results):
        estimated = results.estimated(column)[chosen]
        notes = results.remarks([column], chosen, remedies=False)

    def by_name(areas: Sequence[int]) -> dict[str, Any]:
        labels = (drawable(results.name(area, language), tree.codes[area]) for area in areas)
        return dict(zip(labels, results.outlines(np.array(areas, np.int64)), strict=True)) if areas else {}

    layer = Layer(
        outlines,
        names,
        results.outlines(whole),
        results.finder.taiwan,
        estimated,
        by_name(_land_around(results, chosen)),
        by_name(outlined),
    )
    source = " ".join([*(note.into(language) for note in notes), source])
    return choropleth(
        layer,
        panels,
        classes,
        about.unit,
        lambda value, is_estimated: about.shown(value).into(language) + MARK * is_estimated,
        title + MARK if title and estimated.all() else title,
        [_without_outline(results, chosen, outlines, language), source, results.boundary_credit(language)],
        heading_warning(results, chosen, language),
        language,
    )


def plan_areas(results: Results, chosen: Ints) -> list[int]:
    """The groups with an outline of their own that lie on the map, if they are few enough for its legend."""
    tree = results.tree
    rows = results.tables.get("outlines")
    if rows is None or rows.empty:
        return []
    on_map = tree.wholly_in(tree.membership[chosen].sum(0) > 0)
    found = [area for area in map(tree.position.__getitem__, rows["area"]) if on_map[area] and area not in chosen]
    return found if len(found) <= MOST_OUTLINED else []


def _outlined(results: Results, chosen: Ints, areas: list[str]) -> list[int]:
    """The groups that were asked for, and the plan areas."""
    groups = [area for area in map(results.finder.find, areas) if results.tree.levels[area] == GROUP_LEVEL]
    return list(dict.fromkeys([*groups, *plan_areas(results, chosen)]))


def map_picture(
    results: Results, indicator: str, years: list[int], level: str | None, areas: list[str], language: str
) -> "Picture":
    from twpop.maps.figures import usable_language

    column, chosen, values, classes = _figures(results, indicator, years, level, areas)
    panels = {say("{year}", year=year).into(language): own for year, own in zip(years, values, strict=True)}
    language = usable_language(language)
    title = _title(results, column, years, areas, language)
    return picture_of(
        results,
        chosen,
        panels,
        classes,
        results.describe(column),
        title,
        results.source(language, [column]),
        language,
        column,
        _outlined(results, chosen, areas),
    )


def interactive_map(
    results: Results, indicator: str, years: list[int], level: str | None, areas: list[str], language: str
) -> Any:
    if len(years) > 1:
        raise InputError(
            say("An HTML map shows one year. Save several as .png or .svg, or open report.html for a slider.")
        )
    column, chosen, (shown,), classes = _figures(results, indicator, years, level, areas)
    about = results.describe(column)
    outlines = results.outlines(chosen)
    figures = {
        area: about.shown(value).into(language) + results.mark(column, area)
        for area, value in zip(chosen.tolist(), shown, strict=True)
    }
    tips = [f"{results.full_name(area, language)}: {figure}" for area, figure in figures.items()]
    labels = [f"{results.name(area, language)}\n{figure}" for area, figure in figures.items()]
    captions = [
        _title(results, column, years, areas, language),
        heading_warning(results, chosen, language),
        _without_outline(results, chosen, outlines, language),
        *(note.into(language) for note in results.remarks([column], chosen, remedies=False)),
        results.source(language, [column]),
        results.boundary_credit(language),
    ]
    outlined = {
        results.name(area, language): results.outlines(np.array([area]))[0]
        for area in _outlined(results, chosen, areas)
    }
    land = np.array(_land_around(results, chosen), np.int64)
    names = [results.name(area, language) for area in land]
    around = list(zip(names, results.outlines(land), strict=True)) if names else []
    taiwan = results.finder.taiwan
    return folium_map(outlines, tips, shown, classes, about.unit, captions, taiwan, language, outlined, labels, around)
