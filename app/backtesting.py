"""Forecasting the past, to measure how wrong a forecast is likely to be."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from twpop import __version__
from twpop.data.folder import Dataset
from twpop.data.history import build_history, known
from twpop.data.results import writing_results
from twpop.data.writing.csv_file import write_csv
from twpop.maps.atlas import SAMPLE_LABEL, Places
from twpop.maps.colours import classify
from twpop.maps.views import picture_of
from twpop.options import PathArgument
from twpop.pipeline.origins import Trial, score_origin
from twpop.pipeline.scores import MEASURES, across, coverage_table, score_table
from twpop.pipeline.tasks import Runner
from twpop.regions.errors import InputError
from twpop.regions.taiwan import is_taiwan
from twpop.result import BACKTEST_RECORD
from twpop.scenario_file import ScenarioLike, resolve

USUAL_SIMULATIONS = 400
TUNED_THROUGH = 2025
HEADINGS = {
    "population": "人口總數 Population",
    "ages": "年齡結構 Ages",
    "households": "戶數 Households",
    "households_scaled": "戶數（已配合全國實際值） Households, scaled to the counted nation",
}


@dataclass(frozen=True, repr=False)
class Backtest:
    errors: pd.DataFrame
    """One row for each base year, year, area, method and measure."""
    scores: pd.DataFrame
    coverage: pd.DataFrame | None
    notes: list[str]
    _data: Dataset

    def __repr__(self) -> str:
        return "\n".join(
            ["Mean absolute percentage error of population:", self.table().to_string(index=False), *self.notes]
        )

    def table(self, measure: str = "population") -> pd.DataFrame:
        """Mean absolute percentage error in the last year, by method and level."""
        return across(
            self.scores[(self.scores["measure"] == measure) & (self.scores["by"] == "level")], "method", "level"
        )

    def save(self, out: PathArgument) -> None:
        """Write the tables and backtest.html. A forecast saved in `out`, or in the folder above, shows the record."""
        table, bases = self.table().set_index("method"), self.errors["base"]
        headline = {
            "base": "–".join(map(str, dict.fromkeys([bases.min(), bases.max()]))),
            "year": int(self.errors["year"].max()),
            "levels": list(table.columns),
            "errors": {method: errors.tolist() for method, errors in table.iterrows()},
        }
        record = {"twpop": __version__, "checksums": self._data.checksums, "headline": headline, "notes": self.notes}
        with writing_results(Path(out), BACKTEST_RECORD, record) as staging:
            for name in ("errors", "scores", "coverage"):
                if (rows := getattr(self, name)) is not None:
                    write_csv(rows, staging / f"{name}.csv")
            (staging / "backtest.html").write_text(self._page(headline), encoding="utf-8")

    def _page(self, headline: dict[str, Any]) -> str:
        from twpop.maps.pages import Part, plain_page  # matplotlib is slow to import

        scores, tree = self.scores, self._data.tree
        lowest = scores[(scores["level"] == tree.levels[tree.lowest[-1]]) & (scores["measure"] == "population")]
        sections: dict[str, list[Part]] = {
            f"{HEADINGS[measure]}: 平均絕對百分誤差 mean absolute percentage error": [self.table(measure)]
            for measure in MEASURES
            if (scores["measure"] == measure).any()
        }
        sections["誤差地圖 Error map"] = self._error_map()
        overall = lowest[lowest["by"] == "level"][["method", "count", "mape", "median_ape", "bias"]]
        sections["最低層級：中位數與偏誤 Lowest level: median and bias"] = [overall]
        for by, heading in {"size": "依人口規模", "horizon": "依推估年數", "age": "依年齡", "base": "依基年"}.items():
            rows = lowest[lowest["by"] == by].rename(columns={"group": by})
            sections[f"最低層級，{heading} Lowest level, by {by}"] = [across(rows, by, "method")] if len(rows) else []
        sections["區間涵蓋率 Coverage of intervals, %"] = (
            [] if self.coverage is None else [self.coverage[self.coverage["by"] != "base"]]
        )
        sections["附註 Notes"] = [self.notes] if self.notes else []
        return plain_page(
            f"回測 Back-test {headline['base']} → {headline['year']}", SAMPLE_LABEL["zh"] * self._data.sample, sections
        )

    def _error_map(self) -> list[Any]:
        from twpop.maps.figures import usable_language

        places, errors = Places(self._data.tree, self._data.shapes, self._data.sample), self.errors
        if not places.shapes:
            return []
        rows = errors[
            (errors["measure"] == "population")
            & (errors["method"] == errors["method"].iloc[0])
            & (errors["year"] == errors["year"].max())
        ]
        lowest = places.tree.lowest
        values = rows.groupby("area")["error_pct"].mean().reindex(np.array(places.tree.codes)[lowest]).to_numpy()
        language = usable_language("zh")
        title = "推估高於實際的百分比 " * (language == "zh") + f"Forecast above count, {rows['year'].iloc[0]}"
        return [
            picture_of(
                places,
                lowest,
                {"": values},
                classify(values, "diverging"),
                "%",
                title,
                f"twpop back-test. Data: {self._data.title}",
                language,
            )
        ]


def backtest(
    data: Dataset,
    scenario: ScenarioLike = "trend",
    *,
    base: int | None = None,
    to: int | None = None,
    model: str | None = None,
    simulations: int | None = None,
    seed: int | None = None,
    scheduler: str | None = None,
    workers: int | None = None,
    progress: bool = False,
) -> Backtest:
    """Fit on data up to `base`, or up to every possible year in turn, and score against what was counted later."""
    resolved, source = resolve(scenario, base=base, to=to, model=model, simulations=simulations, seed=seed)
    truth = build_history(data)
    counted = known(truth.totals, data.tree.lowest).since(int(truth.population.years[0])).years
    last = int(counted[counted <= (resolved.to or counted[-1])].max(initial=0))
    bases = [resolved.base] if resolved.base else counted[(counted > counted[0]) & (counted < last)].tolist()
    if not bases or bases[0] >= last:
        raise InputError(
            f"There is nothing to score: the data run from {counted[0]} to {counted[-1]}, "
            "and a back-test needs a count "
            "before its base year and one after it. Choose an earlier --base or a later --to, or add years."
        )
    wanted = resolved.simulations if "simulations" in resolved.model_fields_set else USUAL_SIMULATIONS
    trial = Trial(data, truth, resolved.model_copy(update={"to": last, "simulations": wanted}), source)
    origins = list(Runner(scheduler, workers, progress).map(score_origin, trial, bases, "Back-testing"))

    errors = pd.concat([origin.errors for origin in origins], ignore_index=True)
    errors = errors[["method", "measure", *errors.columns.drop(["method", "measure"])]]
    later = list(dict.fromkeys(note for origin in origins for note in origin.foreknowledge))
    if is_taiwan(data.tree) and bases[0] < TUNED_THROUGH:
        later.append(
            "The model's general settings (damping, weights, "
            f"interval widths) were tuned on Taiwan's data to {TUNED_THROUGH}."
        )
    notes = [f"{SAMPLE_LABEL['en']}: these scores say nothing of real accuracy."] * data.sample
    notes += [f"Built-in parameters from after the base year: {note}" for note in later]
    coverage = (
        coverage_table(pd.concat([origin.intervals for origin in origins], ignore_index=True)) if wanted else None
    )
    return Backtest(
        errors.round({"forecast": 1, "counted": 1, "error_pct": 3}), score_table(errors), coverage, notes, data
    )
