"""Distances in the made-up country. Its six towns are squares in a row, whose centres lie 7.14 km apart."""

import shutil

import geopandas
import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy.stats import norm

import twpop
from support.planning import TOWNS, collection, square
from twpop.result import results_of
from twpop.results.points import points_of
from twpop.results.view import View
from twpop.siting.homes import Homes, joined_in_squares

KM_EAST = 71.4
"""In a degree."""
CENTRE = {town: (10.05 + number / 10, 50.05) for number, town in enumerate(TOWNS)}
POINTS = {
    ("T000A", "elementary"): (10.05, 50.05),
    ("T000B", "elementary"): (10.05, 50.06),
    ("T000C", "elementary"): (10.05, 50.08),
    ("T001A", "elementary"): (10.199, 50.05),
    ("T001C", "elementary"): (10.1991, 50.05),  # it has closed
    ("T100A", "elementary"): (10.209, 50.05),
    ("T000A", "junior_high"): (10.05, 50.05),
    ("T201A", "junior_high"): (10.55, 50.05),
}


def centre(name, town, supply, year=None, point=None):
    longitude, latitude = point or CENTRE[town]
    return {"name": name, "area": town, "supply": supply, "year": year, "longitude": longitude, "latitude": latitude}


SUPPLY = [
    centre("West", "T000", 20),
    centre("West", "T000", 9000, year=2030),
    centre("Border", "T100", 60, point=(10.201, 50.05)),
    {"name": "Lost", "area": "T001", "supply": 7},
]
SCENARIO = {
    "services": [
        {"name": "care", "rates": {"65+": 1}, "supply": SUPPLY},
        {
            "name": "day",
            "rates": {"65+": 1},
            "per_unit": 10,
            "unit": "centres",
            "supply": SUPPLY,
            "supply_in": "places",
        },
        {"name": "bare", "rates": {"65+": 1}, "supply": {"T000": 5}},
    ]
}


@pytest.fixture(scope="module")
def fitted(planning_folder, tmp_path_factory):
    folder = shutil.copytree(planning_folder, tmp_path_factory.mktemp("sites") / "data")
    rows = [(code, f"School {code}", code[:4], kind, *point) for (code, kind), point in POINTS.items()]
    columns = ["school", "name", "area", "kind", "longitude", "latitude"]
    pd.DataFrame(rows, columns=columns).to_csv(folder / "schools.csv", index=False)
    return twpop.fit(twpop.load(folder))


@pytest.fixture(scope="module")
def saved(fitted, tmp_path_factory):
    folder = tmp_path_factory.mktemp("sites_results")
    twpop.project(fitted, SCENARIO, to=2032).save(folder)
    return folder


@pytest.fixture(scope="module")
def result(saved):
    return twpop.open_results(saved)


def notes(table):
    return " ".join(table.attrs["notes"])


def need(result, town, year=2025):
    return result.summary.set_index(["year", "area"])["care"][year, town]


def elementary(table):
    return table.query("kind == 'elementary'").set_index("school")


def test_the_nearest_is_open_of_the_same_stage_and_may_lie_over_the_border(result):
    table = result.sites("schools", "C0", year=2030)
    rows = elementary(table).dropna(subset="km")
    assert rows["nearest"].to_dict() == {"T000A": "T000B", "T000B": "T000A", "T000C": "T000B", "T001A": "T100A"}
    assert rows["km"].sort_index().tolist() == [1.11, 1.11, 2.22, 0.71]
    junior = table.query("kind == 'junior_high' and school == 'T000A'").iloc[0]
    assert (
        junior["km"] == pytest.approx(KM_EAST / 2, abs=0.02) and junior["isolated"] and pd.isna(junior["merger_rank"])
    )


def test_a_school_without_a_point_is_named_and_not_called_isolated(result):
    table = result.sites("schools", "C0")
    assert elementary(table).loc["T001B", ["nearest", "km", "isolated"]].isna().all()
    assert "T001B" in notes(table) and "T100B" in notes(table) and "T200B" not in notes(table)


