import shutil
import ssl
import subprocess

import numpy as np
import pytest

import twpop
from support import stand_in
from support.folders import table
from twpop.data.fetching import client

VITAL_HEADINGS = [
    "統計年月",
    "區域別代碼",
    "區域別",
    "村里名稱",
    "出生數",
    "出生數-男",
    "出生數-女",
    "死亡數",
    "死亡數-男",
    "死亡數-女",
    "結婚",
    "離婚",
]
AGES_2022 = ("ODRP014", "11112")


@pytest.fixture
def service():
    with stand_in.serving() as service:
        service.add_year(2022)
        yield service


def assert_2022_is_whole(folder):
    assert table(folder, "population")["population"].sum() == 6 * 505
    assert table(folder, "vital")[["births", "deaths"]].sum().tolist() == [6 * 36, 6 * 60]


@pytest.fixture
def three_counties(own_folder):
    stand_in.list_areas(own_folder)


def test_fetch_then_run_goes_from_nothing_to_a_forecast(service, three_counties, own_folder, command, tmp_path):
    for year in (2017, 2020, 2025):
        service.add_year(year)
    service.tables["ODRP094", "11402"] = stand_in.move_rows("11402")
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
    assert twpop.open_results(tmp_path / "results").run["data"]["publishers"]["moves"] == ["內政部戶政司"]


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
    assert {period[:3] for name, period, _ in service.requests if (name, period) in service.tables} == {"110"}


def test_a_passing_fault_is_retried(service, own_folder):
    faults = ["empty", "blocked", 429, 500, "cut", "slow", "short", "busy"]
    pages = [(*AGES_2022, 2), *(("ODRP060", f"111{month:02}", 2) for month in range(1, len(faults)))]
    service.faults.update({page: [fault] for page, fault in zip(pages, faults, strict=True)})
    twpop.fetch(url=service.url, years=2022, timeout=1)
    assert dict(zip(faults, map(service.requests.count, pages), strict=True)) == dict.fromkeys(faults, 2)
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
    assert "Township births and deaths: the download failed for 2022-07." in message
    months = set(table(own_folder, "vital_monthly")["month"])
    assert len(months) == 11 and "2022-07" not in months and not (own_folder / "vital.csv").exists()
    service.requests.clear()
    twpop.fetch(url=service.url, years=2022)
    assert next(key for key in service.requests if key[0] == "ODRP060") == ("ODRP060", "11107", 2)
    assert_2022_is_whole(own_folder)


def test_a_missing_month_leaves_no_year_until_the_portal_has_it(service, own_folder):
    march = service.tables.pop(("ODRP060", "11103"))
    assert "Township births and deaths: not fetched for 2022-03," in str(twpop.fetch(url=service.url, years=2022))
    assert not (own_folder / "vital.csv").exists()
    service.portal[131138, "11103"] = [VITAL_HEADINGS, *march]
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


def test_the_workbooks_give_a_folder_like_the_register_in_order_of_value(service, three_counties, own_folder, command):
    for year in (2009, 2021, 2022):
        service.add_workbooks(year)
    status, _, progress = command("fetch", "--url", service.url, "--years", "2009,2021,2022")
    order = list(dict.fromkeys(name for name, _, _ in service.requests))
    assert status == 0 and order[:5] == ["ODRP014", "m0s7", "m0s8", "m0sa", "m0s6"]
    assert (
        progress.index("Township totals") < progress.index("A forecast is possible") < progress.index("County births")
    )
    people = table(own_folder, "population")
    assert people.groupby("year")["population"].sum().tolist() == [3030] * 3
    assert people["area"].str.len().groupby(people["year"]).max().tolist() == [5, 5, 8]
    assert table(own_folder, "vital").groupby("year")["births"].sum().tolist() == [216] * 3
    assert table(own_folder, "migration")["month"].nunique() == 36
    assert twpop.project(twpop.load(), to=2025).run["base_year"] == 2022


@pytest.mark.parametrize("on_the_portal", [True, False])
def test_a_reply_that_lacks_its_first_village_is_never_written(service, own_folder, on_the_portal):
    service.chinese_keys = {"11108"}
    if on_the_portal:
        service.portal[131138, "11108"] = [VITAL_HEADINGS, *service.tables["ODRP060", "11108"]]
        twpop.fetch(url=service.url, years=2022)
        assert_2022_is_whole(own_folder)
    else:
        with pytest.raises(twpop.ServiceError, match="11108: the reply lacks its first village 連江縣南竿鄉第1村"):
            twpop.fetch(url=service.url, years=2022)
        assert "2022-08" not in set(table(own_folder, "vital_monthly")["month"])


def test_a_first_record_of_headings_is_passed_over(service, own_folder):
    service.headed = {"11105", "11112"}
    twpop.fetch(url=service.url, years=2022)
    assert_2022_is_whole(own_folder)


