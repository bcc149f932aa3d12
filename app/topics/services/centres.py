"""centres.csv: where each service's supply stands, and in which years."""

from collections import defaultdict
from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from twpop.data.reading.provisions.centres import Centre
from twpop.regions.tree import Tree
from twpop.results.points import Course, Points, stand_in
from twpop.results.run import Results
from twpop.results.view import View

TABLE = "centres"
COLUMNS = ["service", "centre", "name", "area", "from_year", "to_year", "supply", "longitude", "latitude"]


def centres_table(by_service: dict[str, list[Centre]], tree: Tree, years: range) -> pd.DataFrame:
    """A row for each centre and each run of years in which its area's list holds. Supply is in the service's units."""
    rows = []
    for service, centres in by_service.items():
        numbers: dict[tuple, int] = {}
        for centre, held in _with_their_years(centres, tree, years):
            number = numbers.setdefault((centre.area, centre.name, centre.point), len(numbers) + 1)
            area = tree.codes[centre.area]
            point = centre.point or (np.nan, np.nan)
            supply = round(centre.amount, 6)
            rows.append((service, f"{service}-{number}", centre.name, area, held[0], held[-1], supply, *point))
    return pd.DataFrame(rows, columns=COLUMNS)


def _with_their_years(centres: list[Centre], tree: Tree, years: range) -> Iterator[tuple[Centre, range]]:
    """An area's list holds until its next. A figure for an area that holds listed ones keeps only what they leave."""
    listed = defaultdict[int, set[int]](set)
    for centre in centres:
        listed[centre.area].add(centre.year)
    spans = []
    for centre in centres:
        replaced = min((year for year in listed[centre.area] if year > centre.year), default=years.stop)
        spans.append((centre, range(max(centre.year, years.start), min(replaced, years.stop))))
    holders = {area: [above for above in tree.lineage(area)[1:] if above in listed] for area in listed}
    totals = {above for own in holders.values() for above in own}
    for centre, held in spans:
        if held and centre.area in totals and not centre.point:
            parts = (part for part, own in spans if holders[part.area][:1] == [centre.area] and held[0] in own)
            centre = centre._replace(amount=centre.amount - sum(part.amount for part in parts))
        if held and centre.amount > 1e-6:
            yield centre, held


def open_centres(results: Results, service: str, year: int) -> pd.DataFrame:
    rows = results.tables[TABLE]
    rows = rows[(rows["service"] == service) & (rows["from_year"] <= year) & (year <= rows["to_year"])]
    return named_centres(results, rows)


def named_centres(results: Results, rows: pd.DataFrame) -> pd.DataFrame:
    """One that has no name is called by its area and its code."""
    areas = rows["area"].map(dict(zip(results.tree.codes, results.tree.names, strict=True))).astype(str)
    names = rows["name"].where(rows["name"] != "", areas + " (" + rows["centre"].astype(str) + ")")
    return rows.assign(name=names).reset_index(drop=True)


def centre_points(view: View) -> list[Points]:
    results = view.results
    found = []
    for service in results.tables[TABLE]["service"].unique() if TABLE in results.tables else ():
        centres = open_centres(results, service, view.year).rename(columns={"centre": "code", "supply": "figure"})
        centres = centres[stand_in(results, centres["area"], view.area)]
        about = results.describe(service)
        indicators = (service, *about.companions)
        course = partial(_course, results, service)
        found.append(Points.of(service, about.label, indicators, view.supply_label(service), centres, course))
    return found


def _course(results: Results, service: str) -> Course:
    rows = results.tables[TABLE]
    rows = named_centres(results, rows[rows["service"] == service]).rename(columns={"centre": "code"})
    holds = (rows[["from_year"]].to_numpy() <= results.years) & (results.years <= rows[["to_year"]].to_numpy())
    supply = pd.DataFrame(holds * rows[["supply"]].to_numpy(float)).groupby(rows["code"], sort=False).sum()
    return Course(rows.drop_duplicates("code").assign(estimated=False), supply.to_numpy())
