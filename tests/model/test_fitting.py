from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import scipy.signal

import twpop
from support.checks import figure
from twpop.core.arrays import Yearly
from twpop.core.fertility.schedules import gamma_fertility
from twpop.core.mortality.forecast import death_rates
from twpop.core.mortality.life_table import life_expectancy
from twpop.data.history import build_history
from twpop.model.fitting.fertility import FertilityTrend
from twpop.model.fitting.nation import year_in_progress
from twpop.model.fitting.shocks import shock_years
from twpop.model.fitting.structural import fit_net_migration
from twpop.model.rates import Record

YEARS = np.arange(2006, 2026)


def trend_of(*rates):
    return fit_net_migration(Record(YEARS - 1, YEARS, np.array(rates).T), np.full(len(rates), 1e5), 2025)


def test_a_steady_rate_lasts_a_boom_fades_and_one_odd_year_is_forgotten():
    net_trend = trend_of(np.full(20, 0.005), np.interp(YEARS, [2019, 2025], [0, 0.05]), 0.05 * (YEARS == 2021))
    steady, boom, odd = np.array([net_trend.rate(index) for index in (0, 25)]).T
    assert steady[0] == pytest.approx(0.005, abs=5e-4) and 0.003 < steady[1] < steady[0]
    assert boom[0] > 0.035 and boom[1] < 0.007 and np.abs(odd).max() < 0.003


def test_a_boom_that_has_ended_leaves_little_behind():
    ended = trend_of(np.interp(YEARS, [2013, 2017, 2021, 2025], [0.07, 0.05, 0.012, 0.002]))
    assert max(ended.rate(index).item() for index in range(30)) < 0.07 / 5


def test_the_damping_of_swings_is_learnt_from_how_long_they_have_lasted():
    def learnt(damping):
        shocks = np.random.default_rng(0).normal(0, 0.008 * np.sqrt(1 - damping**2), (200, 100))
        return trend_of(*scipy.signal.lfilter([1], [1, -damping], shocks)[:, -20:]).persistence.mean()

    assert learnt(0.8) == pytest.approx(0.8, abs=0.02) and learnt(0.95) > 0.84  # twenty years tell only so much


def test_counts_five_years_apart_tell_nearly_what_yearly_ones_do():
    sparse_counts = fit_net_migration(
        Record(YEARS[::5] - 1, YEARS[4::5], np.full((4, 1), 0.005)), np.array([1e5]), 2025
    )
    assert sparse_counts.rate(0) == pytest.approx(trend_of(np.full(20, 0.005)).rate(0), rel=0.1)


def test_a_shock_its_onset_and_its_rebound_are_found():
    rates = Yearly(np.arange(2014, 2026), np.array([5, 4, 5, 4, 4, 5, -14, -67, -18, 96, 20, -3]) / 1e4)
    assert rates.years[shock_years(rates)].tolist() == [2020, 2021, 2022, 2023, 2024]


def fertility_after(past):
    series = Yearly(np.arange(len(past)), past)
    return FertilityTrend(series, series, gamma_fertility(1, 30, 5), 0.515)


def test_a_steady_decline_levels_off_and_a_swing_returns_to_its_mean():
    falling = fertility_after(np.geomspace(1.8, 0.7, 30)).totals(60)
    assert falling[0] < 0.7 and 0.5 < falling.min() < 0.65 and 0.7 < falling[-1] < 1.3
    swinging = fertility_after(1.75 + 0.25 * np.cos(np.arange(41) * np.pi / 10)).totals(20)
    assert swinging[0] > 1.9 and swinging[-1] == pytest.approx(1.75, abs=0.03)


def test_the_year_in_progress_follows_its_seasons():
    year = np.column_stack([np.repeat([10.0, 20], 6), np.full(12, 5.0)])
    half = np.where(np.arange(12)[:, None] < 6, 0.8 * year, np.nan)
    found = year_in_progress(Yearly(np.array([2025, 2026]), np.array([year, half])), 2026)
    assert (found.months, found.births, found.deaths) == pytest.approx((6, 144, 48))


