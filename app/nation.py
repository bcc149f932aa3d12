"""The nation alone: its projection, and the analyses of the papers."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from twpop import __version__
from twpop.core.accuracy.ex_post import correct_bias, error_effects, stoto_error
from twpop.core.accuracy.measures import percentage_error
from twpop.core.arrays import AGES, Array, group_ages, people, ratio, sum_by
from twpop.core.indicators import standardised_rate, structure
from twpop.core.mortality.forecast import compare_mortality_methods, death_rates
from twpop.core.mortality.life_table import life_expectancy, life_table
from twpop.core.projection.local_rates import with_hazard
from twpop.core.projection.nation import NationalPath, project_nation
from twpop.core.projection.rounding import round_keeping_total
from twpop.core.theory.matrices import age_stage_matrix, dominant, two_sex_matrix
from twpop.core.theory.stable import momentum, stable_population
from twpop.core.theory.stationary import Stationary
from twpop.data import published
from twpop.data.folder import Dataset
from twpop.data.history import build_history
from twpop.data.reading.cells import SEXES
from twpop.data.results import writing_results
from twpop.data.writing.csv_file import write_csv
from twpop.maps.atlas import SAMPLE_LABEL
from twpop.migration.multiregional import long_run
from twpop.options import PathArgument
from twpop.pipeline.assumptions import Assumptions, assume
from twpop.pipeline.projection import prepare, projected_years
from twpop.regions.errors import InputError, some
from twpop.regions.taiwan import is_taiwan
from twpop.scenario_file import ScenarioLike, resolve

if TYPE_CHECKING:
    from twpop.maps.figures import Picture

LOCAL_KEYS = ("areas", "flows", "housing", "special", "controls")
MOST_IN_MATRIX = 120
STAGES = np.array([0, 15, 65])


@dataclass(frozen=True)
class Analysis:
    """Named tables, the first being the main one, and perhaps a chart."""

    name: str
    tables: dict[str, pd.DataFrame]
    notes: list[str]
    chart: "Picture | None" = None

    @property
    def table(self) -> pd.DataFrame:
        return next(iter(self.tables.values()))

    def save(self, out: PathArgument) -> None:
        with writing_results(Path(out), f"{self.name}.json", {"twpop": __version__, "notes": self.notes}) as staging:
            for name, table in self.tables.items():
                write_csv(table, staging / f"{name}.csv")
            if self.chart:
                (staging / f"{self.name}.png").write_bytes(self.chart.render("png"))


def _labelled(data: Dataset, notes: list[str]) -> list[str]:
    return [f"{SAMPLE_LABEL['en']}."] * data.sample + notes


def _start(data: Dataset, scenario: ScenarioLike, base: int | None, to: int | None) -> tuple[Array, Assumptions]:
    resolved, source = resolve(scenario, base=base, to=to)
    if local := [key for key in LOCAL_KEYS if getattr(resolved, key)]:
        raise InputError(
            f"{source.where(local[0])}: this acts on areas, so the nation alone cannot follow it. Use `twpop run`."
        )
    counted = sorted({*data.years("population"), *data.years("national_population")})
    base_year = resolved.base or counted[-1]
    if base_year not in counted:
        raise InputError(
            f"--base {base_year}: the nation's ages were not counted then. Choose one of {some(counted[::-1], 12)}."
        )
    nation = build_history(data.up_to(base_year)).nation
    start = nation.population.values[-1]
    return start, assume(nation, start, projected_years(base_year, resolved.to), resolved, source, is_taiwan(data.tree))


def national(
    data: Dataset, scenario: ScenarioLike = "trend", *, base: int | None = None, to: int | None = None
) -> Analysis:
    """Project the nation alone, from any year of national_population.csv or population.csv."""
    start, assumed = _start(data, scenario, base, to)
    path, years = assumed.path, np.append(assumed.path.years[0] - 1, assumed.path.years)
    steps = project_nation(start, path)
    exact = np.array([start, *(step.end for step in steps)])
    population = round_keeping_total(exact.reshape(len(years), -1)).reshape(exact.shape)
    size, mortality = people(population), np.array([assumed.base_mortality, *path.mortality])
    births, deaths = (
        np.rint([np.nan, *(getattr(step, name).sum() for step in steps)]) for name in ("births", "deaths")
    )
    events = {"births": births, "deaths": deaths, "net_migration": np.diff(size, prepend=np.nan) - births + deaths}
    mean_size = (size + np.roll(size, 1)) / 2
    columns = {
        "year": years,
        **structure(population),
        **events,
        **{f"{name.removesuffix('s')}_rate": 1000 * counts / mean_size for name, counts in events.items()},
        "tfr": np.vstack([assumed.base_rates.fertility, path.fertility]).sum(-1),
        "standardised_death_rate": standardised_rate(mortality, start),
        **{f"life_expectancy_{sex}": values for sex, values in zip(SEXES, life_expectancy(mortality).T, strict=False)},
    }
    cells = pd.MultiIndex.from_product([years, SEXES[:2], AGES], names=["year", "sex", "age"])
    table = life_table(mortality)
    life = {name: getattr(table, name).ravel().round(6) for name in ("qx", "lx", "Lx", "Tx", "ex")}
    tables = {
        "national_summary": pd.DataFrame(columns).round(3),
        "national_ages": pd.DataFrame({"population": population.ravel()}, cells).reset_index(),
        "life_tables": pd.DataFrame(life, cells).reset_index(),
    }
    return Analysis("national", tables, _labelled(data, [note.en for note in assumed.notes]))


_VARIED: dict[str, Callable[[NationalPath, float], NationalPath]] = {
    "fertility": lambda path, factor: replace(path, fertility=path.fertility * factor),
    "mortality": lambda path, factor: replace(path, dying=with_hazard(path.dying, np.array(factor))),
    "migration": lambda path, factor: replace(
        path, net_migration=path.net_migration * factor, migration_rates=path.migration_rates * factor
    ),
    "sex ratio at birth": lambda path, factor: replace(
        path, male_share=factor * path.male_share / (1 + (factor - 1) * path.male_share)
    ),
}


def sensitivity(
    data: Dataset,
    scenario: ScenarioLike = "trend",
    *,
    base: int | None = None,
    to: int | None = None,
    percent: float = 10.0,
) -> Analysis:
    """The percentage change in the nation's population when each assumption is raised or lowered by `percent`."""
    from twpop.maps.charts import line_chart  # matplotlib is slow to import

    if not 0 < percent < 100:
        raise InputError(f"--percent {percent:g}: give a change between 0 and 100.")
    start, assumed = _start(data, scenario, base, to)

    def totals(path: NationalPath) -> Array:
        return np.array([step.end.sum() for step in project_nation(start, path)])

    central = totals(assumed.path)
    effects = {
        f"{name} {sign * percent:+g}%": 100
        * (ratio(totals(vary(assumed.path, 1 + sign * percent / 100)), central, 1) - 1)
        for name, vary in _VARIED.items()
        for sign in (1, -1)
    }
    table = pd.DataFrame(effects, pd.Index(assumed.path.years, name="year")).round(3)
    source = f"twpop forecast, base year {assumed.path.years[0] - 1}. Data: {data.title}"
    chart = line_chart(table, "Change in the population, %", source, SAMPLE_LABEL["en"] * data.sample, paired=True)
    return Analysis("sensitivity", {"sensitivity": table.reset_index()}, _labelled(data, []), chart)


