import shutil
import ssl
import subprocess

import numpy as np
import pandas as pd
import pytest

import twpop
from support import stand_in
from twpop.data.fetching import client

AGES_2022 = ("ODRP014", "11112")


@pytest.fixture
def service():
    with stand_in.serving() as service:
        service.add_year(2022)
        yield service


def table(folder, name):
    return pd.read_csv(folder / f"{name}.csv", dtype={"area": str, "origin": str, "destination": str})


def assert_2022_is_whole(folder):
    assert table(folder, "population")["population"].sum() == 6 * 505
    assert table(folder, "vital")[["births", "deaths"]].sum().tolist() == [6 * 36, 6 * 60]


def test_fetch_then_run_goes_from_nothing_to_a_forecast(service, own_folder, command, tmp_path):
    own_folder.mkdir()
    counties = "".join(
        f"{code[:5]},{name[:3]},county,TW\n{code},{name[3:]},township,{code[:5]}\n"
        for code, name in stand_in.TOWNS.items()
    )
    (own_folder / "areas.csv").write_text("area,name,level,parent\nTW,全國,nation,\n" + counties, encoding="utf-8")
    for year in (2017, 2020, 2025):
        service.add_year(year)
    service.tables["ODRP094", "11402"] = stand_in.move_rows("11402")
    service.chinese_keys = {"11412", "11103"}
    status, _, progress = command("fetch", "--url", service.url, "--years", "2017-2025")
    assert status == 0 and "A forecast is possible now" in progress
    assert [key[0] for key in service.requests].index("ODRP094") > max(
        n for n, key in enumerate(service.requests) if key[0] != "ODRP094"
    )
    assert table(own_folder, "vital")["year"].unique().tolist() == [2017, 2020, 2022, 2025]
    assert table(own_folder, "moves")["moves"].tolist() == [8] * 6
    assert table(own_folder, "births").groupby("year")["births"].sum().tolist() == [222] * 4
    assert command("run", "--to", 2030, "--out", tmp_path / "results")[0] == 0
    assert not twpop.open_results(tmp_path / "results").run["sample"]


def test_the_raw_files_come_through_whole(service, shared, own_folder):
    service.page_size = 2000
    service.tables = {
        ("ODRP005", "10612"): [
            ["10612", *row[1:]] for row in stand_in.rows_of(*sorted(shared("raw/village_ages_2014_12").iterdir()))
        ],
        ("ODRP060", "10909"): stand_in.rows_of(shared("raw/village_vital/2020_09.csv")),
    }
    twpop.fetch(url=service.url, years="2017,2020")
    assert table(own_folder, "population")["population"].sum() == 23_433_753
    assert table(own_folder, "totals")["households"].sum() == 8_382_699
    assert table(own_folder, "vital_monthly")["births"].sum() == sum(
        int(row[4]) for row in service.tables["ODRP060", "10909"]
    )


def test_a_second_run_asks_only_for_what_is_new(service):
    twpop.fetch(url=service.url + "/rs-opendata/api/v1/datastore", years=2022)
    service.requests.clear()
    service.add_year(2021)
    twpop.fetch(url=service.url, years="2021-2022")
    assert {period[:3] for _, period, _ in service.requests} == {"110"}


@pytest.mark.parametrize("fault", ["empty", "blocked", 429, 500, "cut", "slow", "short"])
def test_a_passing_fault_is_retried(service, own_folder, fault):
    service.faults[(*AGES_2022, 2)] = [fault]
    twpop.fetch(url=service.url, years=2022, timeout=1)
    assert service.requests.count((*AGES_2022, 2)) == 2
    assert_2022_is_whole(own_folder)


def test_requests_are_paced_and_retries_back_off(service):
    service.faults[(*AGES_2022, 1)] = [500, 500, 500]
    twpop.fetch(url=service.url, years=2022, pace=0.02)
    gaps = np.diff(service.times)
    assert gaps.min() >= 0.02 and (gaps[:3] >= [0.1, 0.2, 0.4]).all()


def test_a_failed_download_writes_no_part_and_resumes(service, own_folder, command, monkeypatch):
    monkeypatch.setattr(client, "ATTEMPTS", 2)
    service.faults["ODRP060", "11107", 2] = [500, 500]
    status, _, message = command("fetch", "--url", service.url, "--years", 2022)
    assert status == 1 and "run the command again" in message and "Traceback" not in message
    assert table(own_folder, "vital_monthly")["month"].max() == "2022-06" and not (own_folder / "vital.csv").exists()
    service.requests.clear()
    twpop.fetch(url=service.url, years=2022)
    assert service.requests[0] == ("ODRP060", "11107", 2)
    assert_2022_is_whole(own_folder)


def test_a_missing_month_leaves_no_year_until_the_portal_has_it(service, own_folder):
    march = service.tables.pop(("ODRP060", "11103"))
    assert "nothing is published for 2022-03" in str(twpop.fetch(url=service.url, years=2022))
    assert not (own_folder / "vital.csv").exists()
    headings = (
        "統計年月,區域別代碼,區域別,村里名稱,出生數,出生數-男,出生數-女,死亡數,死亡數-男,死亡數-女,結婚對數,離婚對數"
    )
    service.portal[131138, "11103"] = [headings.split(","), *march]
    twpop.fetch(url=service.url, years=2022)
    assert_2022_is_whole(own_folder)


def test_ages_that_miss_their_own_total_are_not_written(service, own_folder):
    service.tables[AGES_2022][1][20] += 1
    with pytest.raises(twpop.ServiceError, match="add to 506, but 'population' says 505"):
        twpop.fetch(url=service.url, years=2022)
    assert not (own_folder / "population.csv").exists() and (own_folder / "vital.csv").exists()


def test_a_month_that_lacks_a_township_is_not_written(service, own_folder):
    del service.tables["ODRP060", "11105"][:2]
    with pytest.raises(twpop.ServiceError, match="nothing for 南竿鄉"):
        twpop.fetch(url=service.url, years=2022)
    assert "2022-05" not in set(table(own_folder, "vital_monthly")["month"]) and not (own_folder / "vital.csv").exists()


def test_moves_whose_fields_changed_order_are_refused(service, own_folder):
    service.tables["ODRP094", "11402"] = [[*row[:4], row[5], row[4], row[6]] for row in stand_in.move_rows("11402")]
    with pytest.raises(twpop.ServiceError, match="changed order"):
        twpop.fetch(url=service.url, years=2025)
    assert not (own_folder / "moves.csv").exists()


@pytest.mark.skipif(not shutil.which("openssl"), reason="openssl is needed to make a certificate")
def test_an_unknown_certificate_is_explained_and_a_bundle_honoured(tmp_path, own_folder):
    key, certificate = tmp_path / "key.pem", tmp_path / "certificate.pem"
    request = "openssl req -x509 -newkey rsa:2048 -nodes -days 2 -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    subprocess.run([*request.split(), "-keyout", key, "-out", certificate], check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate, key)
    with stand_in.serving(context) as service:
        service.add_year(2022)
        with pytest.raises(twpop.ServiceError, match="--ca-bundle"):
            twpop.fetch(url=service.url, years=2022)
        twpop.fetch(url=service.url, years=2022, ca_bundle=certificate)
    assert_2022_is_whole(own_folder)