def test_the_workbooks_make_up_a_month_while_the_portal_is_down(service, own_folder):
    del service.tables["ODRP060", "11103"]
    service.portal_is_down = True
    service.add_workbooks(2022)
    assert "data.gov.tw could not be reached" in str(twpop.fetch(url=service.url, years=2022))
    assert_2022_is_whole(own_folder)
    assert table(own_folder, "births")["births"].sum() == 222


def test_a_busy_service_is_quoted(service, monkeypatch):
    monkeypatch.setattr(client, "ATTEMPTS", 2)
    service.faults[(*AGES_2022, 1)] = ["busy"] * 2
    with pytest.raises(twpop.ServiceError, match="連線數已達上限"):
        twpop.fetch(url=service.url, years=2022)


def test_sizes_and_deaths_by_age_are_read_by_their_layouts(service, three_counties, own_folder):
    service.keys = {
        "ODRP025": [
            "statistic_yyy",
            "site_id",
            "village",
            "household_single_total",
            "home_group_02",
            "home_group_10up",
            "household_business_total",
        ],
        "ODRP031": [
            "statistic_yyy",
            "according",
            "site_id",
            "death_total",
            "death_m",
            "death_f",
            *(f"death_age_{age:03}{'up' * (age == 100)}_{sex}" for age in range(101) for sex in "mf"),
            "death_age_000_neonatal_m",
        ],
    }
    service.tables["ODRP025", "111"] = [
        ["111", name, f"第{n}村", 40, 48, 1, 1] for name in stand_in.TOWNS.values() for n in (1, 2)
    ]
    service.tables["ODRP031", "111"] = [
        ["111", "按發生日期分", name, 120, 60, 60, *[1] * 120, *[0] * 82, 1] for name in stand_in.TOWNS.values()
    ]
    twpop.fetch(url=service.url, years=2022)
    assert table(own_folder, "household_sizes").groupby("size")["households"].sum().to_dict() == {1: 240, 2: 288, 10: 6}
    assert table(own_folder, "national_deaths")["deaths"].tolist() == ([3] * 60 + [0] * 41) * 2
    towns = table(own_folder, "totals").query("area.str.len() == 8")
    assert towns.eval("male + female").sum() == table(own_folder, "population")["population"].sum()


def test_villages_are_kept_when_asked_for(service, three_counties, own_folder):
    service.add_year(2018)
    service.tables["ODRP014", "10712"][0][1] = "09007010009"
    twpop.fetch(url=service.url, years="2018,2022", villages=True)
    data = twpop.load()
    assert [data.tree.label(data.tree.codes[area]) for area in data.tree.lowest[:2]] == [
        "第1村 (09007010001)",
        "第2村 (09007010002)",
    ]
    assert data.tables["vital"].query("area == '65000010002'")["births"].tolist() == [24, 12] * 2
    assert data.tables["totals"].query("area == '09007010009'")["year"].tolist() == [2018]
    assert len(twpop.project(data, to=2025).areas) == 13
    service.requests.clear()
    assert "Nothing was new" in str(twpop.fetch(url=service.url, years="2018,2022"))
    assert not [key for key in service.requests if key[:2] in service.tables]


def test_a_socks_proxy_is_accepted_and_an_unknown_kind_explained(monkeypatch):
    monkeypatch.setenv("ALL_PROXY", "socks5://127.0.0.1:9")
    client.Client("https://example.invalid", None, 1, None).http.close()
    monkeypatch.setenv("ALL_PROXY", "gopher://127.0.0.1:9")
    with pytest.raises(twpop.InputError, match="ALL_PROXY"):
        client.Client("https://example.invalid", None, 1, None)


def test_strict_checks_of_form_are_off_but_verification_is_on(monkeypatch):
    context = ssl.create_default_context()
    context.verify_flags |= ssl.VERIFY_X509_STRICT
    monkeypatch.setattr(ssl, "create_default_context", lambda **_: context)
    client.Client("https://127.0.0.1", None, 1, "bundle.pem").http.close()
    assert not context.verify_flags & ssl.VERIFY_X509_STRICT
    assert context.verify_mode == ssl.CERT_REQUIRED and context.check_hostname


@pytest.mark.parametrize("slipped", [2019, 2021])
def test_a_year_that_is_a_digit_short_keeps_no_other_out(service, three_counties, own_folder, slipped):
    for year in (2019, 2020, 2021):
        roc = year - 1911
        top = [[f"{roc}年12月"], ["區域別", "戶數", "人口數"], ["", "", "男", "女"]]
        counts = [18 if year == slipped else 180, 606, 404]
        service.workbooks["m0s8", f"{roc}12"] = stand_in._workbook(
            {name[:3]: [*top, [name[:3], *counts], [name[3:], *counts]] for name in stand_in.TOWNS.values()}
        )
    with pytest.raises(twpop.ServiceError, match=f"18 households in {slipped}"):
        twpop.fetch(url=service.url, years=[2019, 2020, 2021])
    assert set(table(own_folder, "totals")["year"]) == {2019, 2020, 2021} - {slipped}
