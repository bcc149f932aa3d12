"""The sheets of forecast.xlsx and of chosen tables, headed in the user's language."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from twpop.core.arrays import Mask, five_year_starts, group_ages
from twpop.data.reading.cells import group_labels
from twpop.data.writing.workbook import Worksheet
from twpop.messages import Text, bilingual, say, some, verbatim, year_heading
from twpop.messages.records import Record
from twpop.regions.levels import LEVELS
from twpop.results.bearing import notes_in_focus
from twpop.results.estimates import BY_AGE, LEGEND
from twpop.results.glossary import METHOD_NAMES, Glossary
from twpop.results.indicators import Shown
from twpop.results.places import SAMPLE_LABEL
from twpop.results.rough import rough_areas, rough_warning
from twpop.results.run import Results

SHEETS = {
    "population": say("Population and indicators by year and area"),
    "ages": say("Five-year age groups (population.parquet has single ages by sex)"),
    "components": say("net_other is migration outside the matrix; adjustment is what reconciliation changed"),
    "households": say("Households, heads, sizes and family types"),
    "resident_households": say("Resident households by type and size, which are estimated from the census"),
    "flows": say("Moves between counties"),
    "turned_away": say("The people whom each ceiling turns away, by where they settle"),
    "intervals": say("p10 to p90 is the 80% interval; p2_5 to p97_5 the 95% one"),
    "other_intervals": say(
        "The intervals of households by size and type, and of the other tables, in every fifth year"
    ),
}

HEADINGS = {
    "year": say("Year"),
    "area": say("Code"),
    "name": say("Area"),
    "name_en": say("English name"),
    "level": say("Level"),
    "within": say("Within"),
    "indicator": say("Indicator"),
    "note": say("Note"),
    "roc_year": say("Year of the Republic of China"),
    "period": say("Period"),
    "result": say("Result"),
    "cause": say("Cause"),
    "estimated": say("Rests on an estimate"),
    **{f"origin{end}": say("From") for end in ("", "_name", "_name_en")},
    **{f"destination{end}": say("To") for end in ("", "_name", "_name_en")},
}
ESTIMATED = "estimated"
"""The column that lists a row's indicators whose base year was not counted."""
PERIODS = {"past": say("Counted"), "base_year": say("Base year"), "future": say("Forecast")}
ESTIMATED_PAST, MIXED_PAST = say("Estimated*"), say("Past")
"""In place of "Counted": for groups that cut the counted areas, and for a column that has both kinds of area."""
COUNTS = {
    "start": say("At the start of the year"),
    "end": say("At the end of the year"),
    "moves": say("Moves"),
    "people": say("People"),
    "moves_in": say("Moves in"),
    "moves_out": say("Moves out"),
    "net_other": say("Other net migration"),
    "adjustment": say("Adjustment"),
    "net_abroad": say("Net migration abroad"),
    "net_between_counties": say("Net moves between counties"),
    "net_within_county": say("Net moves within the county"),
}
PARTS = {
    "from_start": say("Starting population"),
    "from_births": say("Births"),
    "from_deaths": say("Deaths"),
    "from_migration": say("Migration"),
    "from_adjustment": say("Adjustment"),
}
"""The causes of a difference between two forecasts."""
MOVES = {
    "migration_abroad": COUNTS["net_abroad"],
    "migration_between_counties": COUNTS["net_between_counties"],
    "migration_within_county": COUNTS["net_within_county"],
}
"""The kinds that make up `from_migration`."""
PLANNED = {
    "migration_of_jobs": say("Of those moves: new jobs"),
    "migration_of_policy": say("Of those moves: the change in net migration"),
    "migration_of_ceilings": say("Of those moves: ceilings"),
}
"""Parts of those, where a scenario has such what-ifs."""
COMPARED = {
    "result": say("Result"),
    "reference": say("Reference"),
    "difference": say("Difference"),
    "difference_pct": say("Difference (%)"),
    "method": say("Method"),
    **PARTS,
    **MOVES,
    **PLANNED,
}
BOUNDS = {
    "p2_5": say("95% interval, low"),
    "p10": say("80% interval, low"),
    "p50": say("Median"),
    "p90": say("80% interval, high"),
    "p97_5": say("95% interval, high"),
}
MOST_YEARLY = 2000
"""With more lowest areas than this, the workbook has theirs in every fifth year only, and fewer of their ranges."""


