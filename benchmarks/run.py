"""Measure speed and memory against the targets, side by side in one run, and print a Markdown table.

    python benchmarks/run.py [DATA_FOLDER]

Without a folder, the built-in sample is used, and its projection is 51 years long instead of 45.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from twpop.cli.forecasts import run

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
from inputs import ten_times_the_areas, village_ages
from ipfn import ipfn

import twpop
from twpop.core.projection.reconcile import fit_margins
from twpop.core.uncertainty import kernel, twin
from twpop.data.folder import SAMPLE
from twpop.model.households.heads import project_households
from twpop.model.trajectories.simulation import prepare_simulation
from twpop.results.intervals import BANDS
from twpop.scenarios.files import resolve
from twpop.tasks import Runner

Row = tuple[str, str, str]
# Run from a small parent, since a child's peak memory counts what it inherits.
MEASURED = (
    "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True, capture_output=True); "
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)


def fastest(work: Callable[[], object], repeats: int = 3) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def command(*arguments: object, repeats: int = 1, clear: Path | None = None) -> tuple[float, float]:
    """Seconds, and peak memory in GiB."""
    peaks = []

    def work() -> None:
        if clear:
            shutil.rmtree(clear, ignore_errors=True)
        line = [sys.executable, "-c", MEASURED, sys.executable, "-m", "twpop", *map(str, arguments)]
        peaks.append(int(subprocess.check_output(line)) / 2 ** (30 if sys.platform == "darwin" else 20))

    return fastest(work, repeats), max(peaks)


def kernels(folder: Path) -> Iterator[Row]:
    projection = run(prepare(twpop.load(folder), *resolve("trend", simulations=1000)))
    simulation = prepare_simulation(projection, project_households(projection), BANDS, [])
    central, (draws, _) = simulation.central, draw(np.random.default_rng(0), simulation, 25)
    compiled, plain = (fastest(lambda each=each: each.simulate(central, draws)) for each in (kernel, twin))
    yield "Kernel against its NumPy twin", "5x", f"{plain / compiled:.1f}x"
    target = np.empty_like(central.population)
    copying = 25 * fastest(lambda: np.copyto(target, central.population), 20)
    each_cell = 1e9 * compiled / 25 / target.size
    yield (
        "Kernel against copying each trajectory's cells once",
        "",
        f"{compiled / copying:.1f}x as long; {each_cell:.2f} ns a cell",
    )

    def on(workers: int) -> float:
        return fastest(
            lambda: sum(1 for _ in Runner(workers=workers).map(simulate_chunk, simulation, simulation.chunks, "")), 1
        )

    one, two = np.min([[on(1), on(2)] for _ in range(5)], 0)  # in turns, so that a busy moment slows both alike
    yield "1,000 trajectories, two cores against one", "1.7x", f"{one / two:.2f}x"

    table, later = (projection.population[year].reshape(len(projection.model.base), -1) + 0.01 for year in (0, 10))
    rows, columns = later.sum(1), later.sum(0)
    theirs = fastest(
        lambda: ipfn.ipfn(
            table.copy(), [rows, columns], [[0], [1]], convergence_rate=1e-6, rate_tolerance=0
        ).iteration()
    )
    ours = fastest(lambda: fit_margins(table, rows, columns, 1e-6), 20)
    yield "Reconciliation against ipfn, all townships, to 1e-6", "20x", f"{theirs / ours:.0f}x"


def commands(folder: Path, scratch: Path) -> Iterator[Row]:
    yield "`twpop --help`", "0.4 s", f"{command('--help', repeats=5)[0]:.2f} s"
    forecast = ("run", "--out", scratch / "results", "--data")
    yield "`twpop run`", "10 s, 1 GiB", "{:.1f} s, {:.2f} GiB".format(*command(*forecast, folder, repeats=3))
    usual, memory = command(*forecast, folder, "--simulations", 1000, repeats=2)
    yield "`twpop run --simulations 1000`", "30 s, 2 GiB", f"{usual:.1f} s, {memory:.2f} GiB"
    yield "Its `report.html`", "10 MB", f"{(scratch / 'results' / 'report.html').stat().st_size / 1e6:.1f} MB"
    yield from page(scratch / "results" / "report.html")
    villages = ten_times_the_areas(twpop.load(folder), scratch / "villages")
    for work, data, count in (("Ten times the trajectories", folder, 10_000), ("Ten times the areas", villages, 1000)):
        seconds, memory = command(*forecast, data, "--simulations", count)
        yield work, "12x, 4 GiB", f"{seconds / usual:.1f}x the time, {memory:.2f} GiB"
    into = scratch / "imported"
    small, large = (
        command("import", village_ages(count, scratch / "ages.csv"), "--data", into, repeats=2, clear=into)[0]
        for count in (7_800, 78_000)
    )
    yield "Import of 7,800 villages by age", "3 s", f"{small:.1f} s"
    yield "Import of ten times as many", "10x", f"{large / small:.1f}x"


def page(report: Path) -> Iterator[Row]:
    from playwright.sync_api import sync_playwright

    if program := shutil.which("chromium"):
        with sync_playwright() as playwright:
            browser = playwright.chromium.launch(executable_path=program, args=["--disable-background-networking"])
            seconds = fastest(lambda: browser.new_page().goto(report.as_uri()))
        yield "Opening it in Chromium", "2 s", f"{seconds:.1f} s"


def main(folder: Path) -> None:
    print("| Work | Target | Measured |\n|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        for rows in (kernels(folder), commands(folder, Path(scratch))):
            for row in rows:
                print("|", " | ".join(row), "|", flush=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else SAMPLE)
