"""Tables by type: where a file goes, how it is checked, and what the model gets."""

import shutil

import numpy as np
import pytest

import twpop
from twpop.data.labelling import labelled
from twpop.topics.households import tables

TYPE_NAMES = tables.TYPES.names
TYPES = "year,area,type,households\n"
HEADS = "year,area,sex,age,type,households\n"
THREE = TYPES + "2020,T000,one_person,30\n2020,T000,couple,20\n2020,T000,other,50\n"
TABLES = ("household_types", "census_types", "census_heads")


class Folder:
    """A data folder to import texts into."""

    def __init__(self, path):
        self.path = path

    def take(self, text, file="census_types.csv", **options):
        (self.path.parent / file).write_text(text, encoding="utf-8")
        return str(twpop.import_files(self.path.parent / file, self.path, **options))

    def table(self, name="census_types"):
        data = twpop.load(self.path)
        self.tree = data.tree
        self.at = data.tree.position
        return labelled(data, name)

    def listed(self, area, name="census_types"):
        """The types that are known in an area's last year, summed over any sex and age."""
        counts = self.table(name).households.values[-1, self.at[area]].reshape(-1, len(TYPE_NAMES)).sum(0)
        return {type: count for type, count in zip(TYPE_NAMES, counts, strict=True) if np.isfinite(count)}

    def files(self):
        return {path.stem for path in self.path.glob("*.csv")} - {"areas", "population"}


@pytest.fixture
def own(folder, tmp_path):
    """It has no totals, so that a table of any size is believed."""
    (tmp_path / "data").mkdir()
    for name in ("areas.csv", "population.csv"):
        shutil.copy(folder / name, tmp_path / "data")
    return Folder(tmp_path / "data")


@pytest.fixture
def in_taiwan(tmp_path):
    return Folder(tmp_path / "data")


def test_an_absent_table_has_no_years_but_all_its_types(own):
    for name in TABLES:
        table = own.table(name)
        assert not len(table) and table.classes == TYPE_NAMES and table.households.values.shape[-1] == 13


@pytest.mark.parametrize(
    "text",
    [
        THREE,
        "Year;Area;Household type;Count\n2020;T000;One-Person;30\n2020;T000;COUPLE;20\n2020;T000;Other;50\n",
        "年,區域別,家戶型態,戶數\n109,T000,總計,100\n,,單人家戶,30\n,,夫婦,20\n,,其他,50\n",
        "109年11月普查\n區域別,型態,戶數,百分比\nT000,單獨生活戶,30,30\nT000,配偶 Couple,20,20\nT000,其他,50,50\n",
        "year,area,one person,couple,other,unknown\n2020,T000,30,20,45,5\n",
        "年,區域別,總計,單人戶,夫婦家戶,其他\n109,總計,100,30,20,50\n109,T000,100,30,20,50\n",
        "年,區域別,戶數,,\n,,單人戶,夫婦,其他\n109,T000,30,20,50\n",
        THREE + "2020,total,total,100\n",
        THREE + "total,,,100\n",
        "109年\n區域別,單人家庭,夫婦,其他\nT000,30,20,50\n",
    ],
)
def test_types_are_the_same_however_their_file_is_laid_out(own, text):
    own.take(text, "普查.csv")
    assert own.files() == {"census_types"} and own.listed("N") == {}
    assert own.listed("T000") == {"one_person": 30, "couple": 20, "other": 50}


def test_the_censuss_own_names_are_understood(own):
    names = "夫婦 夫婦及未婚子女 夫（或婦）及未婚子女 祖父母、父母及未婚子女"
    names += " 父母及已婚子女 祖父母及未婚孫子女 有親屬關係 無親屬關係"
    own.take(TYPES + "".join(f"2020,N,{name},{count}\n" for count, name in enumerate(names.split())))
    assert list(own.listed("N").values()) == [0, 1, 2, 4, 3, 5, 6, 7]


def test_unknown_types_are_added_to_other_with_a_note(own):
    assert "unknown type are added to 'other'" in own.take(THREE + "2020,T000,unknown,4\n")
    assert own.listed("T000")["other"] == 54


