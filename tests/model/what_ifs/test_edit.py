"""A scenario's edits to the country of `model_of`, over 2026 and 2027.

On the nation's trend, total fertility is 2 in 2025, and then 1.8 and 1.62. Life expectancy is 82, 82.5 and 83.
"""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from support.years import EVERY_CELL, MOTHERS, areas, by_age, cells, flat, mask, model_of, rates_for, settlement_of
from twpop.core.arrays import Yearly, people
from twpop.model.choices import (
    AreaPlan,
    Arrivals,
    Ceiling,
    Choices,
    Departures,
    FlowPlan,
    NationalPlan,
    Plans,
    Target,
    Total,
)
from twpop.model.events import Refusal
from twpop.model.fitting.nation import YearInProgress
from twpop.model.trend import trend
from twpop.model.what_ifs.edit import _yearly_targets, _yearly_total, edit
from twpop.model.what_ifs.paths import Paths
from twpop.model.year.advance import Course, project

YEARS = np.array([2026, 2027])
MODEL = model_of()
A1, A = mask(1, 0, 0), mask(1, 1, 0)
THREE_YEARS = Paths(np.arange(2026, 2029), 2025, along_trend=True)


def edited(fitted=MODEL, years=YEARS, usual=None, **choices):
    """The assumptions, and the values of the notes on areas and on the blend, by kind."""
    events = []
    assumptions = edit(usual or trend(fitted, YEARS), fitted, Choices(years, fitted.history.tree, **choices), events)
    return assumptions, {event.kind: event.values for event in events if event.values.get("place", True)}


def own(model=MODEL, paths="trend", inside=A1, **plan):
    assumptions, notes = edited(model, paths=paths, plans=Plans(areas=[AreaPlan("own", inside, **plan)]))
    return assumptions.own_rates[0], notes


@pytest.mark.parametrize(
    ("chosen", "fitted", "weight", "noted"),
    [("multiregional", 0.8, 1, None), ("ratios", 0.8, 0, None), ("blend", 0.5, 0.5, None), ("blend", 0.8, 0.8, 80)],
)
def test_the_blends_weight_is_the_fitted_one_unless_one_model_is_chosen(chosen, fitted, weight, noted):
    assumptions, notes = edited(usual=replace(trend(MODEL, YEARS), weight=fitted), model=chosen)
    assert (assumptions.weight, notes.get("blend_weight", {}).get("percent")) == (weight, noted)


def test_the_nation_is_cut_to_the_projected_years_after_its_path_is_drawn():
    assumptions, _ = edited(years=YEARS[:1], nation=NationalPlan(tfr={2027: 1.62 + 0.2}))
    assert assumptions.nation.fertility.sum(1) == pytest.approx([1.8 + 0.1])
    assert assumptions.registration is None


def test_registration_is_fixed_at_the_course_without_the_what_ifs():
    model = model_of(townships={"counted_births": np.array([300.0, 300.0, 400.0])})
    flows = [FlowPlan(None, None, np.array([[False, True], [False, False]]), 50)]
    assumptions, _ = edited(model, plans=Plans(flows=flows))
    usual = project(model.base, trend(model, YEARS))
    assert assumptions.flows == flows
    assert assumptions.registration[1][1] == pytest.approx(usual.steps[1].registration[1])
    assert assumptions.registration[1][1][0] > 1


def test_an_areas_fertility_runs_beside_its_own_trend():
    # A1 has twice A2's fertility and a quarter of their women, so 2 / 1.25 of their county's.
    model = model_of(townships={"fertility": [2, 1, 1]})
    rates, notes = own(model, tfr={2027: 1.6 * 1.62 + 0.4})
    assert rates.fertility == pytest.approx(np.outer([1.6 * 1.8 + 0.2, 1.6 * 1.62 + 0.4], MOTHERS), rel=0.02)
    assert notes["lies_above"]["gap"] == pytest.approx(0.4, abs=0.05)
    assert (rates.life_expectancy, rates.abroad) == (None, None)


def test_an_areas_trend_in_fertility_is_its_births_over_its_mid_year_women():
    course = project(MODEL.base, trend(MODEL, YEARS))
    women = course.population[:2, :2, 1, 20:40].sum() / 2
    rates, _ = own(inside=A, change=Departures(tfr_pct={2026: 10}))
    assert rates.fertility[0].sum() == pytest.approx(1.1 * 20 * course.steps[0].births[:2].sum() / women)


