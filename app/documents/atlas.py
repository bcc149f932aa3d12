"""What a page of the atlas holds, as plain data for its scripts."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
import shapely

from twpop.core.arrays import Ints, YearArea, group_ages
from twpop.documents.maps import plan_areas
from twpop.documents.notes import readers_notes
from twpop.documents.outlook import outlook_charts
from twpop.documents.point_layers import PointLayer, point_layers
from twpop.documents.rows import as_rows
from twpop.documents.why import Why
from twpop.maps.colours import NO_FIGURE, OUTLINE_COLOUR, classify
from twpop.maps.insets import FRAMES, WINDOWS
from twpop.maps.leaflet import light
from twpop.maps.report import atlas_page
from twpop.messages import LANGUAGES, addressing, calendar, in_every_language, say
from twpop.regions.levels import LEVELS, level_name
from twpop.regions.tree import GROUP_LEVEL, Tree
from twpop.regions.villages import LEVEL, has_villages
from twpop.results.bearing import notes_in_focus
from twpop.results.findings import findings, why_not_official
from twpop.results.glossary import METHOD_NAMES, SCENARIO_NAMES, tested_as
from twpop.results.indicators import Shown
from twpop.results.notes import Note
from twpop.results.place_notes import place_notes
from twpop.results.points import points_of
from twpop.results.rough import rough_areas, rough_warning
from twpop.results.run import Results
from twpop.results.view import View
from twpop.results.why.periods import first_ages

COUNTED = ("population", "households")
"""These have their past, and their 95% interval beside the 80% one."""
MOST_FLOWS, NOTED_YEARS = 500, 20
GRID = 100_000
"""Points of an outline lie on a grid of this many steps a degree."""


def county_page(code: str) -> str:
    return f"report-{code}.html"


def village_links(tree: Tree, place: dict[str, int]) -> dict[str, Any]:
    """Each county's page, and each village's code, name and township. `place` is that of each code on this page."""
    villages = tree.at(LEVEL).tolist() if has_villages(tree) else []
    counties = (tree.codes[county] for county in np.unique(tree.enclosing(villages, "county")))
    return {
        "pages": {place[county]: county_page(county) for county in counties},
        "villages": [(tree.codes[area], tree.names[area], place[tree.parents[area]]) for area in villages],
    }


class Contents:
    """The figures of a run, read once for all of its pages."""

    def __init__(self, results: Results, also_mapped: Sequence[str] = (), with_advice: bool = True) -> None:
        """Advice names commands and files. It is for whoever ran the forecast, and is never printed."""
        self.with_advice = with_advice
        tree = results.tree
        self.results = results
        self.levels = np.array(tree.levels)
        self.villages = (self.levels == LEVEL) & has_villages(tree)
        self.counties: list[int] = np.unique(tree.enclosing(np.flatnonzero(self.villages), "county")).tolist()
        self.mapped = list(dict.fromkeys([*results.shown_in(Shown.MAP), *also_mapped]))
        charted = [name for chart in results.glossary.charts for name in chart.indicators if name in results.indicators]
        tiles = results.shown_in(Shown.TILE)
        self.series = {column: results.series(column) for column in (*self.mapped, *tiles, *charted)}
        ranged = (*self.mapped, *tiles)
        fans = {column: fan for column in ranged if (fan := results.fan(column)) is not None}
        self.fans = {column: fan[[1, 3, 0, 4] if column in COUNTED else [1, 3]] for column, fan in fans.items()}
        self.counted = {column: results.counted(column) for column in (*COUNTED, *also_mapped)}
        self.headline = _headline(results)
        self.record = _record(results)
        self.about = _about(results, with_advice)
        self.why = Why(results)
        self.notes = place_notes(results, min(NOTED_YEARS, len(results.years) - 1))
        first_group = len(tree) - len(tree.groups)
        self.homes = {area: self._home(area) for area in range(first_group, len(tree))}

    def _home(self, group: int) -> int:
        """The smallest area, above the villages, that holds all of a group."""
        shared = set.intersection(*(set(self.results.tree.lineage(area)) for area in self.results.parts(group)))
        return max(area for area in shared if not self.villages[area])

    def _within(self, scope: int) -> np.ndarray:
        inside = self.results.tree.places(np.array([scope])) == 0
        inside[list(self.homes)] = inside[list(self.homes.values())]
        return inside

    @cached_property
    def _point_layers(self) -> list[PointLayer]:
        return point_layers(self.results, points_of(View(self.results, 0, 0)))

    def points(self, root: int) -> dict[str, Any]:
        """What a page of the atlas adds to `of_page`, if anything there stands at a point."""
        inside = self.results.tree.inside(root)
        layers = [layer.for_page(inside, with_forecasts=True) for layer in self._point_layers]
        return {"points": layers} if layers and self.results.shapes else {}

    def shown(self, root: int) -> Ints:
        """The areas of a page."""
        if not root:
            return np.flatnonzero(~self.villages)
        return np.union1d(np.flatnonzero(self._within(root)), self.results.tree.lineage(root))

    def _below(self, root: int) -> Ints:
        shown = self.shown(root)
        return shown[self._within(root)[shown] & (shown != root)] if len(self.results.tree) > 1 else shown

    def _linked(self) -> list[int]:
        return [self.results.tree.position[code] for code in self.results.tables["network"]["area"]]

    def _scopes(self, root: int) -> list[int]:
        """The areas that a page's map can be narrowed to."""
        children = self.results.tree.children
        shown = set(self.shown(root).tolist())
        holders = children[root] if root else self._linked()
        focus = self.results.focus
        if not root and focus in children and focus not in holders and self.results.tree.lineage(focus)[1:] == [0]:
            holders = [focus, *holders]  # a region
        return [root, *(area for area in holders if area and shown.intersection(children.get(area, ())))]

    def _mappable(self, areas: Ints, scope: int) -> Ints:
        """Those within a scope. A run for one county has too few townships for a map of the nation's."""
        areas = areas[self._within(scope)[areas]]
        if self.results.in_depth[scope]:
            return areas
        whole = [GROUP_LEVEL, *self.levels[~self.results.in_depth], *self.levels[self._linked()]]
        return areas[np.isin(self.levels[areas], whole)]

    def _findings(self, area: int, shown: Ints, lowest: str) -> list[dict[str, str]]:
        """They compare its smallest areas on the page; or its counties, if only some of those have their parts."""
        results = self.results
        parts = shown[self._within(area)[shown] & (self.levels[shown] == lowest)]
        has_parts = results.in_depth[area] and area not in self.homes
        found = findings(View(results, area, len(results.years) - 1), parts if has_parts else None)
        with addressing("plan"):  # they are printed, so they name no command
            lack = [in_every_language(words) for words in [results.beyond_focus(area)] if words]
        return [in_every_language(finding.words) for finding in found] + lack

    def focus(self, root: int) -> dict[str, Any]:
        """What a page of the atlas adds to `of_page`, to open on the area that the run was made for. A village is not
        on the nation's page, which opens on its township."""
        tree = self.results.tree
        shown = self.shown(root)
        below = self._below(root)
        area = next((each for each in tree.lineage(self.results.focus) if each in below), root)
        if area == root:
            return {}
        around = set(tree.lineage(self.homes.get(area, area))) & set(self._scopes(root))
        place = shown.tolist().index
        found = self._findings(area, shown, self._lowest(root))
        return {"focus": {"area": place(area), "within": place(max(around)), "findings": found}}

    def _lowest(self, root: int) -> str:
        levels = set(self.levels[self._below(root)].tolist())
        return [level for level in self.results.tree.level_names if level in levels][-1]

    def maps(self, root: int) -> dict[int, dict[str, Ints]]:
        """The areas of each map of a page: by the place of its scope on the page, and by its level."""
        shown = self.shown(root).tolist()
        below = self._below(root)
        found = {}
        for scope in self._scopes(root):
            areas = self._mappable(below, scope)
            areas = areas[areas != scope] if len(areas) > 1 else areas
            levels = self.levels[areas]
            found[shown.index(scope)] = {level: areas[levels == level] for level in dict.fromkeys(levels.tolist())}
        return found

    def classes(self, root: int, differences: dict[str, YearArea] | None = None) -> dict[int, dict[str, Any]]:
        """Of each of `maps`: the classes of the figures, or else of these differences."""
        return {
            scope: {level: self._classes(areas, differences) for level, areas in levels.items()}
            for scope, levels in self.maps(root).items()
        }

    def _outlined(self, root: int, place: dict[int, int]) -> dict[int, dict[str, list[int]]]:
        """Of each of `maps`: the places of the plan areas that are drawn over it. Empty if the run has no groups."""
        if not self.homes:
            return {}
        return {
            scope: {
                level: [place[area] for area in plan_areas(self.results, areas) if area in place]
                for level, areas in levels.items()
            }
            for scope, levels in self.maps(root).items()
        }

    def remarks(self, column: str, shown: Ints) -> dict[str, Any]:
        """Which of an indicator's figures are estimated, on what they rest, and what is known against them."""
        return {
            "estimated": "".join(np.where(self.results.estimated(column)[shown], "*", " ")),
            "bases": self._basis(column),
            "caveats": [in_every_language(each) for each in self.results.caveats([column])],
        }

    def of_page(self, root: int, backtest: dict[str, Any] | None = None) -> dict[str, Any]:
        """Of the nation down to townships, or of one county down to villages. Areas are named by their place here."""
        results = self.results
        tree = self.results.tree
        shown = self.shown(root)
        place = {area: number for number, area in enumerate(shown.tolist())}
        below = self._below(root)
        levels = list(dict.fromkeys(self.levels[below].tolist()))
        ages = first_ages(results)
        pyramids = group_ages(results.ages[:, shown], ages).swapaxes(0, 1) if results.has_ages else np.zeros(len(shown))
        lowest = self._lowest(root)
        remarks = {column: self.remarks(column, shown) for column in self.series}
        return {
            "years": results.years.tolist(),
            "areas": [self._area(area, place) for area in shown.tolist()],
            "scopes": [place[area] for area in self._scopes(root)],
            "levels": [{"key": level, **level_name(level).both()} for level in levels],
            "lowest": lowest,
            "indicators": {column: _indicator(column, results) for column in self.series},
            "mapped": self.mapped,
            **{name: {column: own[name] for column, own in remarks.items()} for name in remarks["population"]},
            "tiles": results.shown_in(Shown.TILE),
            "headline": results.shown_in(Shown.HEADLINE),
            "charts": [
                {"indicators": chart.indicators, "title": chart.title and chart.title.both(), "fewest": chart.fewest}
                for chart in results.glossary.charts
                if len(self.series.keys() & chart.indicators) >= chart.fewest
            ],
            "milestoneLabels": {name: label.both() for name, label in results.glossary.milestones.items()},
            "placeNotes": [note.for_page(shown) for note in self.notes],
            "why": self.why.of_areas(shown),
            "classes": self.classes(root),
            "noFigure": NO_FIGURE,
            "outlined": self._outlined(root, place),
            "outlineColour": OUTLINE_COLOUR,
            "series": {column: as_rows(values[:, shown].T) for column, values in self.series.items()},
            "fans": {column: [as_rows(end[:, shown].T) for end in fan] for column, fan in self.fans.items()},
            "countedYears": self.counted["population"][0].tolist(),
            "counted": {column: as_rows(values[:, shown].T) for column, (_, values) in self.counted.items()},
            "firstAges": ages.tolist(),
            "pyramids": as_rows(pyramids.reshape(len(shown), -1), max(2 * len(ages), 1)),
            "milestones": json.loads(results.tables["milestones"].iloc[shown, 3:].to_json(orient="records")),
            "flows": [] if root else _flows(results, "flows", shown),
            "regionFlows": [] if root else _flows(results, "region_flows", shown),
            "linked": [place[area] for area in self._linked() if area in place],
            "geography": _geography(results, shown, np.append(below, root) if root else below),
            "findings": self._findings(root, shown, lowest),
            **(
                {"pages": {}, "villages": []}
                if root
                else village_links(tree, {tree.codes[a]: n for a, n in place.items()})
            ),
            "backtest": backtest or self.headline,
            "record": self.record
            and self.record | {"errors": {place[a]: e for a, e in self.record["errors"].items() if a in place}},
            **self.about,
        }

    def _basis(self, column: str) -> dict[str, Any]:
        """What is estimated where the indicator has a mark, and what would make it a count."""
        basis = self.results.describe(column).rests_on
        return {
            "statement": basis.statement.both(),
            "remedy": basis.remedy.both() if basis.remedy and self.with_advice else None,
        }

    def _area(self, area: int, place: dict[int, int]) -> dict[str, Any]:
        tree = self.results.tree
        above = {"parent": place[tree.position[tree.parents[area]]] if tree.parents[area] else None}
        above |= {"home": place[self.homes[area]]} if area in self.homes else {}
        return {
            "code": tree.codes[area],
            "zh": tree.names[area],
            "en": tree.names_en[area],
            "level": tree.levels[area],
            **above,
        }

    def _classes(self, areas: Ints, differences: dict[str, YearArea] | None) -> dict[str, Any]:
        """By indicator. They span all the years, so that they stay fixed while the year moves."""
        found = {}
        later = len(self.results.years) // 2  # change piles up, so its early years would only crowd the classes
        for column in self.mapped:
            about = self.results.describe(column)
            if differences:
                classes = classify(differences[column][:, areas], "difference")
            else:
                classes = classify(self.series[column][later if about.dated else 0 :, areas], about.palette)
            found[column] = [classes.breaks, classes.colours, classes.labels(about.unit)]
        return found


