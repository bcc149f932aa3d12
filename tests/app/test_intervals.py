import os
import pickle
import signal
import subprocess
import sys
import threading
import time

import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster

import twpop
from support import country
from support.checks import figure
from twpop.core.uncertainty import kernel, twin
from twpop.model.choices import Choices, Sampling
from twpop.model.forecast import forecast
from twpop.model.trajectories.simulation import prepare_simulation, simulate
from twpop.results.tabulating.intervals import BANDS
from twpop.runtime.kernel import _discard_damaged

QUANTILES = ["p2_5", "p10", "p50", "p90", "p97_5"]


@pytest.fixture(scope="module")
def simulated(data, tmp_path_factory):
    path = tmp_path_factory.mktemp("trajectories") / "t.parquet"
    return twpop.project(data, to=2045, simulations=410, seed=3, trajectories=path), pd.read_parquet(path)


@pytest.mark.parametrize("count", [1, 2, 3, 37, 1000])
def test_the_kernel_selects_what_sorting_gives(count):
    normal = np.random.default_rng(count).standard_normal((40, count))
    kinds = [
        1e7 + 1e5 * normal,
        1e7 + normal,  # a few distinct values, in single precision
        np.exp(3 * normal),
        np.clip(1 + normal, 0, 1.5),  # at a floor and a ceiling
        (normal > 0) * 1e6 + np.abs(normal),
        0 * normal,
        normal,
        np.where(normal > 2, np.nan, 5 + normal),
        np.where(normal > 2, np.inf, 5 + normal),
    ]
    rows = np.vstack(kinds).astype(np.float32)
    for shares in ([0, 0.025, 0.1, 0.5, 0.9, 0.975], [1]):
        ranks = (np.array(shares) * (count - 1)).astype(np.int64)
        expected = np.sort(rows)[:, np.stack([ranks, np.minimum(ranks + 1, count - 1)], -1)]
        np.testing.assert_array_equal(kernel.order_statistics(rows, ranks), expected)


def test_the_kernel_equals_its_numpy_twin(data):
    model = twpop.fit(data)._model
    choices = Choices(np.arange(2026, 2136), data.tree, sampling=Sampling(3))
    simulation = prepare_simulation(forecast(model, choices), BANDS, [])
    for compiled, plain in zip(simulate(simulation, 0, kernel), simulate(simulation, 0, twin), strict=True):
        np.testing.assert_allclose(compiled, plain, rtol=2e-3, atol=1e-3)


@pytest.mark.parametrize("method", ["bootstrap", "lee-carter", "scenarios"])
def test_no_years_figures_depend_on_how_far_the_run_goes(data, method):
    short, long = (
        twpop.project(data, {"uncertainty": {"method": method}}, to=to, simulations=40) for to in (2030, 2045)
    )
    for name in ("summary", "households", "intervals", "probabilities"):
        pd.testing.assert_frame_equal(getattr(short, name), getattr(long, name).query("year <= 2030"), obj=name)


def test_every_indicator_that_planners_quote_has_an_interval(simulated):
    quoted = {
        "entry_6",
        "entry_12",
        "entry_15",
        "entry_18",
        "age_85_plus",
        "pct_65_plus",
        "alone_65_plus",
        "change_pct",
    }
    rows = simulated[0].intervals.query("year == 2035 and area == 'C1'").set_index("indicator").loc[sorted(quoted)]
    central = simulated[0].summary.query("year == 2035 and area == 'C1'")[rows.index].iloc[0]
    assert ((rows["p10"] < central) & (central < rows["p90"])).all()


def test_a_noisier_past_gives_wider_intervals(tmp_path):
    def width(noise):
        tables, rng = (
            country.simulate(1, 8, 1, first=2005, last=2025, size=100_000, college=False),
            np.random.default_rng(0),
        )
        rows = tables["population"]
        young = rows["age"].isin(map(str, range(20, 25)))
        factors = rng.lognormal(0, noise, 21 * 8).repeat(202)
        tables["population"] = rows.assign(
            population=(rows["population"] * np.where(young, factors, 1)).round().astype(int)
        )
        data = twpop.load(country.write(tmp_path / str(noise), tables, only=["areas", "population"]))
        rows = twpop.project(data, {"age_bands": {"young": "20-24"}}, to=2030, simulations=200).intervals
        return (
            rows.query("indicator == 'young' and year == 2030 and area.str[0] == 'T'").eval("(p90 - p10) / p50").mean()
        )

    assert width(0.15) > 1.5 * width(0)


def test_every_trajectory_is_coherent_and_quantiles_come_last(simulated):
    result, paths = simulated
    paths = paths.drop(columns=["pct_65_plus", "pct_0_14", "dependency_15_64", "ageing_index"])
    figures = paths.set_index(["area", "trajectory", "year"]).sort_index()
    towns = paths[paths["area"].str.startswith("T")].drop(columns="area").groupby(["trajectory", "year"]).sum()
    np.testing.assert_allclose(towns, figures.loc["N"], rtol=1e-4)
    np.testing.assert_allclose(figures.eval("age_0_14 + age_15_64 + age_65_plus"), figures["population"], rtol=1e-4)
    last = paths.query("area == 'C1' and year == 2045")
    printed = result.intervals.query("area == 'C1' and year == 2045 and indicator == 'households'")[QUANTILES].iloc[0]
    np.testing.assert_allclose(printed, last["households"].quantile([0.025, 0.1, 0.5, 0.9, 0.975]), atol=0.51)
    below = (last["population"] < figure(result, "population", "C1", 2025)).mean()
    assert figure(result, "chance_of_decline", "C1", 2045, "probabilities") == pytest.approx(below, abs=1e-3)


