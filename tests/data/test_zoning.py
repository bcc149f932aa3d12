"""A zoning map gives an outline and the residential zones of each plan."""

import pytest

from support import zoning
from twpop.data.reading.outlines import read_outlines
from twpop.page import saved
from twpop.regions.names import AreaFinder
from twpop.scenarios.groups import read_groups

ZONES = {
    "甲都市計畫": [("住宅區", 30, 200), ("第一種住宅區", 10, 120), ("國宅用地", 5, None)],
    "乙特定區計畫": [("住宅區", 8, None)],
}


def read(data, path, named_by=None):
    return read_outlines(path, AreaFinder(data.tree), named_by)


def in_short(zones):
    return {
        plan: [(zone.name, round(zone.hectares, 2), zone.floor_area_ratio) for zone in own]
        for plan, own in zones.items()
    }


@pytest.mark.parametrize(
    "fields",
    [
        zoning.FIELDS,
        ("計畫區", "計畫_1", "使用分", "容積率"),
        ("PLAN_ID", "URBAN", "ZONENAME", "BULID_AR"),
        (None, "都計名稱", "土地使用分區", "基準容積率(%)"),
        (None, "PLAN_AREA", "ZONE", "FAR"),
        (None, "都市計畫區", "NAME", "容積率"),
    ],
)
def test_each_plan_is_one_outline_with_its_residential_zones(data, tmp_path, fields):
    found = read(data, zoning.write(tmp_path / "map.gpkg", fields))
    assert in_short(found.zones) == ZONES and list(found.shapes) == list(ZONES)
    assert "Counted as residential: 住宅區, 第一種住宅區, 國宅用地." in " ".join(found.notes)


def test_a_map_that_names_no_plan_is_one_and_a_map_without_ratios_has_none(data, tmp_path):
    found = read(data, zoning.write(tmp_path / "某計畫.gpkg", (None, None, "LUSE", None)))
    assert in_short(found.zones) == {
        "某計畫": [("住宅區", 38, None), ("第一種住宅區", 10, None), ("國宅用地", 5, None)]
    }
    assert "8 parcels name no plan" in " ".join(found.notes)


def test_the_user_may_still_have_a_group_of_each_zone(data, tmp_path):
    found = read(data, zoning.write(tmp_path / "map.gpkg"), "使用分區")
    assert set(found.shapes) == {parcel[2] for parcel in zoning.PARCELS}


def test_multiples_are_read_as_per_cent_and_a_parcel_drawn_twice_counts_once(data, tmp_path):
    found = read(data, zoning.write(tmp_path / "map.gpkg", parcels=[("A", "甲", "住三", "2.25", 0, 20)] * 2))
    assert in_short(found.zones) == {"甲": [("住三", 20, 225)]} and "multiples" in " ".join(found.notes)


@pytest.mark.parametrize(("field", "names"), [("name", ["北側住宅區", "南側住宅區"]), ("分區", ["北區", "南區"])])
def test_a_planners_own_outlines_are_no_zoning_map(data, tmp_path, field, names):
    parcels = [("", "", name, "200", 500 * place, 20) for place, name in enumerate(names)]
    found = read(data, zoning.write(tmp_path / "own.gpkg", (None, None, field, "容積率"), parcels))
    assert list(found.shapes) == names and found.zones == {}


def test_the_page_keeps_the_zones_of_a_map_that_it_saves(planning_fit, tmp_path):
    data = planning_fit.data
    groups, people = read_groups(zoning.write(tmp_path / "map.gpkg"), AreaFinder(data.tree), data.shapes, [], [])
    assert in_short(read(data, tmp_path / saved.save_outlines(tmp_path, groups, people)).zones) == ZONES


def test_taitungs_map_has_17_plans(sample, shared):
    zones = read(sample, shared("places") / "zoning_taitung.gpkg").zones
    assert len(zones) == 17
    assert in_short(zones)["成功都市計畫"] == [("住宅區", 60.67, 200), ("國宅區(國宅用地)", 0.25, None)]