def test_a_straight_path_of_an_area_starts_from_its_own_fertility_in_the_base_year():
    model = model_of(townships={"fertility": [2, 1, 1], "damping": 0.5})
    rates, _ = own(model, "straight", A, tfr={2027: 1})
    assert rates.fertility.sum(1) == pytest.approx([(2 * 1.25 + 1) / 2, 1])


def test_an_area_can_have_no_births_where_the_nation_has_none():
    def under(**plan):
        return edited(nation=NationalPlan(tfr={2027: 0}), plans=Plans(areas=[AreaPlan("own", A1, **plan)]))

    assert under(tfr={2026: 1, 2027: 0})[0].own_rates[0].fertility.sum(1) == pytest.approx([1, 0])
    for plan in ({"tfr": {2026: 1, 2027: 0.6}}, {"fertility": Yearly(YEARS[1:], by_age({30: 0.4, 31: 0.2})[None])}):
        with pytest.raises(Refusal) as refused:
            under(**plan)
        assert refused.value.values == pytest.approx({"area": "own", "tfr": 0.6, "year": 2027})


def test_an_areas_life_expectancy_is_its_path_plus_its_departure():
    rates, notes = own(life_expectancy={2027: 83 + 2}, change=Departures(life_expectancy={2027: 0.4}))
    assert rates.life_expectancy == pytest.approx([82.5 + 1 + 0.2, 85 + 0.4], abs=1e-3)
    assert notes["lies_above"]["gap"] == pytest.approx(2.4, abs=1e-3)
    assert (rates.mortality, rates.fertility) == (None, None)


def test_an_areas_life_expectancy_has_its_own_trend_and_its_own_start():
    model = model_of(townships={"mortality": flat(2, 2 / 3, 1)})
    departing, _ = own(model, change=Departures(life_expectancy={2026: 1}))
    assert departing.life_expectancy[0] == pytest.approx(60 + 22.5 / 2 + 1, abs=0.1)
    # The county's townships, weighted by their people, have the nation's hazard.
    for inside, start in ((A1, 60 + 22 / 2), (A, 82)):
        straight, _ = own(model, "straight", inside, life_expectancy={2027: 90})
        assert straight.life_expectancy == pytest.approx([(start + 90) / 2, 90], abs=1e-3)


def test_an_areas_schedule_of_death_rates_gives_its_life_expectancy():
    rates, _ = own(mortality=Yearly(YEARS[:1], rates_for(70, 76)[None]))
    assert rates.mortality[:, :, 70] == pytest.approx(np.array([[1 / 10, 1 / 16]] * 2))
    assert rates.life_expectancy == pytest.approx([73, 73], abs=1e-3)


def test_an_areas_migration_abroad_runs_beside_its_share_of_the_nations():
    rates, notes = own(international={2027: 100 + 60}, change=Departures(international={2027: 10}))
    assert rates.abroad == pytest.approx([100 + 30 + 5, 160 + 10], abs=0.5)
    assert notes["lies_above"]["gap"] == pytest.approx(70, abs=0.5)
    assert own(paths="straight", inside=A, international={2027: 0})[0].abroad == pytest.approx([400 / 2, 0])
    assert own(change=Departures(international={2026: -30}))[0].abroad == pytest.approx([70, 70], abs=0.5)


@pytest.mark.parametrize(
    ("plan", "held"),
    [
        ({}, ()),
        ({"tfr": {2027: 1}}, ("tfr",)),
        ({"life_expectancy": {2027: 80}, "international": {2027: 5}}, ("life_expectancy", "international")),
        ({"international": {2027: 5}}, ("international",)),
    ],
)
def test_what_the_scenario_sets_for_the_nation_is_held(plan, held):
    assert edited(nation=NationalPlan(**plan), plans=Plans(areas=[AreaPlan("own", A1)]))[0].held == held


@pytest.mark.parametrize(
    ("plan", "noted"),
    [({"tfr": {2026: 1}}, True), ({"life_expectancy": {2026: 80}}, True), ({"tfr": {2027: 1}}, False)],
)
def test_an_areas_path_that_overrides_the_counted_months_is_noted(plan, noted):
    _, notes = own(model_of(in_progress=YearInProgress(6, 1000, 2000)), **plan)
    assert notes.get("area_overrides") == ({"area": "own", "year": 2026} if noted else None)


