"""Whether a what-if makes sense beside the trend: its sign, its size, its causes and its migrants."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import twpop
from twpop.model.what_ifs.paths import Paths

END = 2036
FEW = settings(max_examples=3)


@pytest.fixture(scope="module")
def fitted(data):
    return twpop.fit(data)


@pytest.fixture(scope="module")
def trend(fitted):
    return twpop.project(fitted, to=END)


def series(result, column, area):
    table = result.summary if column in result.summary else result.components
    return table.query("area == @area").set_index("year")[column]


def lives(result, area):
    return (series(result, "life_expectancy_male", area) + series(result, "life_expectancy_female", area)) / 2


def keyed(section, key, area, path):
    return {section: {key: path}} if area == "N" else {"areas": [{"area": area, key: path}]}


# Each key's scenario for a change of size x in a year, and the component that it must move, with the sign.
KEYS = {
    "tfr": (lambda t, a, y, x: keyed("fertility", "tfr", a, {y: series(t, "tfr", a)[y] + x}), "births", 1),
    "tfr_change_pct": (lambda t, a, y, x: keyed("fertility", "tfr_change_pct", a, {y: 60 * x}), "births", 1),
    "life_expectancy": (
        lambda t, a, y, x: keyed("mortality", "life_expectancy", a, {y: lives(t, a)[y] + 5 * x}),
        "deaths",
        -1,
    ),
    "life_expectancy_change": (
        lambda t, a, y, x: keyed("mortality", "life_expectancy_change", a, {y: 5 * x}),
        "deaths",
        -1,
    ),
    "international": (
        lambda t, a, y, x: keyed("migration", "international", a, {y: series(t, "net_abroad", a)[y] + 200 * x}),
        "net_abroad",
        1,
    ),
    "international_change": (
        lambda t, a, y, x: keyed("migration", "international_change", a, {y: 200 * x}),
        "net_abroad",
        1,
    ),
    "controls": (
        lambda t, a, y, x: {"controls": [{"area": a, "population": {y: series(t, "population", a)[y] + 1000 * x}}]},
        "net_migration",
        1,
    ),
    "flows": (lambda t, a, y, x: {"flows": [{"destination": "C1", "factor": 1 + x / 2}]}, "moves_in", 1),
    "housing": (lambda t, a, y, x: {"housing": [{"area": "T101", "dwellings": {2026: 200 * abs(x)}}]}, None, 1),
}
EVERY = pytest.mark.parametrize(
    ("key", "area"),
    [(key, area) for key in KEYS for area in ("N", "C1", "T101") if area == "C1" or key not in ("flows", "housing")],
)


@EVERY
@FEW
@given(year=st.integers(2029, END), size=st.sampled_from([0, 0.01]))
def test_restating_the_trend_changes_nothing_and_a_small_change_little(fitted, trend, key, area, year, size):
    changed = twpop.project(fitted, KEYS[key][0](trend, area, year, size), to=year)
    moved = twpop.compare(trend, changed).table
    assert (moved["difference"].abs() <= 12 + (0.0002 + size / 10) * moved["reference"]).all()


@EVERY
@FEW
@given(size=st.floats(0.5, 1), way=st.sampled_from([-1, 1]))
def test_a_change_moves_its_component_from_the_first_year_and_is_explained(fitted, trend, key, area, size, way):
    scenario, component, sign = KEYS[key]
    changed = twpop.project(fitted, scenario(trend, area, 2029, way * size), to=2029)
    if component:
        assert (
            way * sign * (series(changed, component, area) - series(trend, component, area)).loc[2026:2029] > 0
        ).all()
    moved = twpop.compare(trend, changed).table
    assert moved["from_adjustment"].abs().max() <= 3
    assert (moved.filter(like="migration_").sum(axis=1) == moved["from_migration"]).all()


@pytest.mark.parametrize(
    "scenario",
    [
        {"migration": {"international_change": 2000}},
        {"areas": [{"area": "C1", "international": 2000}]},
        {"controls": [{"population": {2026: 200_000}}]},
    ],
)
def test_further_migrants_from_abroad_are_young_adults(fitted, trend, scenario):
    more, usual = (
        each.population.query("year == 2026 and area == 'N'").groupby("age")["population"].sum()
        for each in (twpop.project(fitted, scenario, to=2026), trend)
    )
    shares = (more - usual) / (more - usual).sum()
    assert abs(shares[0]) < 0.003 and shares.loc[:14].sum() < 0.15 and shares.loc[18:39].sum() > 0.65


def test_a_total_draws_people_from_where_its_movers_come(sample):
    usual = twpop.project(sample, to=2026, level="county")
    wanted = {2026: series(usual, "population", "10017")[2026] + 5000}
    drawn = twpop.project(sample, {"controls": [{"area": "基隆市", "population": wanted}]}, to=2026, level="county")
    before, after = (
        each.flows.query("destination == '10017'").groupby("origin")["moves"].sum() for each in (usual, drawn)
    )
    np.testing.assert_allclose((after - before) / (after - before).sum(), before / before.sum(), atol=0.03)


def test_babies_neither_head_households_nor_join_the_old(fitted, trend):
    boom = twpop.project(fitted, {"fertility": {"tfr_change_pct": 100}}, to=END)
    for column in ("households", "alone_65_plus"):
        np.testing.assert_allclose(series(boom, column, "N"), series(trend, column, "N"), rtol=0.002)


def test_no_age_has_more_heads_than_people(village_data):
    made = twpop.project(village_data, to=2070)
    adults = made.population.query("age >= 15")
    people = adults.groupby(["year", "area", "sex", adults["age"].clip(upper=85) // 5 * 5])["population"].sum()
    assert (made.heads.set_index(["year", "area", "sex", "age"])["heads"].sub(people) <= 0).all()


def test_the_gap_to_the_trend_runs_straight_from_the_year_in_progress():
    years, usual = np.arange(2026, 2032), np.array([5.0, 3, 2, 2, 4, 9])
    assert Paths(years, 2026, True).through({2030: 8}, usual, 6).tolist() == [5, 4, 4, 5, 8, 8]
    assert Paths(years, 2026, False).through({2030: 11}, usual, 6).tolist() == pytest.approx([7, 8, 9, 10, 11, 11])
    assert Paths(years, 2026, True).through({2026: 6, 2028: 5}, usual, 6).tolist() == [6, 5, 5, 5, 5, 5]
    assert Paths(years, 2026, True).departure({2028: 10}).tolist() == [0, 5, 10, 10, 10, 10]


def test_a_path_does_not_depend_on_how_far_the_run_goes(fitted):
    scenario = {"fertility": {"tfr": {2060: 2.5}}, "areas": [{"area": "C1", "life_expectancy": {2050: 90}}]}
    short, long = (twpop.project(fitted, scenario, to=year).summary.query("year == 2030") for year in (2030, 2065))
    assert short["population"].tolist() == long["population"].tolist()


def test_what_ifs_on_the_register_have_the_right_sign(register):
    fitted = twpop.fit(register, level="county")
    usual = twpop.project(fitted, level="county", to=2040)

    def gain(scenario, column):
        made = twpop.project(fitted, scenario, level="county", to=2040)
        return (series(made, column, "TW") - series(usual, column, "TW")).loc[2026:], " ".join(
            note["en"] for note in made.run["assumptions"]
        )

    deaths, notes = gain({"mortality": {"life_expectancy": {2070: 90}}}, "deaths")
    assert deaths[2026] == 0 and (deaths.loc[2027:] < 0).all() and "6 months of 2026 counted so far point to" in notes
    fewer, notes = gain({"fertility": {"tfr": {2040: 0.55}}}, "population")
    assert (fewer.loc[2027:] < 0).all() and "lies below the trend" in notes
    assert gain({"fertility": {"tfr": {2040: series(usual, "tfr", "TW")[2040]}}}, "population")[0].abs().max() < 3000
    assert gain({"fertility": {"tfr": {2040: 1.4}}}, "alone_65_plus")[0].abs().max() < 3000
    notes = gain({"fertility": {"tfr": 0.58}}, "births")[1]
    assert "overrides the 6 months" in notes and "crosses the trend" in notes
