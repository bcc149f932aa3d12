"""A plan's capacity and needs, worked by hand."""

import numpy as np
import pytest

from twpop.model import plans
from twpop.model.plans import UrbanPlan
from twpop.regions.tree import Zone

MIXED = UrbanPlan(1, 8000, (Zone("a", 30, 120), Zone("b", 10, 240), Zone("c", 8, None)), floor_area_per_person=60)


def test_capacity_is_floor_area_over_the_floor_area_of_a_person_which_is_50_unless_given():
    assert plans.capacity(UrbanPlan(1, 15000, (Zone("", 60.7, 200),))) == pytest.approx(24280)


def test_a_zone_without_a_ratio_has_the_mean_of_the_others_by_land():
    assert plans.mean_floor_area_ratio(MIXED) == pytest.approx(150)  # (30 x 120 + 10 x 240) / 40
    assert plans.zoned_hectares(MIXED) == 48
    assert plans.capacity(MIXED) == pytest.approx(6000 + 4000 + 2000)


@pytest.mark.parametrize("zones", [(), (Zone("a", 30, None),)])
def test_with_no_ratio_at_all_the_capacity_and_the_land_needed_are_unknown(zones):
    plan = UrbanPlan(1, 8000, zones)
    assert np.isnan(plans.capacity(plan)) and np.isnan(plans.land_needed(plan, np.array(100.0)))
    assert np.isnan(plans.zoned_hectares(plan)) == (not zones)


def test_the_land_needed_is_all_that_is_zoned_when_the_people_are_the_capacity():
    assert plans.land_needed(MIXED, np.array([5000, 12000])) == pytest.approx([20, 48])  # 250 people a hectare


def test_the_share_attained_may_pass_100():
    assert plans.attained_pct(MIXED, np.array([2000, 10000])) == pytest.approx([25, 125])


def test_the_planned_population_has_each_years_need_per_head():
    need = plans.need_at_plan(MIXED, np.array([30.0, 50, 0]), np.array([6000.0, 4000, 0]))
    assert need[:2] == pytest.approx([40, 100]) and np.isnan(need[2])