def test_rolls_room_and_mergers_by_hand(result, saved):
    rows = elementary(result.sites("schools", "T000", year=2030))
    rolls = elementary(result.rolls.query("year == 2030"))["pupils"]
    past = pd.read_csv(saved / "school_history.csv").query("school == 'T000B'").groupby("year").sum(numeric_only=True)
    room = max(past["pupils"].max(), 29 * past["classes"][2025]) - rolls["T000B"]
    small = rows.loc["T000C"]
    assert (small["pupils"], small["nearest_room"], small["has_room"]) == (rolls["T000C"], room, True)
    assert small["p10"] < small["pupils"] < small["p90"]
    later = elementary(result.rolls.query("year <= 2030")).loc["T000C"][1:]
    chances = norm.cdf(np.log(49.5), np.log(later["pupils"]), later["log_error"])
    assert small["chance_small_pct"] == round(100 * chances.max()) > 0
    assert (small["merger_rank"], small["merge_into"]) == (1, "T000B")
    assert small["pupil_km"] == pytest.approx(2.22 * rolls["T000C"], abs=0.05)
    assert rolls["T000A"] > room and not rows.loc["T000A", "has_room"]
    assert elementary(result.sites("schools", "T000", within=2))["isolated"].to_dict() == {
        "T000A": False,
        "T000B": False,
        "T000C": True,
    }


@pytest.mark.parametrize(
    ("school", "into", "kinds"),
    [
        ("T000C", "T000B", []),
        ("T000C", "T001A", ["merger_far"]),
        ("T001B", "T100B", []),
        ("T001B", "T201B", ["merger_far_by_area"]),
    ],
)
def test_a_long_merger_is_warned_of(school, into, kinds, fitted):
    merged = twpop.project(fitted, {"mergers": [{"school": school, "into": into, "year": 2027}]}, to=2027)
    warned = [note["kind"] for note in merged.run["assumptions"] if note["warning"] and "merger" in note["kind"]]
    assert warned == kinds
    assert school not in {*merged.sites("schools")[["school", "nearest"]].to_numpy().ravel()}


def test_a_centre_over_the_border_is_shared_with_those_who_live_there(result):
    """Within 4 km, West reaches T000 alone, and Border reaches both T001 and T100."""
    table = result.sites("care", "C0", year=2030, within=4)
    rows = table.set_index(["year", "area"])
    shared = 60 / (need(result, "T001") + need(result, "T100"))
    assert rows["reached_pct"][2025, "T001"] == pytest.approx(100 * shared, abs=0.05)
    assert rows["reached_pct"][2025, "T000"] == pytest.approx(100 * 20 / need(result, "T000"), abs=0.05)
    assert rows["reached_pct"][2030, "T000"] == 100
    assert rows["unreached"][2025, "C0"] == pytest.approx(
        need(result, "C0") - 20 - shared * need(result, "T001"), abs=0.05
    )
    assert rows["supply_not_placed"][2025].to_dict() == {"C0": 7, "T000": 0, "T001": 7}
    assert "Lost" in notes(table) and "Lost" in table["note"][0] and "no back-test" in notes(table)
    assert result.sites("care", "T001", within=3)["near_pct"].tolist() == [0, 0]


def test_a_service_in_centres_is_measured_in_its_users(result):
    in_places, in_centres = (
        result.sites(name, "C0", within=4).filter(regex="need|reached") for name in ("care", "day")
    )
    np.testing.assert_allclose(in_centres, in_places, rtol=0.01, atol=0.6)


def test_a_county_that_the_supply_does_not_list_is_blank_and_gets_no_site(result):
    table = result.sites("care", year=2025)
    blank = table["area"][table["reached_pct"].isna()]
    assert set(blank) == {"N", "R0", "C2", "T200", "T201"} and "does not cover" in notes(table)
    assert not result.sites("care", add=9)["area"].str.startswith("T2").any()


