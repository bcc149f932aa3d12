"""Counts that are a digit short or long."""

import pandas as pd
import pytest

import twpop
from twpop import InputError
from twpop.data.slips import slips
from twpop.regions.taiwan import taiwan_tree

USUAL = {"male": 50_100, "female": 52_000, "households": 42_000}


def taitung(periods, **odd):
    column = "month" if "-" in periods[0] else "year"
    return pd.DataFrame({column: periods, "area": "10014010", **USUAL, **odd})


@pytest.mark.parametrize("periods", [["2025-01", "2025-02", "2025-03"], ["2022", "2023", "2024"]])
@pytest.mark.parametrize("figure", USUAL)
@pytest.mark.parametrize("factor", [0.1, 10])
@pytest.mark.parametrize("position", range(3))
def test_the_odd_count_is_the_one_named(periods, figure, factor, position):
    counts = [USUAL[figure] * (factor if number == position else 1) for number in range(3)]
    name = "totals_monthly" if "-" in periods[0] else "totals"
    [slip] = slips({name: taitung(periods, **{figure: counts})}, taiwan_tree())
    assert (slip.period, slip.figure, slip.found) == (periods[position], figure, counts[position])


def test_a_month_is_held_against_the_last_year_end(own_folder):
    twpop.import_files(taitung(["2024"]), own_folder)
    with pytest.raises(InputError, match="4,200 households in 2025-03, against 42,000 households in 2024"):
        twpop.import_files(taitung(["2025-03"], households=4200), own_folder)
    assert not (own_folder / "totals_monthly.csv").exists()


def test_a_first_month_is_held_against_the_other_sex(own_folder):
    with pytest.raises(InputError, match="5,010 males in 2025-03, against 52,000 females"):
        twpop.import_files(taitung(["2025-03"], male=5010), own_folder)


def test_a_slip_made_by_hand_stops_a_run_until_it_is_corrected(copy, tables):
    month = tables["totals"].query("year == 2025").drop(columns="year").assign(month="2026-03")
    slipped = month.copy()
    slipped.loc[slipped["male"].idxmax(), "male"] //= 10
    slipped.to_csv(copy / "totals_monthly.csv", index=False)
    assert "a digit short" in twpop.check(copy).problems[0]
    with pytest.raises(InputError, match="a digit short"):
        twpop.load(copy)
    twpop.import_files(month, copy, replace=True)
    assert not twpop.check(copy).problems


def test_the_real_months_and_years_have_none(shared):
    months = pd.read_parquet(shared("months") / "totals_monthly.parquet")
    years = pd.read_csv(shared("official") / "totals.csv", dtype={"area": str})
    assert slips({"totals_monthly": months, "totals": years}, taiwan_tree()) == []