def stable(data: Dataset, *, base: int | None = None) -> Analysis:
    """Where the base year's rates would lead if they never changed and nobody migrated abroad."""
    model = prepare(data, *resolve("trend", base=base, to=(base or data.years("population")[-1]) + 1))
    rates, start = model.nation.base_rates, model.base.sum(0)
    found, matrix = stable_population(rates), two_sex_matrix(rates)
    table = life_table(model.nation.base_mortality.mean(0))
    measures = {
        "intrinsic_growth_rate": found.intrinsic_growth_rate,
        "net_reproduction_rate": found.net_reproduction_rate,
        "generation_length": found.generation_length,
        "momentum": momentum(start, rates),
        "stable_pct_65_plus": 100 * found.ages[:, 65:].sum(),
        "stationary_mean_age": Stationary.of(table).region((0, np.inf)).mean_age,
        "age_stage_growth_rate": np.log(dominant(age_stage_matrix(matrix, start, STAGES))[0]),
    }
    cells = pd.MultiIndex.from_product([SEXES[:2], AGES[::5]], names=["sex", "age"])
    shares = {"base_pct": 100 * start / start.sum(), "stable_pct": 100 * found.ages}
    tables = {
        "stable_ages": pd.DataFrame({name: group_ages(v, AGES[::5]).ravel() for name, v in shares.items()}, cells)
        .round(3)
        .reset_index()
    }
    if len(model.linked) <= MOST_IN_MATRIX:
        measures["multiregional_growth_rate"], final = long_run(
            model.counties.vital_rates(rates, 0), model.links.rates[0]
        )
        now = sum_by(people(model.base), model.townships.parent) / start.sum()
        tables["long_run_shares"] = (
            data.tree.table()
            .iloc[model.linked][["area", "name"]]
            .assign(base_pct=100 * now, long_run_pct=100 * final)
            .round(3)
        )
    main = pd.DataFrame({"measure": list(measures), "value": np.round(list(measures.values()), 5)})
    return Analysis(
        "stable", {"stable": main, **tables}, _labelled(data, [f"Rates of {model.base_year}, held constant."])
    )