def _indicator(column: str, results: Results) -> dict[str, Any]:
    about = results.describe(column)
    title = about.title(results.years[0])
    where_given = Shown.WHERE_GIVEN in about.shown_in
    if where_given and about.counts and not about.unit:  # such figures are in hectares and centres as well as people
        title = say("{label} ({unit})", label=title, unit=about.counts)
    return {
        **in_every_language(title),
        "palette": about.palette,
        "decimals": about.decimals,
        "unit": about.unit,
        "dated": bool(about.dated),
        "insteadOf": about.instead_of,
        "whereGiven": where_given,
    }


def _rough(results: Results) -> dict[str, dict[str, str]]:
    """The warning of each rough outline, by its code; and under "", that of them all."""
    shown = {results.tree.codes[area]: [area] for area in rough_areas(results)}
    warnings = {code: rough_warning(results, areas) for code, areas in shown.items()} | {"": rough_warning(results)}
    return {code: words.both() for code, words in warnings.items() if words}


@addressing("plan")
def _printed_notes(results: Results) -> list[dict[str, Any]]:
    """As a plan words them."""
    return _for_page(readers_notes(results))


def _for_page(notes: list[Note]) -> list[dict[str, Any]]:
    """Each with the codes of any areas that it is about."""
    return [in_every_language(note.words) | {"area": note.area, "areas": note.places} for note in notes]


