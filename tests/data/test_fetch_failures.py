"""Being turned away, other failures and stops; the public copy; and the checklist of what needs a browser."""

import re
import warnings
from concurrent.futures import CancelledError
from datetime import date

import pytest

import twpop
from support import stand_in
from support.folders import table
from twpop.data.fetching import client, services, update
from twpop.data.fetching.plan import Service
from twpop.documents.chapter.sources import cited
from twpop.messages import addressing, speaking
from twpop.page.jobs import Job
from twpop.result import results_of
from twpop.results.scope import Scope

COPY = "Ministry of the Interior household register, through the public copy kiang/www.ris.gov.tw"


@pytest.fixture
def service(own_folder, monkeypatch):

    monkeypatch.setattr(client, "ATTEMPTS", 1)
    stand_in.list_areas(own_folder)
    with stand_in.serving() as service:
        service.add_workbooks(2022)
        yield service


def set_today(monkeypatch, today):
    class Fixed(date):
        @classmethod
        def today(cls):
            return today

    for module in (update, services):
        monkeypatch.setattr(module, "date", Fixed)


@pytest.mark.parametrize(
    "answer", [(stand_in.CHALLENGE, 200), (stand_in.BLOCK_PAGE, 200), (b"<p>Wait</p>", 200), (b"", 403), (b"", 429)]
)
def test_a_block_is_being_turned_away_and_both_ways_are_offered(service, own_folder, command, answer):
    service.refusals = {"awFastDownload": answer, "rs-opendata": answer}
    status, _, message = command("fetch", "--url", service.url, "--years", 2022, "--no-schools")
    assert status == 1 and "127.0.0.1 turned twpop away" in message and "published" not in message
    assert "Arrivals and departures (2022-01 to 2022-12)" in message
    assert re.search("各縣市戶籍登記統計表.* the year and the month, at https://www.ris.gov.tw/app/portal/346", message)
    ending = message[message.index("Error: The download is not complete.\nNo forecast is possible yet.") :]
    order = [ending.index(words) for words in ("turned twpop away", "--public-copy", "portal/346", "Not fetched:")]
    assert order == sorted(order) and len(ending.splitlines()) <= 16
    assert "--public-copy" in message and not [path for path in service.paths if "kiang" in path]
    assert [path.name for path in own_folder.iterdir()] == ["areas.csv"]
    assert service.agents == {"twpop"} and len(service.paths) == 6


@pytest.mark.parametrize("code", ["en", "zh"])
def test_the_page_is_told_of_no_command_or_flag(service, code):
    service.refusals = {"/": (stand_in.CHALLENGE, 200)}
    with speaking(code), addressing("page"), pytest.raises(twpop.ServiceError) as failure:
        twpop.fetch(url=service.url, years=2022)
    assert "portal/346" in str(failure.value) and "dataset/6240" in str(failure.value)
    assert not re.search(r"--\w|`|command|public_copy|指令", str(failure.value))


def test_a_long_past_month_is_a_named_failure_and_keeps_no_other_out(service, own_folder):
    del service.workbooks["m0sa", "11105"]
    service.workbooks["m0s6", "11107"] = b"none"
    with pytest.raises(twpop.ServiceError) as failure:
        twpop.fetch(url=service.url, years=2022)
    with pytest.raises(twpop.ServiceError, match="County births and deaths: no file came for 2022-05,"):
        twpop.fetch(url=service.url, years=2022)  # and a second fetch says the same
    assert "County births and deaths: no file came for 2022-05," in str(failure.value)
    assert "Arrivals and departures: the download failed for 2022-07." in str(failure.value)
    assert [table(own_folder, name)["month"].nunique() for name in ("vital_monthly", "migration")] == [11, 11]


@pytest.mark.parametrize(
    ("answer", "status", "words"),
    [
        ((b"", 500), 0, "2022-03 answered with an error"),
        ((b"none", 200), 0, "nothing is published yet for 2022-03"),
        ((stand_in.CHALLENGE, 200), 1, "(2022-03)"),
    ],
)
def test_the_newest_month_drops_no_later_series(service, own_folder, command, monkeypatch, answer, status, words):
    set_today(monkeypatch, date(2022, 4, 10))
    service.refusals = {"-11103.ods": answer}
    outcome = command("fetch", "--url", service.url, "--years", 2022)
    [line] = [line for line in "".join(outcome[1:]).splitlines() if words in line]
    assert outcome[0] == status
    assert all(label in line for label in ("County births and deaths", "Arrivals and departures", "totals by month"))
    for name in ("vital_monthly", "migration", "totals_monthly"):
        assert set(table(own_folder, name)["month"]) == {"2022-01", "2022-02"}


@pytest.mark.parametrize(("page", "status", "words"), [(1, 0, "may not be published yet"), (2, 1, "download failed")])
def test_the_registers_error_for_a_recent_month_is_no_failure_unless_the_month_has_begun_to_come(
    service, own_folder, command, monkeypatch, page, status, words
):
    set_today(monkeypatch, date(2022, 4, 10))
    monkeypatch.setattr(client, "ATTEMPTS", 4)
    service.add_year(2022)
    service.faults["ODRP060", "11103", page] = [500] * 9
    outcome = command("fetch", "--url", service.url, "--years", 2022)
    assert outcome[0] == status and words in "".join(outcome[1:])
    assert service.requests.count(("ODRP060", "11103", page)) == (3 if page == 1 else 4)


def test_an_address_that_has_nothing_is_a_failure(service):
    service.workbooks.clear()
    with pytest.raises(twpop.ServiceError, match=r"County ages, Township totals, .*: no file came for 2022"):
        twpop.fetch(url=service.url, years=2022)


