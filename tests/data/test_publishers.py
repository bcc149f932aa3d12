"""A table remembers who published it, and the ministry is never presumed for data that cannot be its own."""

import json
import tomllib

import pytest

import twpop
from twpop.data.publishers import Provenance
from twpop.result import results_of

MINISTRY, DGBAS = "內政部戶政司", "行政院主計總處"


def names(table, by_table=(), of_folder=(), taiwan=True, sample=False):
    return [name.into("zh") for name in Provenance(dict(by_table), of_folder, taiwan, sample).publishers(table)]


def stated(folder):
    return tomllib.loads((folder / "dataset.toml").read_text(encoding="utf-8")).get("publishers", {})


def test_a_taiwanese_table_is_credited_by_its_layout():
    assert [names(table) for table in ("population", "enrolment", "census")] == [[MINISTRY], ["教育部"], [DGBAS]]
    assert names("census", of_folder=["內政部戶籍人口統計"]) == [DGBAS]
    assert names("totals", {"totals": ["新竹縣政府"]}) == ["新竹縣政府"]


@pytest.mark.parametrize("folder", [{"taiwan": False}, {"sample": True}, {"of_folder": ["Invented for a class"]}])
@pytest.mark.parametrize("table", ["population", "dwellings", "census", "enrolment"])
def test_no_agency_is_presumed_abroad_for_the_sample_or_against_the_folders_word(folder, table):
    assert not any(word in name for name in names(table, **folder) for word in ("內政部", "主計", "教育部"))


def test_a_publisher_goes_from_the_import_to_the_results_and_undo_takes_it_back(copy, command, tmp_path):
    (copy / "dataset.toml").write_text('# mine\ntitle = "Examplia"\n', encoding="utf-8")
    before = twpop.project(twpop.load(copy), to=2027)
    assert command("import", copy / "totals.csv", "--data", copy, "--publisher", 'The "Office"')[0] == 0
    assert stated(copy) == {"totals": 'The "Office"'} and "# mine" in (copy / "dataset.toml").read_text()
    twpop.project(twpop.load(copy), to=2027).save(tmp_path / "results")
    record = json.loads((tmp_path / "results" / "run.json").read_text(encoding="utf-8"))
    assert record["data"]["publishers"] == {"totals": ['The "Office"']}
    assert results_of(twpop.open_results(tmp_path / "results")).credit == 'Examplia, The "Office"'
    assert results_of(before).credit == "Examplia"
    twpop.undo(copy)
    assert stated(copy) == {}


def test_a_table_of_two_publishers_credits_both_until_one_gives_it_all(imported, own_folder):
    rows = "year,area,male,female\n{},新竹縣,300000,290000\n".format
    imported(rows(2023))
    assert stated(own_folder) == {}
    imported(rows(2024), publisher="新竹縣政府")
    assert stated(own_folder) == {"totals": [MINISTRY, "新竹縣政府"]}
    imported(rows(2023) + rows(2024).splitlines()[1], publisher="民政處")
    assert stated(own_folder) == {"totals": "民政處"}


def test_a_publisher_that_is_no_name_is_refused(copy):
    with pytest.raises(twpop.InputError, match="publisher's name"):
        twpop.import_files(copy / "totals.csv", copy, publisher=" ")
    (copy / "dataset.toml").write_text("[publishers]\ntotals = 3\n")
    with pytest.raises(twpop.InputError, match=r"dataset\.toml: under \[publishers\]"):
        twpop.load(copy)
    (copy / "dataset.toml").write_text('[publishers]\ntotls = "A"\n')
    assert any("'totls', which is no table" in note for note in twpop.load(copy).notes)