def test_each_half_year_foretells_its_births_better_than_the_year_before(register):
    monthly, errors = build_history(register).nation.monthly, []
    for year in range(2016, 2026):
        seen = monthly.up_to(year - 1).then(year, np.where(np.arange(12)[:, None] < 6, monthly.at(year), np.nan))
        found = year_in_progress(seen, year)
        errors.append(
            np.array([[found.births, found.deaths], monthly.at(year - 1).sum(0)]) / monthly.at(year).sum(0) - 1
        )
    ours, last_years = np.abs(errors).mean(0)
    assert ours[0] < 0.02 < last_years[0] and ours[1] < last_years[1]


def test_counted_months_are_used_unless_a_base_is_given(copy, tables):
    vital = tables["vital"].query("year == 2025")
    months = [
        vital.assign(
            month=f"{year}-{month:02}",
            births=(vital["births"] * share / 12).round(),
            deaths=(vital["deaths"] / 12).round(),
        )
        for year, share, count in ((2025, 1, 12), (2026, 0.5, 6))
        for month in range(1, count + 1)
    ]
    pd.concat(months).drop(columns="year").to_csv(copy / "vital_monthly.csv", index=False)
    used, hidden = (twpop.project(twpop.load(copy), base=base, to=2027) for base in (None, 2025))
    assert figure(used, "births", "N", 2026) == pytest.approx(vital["births"].sum() / 2, rel=0.05)
    assert figure(hidden, "births", "N", 2026) == pytest.approx(vital["births"].sum(), rel=0.08)
    assert any("6 months of 2026" in note["en"] for note in used.run["assumptions"])


def test_a_pandemic_year_does_not_set_the_level_of_mortality(copy, tables, result):
    vital = tables["vital"]
    vital.assign(deaths=(vital["deaths"] * np.where(vital["year"] == 2025, 1.2, 1)).round()).to_csv(
        copy / "vital.csv", index=False
    )
    struck = twpop.project(twpop.load(copy), to=2035)
    gaps = [
        figure(struck, "life_expectancy_male", "N", y) - figure(result, "life_expectancy_male", "N", y)
        for y in (2025, 2035)
    ]
    assert gaps[0] < -1.4 and abs(gaps[1]) < 0.4


def test_taiwans_path_is_steady_shows_its_counts_and_remembers_its_peak(register):
    result, without = (
        twpop.project(register, to=2045),
        twpop.national(register, {"fit": {"exclude_years": [2022, 2023]}}, to=2045),
    )
    assert without.table["tfr"].iloc[-1] == pytest.approx(figure(result, "tfr", "TW", 2045), rel=0.08)
    assert figure(result, "births", "TW", 2026) == pytest.approx(90_000, rel=0.04)
    assert figure(result, "tfr", "10009", 2025) == pytest.approx(1.15, abs=0.02)
    assert result.milestones.iloc[0][["peak_year", "natural_decrease_year"]].tolist() == [2019, 2020]


@pytest.mark.parametrize("base", [1988, 1992, 1996, 2000])
def test_life_expectancy_is_within_a_year_after_twenty(register, base):
    nation = build_history(register).nation
    counted = life_expectancy(death_rates(nation.deaths_by_age, nation.population).at(base + 20)).mean()
    last = twpop.national(register, base=base, to=base + 20).table.iloc[-1]
    assert last[["life_expectancy_male", "life_expectancy_female"]].mean() == pytest.approx(counted, abs=1)


def test_infants_who_are_registered_late_do_not_swell_older_children(data):
    rows = data.tables["population"].query("year == 2025").assign(population=1000)
    rows = pd.concat([rows.assign(year=year) for year in (2023, 2024, 2025)], ignore_index=True)
    rows.loc[rows["age"] == "0", "population"] = 900
    rates = twpop.fit(replace(data, tables={"population": rows}))._model.nation.abroad.rates
    assert rates[:, 1] == pytest.approx(1 / 0.9 - 1, abs=0.01) and np.abs(rates[:, 2:6]).max() < 0.005