def test_a_stopped_fetch_keeps_its_notes_and_lists_no_cache(service, own_folder, command, monkeypatch):
    service.workbooks.clear()
    service.add_year(2022)
    del service.tables["ODRP060", "11112"]
    get = client.Client.get

    def interrupted(self, url, *arguments):
        if "ODRP060/11109?PAGE=2" in url:
            raise KeyboardInterrupt
        return get(self, url, *arguments)

    monkeypatch.setattr(client.Client, "get", interrupted)
    status, account, message = command("fetch", "--url", service.url, "--years", 2022)
    assert status == 1 and ".cache" not in account + message
    assert message.endswith("Stopped. What had arrived is kept. Run the same command again to go on from there.\n")
    assert "but it is rough: with no whole year of counted births" in account.splitlines()[0]
    assert "Township births and deaths: not fetched for 2022-12" in account and "vital_monthly.csv: 24 added" in account
    assert "Not finished: Township births and deaths, Births by mother's age," in account
    assert set(table(own_folder, "vital_monthly")["month"]) == {"2022-10", "2022-11"}
    assert list(own_folder.glob(".cache/*/1.json.gz"))


def test_a_cancelled_job_keeps_its_account(service):
    def work(progress):
        def until_the_births(label, share):
            if label.startswith("County births"):
                raise CancelledError
            progress(label, share)

        return [str(twpop.fetch(url=service.url, years=2022, progress=until_the_births))]

    job = Job()
    job.run(work)
    lines = job.seen()["lines"]
    assert job.state == "cancelled" and "population.csv: 606 added, 0 replaced." in lines
    assert lines[0].startswith("A forecast is possible") and not [line for line in lines if " pages, " in line]
    assert lines[-1].startswith("Not finished: County births and deaths")


def test_the_public_copy_is_used_when_chosen_and_is_credited(service, command):
    service.add_workbooks(2021)
    service.copy = {key: book for key, book in service.workbooks.items() if key[1] >= "11101" or key[1] == "11012"}
    service.add_schools(2021, 2022)
    service.refusals = dict.fromkeys(["awFastDownload", "rs-opendata"], (stand_in.CHALLENGE, 200))
    status, _, message = command("fetch", "--url", service.url, "--years", "2021-2022", "--public-copy")
    assert status == 1 and "A forecast is possible with what" in message and "--public-copy" not in message
    assert "Error" not in message and message.index("A forecast is possible with") < message.index("not complete")
    assert message.index("rough until the counted births") < message.index("County births") < message.index("Ctrl-C")
    assert re.search("Arrivals and departures.*: not fetched for 2021-01 to 2021-11", message)
    assert not [path for path in service.paths if "awFastDownload" in path]
    holds = "\n".join(twpop.check().holds)
    assert f"totals.csv: 2021, 2022; 6 rows; source: {COPY}" in holds and "; source: Ministry of Education" in holds
    result = twpop.project(twpop.load(), to=2026)
    assert result.schools()["school"].nunique() == 6
    assert any(line.startswith(COPY) for line in cited(Scope(results_of(result), 0)))


def test_another_address_replaces_every_service():
    assert set(services.roots("http://127.0.0.1:8110/").values()) <= {"http://127.0.0.1:8110/", "http://127.0.0.1:8110"}
    assert set(services.roots("http://127.0.0.1:8110")) == set(Service)


def test_real_workbooks_come_through_the_public_copy(shared, own_folder, register):
    files = {"m0s7": "county_ages", "m0s8": "township_totals"}
    with stand_in.serving() as service:
        for key, name in files.items():
            service.copy[key, "11312"] = shared(f"raw/monthly_workbooks/{name}_2024_12.ods").read_bytes()
        twpop.fetch(url=service.url, years=2024, public_copy=True)
    counted = register.tables["population"].query("year == 2024")["population"].sum()
    assert table(own_folder, "population")["population"].sum() == counted
    assert twpop.project(twpop.load(), to=2026).run["base_year"] == 2024


def test_the_checklist_has_what_the_folder_lacks(imported, command, folder):
    imported("year,area,male,female,households\n2020,09007010,300,300,200\n")
    lacking = {wanted.label: wanted for wanted in twpop.check().checklist}
    assert {"Census of residents", "Dwellings", "Building", "Indigenous people", "Where schools stand"} < set(lacking)
    assert all(wanted.page.startswith("https://") and ".gov.tw/" in wanted.page for wanted in lacking.values())
    printed = command("check")[1]
    assert "[ ] Dwellings: " in printed and lacking["Dwellings"].page in printed and "not tried live" in printed
    imported("year,area,dwellings\n2020,09007010,210\n")
    assert {wanted.label for wanted in twpop.check().checklist} == set(lacking) - {"Dwellings"}
    assert twpop.check(folder).checklist == []


def test_a_fetch_does_not_rely_on_filters_of_warnings_which_any_thread_may_put_back(service, monkeypatch):
    service.copy = {key: service.workbooks[key] for key in [("m0s7", "11112"), ("m0s8", "11112")]}
    with monkeypatch.context() as patched:
        catch = warnings.catch_warnings
        patched.setattr(warnings, "catch_warnings", lambda action=None, **others: catch(**others))
        assert twpop.fetch(url=service.url, years=2022, public_copy=True).added["totals_monthly.csv"]
        assert twpop.check().problems == []


def test_a_jobs_unforeseen_fault_is_logged_and_the_page_is_told(caplog):
    job = Job()
    job.run(lambda _: [1 / 0])
    assert job.state == "failed" and "no fault of yours" in job.seen()["lines"][0]
    assert "ZeroDivisionError" in caplog.text
