"""How two or more forecasts differ, and why."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from twpop import __version__
from twpop.core.arrays import ratio
from twpop.data.results import writing_results
from twpop.data.writing.csv_file import write_csv
from twpop.maps.atlas import Atlas
from twpop.maps.colours import classify
from twpop.maps.views import picture_of
from twpop.messages import in_both, say
from twpop.messages.errors import InputError
from twpop.options import PathArgument, language_code
from twpop.results.result import Result, open_results

PARTS = {
    "from_start": say("Starting population"),
    "from_births": say("Births"),
    "from_deaths": say("Deaths"),
    "from_migration": say("Migration"),
    "from_adjustment": say("Adjustment"),
}


@dataclass(frozen=True, repr=False)
class Comparison:
    table: pd.DataFrame
    """Each later result less the first. The `from_` columns are running sums that add to `difference`."""
    _atlases: dict[str, Atlas]

    def __repr__(self) -> str:
        return self.largest().to_string(index=False)

    @property
    def sample(self) -> bool:
        return any(atlas.sample for atlas in self._atlases.values())

    def largest(self, count: int = 8, *, area: str | None = None) -> pd.DataFrame:
        """The last year's rows for the nation (or `area`), and for the areas that differ most."""
        atlas, last = next(iter(self._atlases.values())), self.table[self.table["year"] == self.table["year"].max()]
        weight = (
            last["difference"]
            .abs()
            .where(last["area"] != atlas.tree.codes[atlas.finder.find(area) if area else 0], np.inf)
        )
        return (
            last.loc[weight.sort_values(ascending=False, kind="stable").index]
            .groupby("result")
            .head(count + 1)
            .sort_values("result", kind="stable")
        )

    def save(self, out: PathArgument, *, area: str | None = None, language: str = "zh") -> None:
        """Write comparison.csv, and a page with a chart and a map for each result.

        The chart is of `area`, or else of the area that differs most.
        """
        from twpop.maps.charts import line_chart  # matplotlib is slow to import
        from twpop.maps.figures import Picture, drawable, usable_language
        from twpop.maps.pages import Part, plain_page

        (first, atlas), language = next(iter(self._atlases.items())), usable_language(language_code(language))
        heading, last = say("Difference in population").into(language), self.table["year"].max()
        warning = max(other.warning(language) for other in self._atlases.values())
        sections: dict[str, list[Part]] = {}
        pictures, largest = dict[str, Picture](), self.largest(11, area=area)
        for number, (name, rows) in enumerate(self.table.groupby("result", sort=False), start=1):
            final, versus = rows[rows["year"] == last].set_index("area"), f"{name} − {first}"
            place = (
                atlas.finder.find(area) if area else atlas.tree.position[final["difference"].abs().iloc[::-1].idxmax()]
            )
            labels = {
                "difference": say("Total").into(language),
                **{part: name.into(language) for part, name in PARTS.items()},
            }
            lines = rows[rows["area"] == atlas.tree.codes[place]].set_index("year")[list(labels)]
            lines = lines.loc[:, lines.any() | (lines.columns == "difference")].rename(columns=labels)
            title = f"{drawable(atlas.full_name(place, language), atlas.tree.codes[place])} · {heading}"
            made = {f"chart_{number}.png": line_chart(lines, title, f"twpop: {versus}", warning)}
            if atlas.shapes:
                values = final["difference_pct"].reindex(np.array(atlas.tree.codes)[atlas.tree.lowest]).to_numpy()
                title = f"{heading} · {last}"
                classes = classify(values, "difference")
                made[f"map_{number}.png"] = picture_of(
                    atlas, atlas.tree.lowest, {"": values}, classes, "%", title, f"twpop: {versus}", language
                )
            sections[versus] = [
                largest[largest["result"] == name]
                .drop(columns=["result", "area", "level", "reference"])
                .dropna(axis=1, how="all"),
                *made.values(),
            ]
            pictures |= made
        with writing_results(
            Path(out), "comparison.json", {"twpop": __version__, "results": list(self._atlases)}
        ) as staging:
            write_csv(self.table, staging / "comparison.csv")
            for file, picture in pictures.items():
                (staging / file).write_bytes(picture.render("png"))
            (staging / "comparison.html").write_text(
                plain_page(in_both(say("Comparison of forecasts")), warning, sections), encoding="utf-8"
            )


def compare(*results: Result | PathArgument) -> Comparison:
    """Compare results, or results folders, with the first of them, over the years and areas that all have."""
    if len(results) < 2:
        raise InputError(say("A comparison needs two results or more. Name another."))
    atlases: dict[str, Atlas] = {}
    for number, result in enumerate(results, start=1):
        name = result.run["scenario"]["name"] if isinstance(result, Result) else Path(result).resolve().name
        atlases[f"{name} ({number})" if name in atlases else name] = (
            result if isinstance(result, Result) else open_results(result)
        )._atlas
    first, *others = atlases.values()
    years = first.years[np.all([np.isin(first.years, other.years) for other in others], 0)]
    areas = first.tree.table()[["area", "name", "level"]]
    areas = areas[[all(code in other.tree.position for other in others) for code in areas["area"]]]
    if not len(years) or not np.isin(first.tree.lowest, areas.index).all():
        raise InputError(
            say("These results do not cover the same areas, or share no year. Compare runs on the same data.")
        )

    def figures(atlas: Atlas) -> dict[str, np.ndarray]:
        cells = np.ix_(years - atlas.years[0], [atlas.tree.position[code] for code in areas["area"]])

        def running(*columns: str) -> np.ndarray:
            yearly = sum(atlas.series(c.lstrip("-"), "components")[cells] * (-1 if c[0] == "-" else 1) for c in columns)
            return np.cumsum(np.where((years > years[0])[:, None], yearly, 0), 0).astype(np.int64)

        population = atlas.series("population")[cells].astype(np.int64)
        parts = (
            population[:1] + 0 * population,
            running("births"),
            running("-deaths"),
            running("moves_in", "-moves_out", "net_other"),
            running("adjustment"),
        )
        return {
            "population": population,
            "households": atlas.series("households", "summary")[cells],
            **dict(zip(PARTS, parts, strict=True)),
        }

    tables, reference = [], figures(first)
    keys = pd.DataFrame({"year": years}).merge(areas, how="cross")
    for name, atlas in list(atlases.items())[1:]:
        own = figures(atlas)
        difference = own["population"] - reference["population"]
        columns = {
            "reference": reference["population"],
            "population": own["population"],
            "difference": difference,
            "difference_pct": (100 * ratio(difference, reference["population"], np.nan)).round(3),
            **{part: own[part] - reference[part] for part in PARTS},
            "households_difference": own["households"] - reference["households"],
        }
        tables.append(
            pd.DataFrame({"result": name, **keys, **{column: values.ravel() for column, values in columns.items()}})
        )
    return Comparison(pd.concat(tables, ignore_index=True).astype({"households_difference": "Int64"}), atlases)
