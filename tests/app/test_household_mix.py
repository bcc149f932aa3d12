"""Households by size and type as users get them: registered and resident, on invented and on real data."""

import shutil

import docx
import numpy as np
import pandas as pd
import pytest

import twpop
from support.checks import assert_households_could_exist, figure
from support.planning import CENSUS_HEADS, CENSUS_TYPES
from twpop.core.households.kinds import REGISTER_TYPES

SIZES = ["one_person", "size_2", "size_3", "size_4", "size_5", "size_6_plus"]
FIVE = ["one_person", "couple", "couple_children", "single_parent", "other"]


def shares(rows, columns):
    return rows[columns].div(rows[columns].sum(axis=1), axis=0)


@pytest.fixture(scope="module")
def typed(folder, tables, tmp_path_factory):
    """With five types of registered household since 2015. Single parents gain a fifth of a point a year."""
    copy = shutil.copytree(folder, tmp_path_factory.mktemp("typed") / "data")
    rows = []
    for row in tables["totals"].query("year >= 2015").itertuples():
        gain = 0.002 * (row.year - 2015)
        counts = np.floor(row.households * np.array([0.3, 0.15, 0.33 - gain, 0.07 + gain]))
        rows += [
            (row.year, row.area, *pair) for pair in zip(FIVE, [*counts, row.households - counts.sum()], strict=True)
        ]
    pd.DataFrame(rows, columns=["year", "area", "type", "households"]).to_csv(copy / "household_types.csv", index=False)
    return twpop.load(copy)


def test_counted_types_are_the_base_years_and_keep_their_trend(typed):
    made = twpop.project(typed, to=2030, simulations=50)
    rows = made.households.set_index(["year", "area"])
    counted = (
        typed.tables["household_types"].query("year == 2025").pivot(index="area", columns="type", values="households")
    )
    np.testing.assert_array_equal(rows.loc[2025].loc[counted.index, FIVE], counted[FIVE])
    assert (rows[FIVE].sum(axis=1) == rows["households"]).all() and "two_generation" not in rows
    assert shares(rows, FIVE).at[(2030, "N"), "single_parent"] == pytest.approx(0.09 + 0.009, abs=0.003)
    assert set(made.basis.query("measure == 'household_types'")["basis"]) == {"counted"}
    width = made.intervals.query("indicator == 'couple' and area == 'T100'").eval("p90 - p10")
    assert width.iloc[0] == 0 < width.iloc[1] < width.iloc[-1]
    assert_households_could_exist(made)


def test_a_back_test_scores_the_types(typed):
    scored = twpop.backtest(typed, base=2020, simulations=0).indicators.query("level == 'township'")
    assert scored.set_index("indicator").loc[FIVE, "twpop"].between(0, 6).all()


def test_resident_households_start_from_the_census(planning_folder):
    made = twpop.project(twpop.load(planning_folder), base=2019, to=2020)
    rows = made.resident_households.query("year == 2019").set_index("area")
    assert shares(rows, list(CENSUS_TYPES)).loc["T100"].to_dict() == pytest.approx(CENSUS_TYPES, abs=0.001)
    # The census of T001 has too few residents for its types, so its households are smaller than they were counted.
    assert rows.at["T001", "one_person"] > 0.28 * rows.at["T001", "resident_households"]
    households = figure(made, "resident_households", "C1", 2019)
    assert figure(made, "resident_alone_65_plus", "C1", 2019) == pytest.approx(
        CENSUS_HEADS["65+"][0] * households, rel=0.005
    )


def test_resident_types_and_sizes_add_up_have_ranges_and_are_stored(planned, tmp_path):
    rows = planned.resident_households
    assert (rows[list(CENSUS_TYPES)].sum(axis=1) == planned.summary["resident_households"]).all()
    assert (rows.filter(like="size_").sum(axis=1) == planned.summary["resident_households"]).all()
    planned.save(tmp_path / "results")
    table = twpop.open_results(tmp_path / "results").table("resident_couple", area="C1", year=2040).iloc[0]
    assert table["resident_couple"] == figure(planned, "couple", "C1", 2040, "resident_households")
    assert table["resident_couple_p10"] < table["resident_couple"] < table["resident_couple_p90"]


def test_the_old_who_live_alone_are_the_residents_where_there_are_any(planned, result):
    assert "resident_alone_65_plus" in planned.table("獨居老人") and "alone_65_plus" in result.table("獨居老人")


