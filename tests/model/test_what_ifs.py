"""What must be true of each what-if, at a realistic size and an extreme one, alone and in pairs, to 2070."""

import itertools

import numpy as np
import pytest

import twpop
from support.checks import assert_identities


@pytest.fixture(scope="module")
def fitted(data):
    return twpop.fit(data)


@pytest.fixture(scope="module")
def trend(fitted):
    return twpop.project(fitted)


def series(result, column, area):
    return result.summary.query("area == @area").set_index("year")[column]


def expectancy(result, area):
    return (series(result, "life_expectancy_male", area) + series(result, "life_expectancy_female", area)) / 2


def near(values, wanted, within):
    return (values.loc[2031:] - wanted).abs().max() <= within


def housing(count):
    return {"housing": [{"area": "T101", "dwellings": {2027: count}, "occupancy": 1, "household_size": 4}]}


# Each key's scenario at two sizes, and what must hold of the result whatever else the scenario says.
KEYS = {
    "tfr": (
        (1.2, 5),
        lambda v: {"fertility": {"tfr": {2030: v}}},
        lambda r, v: near(series(r, "tfr", "N"), v, 0.05 * v),
    ),
    "expectancy": (
        (88, 70),
        lambda v: {"mortality": {"life_expectancy": {2030: v}}},
        lambda r, v: near(expectancy(r, "N"), v, 0.2),
    ),
    "abroad": (
        (300, -1500),
        lambda v: {"migration": {"international": v}},
        lambda r, v: near(r.components.query("area == 'N'").set_index("year")["net_abroad"], v, 6),
    ),
    "own tfr": (
        (2.0, 0.0),
        lambda v: {"areas": [{"area": "T200", "tfr": v}]},
        lambda r, v: near(series(r, "tfr", "T200"), v, 0.12),
    ),
    "own expectancy": (
        (86, 75),
        lambda v: {"areas": [{"area": "T200", "life_expectancy": v}]},
        lambda r, v: near(expectancy(r, "T200"), v, 0.2),
    ),
    "own abroad": (
        (50, 900),
        lambda v: {"areas": [{"area": "T001", "international": v}]},
        lambda r, v: near(r.components.query("area == 'T001'").set_index("year")["net_abroad"], v, 6),
    ),
    "flows": (
        (1.2, 0),
        lambda v: {"flows": [{"origin": "C0", "destination": "C2", "factor": v}]},
        lambda r, v: r.flows.query("origin == 'C0' and destination == 'C2'")["moves"].any() == bool(v),
    ),
    "housing": ((200, 2000), housing, lambda r, v: series(r, "households", "T101").diff()[2027] > 0.9 * v),
    "control": (
        (1.02, 1.6),
        lambda v: {"controls": [{"area": "T100", "population": {2035: round(20_000 * v)}}]},
        lambda r, v: abs(series(r, "population", "T100")[2035] - 20_000 * v) < 3,
    ),
}


def merged(*parts):
    scenario = {}
    for key, value in itertools.chain.from_iterable(part.items() for part in parts):
        scenario[key] = scenario.get(key, []) + value if isinstance(value, list) else value
    return scenario


@pytest.mark.parametrize("size", [0, 1], ids=["realistic", "extreme"])
@pytest.mark.parametrize("key", KEYS)
def test_each_what_if_holds_alone(fitted, key, size):
    sizes, scenario, holds = KEYS[key]
    result = twpop.project(fitted, scenario(sizes[size]))
    assert_identities(result)
    assert holds(result, sizes[size])


@pytest.mark.parametrize("pair", list(itertools.combinations(KEYS, 2)), ids=" and ".join)
def test_both_what_ifs_of_a_pair_hold(fitted, pair):
    result = twpop.project(fitted, merged(*(KEYS[key][1](KEYS[key][0][0]) for key in pair)), to=2040)
    assert_identities(result)
    assert all(KEYS[key][2](result, KEYS[key][0][0]) for key in pair)


def test_a_dwelling_holds_one_household_and_grown_children_move_on(fitted, trend):
    built = twpop.project(fitted, housing(500))
    households, people, children = (
        series(built, c, "T101") - series(trend, c, "T101") for c in ("households", "population", "age_0_14")
    )
    assert near(households, 500, 3) and people[2027] == pytest.approx(2000, abs=3) and 1000 < people[2070] < 1500
    assert 0.25 < children[2027] / people[2027] < 0.45 and children[2050] < 0.6 * children[2027]
    assert near(series(built, "population", "N") - series(trend, "population", "N"), 0, 1)


@pytest.mark.parametrize("area", ["N", "C1"])
@pytest.mark.parametrize("factor", [1.05, 0.95])
def test_a_gap_in_a_total_is_closed_by_people_of_migrants_ages(fitted, trend, area, factor):
    wanted = round(factor * series(trend, "population", area)[2035])
    controlled = twpop.project(fitted, {"controls": [{"area": area, "population": {2035: wanted}}]}, to=2035)
    everyone, old = (
        series(controlled, c, area)[2035] - series(trend, c, area)[2035] for c in ("population", "age_65_plus")
    )
    assert series(controlled, "population", area)[2035] == pytest.approx(wanted, abs=2) and old / everyone < 0.1