def causes(table: pd.DataFrame) -> dict[str, Text]:
    """The columns of a comparison that explain it to a reader: with the kinds of moves, where the results name them."""
    if table["migration_abroad"].isna().any():
        return PARTS
    return {
        key: label
        for part in PARTS
        for key, label in (MOVES if part == "from_migration" else {part: PARTS[part]}).items()
    } | {key: label for key, label in PLANNED.items() if key in table}


def label_of(column: str, base_year: int, known: Glossary) -> Text:
    """With its unit."""
    if column in HEADINGS or column in BOUNDS or column.isdigit():
        return (HEADINGS | BOUNDS).get(column) or verbatim(column)
    name, bound = split_bound(column)
    about = known.describe(name)
    label = about.title(base_year)
    unit = about.measured_in
    if name not in known.indicators:
        label = say("Aged {age}", age=name) if name[0].isdigit() else COUNTS.get(name, label)
    label = say("{label} ({unit})", label=label, unit=unit) if unit else label
    return say("{name}: {meaning}", name=label, meaning=BOUNDS[bound]) if bound else label


def in_words(
    table: pd.DataFrame, known: Glossary, language: str, own: dict[str, Text] | None = None, pattern: str = "{label}"
) -> pd.DataFrame:
    """For the screen or a page: in Chinese, with labels in place of the keys that have them.

    `own` has the labels of one kind of table, for its headings and the cells under them. `pattern` may keep the {key}.
    """
    named = HEADINGS | COMPARED | COUNTS | LEVELS | METHOD_NAMES | PERIODS | (own or {})
    declared = known.indicators

    def label(key: Any) -> str | None:
        name, _, end = str(key).rpartition("_")
        if key in named:
            return named[key].into(language)
        if end in COMPARED and name in declared:
            return say("{name}: {meaning}", name=declared[name].label, meaning=COMPARED[end]).into(language)
        bound = split_bound(str(key))
        if bound[1]:
            return (BOUNDS[bound[1]] if key in table else label_of(key, 0, known)).into(language)
        about = declared.get(key)
        return None if about is None else about.label.into(language) + about.unit

    def shown(key: Any) -> Any:
        return pattern.format(label=words, key=key) if (words := label(key)) else key

    if language != "zh":
        return table
    labelled = {
        key: table[key].map(shown) for key in ("indicator", "method", "level", "period", *(own or {})) if key in table
    }
    return table.assign(**labelled).rename(columns=shown)


def split_bound(column: str) -> tuple[str, str]:
    """entry_6_p10 is entry_6 and p10."""
    bound = next((bound for bound in BOUNDS if column.endswith(f"_{bound}")), "")
    return column.removesuffix(f"_{bound}") if bound else column, bound


def _areas_of(results: Results, tables: list[pd.DataFrame]) -> list[int]:
    """The rough outlines that any of the tables has a row for."""
    codes = results.tree.codes
    listed = [table["area"] for table in tables if "area" in table]
    return [area for area in rough_areas(results) if any((own == codes[area]).any() for own in listed)]


def of_cut_areas(rows: pd.DataFrame, results: Results) -> Mask:
    """Which rows are of a group that has only a share of some area, so that its past is no count."""
    cut = [code for code, is_cut in zip(results.tree.codes, results.cut, strict=True) if is_cut]
    return rows["area"].isin(cut).to_numpy() if "area" in rows else np.zeros(len(rows), bool)


