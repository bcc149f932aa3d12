"""A place's schools as an education office lays them out: school years across, counted beside forecast."""

from pathlib import Path

import numpy as np
import pandas as pd

from twpop.data.protected import own_file
from twpop.data.writing.csv_file import write_csv
from twpop.data.writing.workbook import Worksheet, write_workbook
from twpop.maps.atlas import Atlas
from twpop.maps.estimates import LEGEND, MARK
from twpop.maps.indicators import CHANCE
from twpop.maps.schools import KEYS, KINDS, STATUS, becoming_small, by_grade, schools_in, small_size
from twpop.messages import say, speaking, year_zero
from twpop.options import suffix
from twpop.results.spreadsheet import readme
from twpop.topics.schools import ENROLLED

USUAL_YEARS, PAST_YEARS = 15, 10
"""That a workbook gives after the base year, and at most before it."""
COLUMNS = ["year", "school", "name", "area", "kind", "grade", "pupils", "classes", "basis", "status"]
HEADINGS = {
    "township": say("Area"),
    "kind": say("Stage"),
    "school": say("Code"),
    "name": say("School"),
    "grade": say("Grade"),
    "status": say("Note"),
    "figure": say("Indicator"),
}
FIGURES = {"pupils": say("Pupils"), "classes": say("Classes")}


def school_table(
    atlas: Atlas, area: int, last: int | None, small: int | None, language: str, out: Path | None
) -> pd.DataFrame:
    """A row for each school, year and grade, which is written if `out` is given."""
    schools = schools_in(atlas, area)
    rows = by_grade(atlas, schools)
    rows = rows[rows["year"] <= atlas.years[atlas.year_index(last) if last else -1]]
    table = rows[COLUMNS].astype({"classes": "Int64"}).reset_index(drop=True)
    table = table.assign(note=atlas.warning("en")) if atlas.sample else table
    if out is not None:
        kind, last = suffix(out, "xlsx", "csv"), last or int(atlas.years[: USUAL_YEARS + 1][-1])
        with own_file(out) as path, speaking(language):
            if kind == "csv":
                write_csv(table, path)
            else:
                shown = rows[rows["year"].between(atlas.years[0] - PAST_YEARS, last)]
                sheets = _sheets(atlas, area, schools, shown, last, small or small_size(atlas), language)
                notes = [
                    say("Pupils are counted where their school stands, at the start of the school year."),
                    say("A school that is full takes no more first-graders than 15% above its largest grade so far."),
                    *[LEGEND, ENROLLED.explained()] * bool((schools["basis"] == "estimated").any()),
                ]
                write_workbook(
                    sheets, path, readme(atlas, {"": next(iter(sheets.values()))}, notes), readme_first=False
                )
    return table


def _sheets(
    atlas: Atlas, area: int, schools: pd.DataFrame, rows: pd.DataFrame, last: int, small: int, language: str
) -> dict[str, Worksheet]:
    base, estimated = int(atlas.years[0]), schools["basis"] == "estimated"
    schools = schools.assign(name=schools["name"] + np.where(estimated, MARK, ""))
    source = f"{atlas.warning(language)} {atlas.source(language)} {LEGEND.into() * bool(estimated.any())}".strip()

    def heading(key: object) -> str:
        if not isinstance(key, int):
            return HEADINGS[str(key)].into() if key in HEADINGS else str(key)
        basis = say("Forecast") if key > base else say("Counted") + MARK * bool(key == base and estimated.any())
        return f"{_school_year(key)}\n{basis}"

    def sheet(title: str, table: pd.DataFrame) -> Worksheet:
        table = table.rename(columns={"place": "township"}).drop(columns=["area", "basis"], errors="ignore")
        names = {"township": {place: atlas.name(place, language) for place in table["township"].unique()}}
        names |= {key: {word: label.into() for word, label in labels.items()} for key, labels in WORDS.items()}
        table = table.assign(**{key: table[key].map(words).fillna("") for key, words in names.items() if key in table})
        above = (f"{atlas.full_name(area, language)} · {title}", say("Source: {source}", source=source))
        return Worksheet(table, [heading(key) for key in table.columns], above, source)

    def across(keys: list[str], figure: str, of: pd.DataFrame = rows) -> pd.DataFrame:
        sums = of.groupby([*keys, "year"])[figure].sum(min_count=1).astype(float).unstack()
        return sums.rename(columns=int).rename_axis(columns=None).reset_index()

    def of_schools(figure: str, graded: bool) -> pd.DataFrame:
        whole = across(KEYS, figure)
        if graded:
            grades = across([*KEYS, "grade"], figure).astype({"grade": str})
            whole = pd.concat([grades, whole.assign(grade=str(say("Total")))])
        table = schools[["place", "kind", "school", "name", "status"]].merge(whole, on=KEYS)
        return table[[*table.columns.drop("status"), "status"]]

    towns = rows if rows["place"].nunique() == 1 else pd.concat([rows, rows.assign(place=area)])
    entrants = towns[towns["grade"].isin([1, 7])]
    totals = [across(["kind", "place"], figure, towns).assign(figure=figure) for figure in FIGURES]
    totals = [*totals, across(["kind", "place"], "pupils", entrants).assign(figure="entrants")]
    by_town = pd.concat(totals).sort_values("kind", kind="stable")
    tables = {
        say("Pupils"): of_schools("pupils", False),
        say("Classes"): of_schools("classes", False),
        say("Pupils by grade"): of_schools("pupils", True),
        say("Classes by grade"): of_schools("classes", True),
        say("Totals by township"): by_town[
            ["place", "kind", "figure", *by_town.columns.drop(["place", "kind", "figure"])]
        ],
        say("Small schools"): _small(atlas, schools, last, small),
    }
    return {str(title): sheet(title, table) for title, table in tables.items()}


WORDS = {"kind": KINDS, "status": STATUS, "figure": FIGURES | {"entrants": say("School entrants")}}


def _school_year(year: int) -> str:
    return say("School year {number}", number=year - year_zero())


def _small(atlas: Atlas, schools: pd.DataFrame, last: int, small: int) -> pd.DataFrame:
    """Those that are not small yet come first."""
    found, base = becoming_small(atlas, schools, last, small), int(atlas.years[0])
    found = found[found["chance"] >= 0.05].sort_values("now", key=lambda now: now < small, kind="stable")

    figures = {
        f"{say('Pupils')}\n{_school_year(base)}": found["now"],
        f"{say('Pupils')}\n{_school_year(last)}": found["then"],
        str(say("Chance of under {small} pupils", small=small)): [
            (say("Already") if now < small else CHANCE.shown(own)).into()
            for now, own in found[["now", "chance"]].to_numpy()
        ],
        str(say("Likely from")): [
            "" if np.isnan(year) or year == base else str(_school_year(int(year))) for year in found["year"]
        ],
    }
    return found[["place", "kind", "school", "name"]].assign(**figures)