def test_a_township_and_its_county_both_meet_their_paths(fitted):
    paths = [{"area": "C1", "tfr": 1.5, "life_expectancy": 86}, {"area": "T101", "tfr": 1.8, "life_expectancy": 87}]
    result = twpop.project(fitted, {"areas": paths}, to=2040)
    for path in paths:
        assert near(series(result, "tfr", path["area"]), path["tfr"], 0.03)
        assert near(expectancy(result, path["area"]), path["life_expectancy"], 0.05)


@pytest.mark.parametrize(
    "inner", [[{"area": "T101", "tfr": 9}], [{"area": "T100", "tfr": 2}, {"area": "T101", "tfr": 2}]]
)
def test_paths_that_cannot_both_hold_are_refused_by_name(fitted, inner):
    with pytest.raises(twpop.InputError, match=r"tfr of C1 cannot be met in 2026 beside that of .*T101"):
        twpop.project(fitted, {"areas": [{"area": "C1", "tfr": 0.5}, *inner]}, to=2030)


def test_schedules_by_age_and_area_are_met_and_interpolated(fitted, tmp_path):
    (tmp_path / "f.csv").write_text("year,area,age,rate\n2030,N,20-39,0.1\n2040,N,20-39,0.05\n2026,C1,25-29,0.3\n")
    (tmp_path / "m.csv").write_text(
        "year,sex,age,rate\n2030,male,0+,0.02\n".replace("0+,0.02", "0-49,0.01\n2030,male,50+,0.2")
    )
    scenario = {"fertility": {"schedule": str(tmp_path / "f.csv")}, "mortality": {"schedule": str(tmp_path / "m.csv")}}
    result = twpop.project(fitted, scenario, to=2045)
    assert_identities(result)
    assert series(result, "tfr", "N")[[2030, 2035, 2045]].tolist() == pytest.approx([2, 1.5, 1], abs=0.01)
    mothers = result.population.query("area == 'C1' and sex == 'female' and 25 <= age <= 29 and year in [2034, 2035]")
    assert series(result, "births", "C1")[2035] == pytest.approx(0.3 * mothers["population"].sum() / 2, rel=0.05)
    assert (
        series(result, "life_expectancy_male", "N")[2030]
        < 55
        < 80
        < series(result, "life_expectancy_female", "N")[2030]
    )


def test_ndcs_own_tables_as_schedules_give_its_projection(official, published, tmp_path):
    tables, rates = (
        published("ndc2022_life_tables"),
        published("ndc2022_fertility").query("variant == 'medium'").set_index("year"),
    )
    tables[["year", "sex", "age", "qx"]].to_csv(tmp_path / "m.csv", index=False)
    groups = (
        rates.filter(like="asfr").rename(columns=lambda name: "-".join(name.split("_")[1:3])).rename_axis(columns="age")
    )
    groups.mul(rates["tfr"] / groups.sum(axis=1) / 5, axis=0).stack().rename("rate").to_csv(tmp_path / "f.csv")
    scenario = {
        "fertility": {"schedule": str(tmp_path / "f.csv"), "sex_ratio_at_birth": 107},
        "mortality": {"schedule": str(tmp_path / "m.csv")},
        "extends": "ndc2022-medium",  # for its migrants' ages
    }
    ours, theirs = (twpop.national(official, each, base=2021).table for each in (scenario, "ndc2022-medium"))
    for column in ("population", "age_0_14", "age_85_plus"):
        np.testing.assert_allclose(ours[column], theirs[column], rtol=0.01, err_msg=column)


def test_service_rates_become_columns_with_intervals(fitted, tmp_path):
    (tmp_path / "care.csv").write_text(
        "area,year,sex,age,rate\nN,2025,女,85+,0.5\nC1,2025,女,85+,0.2\nC1,2035,女,85+,0.4\n"
    )
    rates = {"places": {"0-2": 0.25, "3-5": 0.5}, "care": str(tmp_path / "care.csv")}
    result = twpop.project(fitted, {"rates": rates, "age_bands": {"a": "0-2", "b": "3-5"}}, to=2030, simulations=50)
    assert (result.summary.eval("places - a / 4 - b / 2").abs() < 3).all()
    women = (
        result.population.query("year == 2030 and sex == 'female' and age >= 85").groupby("area")["population"].sum()
    )
    assert [series(result, "care", area)[2030] for area in ("C0", "C1")] == pytest.approx(
        [0.5 * women["C0"], 0.3 * women["C1"]], abs=3
    )
    row = result.table("care", area="N", year=2030).iloc[0]
    assert row["care_p10"] < row["care"] < row["care_p90"]


@pytest.mark.parametrize(
    ("rates", "message"),
    [
        ({"births": {"0": 1}}, "already have"),
        ({"x": {"0-5": 1, "3-9": 1}}, "given twice"),
        ({"x": {"0": -1}}, "greater than"),
    ],
)
def test_bad_rates_are_refused(fitted, rates, message):
    with pytest.raises(twpop.InputError, match=message):
        twpop.project(fitted, {"rates": rates})
