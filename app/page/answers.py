"""The answer to what is on the screen, as plain data for the page's scripts."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from twpop.analyses.tracking.story import JUDGED_BY, VERDICTS, month_words
from twpop.analyses.tracking.track import headline, on_course
from twpop.analyses.tracking.verdicts import OFF_COURSE
from twpop.core.arrays import Array, Ints
from twpop.documents.lines import Line, lines_with, strokes_beside
from twpop.documents.outlook import outlook_charts
from twpop.messages import language, say
from twpop.page.causes import causes_of_difference, counted_since
from twpop.page.points import points_on
from twpop.page.screen import Screen
from twpop.regions.tree import GROUP_LEVEL
from twpop.results.findings import latest_count, verdicts
from twpop.results.place_notes import notes_of, run_notes
from twpop.results.rough import rough_warning
from twpop.results.run import Results
from twpop.results.view import View
from twpop.topics import TOPICS

MOST_PARTNERS = 8
PAST_YEARS = 10
PAST_YEARS_WITH_VARIANTS = 2


def _plain(values: Array) -> list[Any]:
    return np.where(np.isfinite(values), values, np.array(None)).tolist()


def _points(years: Ints, values: Array) -> list[list[float]]:
    return np.column_stack([years, values])[np.isfinite(values)].tolist()


def answer(screen: Screen) -> dict[str, Any]:
    view = screen.view
    results = view.results
    question = screen.question
    main = screen.columns[0]
    supply = view.supply(main)
    rough = rough_warning(results, screen.listed)
    # The page moves its year without asking again, so a supply is judged over the whole forecast.
    judged = screen.ahead if supply is None else replace(view, index=len(results.years) - 1)
    # Variants part only after the base year, and a long past would squeeze them together.
    past_years = PAST_YEARS_WITH_VARIANTS if screen.variants else PAST_YEARS
    return {
        "title": " / ".join(results.describe(column).title(view.base).into() for column in (main, *screen.drawn_with)),
        "place": results.full_name(view.area, language()),
        "figures": [_figure(view, column) for column in screen.columns],
        "names": view.names,
        "referenceStroke": strokes_beside(view)[0]._asdict() if view.beside else None,
        "lines": [_line(line) for line in lines_with(screen.with_variants, main, screen.drawn_with, past_years)],
        "variants": _variants(screen),
        "indicators": _indicators(results) if question.key == "population" else [],
        "parts": _parts(view, main, screen.listed[1:]),
        **_why(view),
        "course": _course(screen) if question.key == "course" else None,
        "tracked": _tracked(screen),
        "courseVerdict": headline(screen.tracking) if screen.tracking else "",
        "notKept": screen.not_kept.into() if screen.not_kept and question.key != "course" else "",
        "sample": view.sample,
        "rough": rough.into() if rough else "",
        "supply": None if supply is None else _points(results.years, supply),
        "supplyLabel": view.supply_label(main).into(),
        "places": view.places(main),
        "groups": [[results.tree.codes[group], results.tree.names[group]] for group in results.tree.at(GROUP_LEVEL)],
        "verdict": " ".join(record.worded() for record in verdicts(judged, main)),
        "warnings": [note.worded() for note in results.notes if note.warning or note.area == view.code],
        "map": _map(screen),
        "points": points_on(screen),
        "partners": _partners(view) if question.key == "moves" else None,
        "question": question.key,
        "lead": question.lead,
        "job": screen.job.label.into() if screen.job else None,
        "panel": question.panel(view) if question.panel else None,
        "outlook": outlook_charts(results),
        "estimates": " ".join(results.remarks(screen.columns, screen.listed, remedies=False)),
        "latest": " ".join(record.worded() for record in latest_count(view)),
        "notes": [
            *notes_of(screen.ahead),
            *(note.worded() for note in run_notes(results)),
        ],
    }


def _figure(view: View, column: str) -> dict[str, Any]:
    about = view.results.describe(column)
    interval = view.interval(column)
    return {
        "key": column,
        "label": about.label.into(),
        "unit": about.measured_in.into(),
        "sign": about.unit,
        "chance": about.palette == "chance",
        "decimals": about.decimals,
        "mark": view.mark(column),
        "whatIf": _plain(view.series(column)),
        "trend": _plain(view.other(column)[:, view.area]),
        "range": None if interval is None else _plain(interval),
    }


def _variants(screen: Screen) -> list[dict[str, Any]]:
    """Each variant that is ticked, with its line's stroke and its figures of the screen's indicators."""
    view = screen.with_variants
    names = view.names[1:]
    strokes = strokes_beside(view)
    columns = screen.columns
    return [
        {
            "name": names[number],
            **strokes[number]._asdict(),
            "figures": {column: _plain(view.other(column, number)[:, view.area]) for column in columns},
        }
        for number in range(len(screen.view.beside), len(view.beside))
    ]


def _indicators(results: Results) -> list[tuple[str, list[tuple[str, str]]]]:
    """All that can be charted, as keys and labels, under the label of their topic."""
    labels = {topic.name: topic.label for topic in TOPICS}
    groups = defaultdict[str, list[tuple[str, str]]](list)
    for column, about in results.glossary.indicators.items():
        if column in results.indicators:
            topic = labels.get(results.glossary.topics.get(column, ""), say("Of this scenario"))
            groups[topic.into()].append((column, about.title(int(results.years[0])).into()))
    return list(groups.items())


def _parts(view: View, column: str, parts: Ints) -> list[dict[str, Any]]:
    results = view.results
    ours = results.series(column)
    reference = view.other(column)
    return [
        {
            "code": results.tree.codes[part],
            "name": results.name(part, language()),
            "mark": results.mark(column, part),
            "whatIf": _plain(ours[:, part]),
            "trend": _plain(reference[:, part]),
        }
        for part in parts
    ]


def _course(screen: Screen) -> list[str]:
    if screen.tracking is None:
        return [screen.not_tracked.into()]
    return on_course(screen.tracking)


def _tracked(screen: Screen) -> list[dict[str, Any]]:
    """For each figure of the place that was counted since the kept forecast: whether it is on course."""
    if screen.tracking is None:
        return []
    rows = screen.tracking.verdicts
    return [
        {
            "label": screen.view.results.describe(row["indicator"]).label.into(),
            "month": month_words(row["month"]).into(),
            **{name: row[name] if np.isfinite(row[name]) else None for name in ("counted", "forecast", "difference")},
            "offCourse": row["verdict"] in OFF_COURSE,
            "verdict": VERDICTS[row["verdict"]].into(),
            "judgedBy": JUDGED_BY[row["judged_by"]].into() if row["judged_by"] else "–",
        }
        for row in rows[rows["area"] == screen.view.code].to_dict("records")
    ]


def _line(line: Line) -> dict[str, Any]:
    return {"label": line.label, **line.stroke._asdict(), "points": _points(line.years, line.values)}


def _why(view: View) -> dict[str, Any]:
    """The causes of each year's difference from the reference, and what was counted since it was made."""
    return {
        "causes": [
            {"label": label.into(), "values": np.nan_to_num(people[:, view.area]).tolist()}
            for label, people in causes_of_difference(view)
        ],
        "since": [[label, *_plain(np.array(sums))] for label, *sums in counted_since(view)],
    }