@pytest.mark.parametrize(
    ("file", "text", "table"),
    [
        ("Household Types.csv", TYPES, "household_types"),
        ("census_household_types.csv", TYPES, "census_types"),
        ("a.csv", "常住家戶之型態\n" + TYPES, "census_types"),
        ("戶籍.csv", TYPES, "household_types"),
        ("a.csv", HEADS, "census_heads"),
    ],
)
def test_a_file_goes_by_its_name_its_dimensions_or_its_title(in_taiwan, file, text, table):
    head = "male,25-34," if text == HEADS else ""
    in_taiwan.take(f"{text}2020,63000,{head}one_person,30\n", file)
    assert in_taiwan.files() == {table}


@pytest.mark.parametrize("file", ["a.csv", "戶籍與普查.csv"])
def test_in_taiwan_a_file_must_say_whether_it_is_the_censuss_or_the_registers(in_taiwan, file):
    with pytest.raises(twpop.InputError, match=r"Name the file.*household_types\.csv.*census_types\.csv"):
        in_taiwan.take(THREE.replace("T000", "63000"), file)


def test_elsewhere_types_are_of_the_households_in_the_totals(own):
    own.take(THREE, "a.csv", add_up=["type"])
    assert own.files() == {"household_types"}


def test_a_column_of_other_types_is_still_a_further_breakdown(own):
    text = TYPES + "2020,N,共同生活戶,30\n2020,N,單獨生活戶,20\n"
    with pytest.raises(twpop.InputError, match="rows repeat, and differ in type"):
        own.take(text, "a.csv")
    own.take(text, "a.csv", add_up=["type"])
    assert own.files() == {"totals"}


@pytest.mark.parametrize(
    ("file", "text", "said"),
    [
        ("a.csv", THREE + "2020,T000,commune,1\n", "a.csv, row 5, column type: 'commune'.*one_person, one_generation"),
        ("a.csv", "year,area,one_person,couple,commune\n2020,N,1,2,3\n", "column 5: 'commune' is not a type"),
        ("a.csv", THREE + "2020,T000,total,99\n", "row 5: its parts add to 100"),
        ("a.csv", THREE + "2020,total,total,99\n", "row 5: the areas add to 100"),
        ("a.csv", THREE + "2020,T001,total,99\n", "row 5.*only as a total"),
        ("a.csv", THREE + "2020,T000,夫婦,20\n", "couple is repeated"),
        ("a.csv", THREE + "2020,T001,couple,5\n2020,C0,couple,26\n", "the areas add to 25.*couple is 26"),
        ("a.csv", TYPES + "2020,N,two_generation,5\n2020,N,couple_children,3\n", "row 3.*part of two_generation"),
        ("a.csv", TYPES + "2020,N,三代,5\n2020,N,多代,6\n", "row 2.*part of multi_generation"),
        ("a.csv", "year,area,size,type,households\n2020,N,2,couple,5\n", "also by size"),
        ("a.csv", "女性戶長\n" + THREE, "also by sex"),
        ("a.csv", "原住民家戶\n" + THREE, "counts 原住民"),
        ("a.csv", THREE.replace("2020", "2020-06"), "31 December"),
        ("戶籍.csv", HEADS + "2020,N,male,65+,couple,5\n", "must not be mixed"),
        ("census_types.csv", "year,area,households\n2020,N,5\n", "needs the columns year, area, type, households"),
        ("census_heads.csv", THREE, "'sex' is missing"),
    ],
)
def test_what_is_no_sound_table_of_types_is_refused(own, file, text, said):
    with pytest.raises(twpop.InputError, match=said):
        own.take(text, file)
    assert not own.files()


def test_types_far_from_the_registers_households_are_refused(folder, tmp_path):
    with pytest.raises(twpop.InputError, match="not a believable size"):
        Folder(shutil.copytree(folder, tmp_path / "data")).take(THREE.replace("T000", "N"))


def test_a_type_left_out_is_zero_only_in_an_area_without_other(own):
    own.take(THREE + "2020,T001,one_person,7\n2020,T100,one_person,1\n2020,T100,other,2\n2020,T101,single_parent,3\n")
    assert own.listed("T001") == {"one_person": 7, "couple": 0, "single_parent": 0, "other": 0}
    assert own.listed("T100") == {"one_person": 1, "other": 2}
    assert own.listed("T200") == {}