def _about(results: Results, with_advice: bool) -> dict[str, Any]:
    run = results.run
    why = why_not_official(results)
    notes = _printed_notes(results)
    names = METHOD_NAMES | results.glossary.tables | SCENARIO_NAMES | LEVELS
    return {
        "calendar": calendar("zh"),
        "names": {key: name.both() for key, name in names.items()},
        "run": {key: run[key] for key in ("twpop", "sample", "flows_estimated")},
        "advice": with_advice,
        "notes": {"screen": _for_page(notes_in_focus(results)) if with_advice else notes, "paper": notes},
        "rough": _rough(results),
        "sources": {"credit": results.credit.both(), "years": run["data"]["years"]},
        "scenario": {key: run["scenario"][key] for key in ("model", "simulations")} | {"name": results.scenario.both()},
        "outlook": outlook_charts(results),
        "official": {"rows": run["official"], "why": in_every_language(why)} if why else None,
    }


def _population_record(results: Results) -> pd.DataFrame | None:
    rows = results.tables.get("record")
    return None if rows is None or rows.empty else rows[rows["measure"] == "population"]


def _headline(results: Results) -> dict[str, Any] | None:
    """The run's own track record, by method and level."""
    rows = _population_record(results)
    if rows is None:
        return None
    level = rows["area"].map(dict(zip(results.tree.codes, results.tree.levels, strict=True)))
    errors = rows["error_pct"].abs().groupby([rows["method"], level], sort=False).mean().unstack()
    errors = errors.loc[rows["method"].unique(), level.unique()].dropna(axis=1).round(2)
    return {
        "base": str(rows["base"].iloc[0]),
        "year": int(rows["year"].iloc[0]),
        "levels": list(errors.columns),
        "errors": {method: row.tolist() for method, row in errors.iterrows()},
    }


