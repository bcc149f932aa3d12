"""How two or more forecasts differ, and why."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from twpop import __version__
from twpop.core.arrays import Ints, ratio
from twpop.data.results import writing_results
from twpop.data.writing.csv_file import write_csv
from twpop.documents.maps import picture_of
from twpop.documents.workbooks import side_by_side
from twpop.documents.workbooks.spreadsheet import MOVES, PARTS, PLANNED, causes, in_words
from twpop.maps.colours import classify
from twpop.messages import Text, in_both, say, year_heading
from twpop.messages.errors import InputError
from twpop.result import Result, results_of
from twpop.results.indicators import PERCENT_CHANGE
from twpop.results.names import short_names
from twpop.results.rough import heading_warning
from twpop.results.rounding import as_shown
from twpop.results.run import Results
from twpop.runtime.options import Areas, PathArgument, as_list, language_code
from twpop.topics import glossary

MOST_YEARS = 26


@dataclass(frozen=True, repr=False)
class Comparison:
    table: pd.DataFrame
    """Each later result less the first. The `from_` columns are running sums that add to `difference`, and the
    `migration_` columns add to `from_migration`."""
    _compared: dict[str, Results]
    _indicators: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return self.largest().to_string(index=False)

    @property
    def sample(self) -> bool:
        return any(results.sample for results in self._compared.values())

    def largest(self, count: int = 8, *, area: str | None = None) -> pd.DataFrame:
        """The last year's rows for the nation (or `area`), and for the areas that differ most."""
        results = next(iter(self._compared.values()))
        last = self.table[self.table["year"] == self.table["year"].max()]
        weight = (
            last[f"{self._indicators[0]}_difference" if self._indicators else "difference"]
            .astype(float)
            .abs()
            .where(last["area"] != results.tree.codes[results.finder.find(area) if area else 0], np.inf)
        )
        return (
            last.loc[weight.sort_values(ascending=False, kind="stable").index]
            .groupby("result")
            .head(count + 1)
            .sort_values("result", kind="stable")
        )

    def _rows_for(self, area: str | None, count: int) -> pd.DataFrame:
        """The area by year, or else the `count` areas that differ most. Of many years: each fifth, the last and the
        peaks."""
        if not area:
            return self.largest(count)
        rows = self._of(area)
        years = rows["year"]
        if years.nunique() <= MOST_YEARS:
            return rows
        peaks = [peak["year"] for _, peak in self._peaks(area)]
        return rows[(years % 5 == 0) | years.isin([years.max(), *peaks])]

    def _of(self, area: str) -> pd.DataFrame:
        results = next(iter(self._compared.values()))
        rows = self.table[self.table["area"] == results.tree.codes[results.finder.find(area)]]
        if rows.empty:
            raise InputError(say("Not all of these results have {area}. Choose an area that they share.", area=area))
        return rows

    def _peaks(self, area: str) -> Iterator[tuple[str, pd.Series]]:
        """For each result and indicator that differs in the area: the row of the year in which it differs most."""
        for _, rows in self._of(area).groupby("result", sort=False):
            for column in self._indicators or ("population",):
                size = rows[_difference_of(column)].astype(float).abs()
                if size.max() > 0:
                    yield column, rows.loc[size.idxmax()]

    def _at_most(self, area: str | None, language: str) -> list[tuple[str, str]]:
        """The peaks in sentences, each with the name of its result."""
        results = next(iter(self._compared.values()))
        names = short_names(self._compared, language)
        lines = []
        for column, peak in self._peaks(area) if area else ():
            about = results.describe(column)
            gap = f"{as_shown(peak[_difference_of(column)], about.decimals):+,.{about.decimals}f}".replace("-", "−")
            words = say(
                "{indicator}: {name} differs most from {reference} in {year}, by {gap}.",
                indicator=about.label,
                name=names[peak["result"]],
                reference=next(iter(names.values())),
                year=int(peak["year"]),
                gap=gap + results.mark(column, results.tree.position[peak["area"]]),
            )
            lines.append((peak["result"], words.into(language)))
        return lines

    def _blanks(self, area: str, language: str) -> Iterator[Text]:
        """For each result that has no figure of a chosen indicator in the area."""
        names = short_names(self._compared, language)
        code = self._of(area)["area"].iloc[0]
        for key, results in self._compared.items():
            place = results.tree.position.get(code)
            if place is None:
                continue
            for column in self._indicators:
                if column not in results.indicators or pd.isna(results.series(column)[:, place]).all():
                    yield say(
                        "{name} has no figure of '{indicator}' for {area}, so no difference can be given.",
                        name=names[key],
                        indicator=results.describe(column).label,
                        area=results.named(place),
                    )

    def _shown(self, rows: pd.DataFrame) -> pd.DataFrame:
        """The columns worth reading on a page or a screen."""
        ends = [column + end for column in self._indicators for end in ("_reference", "", "_difference")]
        why = [
            column
            for column in causes(self.table)
            if column not in ("from_start", "from_adjustment") or rows[column].any()
        ]
        usual = ["population", "difference", "difference_pct", *why, "households_difference"]
        return rows[["result", "year", "area", "name", *(ends or usual)]].dropna(axis=1, how="all")

    def save(self, out: PathArgument, *, area: str | None = None, language: str = "zh") -> None:
        """Write comparison.csv, side_by_side.xlsx, and a page with a chart and a map for each result and indicator.

        The table and the chart are of `area` by year, or else of the areas that differ most.
        """
        from twpop.maps.figures import usable_language  # matplotlib is slow to import
        from twpop.maps.pages import Part, plain_page

        first = next(iter(self._compared))
        language = usable_language(language_code(language))
        warning = max(heading_warning(other, None, language) for other in self._compared.values())
        sections = dict[str, list[Part]]()
        files = dict[str, Any]()
        names = short_names(self._compared, language)
        largest = self._shown(self._rows_for(area, 11))
        peaks = self._at_most(area, language)
        for number, (name, rows) in enumerate(self.table.groupby("result", sort=False), start=1):
            versus = f"{names[str(name)]} − {names[first]}"
            table = largest[largest["result"] == name].drop(columns=["result", "area"])
            table["year"] = [year_heading(year, language, between="") for year in table["year"]]
            sections[versus] = [
                *(words for result, words in peaks if result == name),
                in_words(table, glossary(), language),
            ]
            for order, column in (*enumerate(self._indicators, 1), (0, "population")):
                for kind, picture in self._pictures(rows, column, area, f"twpop: {versus}", warning, language).items():
                    files[f"{kind}_{number}{f'_{order}' if order else ''}.png"] = picture
                    sections[versus].append(picture)
        record = {"twpop": __version__, "results": list(self._compared)}
        with writing_results(Path(out), "comparison.json", record) as staging:
            write_csv(self.table, staging / "comparison.csv")
            side_by_side.write_side_by_side(self._compared, staging / side_by_side.FILE, language)
            for file, picture in files.items():
                (staging / file).write_bytes(picture.render("png"))
            page = plain_page(in_both(say("Comparison of forecasts")), warning, sections)
            (staging / "comparison.html").write_text(page, encoding="utf-8")

    def _pictures(
        self, rows: pd.DataFrame, column: str, area: str | None, source: str, warning: str, language: str
    ) -> dict[str, Any]:
        from twpop.maps.charts import line_chart
        from twpop.maps.figures import drawable

        results = next(iter(self._compared.values()))
        last = rows["year"].max()
        total = column == "population"
        difference = _difference_of(column)
        final = rows[rows["year"] == last].set_index("area")
        heading = say("Difference: {indicator}", indicator=results.describe(column).label).into(language)
        place = (
            results.finder.find(area)
            if area
            else results.tree.position[final[difference].abs().fillna(0)[::-1].idxmax()]
        )
        labels = {
            key: name.into(language)
            for key, name in {difference: say("Total"), **(causes(rows) if total else {})}.items()
        }
        lines = rows[rows["area"] == results.tree.codes[place]].set_index("year")[list(labels)].astype(float)
        lines = lines.loc[:, lines.any() | (lines.columns == difference)].rename(columns=labels)
        title = f"{drawable(results.full_name(place, language), results.tree.codes[place])} · {heading}"
        source = " ".join([source, *(note.into(language) for note in results.estimates([column], [place])[:1])])
        made = {"chart": line_chart(lines, title + results.mark(column, place), source, warning, language=language)}
        if results.shapes:
            areas = _finest_shared(results, set(final.index))
            values = (
                final["difference_pct" if total else difference]
                .reindex(np.array(results.tree.codes)[areas])
                .to_numpy(float)
            )
            about = PERCENT_CHANGE if total else replace(results.describe(column), palette="diverging")
            classes = classify(values, "difference")
            made["map"] = picture_of(
                replace(results, sample=self.sample),
                areas,
                {"": values},
                classes,
                about,
                f"{heading} · {say('{year}', year=last).into(language)}",
                source,
                language,
                column,
            )
        return made