def test_a_type_is_not_zero_beside_one_that_overlaps_it(own):
    own.take(TYPES + "2020,T000,two_generation,5\n2020,T001,couple_children,3\n")
    assert own.listed("T000") == {"two_generation": 5} and own.listed("T001") == {"couple_children": 3}


def test_an_area_is_the_sum_of_its_parts_only_if_all_list_the_same_types(own):
    rows = THREE.removeprefix(TYPES)
    unlike = rows.replace("T000", "T100") + "2020,T101,one_person,1\n2020,T101,other,2\n"
    own.take(THREE + rows.replace("T000", "T001") + unlike)
    assert own.listed("C0") == {"one_person": 60, "couple": 40, "other": 100}
    assert own.listed("C1") == own.listed("N") == {}


def test_an_area_keeps_its_own_types_beside_those_of_its_parts(own):
    county = "2020,C0,one_person,60\n2020,C0,couple,40\n2020,C0,single_parent,100\n"
    own.take(THREE + THREE.removeprefix(TYPES).replace("T000", "T001") + county)
    assert own.listed("C0") == {"one_person": 60, "couple": 40, "single_parent": 100}


def test_heads_keep_the_age_groups_that_all_rows_share(own):
    rows = ["C0,male,15-24,couple,1", "C0,male,25-64,couple,2", "C0,female,65+,other,4", "C0,male,total,total,3"]
    rows += ["C1,male,25-44,couple,8", "C1,male,45-64,couple,16", "C1,male,75+,couple,32"]
    own.take(HEADS + "".join(f"2020,{row}\n" for row in rows), "a.csv")
    heads = own.table("census_heads")
    assert heads.dimensions == ("year", "area", "sex", "age", "type") and heads.first_ages.tolist() == [15, 25, 65]
    couples = heads.households.at(2020)[..., TYPE_NAMES.index("couple")]
    assert couples[[own.at["C0"], own.at["C1"]]].tolist() == [[[1, 2, 0], [0, 0, 0]], [[0, 24, 32], [0, 0, 0]]]
    cut = heads.of_areas(np.arange(2), own.tree)
    assert cut.households.values.shape == (1, 2, 2, 3, 13) and cut.first_ages.tolist() == [15, 25, 65]


def test_an_areas_types_are_replaced_whole(own):
    own.take(THREE)
    assert "Nothing was new" in own.take(THREE)
    finer = THREE.replace("other", "single_parent")
    with pytest.raises(twpop.InputError, match="other, but the new file has other groups"):
        own.take(finer)
    own.take(finer, replace=True)
    assert own.listed("T000") == {"one_person": 30, "couple": 20, "single_parent": 50}


def test_two_files_may_not_list_different_types_for_one_area(own, tmp_path):
    (tmp_path / "new").mkdir()
    (tmp_path / "new" / "a.csv").write_text(THREE)
    (tmp_path / "new" / "b.csv").write_text(THREE.replace("other", "single_parent"))
    with pytest.raises(twpop.InputError, match="lists other types"):
        twpop.import_files(tmp_path / "new", own.path)


def test_the_census_of_2020_adds_up_and_keeps_each_levels_own_types(shared, tmp_path):
    census = Folder(shutil.copytree(shared("register"), tmp_path / "data"))
    townships, counties, nation = (
        (shared("households") / f"census_2020_{name}.csv").read_text() for name in ("types", "heads", "types_by_head")
    )
    census.take(townships, "census_2020_types.csv")
    census.take(counties + nation.partition("\n")[2], "a.csv")
    assert len(census.listed("TW")) == 9 and census.listed("TW") == census.listed("TW", "census_heads")
    assert list(census.listed("63000", "census_heads")) == ["one_person", "couple", "other"]


def test_japans_prefectures_add_up_to_its_five_types(shared, tmp_path):
    japan = Folder(shutil.copytree(shared("japan"), tmp_path / "data"))
    japan.take((shared("households") / "japan_types.csv").read_text(), "japan_types.csv")
    assert len(japan.listed("JP", "household_types")) == 5