def _record(results: Results) -> dict[str, Any] | None:
    """Each area's own error."""
    rows = _population_record(results)
    if rows is None:
        return None
    rows = rows[rows["method"] == tested_as(results.run["scenario"])]
    if rows.empty:
        return None
    rows = rows[~rows["area"].isin(np.array(results.tree.codes)[results.cut])]
    errors = dict(zip(map(results.tree.position.get, rows["area"].tolist()), rows["error_pct"].tolist(), strict=True))
    return {"base": int(rows["base"].iloc[0]), "year": int(rows["year"].iloc[0]), "errors": errors}


def _flows(results: Results, name: str, shown: Ints) -> list[str]:
    """For each projected year: origin, destination and moves in turn, in both directions of the busiest pairs."""
    if name not in results.tables or results.tables[name].empty:
        return []
    rows = results.tables[name]
    codes = pd.Index(results.tree.codes)[shown]
    moves = rows["moves"].to_numpy().reshape(len(results.years) - 1, -1)
    ends = np.column_stack([codes.get_indexer(rows[end][: moves.shape[1]]) for end in ("origin", "destination")])
    pair = np.unique(np.sort(ends), axis=0, return_inverse=True)[1].ravel()
    kept = np.isin(pair, np.argsort(-np.bincount(pair, moves.sum(0)), kind="stable")[: MOST_FLOWS // 2])
    return as_rows(np.array([np.column_stack([ends[kept], year[kept]]).ravel() for year in moves]))


def _geography(results: Results, shown: Ints, drawn: Ints) -> dict[str, Any] | None:
    """Each area's polygons, as rings of steps on the grid."""
    if not results.shapes:
        return None
    taiwan = results.finder.taiwan
    exact = results.outlines(drawn)
    tolerance = np.minimum(np.sqrt(shapely.area(exact)) / 100, 6e-4) * taiwan
    shapes = shapely.simplify(exact, tolerance, preserve_topology=False)
    polygons, owner = shapely.get_parts(light(np.where(shapely.is_empty(shapes), exact, shapes)), return_index=True)
    rings, of_polygon = shapely.get_rings(polygons, return_index=True)
    points = np.rint(shapely.get_coordinates(rings) * GRID).astype(np.int64)
    starts = np.append(0, shapely.get_num_coordinates(rings).cumsum())
    steps = np.diff(points, axis=0, prepend=0)
    steps[starts[:-1]] = points[starts[:-1]]
    flat = steps.ravel().tolist()
    parts = list[list[list[int]]]([] for _ in polygons)
    for polygon, (start, end) in zip(of_polygon.tolist(), pairwise(2 * starts), strict=True):
        parts[polygon].append(flat[start:end])
    outlines: list[list[list[list[int]]]] = [[] for _ in shown]
    for area, part in zip(np.searchsorted(shown, drawn)[owner].tolist(), parts, strict=True):
        outlines[area] += [part] if part else []
    return {
        "grid": GRID,
        "outlines": outlines,
        "windows": [asdict(window) for window in WINDOWS] if taiwan else [],
        "frames": [(box, name.both()) for box, name in FRAMES if taiwan],
        "credit": {language: results.boundary_credit(language) for language in LANGUAGES},
    }


def report_pages(results: Results, backtest: dict[str, Any] | None = None) -> Iterator[tuple[str, str]]:
    """report.html; and where villages were forecast, a page for each county, so that each opens quickly."""
    contents = Contents(results)
    for root in (0, *contents.counties):
        name = county_page(results.tree.codes[root]) if root else "report.html"
        yield name, atlas_page(contents.of_page(root, backtest) | contents.points(root) | contents.focus(root))
