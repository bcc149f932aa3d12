import shutil

import numpy as np
import pandas as pd
import pytest

import twpop
from support.checks import figure
from twpop.model.pupils import forecast_pupils, school_ages
from twpop.result import results_of


def test_pupils_move_up_and_entrants_are_a_counted_share_by_hand():
    children = np.full((5, 1, 6), 1e6)
    children[3:, 0, 0], children[4, 0, 1] = 2e6, 2e6
    counted = np.where(np.arange(5)[:, None, None] < 3, 0.6 * children, np.nan)
    pupils, errors = forecast_pupils(counted, children)
    np.testing.assert_allclose(pupils[3:, 0, :3], [[1.2e6, 6e5, 6e5], [1.2e6, 1.2e6, 6e5]], rtol=1e-3)
    assert errors[2, 0] == 0 < errors[3, 0] < errors[4, 0]


def test_enrolment_gives_pupils_where_schools_stand_with_intervals(copy, tables, result):
    ages = tables["population"].query("year >= 2019 and age in ['6', '7', '8', '9', '10', '11'] and area != 'T201'")
    rows = (
        ages.assign(grade=ages["age"].astype(int) - 5)
        .groupby(["year", "area", "grade"], as_index=False)["population"]
        .sum()
    )
    rows["pupils"] = (rows.pop("population") * np.where(rows["area"] == "T100", 1.5, 1)).round()
    rows.query("not (year > 2023 and area == 'T000')").to_csv(copy / "enrolment.csv", index=False)
    taught = twpop.project(twpop.load(copy), to=2035, simulations=100)
    assert figure(taught, "pupils_1_6", "T100", 2025) == rows.query("year == 2025 and area == 'T100'")["pupils"].sum()
    shares = [
        figure(taught, "pupils_grade_1", area, 2032) / figure(taught, "entry_6", area, 2032)
        for area in ("T100", "T000")
    ]
    assert shares == pytest.approx([1.5, 1], rel=0.1)
    assert figure(taught, "pupils_1_6", "C1", 2030) == sum(
        figure(taught, "pupils_1_6", t, 2030) for t in ("T100", "T101")
    )
    assert np.isnan(figure(taught, "pupils_1_6", "T201", 2030))
    row = taught.table("pupils_grade_1", area="T100", year=2032).iloc[0]
    assert row["pupils_grade_1_p10"] < row["pupils_grade_1"] < row["pupils_grade_1_p90"]
    assert "pupils_grade_1" not in result.summary


def test_the_entrants_of_years_ago_are_older_now():
    population = np.zeros((1, 2, 101))
    population[0, 0, 8:10] = 300, 30
    assert school_ages(population, years_ago=2)[0, :2].tolist() == pytest.approx([(2 * 300 + 30) / 3, 2 * 30 / 3])


def test_what_one_cohort_shows_everywhere_counts_less_than_what_it_shows_in_one_area():
    def next_entrants(areas):
        children = np.full((8, 50, 6), 1e4)
        counted = np.where(np.arange(8)[:, None, None] < 7, children, np.nan)
        counted[6, areas, 0] *= 1.1
        return forecast_pupils(counted, children)[0][7, 0, 0] / 1e4 - 1

    assert 0 < next_entrants(slice(None)) < 0.01 < 0.03 < next_entrants(0) < 0.1


def test_a_township_whose_schools_are_listed_but_not_counted_is_blank_and_named(whole_sample, tmp_path):
    folder = shutil.copytree(whole_sample.folder, tmp_path / "data")
    rows = pd.read_parquet(folder / "enrolment.parquet")
    rows.query("area != '10004010'").to_parquet(folder / "enrolment.parquet", index=False)
    made = twpop.project(twpop.load(folder), to=2021)
    for area in ("10004010", "10004", "TW"):
        assert made.table("pupils_1_6", area=area, history=True)["pupils_1_6"].isna().all()
    assert figure(made, "pupils_1_6", "10004020", 2019) > 0
    [note] = [note for note in results_of(made).notes if note.kind == "pupils_passed_over"]
    assert note.places == ("10004010",)
