"""What the page's server keeps is bounded, and what it drops is freed."""

import threading
import weakref
from concurrent.futures import CancelledError, ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pytest
from matplotlib.figure import Figure

import twpop
from twpop.page import memory, workspace
from twpop.page.forms import Form
from twpop.page.memory import Recent, hand_back, result_bytes
from twpop.page.server import LANGUAGE_HEADER, application
from twpop.page.workspace import Workspace


def what_if(dwellings, **more):
    change = {"kind": "housing", "area": "T000", "value": str(dwellings), "year": "2027"}
    return {"to": 2028, "changes": [change], **more}


def held(recent, keys):
    return "".join(key for key in keys if recent.get(key))


def test_the_value_used_longest_ago_is_dropped_beyond_the_budget():
    recent = Recent(len, budget=10, most=9)
    for key in "abc":
        recent.keep(key, "123")
    recent.get("a")
    recent.keep("d", "123")
    assert held(recent, "abcd") == "acd"


@pytest.mark.parametrize(("value", "expected"), [("1", "bcd"), ("far beyond the budget", "cd")])
def test_small_values_are_bounded_by_their_number_and_two_large_ones_stay(value, expected):
    recent = Recent(len, budget=10, most=3)
    for key in "abcd":
        recent.keep(key, value)
    assert held(recent, "abcd") == expected


def test_a_results_size_counts_its_ranges_and_what_showing_it_adds(folder):
    server = Workspace(folder)
    plain, ranged = (server.results(Form(to=2028, simulations=count)) for count in (0, 20))
    assert result_bytes(ranged) > result_bytes(plain) + memory.table_bytes(ranged.tables["intervals"])
    for name in ranged.indicators:
        ranged.series(name), ranged.fan(name)
    added = sum(index.nbytes for index in (*ranged._located.values(), *ranged._ranges.values()))
    assert 0 < added <= memory.INDEX_BYTES * sum(map(len, ranged.tables.values()))


def test_forecasts_beyond_the_budget_are_freed_though_they_were_shown_and_downloaded(folder, monkeypatch):
    size = result_bytes(Workspace(folder).results(Form(**what_if(1))))
    monkeypatch.setattr(workspace, "RESULT_BYTES", 3.5 * size)
    server = Workspace(folder)
    client = application(server).test_client()
    made = []
    for dwellings in range(100, 600, 100):
        asked = {"form": what_if(dwellings), "place": "T000"}
        for path in ("answer", "download/table", "download/chart"):
            assert client.post(f"/api/{path}", json=asked, headers={LANGUAGE_HEADER: "en"}).status_code == 200
        made.append(weakref.ref(server.results(Form(**asked["form"])).tables["summary"]))
    hand_back()
    assert [table() is not None for table in made] == [False, False, False, True, True]  # the trend is the third


def test_track_records_are_bounded(folder, monkeypatch):
    made = []

    def record(data, tree, scenario):
        table = data.tables["totals"].copy()
        made.append(weakref.ref(table))
        return table

    monkeypatch.setattr(workspace, "track_record", record)
    monkeypatch.setattr(workspace, "MOST_RECORDS", 2)
    server = Workspace(folder)
    for year in (2027, 2028, 2029, 2029):
        server.to_take_away(Form(to=year), with_record=True)
    hand_back()
    assert [table() is not None for table in made] == [False, True, True]


def test_ranges_are_worked_out_one_at_a_time_and_a_what_if_does_not_wait_for_them(folder, monkeypatch):
    server = Workspace(folder)
    project, started, finish, waiting = twpop.project, threading.Event(), threading.Event(), threading.Event()
    ranging = []

    def slowly(fitted, resolved, **options):
        if resolved.scenario.simulations:
            ranging.append(resolved.scenario.simulations)
            started.set()
            finish.wait(60)
            raise CancelledError
        return project(fitted, resolved, **options)

    monkeypatch.setattr(twpop, "project", slowly)
    with ThreadPoolExecutor(2) as pool:
        pool.submit(server.results, Form(to=2028, simulations=20))
        assert started.wait(60)
        pool.submit(server.results, Form(to=2028, simulations=30), lambda label, share: waiting.set())
        assert waiting.wait(60)
        server.results(Form(**what_if(100)))
        at_once = list(ranging)
        finish.set()
    assert (at_once, ranging) == ([20], [20, 30])


def test_the_server_frees_a_picture_after_work_and_does_nothing_while_idle(monkeypatch):
    figure = Figure()
    figure.add_subplot().imshow(np.zeros((9, 9)))
    picture = weakref.ref(figure)
    del figure
    worked, alive = iter([0.0, 0.1, 3.0, 3.0]), []

    def wait(seconds):
        alive.append(picture() is not None)
        return len(alive) == 3

    monkeypatch.setattr(memory, "time", SimpleNamespace(process_time=lambda: next(worked)))
    memory.keep_tidy(SimpleNamespace(wait=wait))
    assert alive == [True, True, False]