def compare(*results: Result | PathArgument, indicator: Areas = None) -> Comparison:
    """Compare results, or results folders, with the first of them, over the years and areas that all have.

    Each `indicator` adds its own columns: NAME_reference, NAME and NAME_difference.
    """
    if len(results) < 2:
        raise InputError(say("A comparison needs two results or more. Name another."))
    compared: dict[str, Results] = {}
    for number, result in enumerate(results, start=1):
        opened = results_of(result)
        name = opened.run["scenario"]["name"] if isinstance(result, Result) else Path(result).resolve().name
        compared[f"{name} ({number})" if name in compared else name] = opened
    first, *others = compared.values()
    years = first.years[np.all([np.isin(first.years, other.years) for other in others], 0)]
    areas = first.tree.table()[["area", "name", "level"]]
    areas = areas[[all(code in other.tree.position for other in others) for code in areas["area"]]]
    if not len(years) or not len(_finest_shared(first, set(areas["area"]))):
        raise InputError(
            say("These results do not cover the same areas, or share no year. Compare runs on the same data.")
        )
    # Pupils are compared only if all the results have them, so each name is read by the result that has least.
    least = min(compared.values(), key=lambda each: len(each.indicators))
    asked = [column for column in dict.fromkeys(map(least.indicator, as_list(indicator))) if column != "population"]

    planned = {kind: kind.replace("migration", "net") for kind in PLANNED}
    planned = {
        kind: column
        for kind, column in planned.items()
        if any(column in each.tables["components"] for each in compared.values())
    }

    def figures(each: Results) -> dict[str, np.ndarray]:
        cells = np.ix_(years - each.years[0], [each.tree.position[code] for code in areas["area"]])

        def running(*columns: str) -> np.ndarray:
            yearly = sum(each.series(c.lstrip("-"), "components")[cells] * (-1 if c[0] == "-" else 1) for c in columns)
            return _whole_if_so(np.cumsum(np.where((years > years[0])[:, None], yearly, 0), 0))

        population = each.series("population")[cells].astype(np.int64)
        parts = (
            population[:1] + 0 * population,
            running("births"),
            running("-deaths"),
            running("moves_in", "-moves_out", "net_other"),
            running("adjustment"),
        )
        named = "net_abroad" in each.tables["components"]  # format 1 began without the kinds of moves
        return {
            **{kind: running(kind.replace("migration", "net")) if named else population * np.nan for kind in MOVES},
            **{
                kind: running(column) if column in each.tables["components"] else 0 * population
                for kind, column in planned.items()
            },
            "population": population,
            "households": each.series("households", "summary")[cells],
            **dict(zip(PARTS, parts, strict=True)),
            **{column: each.series(each.indicator(column))[cells] for column in asked},
        }

    tables = []
    reference = figures(first)
    keys = pd.DataFrame({"year": years}).merge(areas, how="cross")
    for name, each in list(compared.items())[1:]:
        own = figures(each)
        difference = own["population"] - reference["population"]
        columns = {
            "reference": reference["population"],
            "population": own["population"],
            "difference": difference,
            "difference_pct": (100 * ratio(difference, reference["population"], np.nan)).round(3),
            **{part: own[part] - reference[part] for part in PARTS},
            "households_difference": own["households"] - reference["households"],
        }
        for column in asked:
            ends = {"_reference": reference[column], "": own[column], "_difference": own[column] - reference[column]}
            columns |= {column + end: _whole_if_so(values.round(3)) for end, values in ends.items()}
        columns |= {kind: own[kind] - reference[kind] for kind in (*MOVES, *planned)}
        tables.append(
            pd.DataFrame({"result": name, **keys, **{column: values.ravel() for column, values in columns.items()}})
        )
    return Comparison(
        pd.concat(tables, ignore_index=True).astype({"households_difference": "Int64"}), compared, tuple(asked)
    )


def _difference_of(column: str) -> str:
    return "difference" if column == "population" else f"{column}_difference"


def _whole_if_so(values: np.ndarray) -> np.ndarray:
    return values.astype(np.int64) if (values % 1 == 0).all() else values


def _finest_shared(each: Results, codes: set[str]) -> Ints:
    """The areas of the lowest level that all the results have. One result may go down to villages and another not."""
    tree = each.tree
    levels = [tree.lowest, *(tree.at(level) for level in tree.level_names[:0:-1])]
    return next((areas for areas in levels if all(tree.codes[area] in codes for area in areas)), np.empty(0, np.int64))
