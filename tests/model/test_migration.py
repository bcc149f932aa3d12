"""Evidence at any level, and flows that decide."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import twpop
from support import country
from support.checks import assert_identities, figure
from twpop.core.projection.step import Step
from twpop.data.history import build_history
from twpop.migration.counted import by_period, flows_from_partners
from twpop.model.settings import AGE_MIX
from twpop.model.year.ratios import ratio_migrants


def by_county(rows, keys):
    return rows.assign(area="C" + rows["area"].str[1]).groupby(keys, as_index=False, sort=False).sum()


def reversed_moves(data):
    moves = data.tables["moves"].rename(columns={"origin": "destination", "destination": "origin"})
    return replace(data, tables=data.tables | {"moves": moves})


def moved_by_reversal(data):
    usual, other = (
        twpop.project(each, model="multiregional", to=data.years("population")[-1] + 10).table(
            "population", level="county"
        )
        for each in (data, reversed_moves(data))
    )
    return (other["population"] / usual["population"] - 1)[usual["year"] == usual["year"].max()].abs().mean()


def test_reversing_the_flows_changes_the_forecast(data):
    assert moved_by_reversal(data) > 0.01


def test_reversing_icelands_flows_changes_its_forecast(shared):
    assert moved_by_reversal(twpop.load(shared("iceland"))) > 0.01


def test_one_count_by_age_is_enough(tables, tmp_path):
    result = twpop.project(
        twpop.load(country.write(tmp_path, tables, [2025], ["areas", "population"])), to=2035, simulations=20
    )
    assert_identities(result)
    assert any("Only one count" in note["en"] for note in result.run["assumptions"])


@pytest.mark.parametrize("township_years", [[2015], []])
def test_each_year_serves_at_the_level_where_it_was_counted(copy, tables, township_years):
    ages = tables["population"]
    counties = by_county(ages, ["year", "area", "sex", "age"])
    pd.concat([counties, ages[ages["year"].isin(township_years)]]).to_csv(copy / "population.csv", index=False)
    result = twpop.project(twpop.load(copy), to=2030)
    assert_identities(result)
    base = result.population.query("year == 2025 and area.str[0] == 'C'")
    np.testing.assert_array_equal(base["population"], counties.query("year == 2025")["population"])
    assert (
        figure(result, "male", "T101", 2025) == tables["totals"].query("year == 2025 and area == 'T101'")["male"].item()
    )


def test_levels_that_disagree_are_refused(copy, tables):
    counties = by_county(tables["population"].query("year == 2025"), ["year", "area", "sex", "age"])
    counties.loc[7, "population"] += 1
    pd.concat([pd.read_csv(copy / "population.csv"), counties]).to_csv(copy / "population.csv", index=False)
    with pytest.raises(twpop.InputError, match="stated total for County 0"):
        twpop.load(copy)


def test_a_level_that_was_never_counted_is_left_out_with_a_note(copy, tables):
    for name in ("totals", "vital"):
        (copy / f"{name}.csv").unlink()
    by_county(tables["population"], ["year", "area", "sex", "age"]).to_csv(copy / "population.csv", index=False)
    result = twpop.project(twpop.load(copy), to=2030)
    assert set(result.areas["level"]) == {"nation", "region", "county"}
    assert any("stops at the level county" in note["en"] for note in result.run["assumptions"])


def test_stopping_at_a_level_leaves_its_people_as_they_were(data, result):
    short = twpop.project(data, level="county", to=2045)
    assert_identities(short)
    np.testing.assert_allclose(
        short.summary["population"], result.summary.query("level != 'township'")["population"], atol=2
    )


def test_arrivals_and_departures_stand_in_for_the_matrix(copy, tables, result):
    moves, rows = tables["moves"], []
    for (year, area), leaving in moves.groupby(["year", "origin"]):
        arriving = moves.query("year == @year and destination == @area").set_index("origin")["moves"]
        partners = pd.DataFrame({"arrivals": arriving, "departures": leaving.set_index("destination")["moves"]})
        named = partners.groupby(lambda code: code if code == "C0" else "counties").sum()
        rows.append(named.rename_axis("partner").reset_index().assign(year=year, area=area))
    pd.concat(rows).to_csv(copy / "migration.csv", index=False)
    (copy / "moves.csv").unlink()
    completed = twpop.project(twpop.load(copy), to=2045)
    assert not completed.run["flows_estimated"]
    np.testing.assert_allclose(completed.flows["moves"], result.flows["moves"], atol=2)


def test_the_completed_matrix_agrees_with_the_months_that_were_counted_whole(register):
    history, counties = build_history(register.up_to(2025)), register.tree.at("county")
    place, moves = register.tree.places(counties), history.moves
    counted = by_period(
        moves.years, moves.months, (place[moves.origin], place[moves.destination]), (22, 22), moves.count
    )
    completed = flows_from_partners(history.migration, place, twpop.fit(register, level="county")._model.flows.gravity)
    same = np.isin(completed.years * 100 + completed.months, counted.years * 100 + counted.months)
    assert np.abs(completed.values[same].sum(0) - counted.values.sum(0)).sum() / 2 < 0.025 * counted.values.sum()


def test_the_return_of_the_struck_off_is_no_trend_in_moves(register):
    late = register.tables["moves"].query("month >= '2025-11'")
    counted = late.groupby("destination")["moves"].sum() - late.groupby("origin")["moves"].sum()
    components = twpop.project(register, base=2025, to=2026, level="county").components.set_index("area")
    assert (components["net_between_counties"][counted.index] - counted).abs().sum() < 0.8 * counted.abs().sum()


def test_a_fitted_model_gives_what_the_data_give_and_is_fitted_again_when_it_must_be(data):
    fitted = twpop.fit(data)
    for scenario in ({"fertility": {"tfr": 1.2}}, {"base": 2019}, {"fit": {"exclude_years": [2024]}}):
        pd.testing.assert_frame_equal(*(twpop.project(each, scenario, to=2030).summary for each in (fitted, data)))


def test_losses_are_ratios_and_gains_are_differences_in_any_number_of_areas(monkeypatch):
    monkeypatch.setattr("twpop.core.arrays.BLOCK", 2)
    survivors = np.arange(100.0, 1300, 100)[:, None, None] * np.ones((2, 101))
    parents = Step(np.zeros((1, 2)), 0 * survivors[:1], survivors.sum(0, keepdims=True), 0 * survivors[:1])
    rates = np.log(np.tile([0.9, 1.1], 6))[:, None, None] * np.ones((2, 101))
    base_share = np.full(survivors.shape, 50 / 7800)
    net = ratio_migrants(survivors, np.zeros(12, int), parents, rates, base_share, np.zeros(101), AGE_MIX)
    assert net[:, 0, 30] == pytest.approx([-10, 5, -30, 5, -50, 5, -70, 5, -90, 5, -110, 5])