def test_with_no_counted_months_an_area_overrides_nothing():
    assert "area_overrides" not in own(tfr={2025: 1})[1]


def test_totals_follow_the_other_settlements_and_ceilings_come_last():
    arrivals = settlement_of(Arrivals(np.array([0.0, 100.0])))
    size = people(project(MODEL.base, replace(trend(MODEL, YEARS), settlements=[arrivals])).population)[:, 0]
    total = settlement_of(Total(np.array([np.nan, size[2] + 40])))
    assumptions, _ = edited(plans=Plans(settlements=[settlement_of(Ceiling(9)), total, arrivals]))
    assert [type(plan.rule) for plan in assumptions.settlements] == [Arrivals, Total, Ceiling]
    assert assumptions.settlements[1].rule.population == pytest.approx([size[1] + 20, size[2] + 40])


def test_a_control_total_becomes_one_for_each_year():
    size = people(project(MODEL.base, trend(MODEL, YEARS)).population)[:, 0]
    assumptions, _ = edited(plans=Plans(targets=[Target(2027, "own", A1, EVERY_CELL, size[2] + 40)]))
    assert [target.population for target in assumptions.targets] == pytest.approx([size[1] + 20, size[2] + 40])
    assert assumptions.registration is not None


def course_of(sizes, settlers=()):
    """A1 has these people from 2025 on, A2 twice as many, and B1 nine. One settlement has placed its settlers."""
    return Course(
        steps=[],
        dead=[],
        population=np.array([areas(f30=[size, 2 * size, 9]) for size in sizes]),
        settled=[SimpleNamespace(own=[SimpleNamespace(end=cells(f30=count))]) for count in settlers],
        assumptions=SimpleNamespace(settlements=[SimpleNamespace(beyond_share=np.array([0, 0.5]))]),
    )


def test_a_groups_total_runs_beside_its_share_of_areas_and_its_placed_settlers():
    plan = settlement_of(Total(np.array([np.nan, 200, np.nan, np.nan])), site=(1, 0.25, 0), area=1)
    course = course_of([100, 110, 90, 80], settlers=[20, 50, 60])
    gap = 200 - (1.5 * 90 + 0.5 * 50)
    found = _yearly_total(plan, course, THREE_YEARS).rule.population
    assert found == pytest.approx([1.5 * 110 + 0.5 * 20 + gap / 2, 200, np.nan], nan_ok=True)
    straight = _yearly_total(plan, course, replace(THREE_YEARS, along_trend=False))
    assert straight.rule.population[0] == pytest.approx((150 + 200) / 2)


def test_totals_of_a_year_are_met_from_the_largest_area_and_those_by_age_stand_alone():
    given = [
        Target(2028, "A1", A1, cells(f30=1).astype(bool), 7),
        Target(2028, "A1", A1, EVERY_CELL, 80 + 30),
        Target(2026, "A1", A1, EVERY_CELL, 110 + 10),
        Target(2027, "A", A, EVERY_CELL, 270 - 60),
    ]
    events = []
    found = _yearly_targets(given, course_of([100, 110, 90, 80]), THREE_YEARS, 2, events)
    assert [(target.name, target.year, target.population) for target in found] == [
        ("A", 2026, 330 - 30),
        ("A", 2027, 210),
        ("A1", 2026, 120),
        ("A1", 2027, 90 + 20),
        ("A1", 2028, 110),
        ("A1", 2028, 7),
    ]
    assert [(note.kind, note.values["gap"]) for note in events] == [("lies_above", 20), ("lies_below", 60)]


def test_a_straight_total_starts_from_the_base_year_and_no_total_is_negative():
    course = course_of([100, 10, 90, 80])
    target = Target(2027, "A1", A1, EVERY_CELL, 0)
    assert _yearly_targets([target], course, replace(THREE_YEARS, along_trend=False), 3, [])[0].population == 50
    assert _yearly_targets([target], course, THREE_YEARS, 3, [])[0].population == 0
    assert _yearly_total(settlement_of(Total(np.array([np.nan, 0, 0]))), course, THREE_YEARS).rule.population[0] == 0
