"""A question about a place, answered for a what-if beside the trend, or beside a forecast that was kept."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

import twpop
from twpop.core.arrays import Array, Ints
from twpop.maps.atlas import Atlas
from twpop.maps.colours import Classes, classify
from twpop.maps.indicators import CHANCE, Indicator
from twpop.maps.outlook import outlook_charts
from twpop.maps.place_notes import notes_of, run_notes
from twpop.maps.schools import KEYS, KINDS, STATUS, becoming_small, by_grade, schools_in, small_size
from twpop.messages import language, say, verbatim
from twpop.messages.errors import InputError
from twpop.regions.tree import GROUP_LEVEL
from twpop.results.result import Result
from twpop.results.school_tables import USUAL_YEARS
from twpop.results.spreadsheet import PARTS, causes
from twpop.topics import TOPICS
from twpop.topics.topic import Asking
from twpop.view import View

OWN = "own:"
"""Before the name of an age band or a service, as a question."""
MOST_PARTNERS, MOST_SCHOOLS, PAST_YEARS = 8, 350, 10


def questions() -> dict[str, Asking]:
    """Each topic's. One that declares none is asked about its indicators."""
    found: dict[str, Asking] = {}
    for topic in TOPICS:
        usual = [Asking(topic.name, topic.label, tuple(about.name for about in topic.indicators))]
        found |= {asking.key: asking for asking in topic.questions or usual if asking.indicators}
    return found