def test_medians_stay_near_the_forecast_and_small_places_are_less_certain(simulated):
    result, _ = simulated
    rows = result.intervals.query("indicator == 'population'").merge(result.summary)
    assert (rows["p50"] / rows["population"]).between(0.975, 1.025).all()
    assert (np.diff(result.intervals[QUANTILES]) >= 0).all()
    width = rows.assign(width=rows.eval("(p90 - p10) / p50")).groupby(["level", "year"])["width"].mean().unstack()
    assert (
        width.at["township", 2045]
        > width.at["county", 2045]
        > width.at["nation", 2045]
        > width.at["nation", 2030]
        > width.at["nation", 2025]
        == 0
    )


def test_errors_persist(simulated):
    paths = np.log(simulated[1].pivot(index="trajectory", columns=["area", "year"], values="population"))
    growth = {area: (paths[area] - paths["N"]) for area in ("T100",)}
    early, late = (growth["T100"][year + 4] - growth["T100"][year] for year in (2026, 2030))
    assert early.corr(late) > 0.4


@pytest.mark.parametrize(
    "settings",
    [{"random_blocks": True, "weights": "uniform"}, {"method": "lee-carter"}, {"method": "scenarios", "noise": True}],
)
def test_each_method_spreads_births_around_the_forecast(data, settings):
    result = twpop.project(data, {"uncertainty": settings}, to=2045, simulations=200)
    low, middle, high = result.intervals.query("area == 'N' and year == 2045 and indicator == 'births'")[
        ["p10", "p50", "p90"]
    ].iloc[0] / figure(result, "births", "N", 2045)
    assert low < 0.95 and high > 1.05 and middle == pytest.approx(1, abs=0.05)


def test_fertility_bounds_narrow_the_births(data, result):
    tfr = figure(result, "tfr", "N", 2035)
    bounded = twpop.project(data, {"uncertainty": {"tfr_bounds": [0.99 * tfr, 1.01 * tfr]}}, to=2035, simulations=100)
    assert (
        bounded.intervals.query("area == 'N' and year == 2035 and indicator == 'births'").eval("p90 / p10").item()
        < 1.15
    )


def test_a_seed_gives_one_result_for_any_number_of_threads(data):
    one, three, other = (
        twpop.project(data, to=2030, simulations=110, seed=seed, workers=n).intervals
        for seed, n in ((1, 1), (1, 3), (2, 1))
    )
    pd.testing.assert_frame_equal(one, three)
    assert not one.equals(other)


def test_a_cluster_gives_the_same_results_though_a_worker_is_killed(data, monkeypatch):
    monkeypatch.setattr("twpop.model.trajectories.simulation.PART_SIZE", 300)
    options = {"to": 2055, "simulations": 1500}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        victim, killed_after = next(iter(client.run(os.getpid).values())), []

        def kill_part_way():
            deadline = time.monotonic() + 120
            while (
                done := sum(step[2] == "memory" for step in list(cluster.scheduler.transition_log))
            ) < 2 and time.monotonic() < deadline:
                time.sleep(0.005)
            os.kill(victim, signal.SIGTERM if os.name == "nt" else signal.SIGKILL)
            killed_after.append(done)

        killer = threading.Thread(target=kill_part_way)
        killer.start()
        remote = twpop.project(data, scheduler=cluster.scheduler_address, **options)
        killer.join()
        assert 2 <= killed_after[0] < 4
        pd.testing.assert_frame_equal(remote.intervals, twpop.project(data, **options).intervals)
        here, there = (
            twpop.backtest(data, to=2013, simulations=25, scheduler=where)
            for where in (None, cluster.scheduler_address)
        )
        pd.testing.assert_frame_equal(here.errors, there.errors)


def test_scenarios_run_side_by_side_on_a_local_cluster(data):
    scenarios = ["trend", {"fertility": {"tfr": 1}}]
    for scenario, remote in zip(
        scenarios, twpop.project_many(data, scenarios, to=2028, scheduler="local", workers=1), strict=True
    ):
        pd.testing.assert_frame_equal(remote.summary, twpop.project(data, scenario, to=2028).summary)


@pytest.mark.skipif(os.name == "nt", reason="sends a POSIX signal")
def test_ctrl_c_stops_cleanly_and_leaves_earlier_results(folder, result, tmp_path):
    result.save(tmp_path / "out")
    before = {path.name: path.read_bytes() for path in (tmp_path / "out").iterdir()}
    start = (
        "import signal; signal.signal(signal.SIGINT, signal.default_int_handler); from twpop.cli import main; main()"
    )
    arguments = ["run", "--data", folder, "--simulations", "12000", "--to", "2150", "--out", tmp_path / "out"]
    with subprocess.Popen([sys.executable, "-c", start, *arguments], stderr=subprocess.PIPE, text=True) as process:
        assert "Projecting" in process.stderr.readline()
        time.sleep(2)
        process.send_signal(signal.SIGINT)
        said = process.stderr.read()
    assert process.returncode == 1 and "Stopped" in said and "Traceback" not in said
    assert {path.name: path.read_bytes() for path in (tmp_path / "out").iterdir()} == before


def test_a_damaged_cache_of_the_kernel_is_discarded(tmp_path):
    (place := tmp_path / "uncertainty_1").mkdir()
    whole, cut = place / "kernel.advance-1.py.nbi", place / "kernel.advance-1.py.1.nbc"
    whole.write_bytes(pickle.dumps("version") + pickle.dumps([1, 2]))
    _discard_damaged(tmp_path)
    assert whole.exists()
    cut.write_bytes(pickle.dumps(list(range(99)))[:40])
    _discard_damaged(tmp_path)
    assert list(place.iterdir()) == []
