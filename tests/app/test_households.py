import numpy as np
import pandas as pd
import pytest

import twpop
from support.checks import figure
from twpop.core.households.composition import FAMILY_TYPES, reference_sizes
from twpop.data import published

SIZES = ["one_person", "size_2", "size_3", "size_4", "size_5", "size_6_plus"]


@pytest.fixture(scope="module")
def taiwan(sample):
    return twpop.project(sample, to=2040)


def test_breakdowns_add_to_the_total_and_sizes_account_for_the_population(taiwan):
    rows = taiwan.households.assign(population=taiwan.summary["population"]).query("level != 'township'")
    assert (rows[SIZES].sum(axis=1) == rows["households"]).all()
    assert (rows[["one_person", *FAMILY_TYPES]].sum(axis=1) == rows["households"]).all()
    assert (rows[SIZES[:5]] @ np.arange(1, 6) + rows["people_in_size_6_plus"] == rows["population"]).all()
    assert (rows["people_in_size_6_plus"] / rows["size_6_plus"]).between(6, 9).all()
    np.testing.assert_array_equal(
        taiwan.heads.groupby(["year", "area"], sort=False)["heads"].sum(), taiwan.households["households"]
    )


def test_one_person_households_start_as_counted_and_grow_as_households_shrink(taiwan):
    nation = taiwan.households.query("area == 'TW'").set_index("year")
    assert nation.at[2019, "one_person"] == pytest.approx(2_954_041, rel=0.001)
    assert (nation["one_person"] / nation["households"]).is_monotonic_increasing


def test_sizes_moved_by_mean_size_give_the_one_person_share_of_2001():
    shares = size_shares(
        reference_sizes(np.array(0.3344), np.array(2.672)), np.array(22_405_568 / 6_802_281), np.array(0.0)
    )
    assert shares[0] == pytest.approx(1_630_184 / 6_802_281, abs=0.01)


@pytest.mark.parametrize("scenario", ["trend", "ndc2022-medium"])
def test_the_household_study_is_reproduced(official, scenario):
    nation = (
        twpop.project(official, scenario, base=2019, to=2050)
        .summary.query("area == 'TW'")
        .set_index("year")["households"]
    )
    study = published.table("household_study_national").set_index("year")["households"]
    assert nation[[2025, 2030, 2040]].tolist() == pytest.approx(study[[2025, 2030, 2040]].tolist(), rel=0.02)
    assert abs(nation.idxmax() - 2041) <= 3


def test_a_jump_is_kept_as_a_level(copy, tables, result):
    totals = tables["totals"]
    totals.assign(households=(totals["households"] * np.where(totals["year"] == 2025, 1.05, 1)).round()).to_csv(
        copy / "totals.csv", index=False
    )
    jumped = twpop.project(twpop.load(copy), to=2035)
    assert figure(jumped, "households", "N", 2035) / figure(result, "households", "N", 2035) == pytest.approx(
        1.05, abs=0.006
    )


def with_heads(folder, tables, rates):
    adults = (
        tables["population"]
        .query("area.str[1] < '9'")
        .assign(age=lambda t: t["age"].str.rstrip("+").astype(int))
        .query("age >= 20")
    )
    heads = [
        adults[adults["year"] == year].assign(
            area="N", heads=adults["population"] * np.where(adults["sex"] == "male", *rate)
        )
        for year, rate in rates.items()
    ]
    pd.concat(heads).groupby(["year", "area", "sex", "age"])["heads"].sum().round().to_csv(folder / "heads.csv")
    return twpop.load(folder)


def test_the_users_heads_set_the_schedule_and_its_trend(copy, tables):
    data = with_heads(copy, tables, {2015: (0.8, 0.1), 2025: (0.7, 0.2)})

    def female_share(**households):
        rows = twpop.project(data, {"households": households}, to=2035).households.query("area == 'N'")
        return (rows["female_heads"] / rows["households"]).to_numpy()[[0, -1]]

    constant, trending = female_share(headship="constant"), female_share()
    assert constant == pytest.approx([0.25, 0.25], abs=0.04)
    assert trending[0] == constant[0] and 0.07 < trending[1] - constant[1] < 0.13


def test_the_membership_method_by_hand(copy):
    (copy / "members.csv").write_text("year,area,size,members\n2025,N,1,100\n2025,N,2,600\n2025,N,3,300\n2025,N,4+,0\n")
    result = twpop.project(twpop.load(copy), to=2030)
    assert figure(result, "households_by_membership", "T100", 2030, "households") == pytest.approx(
        figure(result, "population", "T100", 2030) / 2, abs=1
    )