def as_sheet(
    rows: pd.DataFrame, results: Results, language: str, title: Text | None = None, marks: bool = False
) -> Worksheet:
    """The column's key stays in each heading: alone in English, and on a line of its own in Chinese."""
    keys = list(map(str, rows.columns))
    rough = rough_warning(results, _areas_of(results, [rows]))
    origin = f"{results.warning(language)} {results.source(language)}".strip()
    source = f"{LEGEND.into(language)} {origin}" if marks else origin
    if language == "zh":
        labels = {key: label_of(key, results.years[0], results.glossary).into("zh") for key in keys}
        headings = [key if key[:4].isdigit() else f"{labels[key]}\n{key}" for key in keys]
        hidden = tuple(key for key in keys if key.endswith("name_en") or key == "level")
    else:
        headings = keys
        hidden = ()
    if title is None:  # its first row is its headings, for programs, so the warning goes on every printed page
        return Worksheet(rows, headings, (), f"{rough.into(language)} {source}" if rough else source, hidden)
    cut = of_cut_areas(rows, results)
    so_far = ESTIMATED_PAST if len(cut) and cut.all() else MIXED_PAST if cut.any() else results.counted_label
    for place, key in enumerate(keys):
        if key[:4].isdigit():
            past = f"\n{so_far.into(language)}" * (int(key[:4]) < int(results.years[0]))
            headings[place] = year_heading(int(key[:4]), language) + key[4:] + past
    credit = say("Source: {source}", source=origin).into(language)
    credit = f"{rough.into(language)}  {credit}" if rough else credit
    return Worksheet(
        rows, headings, (title.into(language), credit + f"  {LEGEND.into(language)}" * marks), source, hidden
    )


def with_estimated(rows: pd.DataFrame, results: Results, columns: Sequence[str]) -> pd.DataFrame:
    """With a last column that lists the row's estimates, if any row has one."""
    areas = pd.Index(results.tree.codes).get_indexer(rows["area"])
    kinds, kind = np.unique([results.estimated(column) for column in columns], axis=1, return_inverse=True)
    lists = np.array(["|".join(np.array(columns)[own]) for own in kinds.T], object)[kind.ravel()[areas]]
    return pd.concat([rows, pd.Series(lists, rows.index, "str", ESTIMATED)], axis=1).copy() if lists.any() else rows


def with_names(rows: pd.DataFrame, results: Results) -> pd.DataFrame:
    """Both names after each column of codes, and the level and the area above after `area`."""
    areas = results.tree.table().set_index("area")
    areas["within"] = areas["parent"].map(areas["name"]).fillna("")
    columns = {}
    for column, values in rows.drop(columns=["name", "level"], errors="ignore").items():
        columns[column] = values
        if column in ("area", "origin", "destination"):
            which, codes = pd.factorize(values)
            places = areas.index.get_indexer(codes)[which]
            extras = ("name", "name_en", "level", "within") if column == "area" else ("name", "name_en")
            for extra in extras:
                columns[extra if column == "area" else f"{column}_{extra}"] = areas[extra].array.take(places)
    return pd.DataFrame(columns, copy=len(columns) > 90)  # pandas warns of a frame that is in a hundred pieces


def _abridged(results: Results) -> bool:
    return len(results.tree.lowest) > MOST_YEARLY


def _in_fifth_years(rows: pd.DataFrame, results: Results) -> pd.Series:
    """With the base year and the last."""
    return (rows["year"] % 5 == 0) | rows["year"].isin(results.years[[0, -1]])