@pytest.mark.parametrize("absent", ["census", "census_types", "census_heads"])
def test_each_table_of_the_census_gives_what_it_can(planning_folder, tmp_path, absent):
    folder = shutil.copytree(planning_folder, tmp_path / "data")
    (folder / f"{absent}.csv").unlink()
    made = twpop.project(twpop.load(folder), to=2027)
    assert (made.resident_households is not None) == (absent == "census_heads")
    assert ("resident_alone_65_plus" in made.summary) == (absent == "census_types")
    assert any(note["kind"] == "no_census" for note in made.run["assumptions"]) == (absent == "census")


def test_fewer_births_mean_fewer_families_with_children(planning_fit, planned):
    fewer = twpop.project(planning_fit, {"fertility": {"tfr_change_pct": -50}}, to=2045)
    with_children, couples = (
        figure(fewer, name, "N", 2045, "resident_households") / figure(planned, name, "N", 2045, "resident_households")
        for name in ("couple_children", "couple")
    )
    assert with_children < 0.93 and couples > 1.03


def test_the_chapter_has_a_table_of_each_kind_of_household(planned, tmp_path):
    planned.brief("C1", language="en", year=2040, out=tmp_path / "a.docx")
    tables = docx.Document(tmp_path / "a.docx").tables
    rows = {row.cells[0].text: [cell.text for cell in row.cells] for table in tables for row in table.rows}
    couples = figure(planned, "couple", "C1", 2040, "resident_households")
    share = 100 * couples / figure(planned, "resident_households", "C1", 2040)
    assert rows["Couples (resident)"][3:5] == [f"{couples:,}*", f"{share:.1f}*"]
    assert len(rows["Households of 4"]) == 7


@pytest.fixture(scope="module")
def with_census(shared, tmp_path_factory):
    folder = shutil.copytree(shared("register"), tmp_path_factory.mktemp("census") / "data")
    folder.chmod(0o755)
    households = shared("households")
    census = pd.read_csv(shared("housing") / "census_2020.csv", dtype={"area": str})
    census.assign(year=2020).to_csv(folder / "census.csv", index=False)
    shutil.copyfile(households / "household_sizes.csv", folder / "household_sizes.csv")
    for name in ("types", "heads"):
        shutil.copyfile(households / f"census_2020_{name}.csv", folder / f"census_{name}.csv")
    return twpop.load(folder)


def test_the_census_of_2020_comes_back(with_census):
    made = twpop.project(with_census, base=2020, to=2021)
    to_all_households = 8_086_905 / 8_033_191
    assert figure(made, "resident_alone_65_plus", "TW", 2020) == pytest.approx(570_990 * to_all_households, rel=0.002)
    counted = with_census.tables["census_types"].pivot(index="area", columns="type", values="households")
    rows = made.resident_households.query("year == 2020").set_index("area").loc[counted.index]
    expected = shares(counted, list(counted)).mul(rows["resident_households"], axis=0)
    np.testing.assert_allclose(rows[list(counted)], expected, atol=2)


def test_no_township_has_an_impossible_or_empty_mix_up_to_2070(with_census):
    made = twpop.project(with_census, to=2070)
    assert_households_could_exist(made)
    minors = made.population.query("age < 18").groupby(["year", "area"], sort=False)["population"].sum().to_numpy()
    rows = made.households
    assert (minors / rows[SIZES[2:]].sum(axis=1)).max() < 1.6
    assert (rows[list(REGISTER_TYPES)].sum(axis=1) == rows["households"]).all()
    for table, main_types in (
        (rows, ["couple", "single_parent", "two_generation", "multi_generation"]),
        (made.resident_households, ["couple", "single_parent", "couple_children", "three_generation"]),
    ):
        large = table[table[SIZES].sum(axis=1) > 500]
        by_size = shares(large, SIZES)
        assert large[SIZES[:5] + main_types].min(axis=None) > 0
        assert by_size["one_person"].between(0.08, 0.8).all() and by_size[SIZES[2:]].sum(axis=1).min() > 0.04
    assert figure(made, "pct_one_person", "TW", 2025, "households") == pytest.approx(40.5, abs=0.7)


def test_no_village_has_an_impossible_mix_up_to_2070(village_planning_fit):
    made = twpop.project(village_planning_fit, to=2070)
    assert_households_could_exist(made)
    rows = made.households.assign(population=made.summary["population"]).query("households > 100")
    assert (rows[SIZES[:5]] @ np.arange(1, 6) + rows["people_in_size_6_plus"] == rows["population"]).all()
    assert rows[SIZES[:4]].min(axis=None) > 0