def mortality_contest(data: Dataset) -> Analysis:
    """The errors of each way of forecasting mortality, out of sample, best first."""
    nation = build_history(data).nation
    rates = death_rates(nation.deaths_by_age, nation.population)
    if len(rates) < 22:
        raise InputError("This needs 22 years or more in national_deaths.csv and national_population.csv. Import them.")
    note = f"Every second origin from {rates.years[19]}, up to 15 years ahead, scored on years to {rates.years[-1]}."
    return Analysis(
        "mortality", {"mortality_contest": compare_mortality_methods(rates).round(3)}, _labelled(data, [note])
    )


def _published_forecasts() -> list[tuple[str, int, str, str, int, float]]:
    """Study, base year, area, measure, year, forecast."""
    ndc, regions, households = map(
        published.table, ("ndc2022_population", "cepd2008_regions_forecast", "household_study_national")
    )
    return [
        *(
            (f"NDC 2022 {row.variant}", 2021, "TW", "population", row.year, 1000 * row.total_k)
            for row in ndc.itertuples()
        ),
        *(
            ("CEPD 2008 regions", 2006, row.region, "population", row.year, 1000 * row.total_k)
            for row in regions.itertuples()
        ),
        *(
            ("Household study", 2019, "TW", m, row.year, getattr(row, m))
            for m in ("population", "households")
            for row in households.itertuples()
        ),
    ]


def ex_post(data: Dataset) -> Analysis:
    """Published forecasts of Taiwan against what was later counted."""
    if data.sample or not is_taiwan(data.tree):
        raise InputError(
            "Published forecasts can be checked only against Taiwan's real counts. Run `twpop fetch` first."
        )
    history, rows = build_history(data), list[dict[str, Any]]()
    for study, base, code, measure, year, forecast in _published_forecasts():
        area, when = data.tree.position.get(code), np.array([year])
        if area is None or year <= base:
            continue
        population = history.totals.on(when)[0, area].sum() if area else history.nation.totals.on(when)[0]
        if np.isfinite(counted := history.households.on(when)[0, area] if measure == "households" else population):
            rows.append(
                {
                    "study": study,
                    "base": base,
                    "area": code,
                    "measure": measure,
                    "year": year,
                    "forecast": forecast,
                    "counted": counted,
                }
            )
    if not rows:
        raise InputError("The data hold no year that the published forecasts cover. Add later years.")
    table = pd.DataFrame(rows).assign(horizon=lambda t: t["year"] - t["base"])
    table["error_pct"] = percentage_error(table["forecast"].to_numpy(), table["counted"].to_numpy())
    table["stoto_error"] = stoto_error(table["forecast"], table["counted"], table["horizon"])
    notes = ["The correction is fitted on these same errors, so it shows their pattern and is no test of itself."]
    for measure, part in table.groupby("measure"):
        mean, by_base, by_horizon = error_effects(
            *(part[column].to_numpy() for column in ("stoto_error", "base", "horizon"))
        )
        corrected = np.rint(correct_bias(part["forecast"], part["horizon"], mean + by_base + by_horizon))
        table.loc[part.index, ["base_effect", "horizon_effect", "corrected"]] = np.column_stack(
            [by_base, by_horizon, corrected]
        )
        notes.append(f"Mean error in the yearly growth of {measure}: {mean:+.3f} points.")
    return Analysis("ex_post", {"ex_post": table.round(3)}, notes)
