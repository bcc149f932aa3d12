"""What the local page shows of schools: a list to search and pick from, and a panel of the schools of a place."""

from typing import Any

import numpy as np

from twpop.core.arrays import ratio
from twpop.messages import language, say
from twpop.messages.errors import InputError
from twpop.results.indicators import CHANCE
from twpop.results.view import View
from twpop.scenarios.sites import Sites
from twpop.scenarios.source import Source
from twpop.topics.schools.finder import without_founder
from twpop.topics.schools.listing import KEYS, KINDS, STATUS, becoming_small, by_grade, schools_in, small_size
from twpop.topics.schools.workbook import USUAL_YEARS

MOST_SCHOOLS = 350


def nearest_schools(view: View) -> list[list[str]]:
    """Each open school's code, label, township and names; those nearest to an area first, and then the largest."""
    results = view.results
    rolls = results.tables.get("rolls")
    if rolls is None:
        return []
    tree = results.tree
    rows = rolls[rolls["year"] == results.years[0]]
    nearness = Sites(
        results.finder, Source(), shapes=results.shapes, linked=tree.enclosing(tree.lowest, "county")
    ).nearness(view.area)
    near = ratio(tree.sum_up(nearness), tree.sum_up(np.ones(len(nearness))))
    rows = rows.assign(place=rows["area"].map(tree.position))
    rows = rows.assign(near=near[rows["place"]]).sort_values(["near", "pupils"], ascending=False)
    return [
        [
            row.school,
            say(
                "{school} · {area} · {pupils:,} pupils",
                school=row.name,
                area=results.named(row.place),
                pupils=row.pupils,
            ),
            row.area,
            row.name,
            without_founder(row.name),
        ]
        for row in rows.itertuples()
    ]


def schools_panel(view: View) -> dict[str, Any] | None:
    """The likeliest to become small come first, and those that are small already come last."""
    results = view.results
    small = small_size(view.results)
    try:
        schools = becoming_small(results, schools_in(results, view.area), int(results.years[: USUAL_YEARS + 1][-1]))
    except InputError:
        return None
    count = len(schools)
    schools = schools.sort_values("now", key=lambda now: now < small, kind="stable")[:MOST_SCHOOLS]
    graded = by_grade(results, schools.drop(columns="year"))
    past = graded[graded["basis"] == "counted"].groupby([*KEYS, "year"], as_index=False)["pupils"].sum()
    tables = {
        "counted": past,
        "whatIf": results.tables["rolls"],
        "trend": (view.beside or [results])[0].tables.get("rolls", past[:0]),
    }
    series = {}
    for name, rows in tables.items():
        rows = rows[rows["school"].isin(schools["school"])]
        figures = rows.filter(["year", "pupils", "classes", "p10", "p90"]).to_numpy(float)
        series[name] = {key: figures[own].tolist() for key, own in rows.groupby(KEYS).indices.items()}
    listed = [
        {
            "code": row.school,
            "kind": row.kind,
            "name": row.name,
            "about": " · ".join(
                filter(
                    None,
                    [
                        results.name(row.place, language()),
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
    return {"small": small, "count": count, "until": int(results.years[: USUAL_YEARS + 1][-1]), "rows": listed}