def sheets(results: Results, language: str) -> dict[str, Worksheet]:
    summary = results.tables["summary"]
    first = five_year_starts(results.ages.shape[-1] - 1)
    tables = {name: rows for name, rows in {**results.tables, "population": summary}.items() if name in SHEETS}
    if results.has_ages:
        groups = group_ages(results.ages[:, :, 0] + results.ages[:, :, 1], first).reshape(len(summary), -1)
        tables["ages"] = pd.concat(
            [summary[["year", "area"]], pd.DataFrame(groups, columns=group_labels(first.tolist()))], axis=1
        )
    for name, about in results.glossary.indicators.items():
        if about.kept_in and about.kept_in[0] in tables:  # a sheet's columns are explained by their names
            tables[about.kept_in[0]] = tables[about.kept_in[0]].rename(columns={about.kept_in[1]: name})
    if "intervals" in tables:  # with the ranges of the topics' own tables, it would not fit on one sheet
        ranges = tables["intervals"]
        in_summary = ranges["indicator"].isin(summary.columns)
        tables["intervals"] = ranges[in_summary]
        if not in_summary.all():
            tables["other_intervals"] = ranges[~in_summary & _in_fifth_years(ranges, results)]
    above = np.delete(results.tree.codes, results.tree.lowest)
    for name, rows in tables.items() if _abridged(results) else ():
        kept = _in_fifth_years(rows, results)
        kept &= rows["indicator"].isin(results.shown_in(Shown.TILE)) if "indicator" in rows else True
        tables[name] = rows[kept | rows["area"].isin(above)] if "area" in rows else rows
    named = {name: with_names(tables[name], results) for name in SHEETS if name in tables}
    marked = results.shown_in(Shown.EVERY_ROW)
    for name in ("population", "ages", "households"):
        if name in named:
            by_age = [column for column in marked if results.describe(column).rests_on == BY_AGE]
            columns = by_age if name == "ages" else [column for column in marked if column in named[name]]
            named[name] = with_estimated(named[name], results, columns or marked)
    return {name: as_sheet(rows, results, language) for name, rows in named.items()}


def _estimates(results: Results) -> list[Text]:
    """For each measure that was estimated anywhere: its columns, where, and what would make it a count."""
    lines = []
    for basis in dict.fromkeys(results.describe(column).rests_on for column in results.indicators):
        columns = [column for column in results.indicators if results.describe(column).rests_on == basis]
        if columns and (areas := np.flatnonzero(results.estimated(columns[0]))).size:
            where = (
                say("everywhere")
                if len(areas) == len(results.tree)
                else some([results.named(a) for a in areas[:4]] + [""] * (len(areas) - 4), 4)
            )
            lines.append(
                say(
                    "{remedy} Columns: {columns}. Where: {where}.",
                    remedy=basis.explained(),
                    columns=some(columns, 99),
                    where=where,
                )
            )
    return lines


def readme(
    results: Results, shown: dict[str, Worksheet], notes: Sequence[Text] = (), assumed: Sequence[Record] | None = None
) -> list[tuple[str, ...]]:
    """Lines in Chinese and English. A line after a blank one is a heading. `assumed` is by default all notes."""
    assumed = notes_in_focus(results) if assumed is None else assumed
    blank = verbatim("")
    known = results.glossary
    columns = dict.fromkeys(c for sheet in shown.values() for c in sheet.table if c in known.indicators or c in COUNTS)
    listed = [say("{name}: {meaning}", name=name, meaning=SHEETS[name]) for name in shown if len(shown) > 1]
    if listed and _abridged(results):
        listed.append(say("The lowest areas are given for every fifth year here. The CSV files have every year."))
    lines = [
        say("Population and households, {first}–{last}", first=results.years[0], last=results.years[-1]),
        *([SAMPLE_LABEL] if results.sample else []),
        *filter(None, [rough_warning(results, _areas_of(results, [sheet.table for sheet in shown.values()]))]),
        say("Source: {source}", source=bilingual(results.source("zh"), results.source("en"))),
        say("Figures are of the registered population on 31 December. All after the base year are modelled."),
        *notes,
        *([*_estimates(results), *results.caveats(list(results.indicators))] if len(shown) != 1 else []),
        *([blank, say("Sheets"), *listed] if listed else []),
        blank,
        say("Assumptions"),
        *(note.words for note in assumed if note.worded()),
        *([blank, say("Columns")] if columns else []),
        *(
            say("{name}: {meaning}", name=column, meaning=label_of(column, results.years[0], known))
            for column in columns
        ),
    ]
    return [(line.into("zh"), line.into("en")) for line in lines]
