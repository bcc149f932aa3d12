"""A place's schools as an education office lays them out: school years across, counted beside forecast."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from twpop.data.protected import own_file
from twpop.data.writing.csv_file import write_csv
from twpop.data.writing.workbook import Worksheet, write_workbook
from twpop.documents.notes import readers_notes
from twpop.documents.workbooks.spreadsheet import readme
from twpop.messages import Text, by_reader, say, speaking, year_zero
from twpop.results.estimates import LEGEND, MARK
from twpop.results.indicators import CHANCE
from twpop.results.run import Results
from twpop.results.scope import sentences
from twpop.results.view import View
from twpop.runtime.options import suffix
from twpop.topics.schools.indicators import ENROLLED
from twpop.topics.schools.intakes import HELD
from twpop.topics.schools.listing import (
    KEYS,
    KINDS,
    STATUS,
    becoming_small,
    by_grade,
    doubts_of_place,
    schools_in,
    small_size,
)

USUAL_YEARS, PAST_YEARS = 15, 10
"""That a workbook gives after the base year, and at most before it."""
LEAST_CHANCE = 0.05
"""Of being small, for a school to be on the sheet of small schools."""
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


def school_table(view: View, last: int | None, small: int | None, language: str, out: Path | None) -> pd.DataFrame:
    """A row for each school, year and grade, which is written if `out` is given."""
    results = view.labelled
    area = view.area
    schools = schools_in(results, area)
    rows = by_grade(results, schools)
    rows = rows[rows["year"] <= results.years[results.year_index(last) if last else -1]]
    for other in view.beside[:1]:
        rows = _compared(rows, by_grade(other, schools_in(other, other.finder.find(view.code))), int(other.years[-1]))
    compared = list(rows.filter(regex="_(reference|difference)$"))
    table = rows[COLUMNS + compared].astype(dict.fromkeys(["classes", *compared], "Int64")).reset_index(drop=True)
    table = table.assign(note=results.warning("en")) if results.sample else table
    if out is not None:
        kind = suffix(out, "xlsx", "csv")
        last = last or int(results.years[: USUAL_YEARS + 1][-1])
        with own_file(out) as path, speaking(language):
            if kind == "csv":
                write_csv(table, path)
            else:
                shown = rows[rows["year"].between(results.years[0] - PAST_YEARS, last)]
                sheets = _sheets(results, area, schools, shown, last, small or small_size(results), language)
                notes = [
                    say("Pupils are counted where their school stands, at the start of the school year."),
                    say("A school that is full takes no more first-graders than 15% above its largest grade so far."),
                    *doubts_of_place(results, area),
                    *[HELD] * bool((schools["status"] == "held").any()),
                    *[LEGEND, ENROLLED.explained()] * bool((schools["basis"] == "estimated").any()),
                ]
                if view.beside:
                    name, reference = view.names[:2]
                    notes.insert(
                        0,
                        say("The reference is {other}. A difference is {name} less that.", name=name, other=reference),
                    )
                write_workbook(
                    sheets,
                    path,
                    readme(results, {"": next(iter(sheets.values()))}, notes, readers_notes(results, view.area)),
                    readme_first=False,
                    readme_name=say("read-me"),
                )
    return table


def _compared(rows: pd.DataFrame, theirs: pd.DataFrame, their_last: int) -> pd.DataFrame:
    """A school that one forecast has merged away has no pupils in it."""
    keys = [*KEYS, "year", "grade"]
    both = rows.merge(theirs, "outer", keys, suffixes=("", "_reference"), indicator=True)
    both = both[(both["_merge"] != "right_only") | both["year"].between(rows["year"].min(), rows["year"].max())]
    for column in rows.columns.drop([*keys, *FIGURES]):
        both[column] = both[column].fillna(both.pop(f"{column}_reference"))
    for figure in FIGURES:
        both.loc[both["_merge"] == "right_only", figure] = 0
        both.loc[(both["_merge"] == "left_only") & (both["year"] <= their_last), f"{figure}_reference"] = 0
        both[f"{figure}_difference"] = both[figure] - both[f"{figure}_reference"]
    return both.drop(columns="_merge").astype({"place": int})


def _sheets(
    results: Results, area: int, schools: pd.DataFrame, rows: pd.DataFrame, last: int, small: int, language: str
) -> dict[str, Worksheet]:
    base = int(results.years[0])
    estimated = schools["basis"] == "estimated"
    schools = schools.assign(name=schools["name"] + np.where(estimated, MARK, ""))
    source = f"{results.warning(language)} {results.source(language)} {LEGEND.into() * bool(estimated.any())}".strip()

    def heading(key: object) -> str:
        if not isinstance(key, int):
            return HEADINGS[str(key)].into() if key in HEADINGS else str(key)
        basis = say("Forecast") if key > base else results.counted_label
        if key == base and estimated.any():
            basis = say("Estimated") if estimated.all() else say("{basis}, or estimated*", basis=basis)
        return f"{_school_year(key)}\n{basis}"

    def sheet(title: str, table: pd.DataFrame) -> Worksheet:
        of_small = title == say("Small schools")
        table = table.rename(columns={"place": "township"}).drop(columns=["area", "basis"], errors="ignore")
        names = {"township": {place: results.name(place, language) for place in table["township"].unique()}}
        names |= {key: {word: label.into() for word, label in labels.items()} for key, labels in WORDS.items()}
        table = table.assign(**{key: table[key].map(words).fillna("") for key, words in names.items() if key in table})
        credit = say("Source: {source}", source=source)
        above = (
            f"{results.full_name(area, language)} · {title}",
            sentences([*_covered(results, last, of_small), credit]),
        )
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
    ends = [end for end in SIDES if f"pupils{end}" in rows]
    totals += [
        across(["kind", "place"], "pupils" + end, of).assign(figure=figure + end)
        for figure, of in (("pupils", towns), ("entrants", entrants))
        for end in ends
    ]
    by_town = pd.concat(totals).sort_values("kind", kind="stable")
    tables = {
        say("Pupils"): of_schools("pupils", False),
        say("Classes"): of_schools("classes", False),
        say("Pupils by grade"): of_schools("pupils", True),
        say("Classes by grade"): of_schools("classes", True),
        say("Totals by township"): by_town[
            ["place", "kind", "figure", *by_town.columns.drop(["place", "kind", "figure"])]
        ],
        say("Small schools"): _small(results, schools, last, small),
    }
    for figure, graded, title in (
        ("pupils", False, say("Pupils")),
        ("classes", False, say("Classes")),
        ("pupils", True, say("Pupils by grade")),
    ):
        tables |= {_side(title, end): of_schools(figure + end, graded) for end in ends}
    return {str(title): sheet(title, table) for title, table in tables.items()}


def _covered(results: Results, last: int, of_small: bool) -> Iterator[Text]:
    """Where a sheet stops short of the forecast, and which schools that of small schools leaves out."""
    if last < results.years[-1]:
        years = {"last": last, "end": int(results.years[-1])}
        command = say("Up to school year {last}; the forecast goes on to {end} (choose with --year).", **years)
        yield by_reader(command, page=say("Up to school year {last}; the forecast goes on to {end}.", **years))
    if of_small:
        yield say("Schools with a chance under {least:.0%} are left out.", least=LEAST_CHANCE)


SIDES = {"_reference": say("Reference"), "_difference": say("Difference")}


def _side(title: Text, end: str) -> Text:
    return say("{label} ({unit})", label=title, unit=SIDES[end])


TOTALS = FIGURES | {"entrants": say("School entrants")}
WORDS = {
    "kind": KINDS,
    "status": STATUS,
    "figure": TOTALS | {name + end: _side(label, end) for name, label in TOTALS.items() for end in SIDES},
}


def _school_year(year: int) -> str:
    return say("School year {number}", number=year - year_zero())


def _small(results: Results, schools: pd.DataFrame, last: int, small: int) -> pd.DataFrame:
    """Those that are not small yet come first."""
    found = becoming_small(results, schools, last, small)
    base = int(results.years[0])
    found = found[found["chance"] >= LEAST_CHANCE].sort_values("now", key=lambda now: now < small, kind="stable")

    figures = {
        f"{say('Pupils')}\n{_school_year(base)}": found["now"],
        f"{say('Pupils')}\n{_school_year(last)}": found["then"],
        f"{say('Chance of under {small} pupils', small=small)}\n{_school_year(last)}": [
            (say("Already") if now < small else CHANCE.shown(own)).into()
            for now, own in found[["now", "chance"]].to_numpy()
        ],
        str(say("Likely from")): [
            "" if np.isnan(year) or year == base else str(_school_year(int(year))) for year in found["year"]
        ],
    }
    return found[["place", "kind", "school", "name"]].assign(**figures)
