"""The Data tab when the ministry turns twpop away."""

from functools import partial

from playwright.sync_api import expect

import twpop
from support import stand_in
from twpop.data.fetching import client


def test_the_public_copy_is_offered_after_a_refusal_and_taken_only_when_chosen(served, own_folder, monkeypatch):
    monkeypatch.setattr(client, "ATTEMPTS", 1)
    stand_in.list_areas(own_folder)
    with stand_in.serving() as service:
        service.add_workbooks(2022)
        service.copy = {("m0s7", "11112"): service.workbooks["m0s7", "11112"]}
        monkeypatch.setattr(twpop, "fetch", partial(twpop.fetch, url=service.url, years=2022))
        twpop.fetch(public_copy=True)
        service.copy = {("m0s8", "11112"): service.workbooks["m0s8", "11112"]}
        service.refusals = {"awFastDownload": (stand_in.CHALLENGE, 200)}
        service.paths.clear()
        page = served(own_folder)("#lang=en")
        page.click("#show-data")
        expect(page.locator("#checklist a[href*='E1040']")).to_be_visible(timeout=60_000)
        expect(page.locator("#fetch-copy")).to_be_hidden()
        page.click("#fetch")
        expect(page.locator("#fetch-copy")).to_be_visible(timeout=60_000)
        expect(page.locator("#fetched")).to_contain_text("turned twpop away")
        expect(page.locator("#fetched a[href$='portal/346']")).to_have_count(1)
        expect(page.locator("#fetched")).not_to_contain_text("單一年齡")  # the folder has the ages
        assert not [path for path in service.paths if "kiang" in path]
        page.click("#fetch-copy")
        source = "2022; 3 rows; source: Ministry of the Interior household register, through the public copy"
        expect(page.locator("#review")).to_contain_text(source, timeout=60_000)
        expect(page.locator("#fetched li").first).to_contain_text("A forecast is possible with", timeout=60_000)