def test_new_sites_reach_most_of_the_rest(result):
    table = result.sites("care", "C1", year=2025, within=4, add=3)
    left = need(result, "T100") * (1 - 60 / (need(result, "T001") + need(result, "T100")))
    rows = table.set_index("area")
    assert rows["newly_reached"].to_dict() == pytest.approx({"T100": left, "T101": need(result, "T101")}, abs=0.01)
    assert rows["had_no_centre"].to_dict() == {"T100": 0, "T101": need(result, "T101")}
    assert tuple(rows.loc["T101", ["longitude", "latitude"]]) == pytest.approx(CENTRE["T101"])
    assert table["newly_reached"].is_monotonic_decreasing and table["reached_pct"].iloc[-1] == 100
    assert "2 sites are proposed, and not 3" in notes(table)


@pytest.mark.parametrize("ending", ["csv", "xlsx", "gpkg"])
def test_where_all_have_room_no_site_is_proposed(ending, result, tmp_path):
    table = result.sites("care", "T000", year=2030, add=2, out=tmp_path / f"none.{ending}")
    assert table.empty and "0 sites are proposed" in notes(table)


def test_a_run_for_one_county_keeps_what_lies_over_its_border(fitted, result, tmp_path):
    twpop.project(fitted, SCENARIO, to=2032, area="C0").save(tmp_path)
    narrow = twpop.open_results(tmp_path)
    row = elementary(narrow.sites("schools", "C0")).loc["T001A"]
    assert (row["nearest"], row["km"]) == ("T100A", 0.71) and pd.isna(row["has_room"])
    assert narrow.sites("care", "T001", within=4)["near_pct"].tolist() == [100, 100]
    assert narrow.sites("schools").attrs["notes"][0] == narrow.sites("schools", "C0").attrs["notes"][0]
    with pytest.raises(twpop.InputError, match=r"were run for .* alone"):
        narrow.sites("schools", "C1")


@pytest.mark.parametrize("area", [None, "C0"])
def test_those_in_need_live_in_the_blocks_that_the_results_keep(area, fitted, tmp_path):
    """A quarter of T001's people live beside Border, and the rest 6 km to the west."""
    folder = shutil.copytree(fitted.data.folder, tmp_path / "data")
    blocks = [(2020, 10.19, 50.05, 10), (2020, 10.115, 50.05, 30), (2020, 10.29, 50.05, 5)]
    columns = ["year", "longitude", "latitude", "population"]
    pd.DataFrame(blocks, columns=columns).to_csv(folder / "blocks.csv", index=False)
    twpop.project(twpop.load(folder), SCENARIO, to=2026, area=area).save(tmp_path / "results")
    shutil.rmtree(folder)
    result = twpop.open_results(tmp_path / "results")
    row = result.sites("care", "T001", year=2025, within=2).iloc[0]
    assert row["near_pct"] == 25
    assert row["reached_pct"] == pytest.approx(100 * 60 / need(result, "T001"), abs=0.05)
    site = result.sites("care", "T001", year=2025, within=2, add=1).iloc[0]
    assert (site["longitude"], site["newly_reached"]) == (10.115, 0.75 * need(result, "T001"))


