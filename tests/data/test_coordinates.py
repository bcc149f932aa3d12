"""Schools and centres with points. Their names and figures are invented."""

import pandas as pd
import pytest

import twpop
from twpop.data.reading.provisions.files import read_provision
from twpop.messages import speaking
from twpop.regions.names import AreaFinder
from twpop.regions.taiwan import taiwan_tree
from twpop.result import results_of
from twpop.topics.services.pasted import as_pasted, read_pasted
from twpop.topics.services.supply import SUPPLY

HERE, THERE = (119.94, 26.15), (119.95, 26.16)
SCHOOLS = (
    "school,name,area,kind,longitude,latitude|714601,甲國小,南竿鄉,elementary,{}|714602,乙國小,北竿鄉,elementary,,"
)
CENTRES = "機構名稱,鄉鎮市區,床數,經度,緯度|甲,南竿鄉,30,{}|乙,南竿鄉,40,,"


def lines(text):
    return text.replace("|", "\n") + "\n"


def kept(folder):
    (path,) = folder.glob("*.provided.csv")
    return read_provision(path, AreaFinder(taiwan_tree()), SUPPLY, [])


@pytest.mark.parametrize("table", [SCHOOLS, CENTRES])
@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ("26.15,119.94", "are swapped"),
        ("194000,2893000", "projected metres"),
        ("19.94,26.15", "outside Taiwan"),
        ("119.94,", "give both"),
        ("119°56',26°09'", "not decimal degrees"),
    ],
)
def test_a_point_that_cannot_be_is_refused_by_its_row(table, cells, cause, imported):
    with pytest.raises(twpop.InputError, match=f"row 2: .*{cause}"):
        imported(lines(table.format(cells)))


def test_a_list_of_schools_without_points_keeps_the_earlier_ones(imported, own_folder):
    imported(lines(SCHOOLS.format("119.94,26.15")))
    imported(lines("school,name,area,kind|714601,丙國小,南竿鄉,elementary"), "renamed.csv")
    rows = pd.read_csv(own_folder / "schools.csv").fillna(0)
    assert rows[["name", "longitude", "latitude"]].values.tolist() == [["丙國小", *HERE], ["乙國小", 0, 0]]


LISTS = {
    "one without a point": (CENTRES.format("119.94,26.15"), [(0, 40, "乙", None), (0, 30, "甲", HERE)]),
    "zeros for no point": (
        "name,area,places,lng,lat|甲,南竿鄉,30,119.94,26.15|乙,南竿鄉,40,0,0",
        [(0, 40, "乙", None), (0, 30, "甲", HERE)],
    ),
    "no names": (
        "area,places,longitude,latitude|南竿鄉,1,119.94,26.15|南竿鄉,2,119.95,26.16|南竿鄉,3,,|南竿鄉,4,,",
        [(0, 1, "", HERE), (0, 2, "", THERE), (0, 3, "", None), (0, 4, "", None)],
    ),
    "one name at two points": (
        "name,area,places,longitude,latitude|甲,南竿鄉,30,119.94,26.15|甲,南竿鄉,30,119.95,26.16",
        [(0, 30, "甲", HERE), (0, 30, "甲", THERE)],
    ),
    "two licences at one point": (
        "name,area,places,longitude,latitude|甲,南竿鄉,30,119.94,26.15|甲,南竿鄉,20,119.94,26.15",
        [(0, 50, "甲", HERE)],
    ),
    "years of opening": (
        "name,area,places,opened,longitude,latitude|甲,南竿鄉,30,2020,119.94,26.15|乙,南竿鄉,40,2030,119.95,26.16",
        [(2020, 30, "甲", HERE), (2030, 40, "乙", THERE), (2030, 30, "甲", HERE)],
    ),
}


@pytest.mark.parametrize(("text", "centres"), LISTS.values(), ids=LISTS)
def test_the_folder_keeps_each_centre_with_its_point(text, centres, imported, own_folder):
    imported(lines(text))
    table = kept(own_folder)
    assert [centre[1:] for centre in table.centres] == centres and table.measure == "places"
    assert sum(row.amount for row in table.rows) == sum(centre[1] for centre in centres)
    before = next(own_folder.glob("*.provided.csv")).read_bytes()
    imported(lines(text))
    assert next(own_folder.glob("*.provided.csv")).read_bytes() == before


def test_points_are_added_to_the_same_figures_but_moved_only_on_request(imported, own_folder):
    imported(lines(CENTRES.format(",")))
    imported(lines(CENTRES.format("119.94,26.15")))
    with pytest.raises(twpop.InputError, match="imported before"):
        imported(lines(CENTRES.format("119.95,26.16")))
    assert kept(own_folder).centres[1].point == HERE


@pytest.mark.parametrize("language", ["zh", "en"])
@pytest.mark.parametrize(("text", "centres"), LISTS.values(), ids=LISTS)
def test_a_file_that_is_given_to_the_page_keeps_its_points(text, centres, language, tmp_path):
    (tmp_path / "a.csv").write_text(lines(text), encoding="utf-8")
    finder = AreaFinder(taiwan_tree())
    with speaking(language):
        rows, measure, _ = read_pasted(as_pasted(read_provision(tmp_path / "a.csv", finder, SUPPLY, []), finder), [])
    found = [(row.get("year", 0), row["supply"], row.get("name", ""), row.get("longitude")) for row in rows]
    assert found == [(*centre[:3], centre[3] and centre[3][0]) for centre in centres] and measure == "places"


def test_a_pasted_supply_keeps_its_points():
    assert read_pasted(CENTRES.format("119.94,26.15").replace("|", "\n").replace(",", "\t"), [])[0] == [
        {"area": "09007010", "supply": 40, "name": "乙"},
        {"area": "09007010", "supply": 30, "name": "甲", "longitude": 119.94, "latitude": 26.15},
    ]


@pytest.mark.parametrize("table", [SCHOOLS, CENTRES])
def test_an_import_counts_the_rows_of_a_list(table, tmp_path):
    def imported(text):
        (tmp_path / "a.csv").write_text(lines(text), encoding="utf-8")
        return str(twpop.import_files(tmp_path / "a.csv", tmp_path / "data", replace=True))

    assert ".csv: 2 added, 0 replaced." in imported(table.format("119.94,26.15"))
    assert ".csv: 0 added, 1 replaced." in imported(table.format("119.95,26.16"))


def test_a_pasted_supply_of_another_country_keeps_its_points(planning_fit):
    pasted = "area,places,centre,longitude,latitude\n{},30,Oak,10.35,50.05"
    rows, *_ = read_pasted(pasted.format("T101"), [])
    assert rows == [{"area": "T101", "supply": 30, "name": "Oak", "longitude": 10.35, "latitude": 50.05}]
    made = twpop.project(planning_fit, {"services": [{"name": "nursery", "rates": {"0": 1}, "supply": rows}]}, to=2026)
    assert results_of(made).tables["centres"]["longitude"].tolist() == [10.35]
    with pytest.raises(twpop.InputError, match="outside Taiwan"):
        read_pasted(pasted.format("南竿鄉"), [])