@dataclass(frozen=True)
class Question:
    """What is on the screen: the answer and every download are made from it."""

    result: Result
    reference: Result | None
    """What the result is set beside, unless it is the trend itself."""
    area: int
    kind: str
    year: int
    shown: Ints
    """The areas on the map."""

    @property
    def atlas(self) -> Atlas:
        return self.result._atlas

    @property
    def view(self) -> View:
        beside = [self.reference._atlas] if self.reference else []
        return View(self.atlas, self.area, self.atlas.year_index(self.year), beside)

    @property
    def asking(self) -> Asking:
        name = self.kind.removeprefix(OWN)
        return Asking(self.kind, verbatim(name), (name,)) if self.kind.startswith(OWN) else questions()[self.kind]

    @property
    def columns(self) -> list[str]:
        """The first is the one that is drawn."""
        asked = self.asking.indicators
        return self.view.has(*asked) or [self.atlas.indicator(asked[0])]

    @property
    def listed(self) -> Ints:
        """The place and its parts; or where a file of groups was given, the place and those within it."""
        tree, area = self.atlas.tree, self.area
        if self.atlas.record["scenario"].get("groups_file") and tree.levels[area] != GROUP_LEVEL:
            groups = tree.at(GROUP_LEVEL)
            if len(inside := groups[tree.membership[groups] @ tree.inside(area).astype(float) > 0]):
                return np.append(area, inside)
        return np.append(area, self.atlas.parts(area))

    def mapped(self) -> tuple[str, str, Indicator, Array, Classes]:
        """The map's column, title and style; its figures by year and area; and classes that hold for all the years."""
        column = self.columns[0]
        if self.reference:
            values = self.view.difference(column)[:, self.shown]
            about = replace(self.atlas.describe(column), palette="diverging")
            title = say("Difference: {indicator}", indicator=self.atlas.describe(column).label)
            return column, title, about, values, classify(values, "difference")
        column = self.asking.mapped if self.asking.mapped in self.atlas.indicators else column
        values, about = self.atlas.series(column)[:, self.shown], self.atlas.describe(column)
        later = values[len(values) // 2 :] if about.dated else values
        return column, about.title(self.atlas.years[0]).into(), about, values, classify(later, about.palette)


def _plain(values: Array) -> list[Any]:
    return np.where(np.isnan(values), np.array(None), values).tolist()


def _points(years: Ints, values: Array) -> list[list[float]]:
    return np.column_stack([years, values])[np.isfinite(values)].tolist()


def answer(question: Question) -> dict[str, Any]:
    ours, area, code, columns = question.atlas, question.area, language(), question.columns
    parts, main, index = question.listed[1:], columns[0], ours.year_index(question.year)
    figures = [
        {
            "key": column,
            "label": ours.describe(column).label.into(),
            "decimals": ours.describe(column).decimals,
            "mark": ours.mark(column, area),
            "whatIf": _plain(ours.series(column)[:, area]),
            "trend": _plain(question.view.other(column)[:, area]),
            "range": None if (fan := ours.fan(column)) is None else _plain(fan[[1, 3], :, area]),
        }
        for column in columns
    ]
    drawn, (past, counted) = (
        (_plain(each[:, parts].T) for each in (ours.series(main), question.view.other(main))),
        ours.counted(main),
    )
    recent = past >= ours.years[0] - PAST_YEARS
    verdict = question.asking.verdict
    verdicts = [
        words
        for note, words in zip(ours.record["assumptions"], ours.assumptions(code), strict=True)
        if note["kind"].startswith("capacity") and words.startswith(main)
    ]
    return {
        "place": ours.full_name(area, code),
        "figures": figures,
        "cut": bool(ours.cut[area]),
        "counted": _points(past[recent], counted[recent, area]),
        "parts": [
            {
                "code": ours.tree.codes[part],
                "name": ours.name(part, code),
                "mark": ours.mark(main, part),
                "whatIf": own,
                "trend": other,
            }
            for part, own, other in zip(parts, *drawn, strict=True)
        ],
        **_why(question),
        "verdict": verdict(ours, area, len(ours.years) - 1)
        if verdict and main == question.asking.indicators[0]
        else " ".join(verdicts),
        "warnings": [
            words
            for note, words in zip(ours.record["assumptions"], ours.assumptions(code), strict=True)
            if note["warning"] or note["area"] == ours.tree.codes[area]
        ],
        "places": question.view.places(main),
        "map": _map(question),
        "partners": _partners(ours, area) if question.kind == "moves" else None,
        "schools": _schools(question) if question.kind == "schools" else None,
        "outlook": outlook_charts(ours),
        "estimates": " ".join(ours.remarks(columns, question.listed, remedies=False)),
        "latest": " ".join(ours.latest_count(area)),
        "notes": [*notes_of(ours, area, index or len(ours.years) - 1), *run_notes(ours, code)],
    }


def _why(question: Question) -> dict[str, Any]:
    """The causes of each year's difference; and how an older forecast has fared against the counts since."""
    ours, code = question.atlas, question.atlas.tree.codes[question.area]
    if question.reference is None or code not in (other := question.reference._atlas).tree.position:
        return {"causes": [], "earlier": [], "since": []}
    rows = twpop.compare(question.reference, question.result).table
    rows = rows[rows["area"] == code].set_index("year").reindex(ours.years)
    place, main, between = (
        other.tree.position[code],
        question.columns[0],
        (other.years > other.years[0]) & (other.years <= ours.years[0]),
    )
    since = []
    for column, label in (
        ("births", PARTS["from_births"]),
        ("deaths", PARTS["from_deaths"]),
        ("net_migration", PARTS["from_migration"]),
    ):
        years, counted = ours.counted(column)
        if between.any() and other.has_ages and np.isin(other.years[between], years).all():
            sums = [
                other.series(column)[between, place].sum(),
                counted[np.isin(years, other.years[between]), question.area].sum(),
            ]
            since.append([label.into(), *_plain(np.array(sums))])
    before = other.years < ours.years[0]
    return {
        "causes": [
            {"label": label.into(), "values": rows[part].fillna(0).tolist()}
            for part, label in causes(rows.dropna(subset="difference")).items()
        ],
        "earlier": _points(other.years[before], other.series(main)[before, place]) if main in other.indicators else [],
        "since": since,
    }


def _map(question: Question) -> dict[str, Any] | None:
    if not len(question.shown):
        return None
    column, title, about, values, classes = question.mapped()
    atlas, codes = question.atlas, [question.atlas.tree.codes[area] for area in question.shown]
    return {
        "title": title,
        "classes": [classes.breaks, classes.colours, classes.labels(about.unit)],
        "values": dict(zip(codes, _plain(values.T), strict=True)),
        "marked": np.array(codes)[atlas.estimated(column)[question.shown]].tolist(),
        "note": " ".join(atlas.remarks([column], question.shown, remedies=False)),
        "decimals": about.decimals,
        "unit": about.unit,
    }


def _partners(atlas: Atlas, area: int) -> dict[str, Any]:
    own, partners = atlas.partners(area, int(atlas.years[1]))
    rows = [[atlas.name(other, language()), out, back] for other, out, back in partners[:MOST_PARTNERS]]
    return {"of": [atlas.name(each, language()) for each in own[:3]] if area else [], "rows": rows}


def _schools(question: Question) -> dict[str, Any] | None:
    """The likeliest to become small come first, and those that are small already come last."""
    atlas, small = question.atlas, small_size(question.atlas)
    try:
        schools = becoming_small(atlas, schools_in(atlas, question.area), int(atlas.years[: USUAL_YEARS + 1][-1]))
    except InputError:
        return None
    count, schools = len(schools), schools.sort_values("now", key=lambda now: now < small, kind="stable")[:MOST_SCHOOLS]
    graded = by_grade(atlas, schools.drop(columns="year"))
    past = graded[graded["basis"] == "counted"].groupby([*KEYS, "year"], as_index=False)["pupils"].sum()
    tables = {
        "counted": past,
        "whatIf": atlas.tables["rolls"],
        "trend": (question.reference or question.result)._atlas.tables.get("rolls", past[:0]),
    }
    series = {}
    for name, rows in tables.items():
        rows = rows[rows["school"].isin(schools["school"])]
        figures = rows.filter(["year", "pupils", "classes", "p10", "p90"]).to_numpy(float)
        series[name] = {key: figures[own].tolist() for key, own in rows.groupby(KEYS).indices.items()}
    listed = [
        {
            "code": row.school,
            "name": row.name,
            "about": " · ".join(
                filter(
                    None,
                    [
                        atlas.name(row.place, language()),
                        KINDS[row.kind].into(),
                        row.status and STATUS[row.status].into(),
                    ],
                )
            ),
            "mark": "*" * (row.basis == "estimated"),
            "chance": say("Already") if row.now < small else CHANCE.shown(row.chance),
            "year": None if np.isnan(row.year) or row.now < small else row.year,
            **{name: own.get((row.school, row.kind), []) for name, own in series.items()},
        }
        for row in schools.itertuples()
    ]
    return {"small": small, "count": count, "until": int(atlas.years[: USUAL_YEARS + 1][-1]), "rows": listed}