def test_travel_times_replace_straight_lines(result, tmp_path):
    times = tmp_path / "times.csv"
    times.write_text("起點,迄點,分鐘\nT000C,T000B,50\nT000A,School T000C,12\nT000A,Nowhere,1\n", encoding="utf-8")
    table = result.sites("schools", "T000", times=times)
    rows = elementary(table)
    assert rows.loc["T000C", ["nearest", "minutes", "km"]].tolist() == ["T000A", 12, 3.34]
    assert rows.loc["T000B", "isolated"] and "Nowhere" in notes(table)

    times.write_text("origin,destination,minutes\nC0,Lost,10\nT000,Lost,40\nT000,T000,5\nT001,T000,20\n")
    rows = result.sites("care", "C0", year=2025, times=times).set_index("area")
    expected = [100 * 20 / need(result, "T000"), 100 * 7 / need(result, "T001")]
    assert rows["reached_pct"][["T000", "T001"]].tolist() == pytest.approx(expected, abs=0.05)
    assert result.sites("care", "C0", year=2025, times=times, within=20, add=1)["area"].tolist() == ["T000"]
    assert result.sites("care", year=2025, times=times).set_index("area")["reached_pct"].isna()["T100"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a,b\n1,2", "needs the columns"),
        ("origin,destination,minutes\nT000,West,-3", "row 2: .*negative"),
        ("origin,destination,minutes\nT000,West,3\nT000,West,4", "different times"),
        ("origin,destination,minutes\nMars,West,3", "not known: Mars"),
    ],
)
def test_bad_travel_times_are_refused(text, cause, result, tmp_path):
    (tmp_path / "times.csv").write_text(text)
    with pytest.raises(twpop.InputError, match=cause):
        result.sites("care", times=tmp_path / "times.csv")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--for", "parks"], "Choose from schools, care"),
        (["--for", "bare"], "longitude and latitude"),
        (["--for", "care", "--area", "C2"], "Nothing can be measured"),
        (["--for", "care", "--within", 0], "above 0"),
        (["--for", "care", "--add", 0], "from 1 to"),
        (["--for", "schools", "--add", 1], "not for schools"),
        (["--for", "schools", "--year", 2050], "no 2050"),
    ],
)
def test_a_question_that_cannot_be_answered_is_refused(options, cause, saved, command, tmp_path):
    status, _, said = command("sites", saved, *options, "--out", tmp_path / "a.csv")
    assert status == 2 and cause in said and not (tmp_path / "a.csv").exists()


def test_results_without_points_say_how_to_get_them(planned):
    with pytest.raises(twpop.InputError, match="longitude and latitude"):
        planned.sites("schools")


def test_a_swapped_point_in_a_scenario_is_refused(sample):
    supply = [{"area": "臺東市", "supply": 5, "longitude": 22.75, "latitude": 121.15}]
    with pytest.raises(twpop.InputError, match="swapped"):
        twpop.project(sample, {"services": [{"name": "care", "rates": {"65+": 1}, "supply": supply}]}, to=2026)


@pytest.mark.parametrize(
    ("options", "columns"),
    [(["schools"], {"school", "nearest", "km"}), (["care", "--add", 1], {"longitude", "latitude", "newly_reached"})],
)
def test_every_kind_of_file_has_the_figures_and_the_caveat(options, columns, saved, command, tmp_path):
    for ending in ("csv", "xlsx", "gpkg"):
        out = tmp_path / f"a.{ending}"
        status, printed, _ = command("sites", saved, "--for", *options, "--area", "C0", "--lang", "en", "--out", out)
        assert status == 0 and "straight lines" in printed
    rows = pd.read_csv(tmp_path / "a.csv")
    assert columns <= set(rows) and rows["note"].str.contains("straight lines").all()
    layer = geopandas.read_file(tmp_path / "a.gpkg", layer=0)
    np.testing.assert_allclose(layer.geometry.x, rows["longitude"])
    cells = list(openpyxl.load_workbook(tmp_path / "a.xlsx").worksheets[0].values)
    top = next(number for number, row in enumerate(cells) if "Longitude" in row)
    assert len(cells) - top - 1 == len(rows) and "straight lines" in cells[top - 2][0]


def test_a_view_gives_its_years_points(result):
    found = {points.kind: points for points in points_of(View.of(results_of(result), "C0", 2030))}
    assert found["care"].rows[["name", "figure"]].values.tolist() == [["West", 9000]]
    assert found["care"].without_point == ("Lost",) and found["day"].rows["figure"].tolist() == [900]
    assert found["elementary"].rows["code"].tolist() == ["T000A", "T000B", "T000C", "T001A"]


def test_homes_that_are_joined_keep_their_people_and_their_area():
    points = np.array([[10.05, 50.05], [10.0504, 50.05], [10.0502, 50.05], [10.09, 50.05]])
    homes = joined_in_squares(Homes(np.array([1, 1, 2, 1]), points, np.array([0.1, 0.3, 1, 0.6]), np.ones(4), {}), 1)
    found = sorted(zip(homes.area, homes.points[:, 0], homes.share, strict=True))
    np.testing.assert_allclose(found, [(1, 10.0503, 0.4), (1, 10.09, 0.6), (2, 10.0502, 1)])


