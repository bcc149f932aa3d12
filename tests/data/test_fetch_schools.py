"""The schools' files, in the layouts that the Ministry of Education has used."""

import pandas as pd
import pytest

import twpop
from support import stand_in
from support.folders import table
from twpop.data.fetching import client
from twpop.regions.taiwan import taiwan_tree


@pytest.fixture
def service(own_folder, monkeypatch):
    monkeypatch.setattr(client, "ATTEMPTS", 1)
    stand_in.list_areas(own_folder)
    with stand_in.serving() as service:
        yield service


def test_every_layout_is_read_and_every_school_is_forecast(service, own_folder):
    service.add_schools(2019, 2020, 2021)
    service.tables = {("ODRP014", f"{roc}12"): stand_in.age_rows(f"{roc}12") for roc in (108, 110)}
    twpop.fetch(url=service.url, years="2019-2021")
    rows = table(own_folder, "enrolment")
    by_township = rows.groupby(["year", "area"])[["pupils", "classes"]].sum()
    assert by_township.to_numpy().tolist() == [[60 + 27, 6 + 3]] * 9
    listed = table(own_folder, "schools").set_index("name")
    assert len(listed) == 6 and listed.loc["財團法人板橋高中附設國中部", "sector"] == "private"
    assert twpop.project(twpop.load(), to=2026).schools()["school"].nunique() == 6
    service.paths.clear()
    twpop.fetch(url=service.url, years="2019-2021")
    assert not [path for path in service.paths if path.startswith("/files/")]


def test_two_rows_of_a_school_are_added_and_a_school_with_no_township_is_named(service, own_folder):
    service.add_schools(2019, 2020)
    more = [
        ("金門縣", "", "024601", "縣立金城國小(代用)", [0] * 6, [2, 0, 0, 0, 0, 0]),
        ("金門縣", "", "024699", "縣立廢校國小", [1] * 6, [0, 0, 0, 0, 0, 3]),
    ]
    service.files["/files/detail/108/108_basec.csv"] += stand_in.elementary_file(108, more).partition(b"\n")[2]
    notes = twpop.fetch(url=service.url, years="2019-2020").notes
    assert "108_basec.csv: 3 pupils are left out, as no township is known for 縣立廢校國小." in notes
    rows = table(own_folder, "enrolment").query("year == 2019 and area == '09020010' and grade == 1")
    assert rows["pupils"].tolist() == [12]


def test_a_year_with_many_unplaced_pupils_is_not_written(service, own_folder):
    service.add_schools(2021)
    del service.files["/files/opendata/aj_new.json"]
    with pytest.raises(twpop.ServiceError, match="no township is known for the schools of 27 pupils"):
        twpop.fetch(url=service.url, years=2021)
    assert table(own_folder, "enrolment")["grade"].max() == 6


def test_the_schools_refusal_loses_no_other_table(service, own_folder):
    service.add_year(2022)
    service.refusals = {"/files/": (stand_in.BLOCK_PAGE, 200)}
    with pytest.raises(twpop.ServiceError, match=r"The schools' statistics: 127.0.0.1 turned") as failure:
        twpop.fetch(url=service.url, years=2022)
    assert "https://data.gov.tw/dataset/6239" in str(failure.value) and "public-copy" not in str(failure.value)
    assert table(own_folder, "vital")["births"].sum() == 216


def test_real_schools_come_through_to_the_pupil(shared, own_folder):
    counted = pd.read_parquet(shared("schools/pupils_and_classes.parquet")).query("year == 2021")
    names = pd.read_csv(shared("schools/schools.csv"), dtype=str).set_index(["school", "kind"])["name"].to_dict()
    tree = taiwan_tree()
    stages = {"elementary": [], "junior_high": []}
    for (junior, area, code), rows in counted.groupby([counted["grade"] > 6, "area", "school"]):
        kind = list(stages)[junior]
        by_grade = rows.set_index("grade")[["classes", "pupils"]].reindex(range(7, 10) if junior else range(1, 7))
        place = [tree.names[tree.position[each]] for each in (area[:5], area)]
        stages[kind].append((*place, code, names[code, kind], *by_grade.fillna(0).astype(int).to_numpy().T))
    with stand_in.serving() as service:
        service.files = stand_in.junior_files({110: stages["junior_high"]})
        service.files["/files/detail/110/110_basec.csv"] = stand_in.elementary_file(110, stages["elementary"])
        twpop.fetch(url=service.url, years=2021)
    fetched, expected = (
        rows.groupby(["area", "grade"])["pupils"].sum().loc[lambda pupils: pupils > 0].to_dict()
        for rows in (table(own_folder, "enrolment"), counted)
    )
    assert fetched == expected and len(table(own_folder, "schools")) == sum(map(len, stages.values()))
