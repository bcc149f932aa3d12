"""A question about a place, answered for a what-if beside the trend."""

from typing import Any

import numpy as np

import twpop
from twpop.core.arrays import Array, Ints
from twpop.maps.atlas import Atlas
from twpop.maps.findings import first_graders
from twpop.maps.indicators import describe
from twpop.maps.outlook import outlook_charts
from twpop.messages import language
from twpop.regions.tree import GROUP_LEVEL
from twpop.results.result import Result
from twpop.results.spreadsheet import causes

QUESTIONS = {
    "entrants": ("entry_6", "entry_12", "entry_15"),
    "old": ("age_65_plus", "age_85_plus", "alone_65_plus"),
    "households": ("households", "one_person"),
    "moves": ("net_migration",),
    "population": ("population", "births", "deaths"),
}
MOST_PARTNERS = 8


def columns_of(atlas: Atlas, question: str, area: int) -> list[str]:
    """The first is the one that is drawn."""
    asked = [first_graders(atlas, area)] * (question == "entrants") + list(QUESTIONS[question])
    return [column for column in dict.fromkeys(asked) if column in atlas.indicators] or [atlas.indicator(asked[0])]


def listed(atlas: Atlas, area: int) -> Ints:
    """The place and its parts; or where a spreadsheet of catchments was given, the place and those within it."""
    tree = atlas.tree
    if atlas.record["scenario"].get("groups_file") and tree.levels[area] != GROUP_LEVEL:
        groups = tree.at(GROUP_LEVEL)
        if len(inside := groups[tree.membership[groups] @ tree.inside(area).astype(float) > 0]):
            return np.append(area, inside)
    return np.append(area, atlas.parts(area))


def _plain(values: Array) -> list[Any]:
    return np.where(np.isnan(values), np.array(None), values).tolist()


def answer(what_if: Result, trend: Result, place: str, question: str) -> dict[str, Any]:
    ours, usual, code = what_if._atlas, trend._atlas, language()
    area = ours.finder.find(place)
    columns, areas = columns_of(ours, question, area), listed(ours, area)
    figures = []
    for column in columns:
        fan = ours.fan(column)
        figures.append(
            {
                "key": column,
                "label": describe(column).label.into(),
                "whatIf": _plain(ours.series(column)[:, area]),
                "trend": _plain(usual.series(column)[:, area]),
                "range": None if fan is None else _plain(fan[[1, 3], :, area]),
            }
        )
    drawn = (_plain(atlas.series(columns[0])[:, areas[1:]].T) for atlas in (ours, usual))
    compared = twpop.compare(trend, what_if).table
    compared = compared[compared["area"] == ours.tree.codes[area]]
    return {
        "place": ours.full_name(area, code),
        "figures": figures,
        "parts": [
            {"code": ours.tree.codes[part], "name": ours.name(part, code), "whatIf": own, "trend": other}
            for part, own, other in zip(areas[1:], *drawn, strict=True)
        ],
        "causes": [
            {"label": label.into(), "values": compared[part].fillna(0).tolist()}
            for part, label in causes(compared).items()
        ],
        "partners": _partners(ours, area) if question == "moves" else None,
        "outlook": outlook_charts(ours),
        "notes": [note[code] for note in what_if.run["assumptions"]],
    }


def _partners(atlas: Atlas, area: int) -> dict[str, Any]:
    own, partners = atlas.partners(area, int(atlas.years[1]))
    rows = [[atlas.name(other, language()), out, back] for other, out, back in partners[:MOST_PARTNERS]]
    return {"of": [atlas.name(each, language()) for each in own[:3]] if area else [], "rows": rows}