@pytest.fixture(scope="module")
def taitung_and_penghu(shared, tmp_path_factory):
    folder = tmp_path_factory.mktemp("sites_real") / "data"
    shutil.copytree(shared("register"), folder, copy_function=shutil.copyfile)
    folder.chmod(0o755)
    pupils = pd.read_parquet(shared("schools") / "pupils_and_classes.parquet")
    pupils[pupils["area"].astype(str).str[:5].isin(["10014", "10016"])].to_csv(folder / "enrolment.csv", index=False)
    shutil.copyfile(shared("places") / "schools.csv", folder / "schools.csv")
    pairs = [("蘭嶼國小", "臺東市新生國小"), ("望安鄉將軍國小", "望安國小"), ("鹿野國小", "鹿野鄉龍田國小")]
    mergers = [{"school": school, "into": into, "year": 2026} for school, into in pairs]
    supply = [centre("Coast", "臺東市", 50, point=(121.15, 22.755)), {"area": "綠島鄉", "supply": 0}]
    services = [{"name": "care", "rates": {"65+": 1}, "supply": supply}]
    return twpop.project(twpop.load(folder), {"mergers": mergers, "services": services}, to=2026)


def test_a_merger_from_lanyu_or_between_islets_is_warned_of(taitung_and_penghu):
    run = taitung_and_penghu.run
    warned = [note["kind"] for note in run["assumptions"] if note["warning"] and "merger" in note["kind"]]
    assert warned == ["merger_far", "merger_over_water"]


@pytest.fixture(scope="module")
def outlined(fitted, tmp_path_factory):
    """Of the schools with points, only T001A stands in the east of T001, and none in its west."""
    file = tmp_path_factory.mktemp("sites_outlines") / "plans.geojson"
    plans = [square("East", 10.15, 10.2), square("West", 10.1, 10.15), square("School T000B", 10.0, 10.04)]
    file.write_text(collection(*plans))
    return twpop.project(fitted, SCENARIO, groups=file, to=2026)


def test_an_outline_has_the_schools_inside_it_and_a_catchment_keeps_its_own(outlined):
    table = outlined.sites("schools", "East")
    assert table[["school", "nearest"]].values.tolist() == [["T001A", "T100A"]]
    assert "may stand inside East" in notes(table) and "T001B" in table["note"][0]
    assert outlined.sites("schools", "School T000B")["school"].tolist() == ["T000B"]
    with pytest.raises(twpop.InputError, match="No open school is known to stand in West"):
        outlined.sites("schools", "West")


def test_a_part_of_a_town_with_no_outline_says_whose_schools_it_lists(fitted):
    half = twpop.project(fitted, {"groups": {"park": ["T000"]}, "group_shares": {"park": {"T000": 0.5}}}, to=2026)
    table = half.sites("schools", "park")
    assert len(table) == 4 and "which of them stand inside park" in notes(table) and "park has" not in notes(table)


def test_new_sites_give_no_share_of_an_area_that_is_partly_unknown(result, tmp_path):
    times = tmp_path / "times.csv"
    times.write_text("origin,destination,minutes\nT000,West,5\n")
    for table in (result.sites("care", "C0", year=2025, times=times, add=1), result.sites("care", add=1)):
        assert len(table) == 1 and table["newly_reached"][0] > 0 and table["reached_pct"].isna().all()
    assert result.sites("care", "T000", year=2025, times=times, add=1)["reached_pct"].tolist() == [100]


@pytest.mark.parametrize("end", ["T000", "West"])
def test_an_area_where_a_trip_ends_competes_for_its_own_centres(end, result, tmp_path):
    times = tmp_path / "times.csv"
    times.write_text(f"origin,destination,minutes\nT001,{end},10\n")
    table = result.sites("care", "C0", year=2025, times=times)
    rows = table.set_index("area")["accessibility"]
    shared = 20 / need(result, "C0")
    assert rows[["T000", "T001"]].tolist() == pytest.approx([shared, shared + 7 / need(result, "T001")], abs=0.0005)
    left_out = next(note for note in table.attrs["notes"] if "compete for no centre" in note)
    assert "Town 100" in left_out and "Town 000" not in left_out and "Town 201" not in left_out