def _map(screen: Screen) -> dict[str, Any] | None:
    if not len(screen.shown):
        return None
    mapped = screen.mapped()
    column, title, about, values, classes = mapped
    results = screen.view.results
    codes = [results.tree.codes[area] for area in screen.shown]
    return {
        "title": title,
        "own": screen.own_map is not None,
        "difference": mapped.is_difference,
        "classes": [classes.breaks, classes.colours, classes.labels(about.unit)],
        "values": dict(zip(codes, _plain(values.T), strict=True)),
        "whyBlank": [mapped.why_blank(index) for index in range(len(values))],
        "marked": np.array(codes)[results.estimated(column)[screen.shown]].tolist(),
        "note": " ".join(results.estimates([column], screen.shown, remedies=False)),
        "outline": _outline(screen.view),
        "decimals": about.decimals,
        "unit": about.unit,
    }


def _outline(view: View) -> list[Any] | None:
    """A group's polygons, in latitude and longitude."""
    if view.results.tree.levels[view.area] != GROUP_LEVEL or not view.results.shapes:
        return None
    parts = shapely.get_parts(view.results.outlines(np.array([view.area])))
    return [
        [shapely.get_coordinates(ring)[:, ::-1].round(5).tolist() for ring in shapely.get_rings(part)] for part in parts
    ]


def _partners(view: View) -> dict[str, Any]:
    """The counties with which the area's own county exchanges most movers, in the first projected year."""
    results = view.results
    own, partners = results.partners(view.area, view.base + 1)
    rows = [[results.name(other, language()), out, back] for other, out, back in partners[:MOST_PARTNERS]]
    return {"of": [results.name(each, language()) for each in own[:3]] if view.area else [], "rows": rows}
