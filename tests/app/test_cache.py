import pickle
import sys

import numpy as np
import pandas as pd
import pytest

import twpop
from twpop.data.writing.packing import pack, unpack
from twpop.result import results_of
from twpop.runtime import cache
from twpop.runtime.kernel import _loaded


@pytest.fixture
def place(tmp_path, monkeypatch):
    monkeypatch.setenv("TWPOP_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


def run(folder, **options):
    with cache.caching():
        return twpop.project(twpop.load(folder), to=2030, backtest=True, **options)


def assert_same(one, other):
    assert one.run == other.run
    for name, table in results_of(one).tables.items():
        pd.testing.assert_frame_equal(table, results_of(other).tables[name])


@pytest.mark.parametrize("name", ["planning_folder", "village_folder"])
def test_a_second_run_reads_and_fits_nothing_and_gives_the_same(name, request, place, monkeypatch):
    first = run(folder := request.getfixturevalue(name), simulations=20)
    for work in ("fitting.fit", "forecast.read_folder"):
        monkeypatch.setattr(f"twpop.{work}", None)
    assert_same(first, run(folder, simulations=20))


def test_the_kinds_of_household_are_fitted_once_for_all_what_ifs_of_the_same_households(folder, place, monkeypatch):
    data = twpop.load(folder)
    higher, recounted = {"fertility": {"tfr": {2030: 1.5}}}, {"households": {"base": {data.tree.codes[0]: 123_456}}}
    afresh = [twpop.project(data, scenario, to=2030) for scenario in (higher, recounted)]
    with cache.caching():
        twpop.project(data, to=2028)
        assert_same(afresh[1], twpop.project(data, recounted, to=2030))
        monkeypatch.setattr("twpop.model.households.propensities._housed", None)
        assert_same(afresh[0], twpop.project(data, higher, to=2030))


def test_other_data_or_options_are_fitted_anew(copy, place):
    first = run(copy)
    assert run(copy, base=2019).run["base_year"] == 2019
    (copy / "moves.csv").unlink()
    assert run(copy).run["flows_estimated"] and not first.run["flows_estimated"]


@pytest.mark.parametrize(
    "damage", [lambda data: data[: len(data) // 2], lambda data: data[:-3000] + bytes(50) + data[-2950:], pickle.dumps]
)
def test_a_damaged_entry_is_made_again(folder, place, damage):
    first = run(folder)
    for path in place.glob("*.fit"):
        path.write_bytes(damage(path.read_bytes()))
    assert_same(first, run(folder))


def test_a_cache_that_cannot_be_written_does_no_harm(folder, place):
    place.write_text("a file")
    assert run(folder).run["base_year"] == 2025


def test_its_size_is_bounded_and_other_files_stay(place, monkeypatch):
    monkeypatch.setattr(cache, "MOST_BYTES", 30_000)
    place.mkdir()
    (place / "mine.fit").write_bytes(bytes(50_000))
    with cache.caching():
        for key in range(6):
            cache.kept(lambda key=key: key, lambda: np.zeros(1000))
    assert len(list(place.iterdir())) == 1 + 3


def test_an_entry_can_name_no_function(tmp_path):
    with pytest.raises(TypeError):
        pack(print, tmp_path / "a")
    np.savez(tmp_path / "b.npz", outline=np.frombuffer(b'["record", "os", "getcwd"]', np.uint8))
    with pytest.raises(TypeError):
        unpack(tmp_path / "b.npz")


def test_without_numba_the_twin_gives_the_same_ranges(data, monkeypatch):
    compiled = twpop.project(data, to=2030, simulations=40).intervals
    monkeypatch.setitem(sys.modules, "numba", None)
    monkeypatch.setattr("twpop.results.tabulating.intervals.trajectory_kernel", _loaded.__wrapped__)
    assert _loaded.__wrapped__().__name__.endswith("twin")
    pd.testing.assert_frame_equal(compiled, twpop.project(data, to=2030, simulations=40).intervals, atol=1.01)