@pytest.mark.parametrize("subject", ["schools", "care"])
def test_a_rough_outline_says_so_first(subject, outlined, tmp_path):
    table = outlined.sites(subject, "East", language="en", out=tmp_path / "a.xlsx")
    assert table.attrs["notes"][0].startswith("Rough estimate") and table["note"].str.startswith("Rough estimate").all()
    assert openpyxl.load_workbook(tmp_path / "a.xlsx").worksheets[0]["A2"].value.startswith("Rough estimate")
    assert "Rough estimate" not in notes(outlined.sites(subject, "T001"))


def test_only_mergers_that_a_county_could_order_are_ranked(taitung_and_penghu):
    table = taitung_and_penghu.sites("schools", "臺東縣", within=15)
    others = table[table["name"].str.contains("國立|私立")]
    assert "140301" in set(others["school"]) and others["merger_rank"].isna().all() and others["nearest"].notna().all()
    beside_them = table[table["nearest"].isin(others["school"])]
    assert len(beside_them) and beside_them[["has_room", "nearest_room"]].isna().all(axis=None)
    ranked = table.merge(table, left_on=["merge_into", "kind"], right_on=["school", "kind"], suffixes=("", "_into"))
    assert len(ranked) == table["merger_rank"].count() > 20  # so none goes over the county's border
    assert (ranked["pupils"] <= ranked["pupils_into"]).all() and not ranked["merge_into"].isin(others["school"]).any()
    assert not (ranked["merge_into_into"] == ranked["school"]).any()


def test_a_service_does_not_reach_across_the_sea(taitung_and_penghu):
    rows = taitung_and_penghu.sites("care", "臺東縣", year=2025, within=45).set_index("name")["near_pct"]
    assert rows[["臺東縣臺東市", "臺東縣綠島鄉"]].tolist() == [100, 0]
    sites = taitung_and_penghu.sites("care", "臺東縣", year=2025, within=45, add=3)
    assert "臺東縣綠島鄉" in set(sites["area_name"])


@pytest.mark.parametrize("subject", ["schools", "care"])
def test_a_reach_that_looks_like_metres_is_warned_of(subject, result):
    table = result.sites(subject, "C0", within=3000, language="en")
    assert "If you meant metres, give 3." in table.attrs["notes"][0] and "metres, give 3." in table["note"][0]
    assert "meant metres" not in notes(result.sites(subject, "C0", within=40))


def test_one_site_or_school_is_singular(result, outlined):
    assert "1 site is proposed" in notes(result.sites("care", "T101", add=2))
    assert "has 1 school in" in notes(outlined.sites("schools", "East"))


def test_the_notes_say_where_each_proposed_site_is_and_whom_it_reaches(result):
    table = result.sites("care", "C0", within=2, add=2)
    assert f"a further need of {table['newly_reached'].sum():,.1f} " in notes(table) and len(table)
    for row in table.itertuples():
        [said] = [note for note in table.attrs["notes"] if note.startswith(f"Site {row.site},")]
        results = results_of(result)
        assert results.full_name(results.finder.find(row.area), "en") in said
        assert f"{row.newly_reached:,.1f} people newly reached" in said


def test_the_notes_name_the_first_merger(result):
    table = result.sites("schools")
    first = table.iloc[0]
    assert f"least: {first['name']} into {first['merge_into_name']} (roll {first['pupils']:,};" in notes(table)


def test_a_neighbours_school_with_no_point_is_named_with_its_area(result):
    table = result.sites("schools", "T001")
    [said] = [note for note in table.attrs["notes"] if note.startswith("These schools of the areas around")]
    assert ", in " in said and not any(code in said for code in table["school"])