def test_more_births_mean_more_families_of_two_generations(sample):
    usual, more = (
        twpop.project(sample, {"fertility": {"tfr_change_pct": pct}}, to=2045, level="county") for pct in (0, 50)
    )
    gains = (more.households[list(REGISTER_TYPES)] - usual.households[list(REGISTER_TYPES)]).iloc[-len(usual.areas)]
    assert gains[["two_generation", "single_parent", "multi_generation"]].min() > 0 > gains["couple"]


@pytest.mark.parametrize(
    "what_if",
    [
        {"housing": [{"area": "T101", "dwellings": {2027: 1000}, "household_size": 1.2}]},
        {"controls": [{"area": "T101", "population": {2035: 12_000}}]},
    ],
)
def test_old_people_alone_change_only_as_the_old_people_whom_a_what_if_moves(planning_fit, planned, what_if):
    made = twpop.project(planning_fit, what_if, to=2035)

    def gain(column, area="T101"):
        return figure(made, column, area, 2035) - figure(planned, column, area, 2035)

    for column in ("alone_65_plus", "resident_alone_65_plus"):
        assert 0.05 < gain(column) / gain("age_65_plus") < 0.45 and gain(column, "N") == pytest.approx(0, abs=1)


def test_a_service_may_take_the_name_of_no_column_of_households(data, typed):
    def named(name):
        return {"rates": {name: {"65+": 0.1}}}

    for source, name in ((data, "couple"), (data, "households"), (typed, "other")):
        with pytest.raises(twpop.InputError, match="already have that column"):
            twpop.project(source, named(name), to=2026)
    assert "other" in twpop.project(data, named("other"), to=2026).summary


def test_the_chapter_has_the_folders_own_types_in_place_of_the_registers(sample, tmp_path):
    folder = shutil.copytree(sample.folder, tmp_path / "data")
    counts = zip(FIVE, (3_000_000, 900_000, 2_900_000, 700_000, 1_332_745), strict=True)
    rows = "".join(f"2019,TW,{name},{count}\n" for name, count in counts)
    (folder / "household_types.csv").write_text("year,area,type,households\n" + rows)
    made = twpop.project(twpop.load(folder), to=2021, level="county")
    made.brief("TW", language="en", out=tmp_path / "a.docx")
    tables = docx.Document(tmp_path / "a.docx").tables
    (table,) = (each for each in tables if len(each.rows) > 2 and each.cell(2, 0).text == "Couples (registered)")
    assert [row.cells[2].text.strip("*") for row in table.rows[1:]] == ["34.0", "10.2", "32.8", "7.9", "15.1", "100.0"]
    assert list(made.table("夫婦家戶")) == list(made.table("Couples")) == list(made.table("couple"))


def test_types_that_contradict_the_sizes_are_warned_of(typed, tmp_path):
    folder = shutil.copytree(typed.folder, tmp_path / "data")
    for alone, warned in ((31, False), (40, True)):
        (folder / "household_sizes.csv").write_text(
            f"year,area,size,households\n2025,N,1,{alone}\n2025,N,2+,{100 - alone}\n"
        )
        notes = twpop.project(twpop.load(folder), to=2026).run["assumptions"]
        assert any(note["warning"] and "30% of the households by type" in note["en"] for note in notes) == warned


def test_counted_types_give_the_households_where_nothing_else_does(typed, tmp_path):
    folder = shutil.copytree(typed.folder, tmp_path / "data")
    (folder / "totals.csv").unlink()
    counted = typed.tables["totals"].query("year == 2025")["households"].sum()
    assert figure(twpop.project(twpop.load(folder), to=2026), "households", "N", 2025) == counted


def test_an_area_whose_types_or_heads_were_not_counted_is_blank(planning_folder, tmp_path):
    folder = shutil.copytree(planning_folder, tmp_path / "data")
    for name in ("census_types.csv", "census_heads.csv"):
        pd.read_csv(folder / name).query("area.str[1] == '1'").to_csv(folder / name, index=False)
    made = twpop.project(twpop.load(folder), to=2027, simulations=20)
    for table, column in ((made.resident_households, "couple"), (made.summary, "resident_alone_65_plus")):
        assert set(table["area"][table[column].notna()]) == {"R1", "C1", "T100", "T101"}
    assert sum(note["kind"] == "census_types_in_part" for note in made.run["assumptions"]) == 2
