"""Remake the table of docs/performance.md, in Markdown.

    python benchmarks/run.py [DATA]

DATA holds the folders official, register, villages, schools and places. Without it, only the sample is measured.
"""

import itertools
import os
import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
from evidence import SCRATCH, register_with
from inputs import village_ages

import twpop
from twpop.data.folder import SAMPLE
from twpop.page.server import LANGUAGE_HEADER, application
from twpop.page.workspace import Workspace

RESULTS, CACHE = Path(SCRATCH.name) / "results", Path(SCRATCH.name) / "cache"
os.environ["TWPOP_CACHE"] = str(CACHE)
SITES_FILES = ("schools.csv", "kindergartens.csv", "blocks.parquet")
# Run from a small parent, since a child's peak memory counts what it inherits.
MEASURED = (
    "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True, capture_output=True); "
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)


class Row(NamedTuple):
    work: str
    seconds: float
    gibibytes: float | None = None


def fastest(work: Callable[[], object], repeats: int = 3) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def bare_pass() -> float:
    """The unit of speed: one multiplication of every cell of 1,000 trajectories of the townships, for 45 years."""
    cells, products = np.ones((2, 1000, 368, 202))
    return fastest(lambda: [np.multiply(cells, 0.99, out=products) for _ in range(45)])


def command(*arguments: object, repeats: int = 1) -> tuple[float, float]:
    """Seconds, and the peak memory of its largest process in GiB."""
    peaks = []

    def work() -> None:
        shutil.rmtree(RESULTS, ignore_errors=True)
        line = [sys.executable, "-c", MEASURED, sys.executable, "-m", "twpop", *map(str, arguments)]
        peaks.append(int(subprocess.check_output(line)) / 2 ** (30 if sys.platform == "darwin" else 20))

    return fastest(work, repeats), max(peaks)


def first_and_second(work: str, folder: Path, *options: object, repeats: int) -> Iterator[Row]:
    """With nothing in the cache but the compiled kernel, and then with the fit."""
    firsts = []
    for _ in range(repeats):
        for entry in CACHE.glob("*.fit"):
            entry.unlink()
        firsts.append(forecast(folder, *options))
    yield Row(f"{work}, the first time", *min(firsts))
    yield Row(f"{work}, again", *forecast(folder, *options, repeats=repeats))


def forecast(folder: Path, *options: object, repeats: int = 1) -> tuple[float, float]:
    return command("run", "--data", folder, "--out", RESULTS, *options, repeats=repeats)


def opening(work: str, page: Path) -> Iterator[Row]:
    from playwright.sync_api import sync_playwright

    if program := shutil.which("chromium"):
        with sync_playwright() as playwright:
            browser = playwright.chromium.launch(executable_path=program, args=["--disable-background-networking"])
            seconds = fastest(lambda: browser.new_page().goto(page.as_uri()))
        yield Row(f"{work} ({page.stat().st_size / 1e6:.0f} MB)", seconds)


def townships(folder: Path) -> Iterator[Row]:
    yield Row("`twpop --help`", command("--help", repeats=5)[0])
    yield from first_and_second("`twpop run`", folder, repeats=5)
    yield Row("`twpop run --simulations 1000`", *forecast(folder, "--simulations", 1000, repeats=3))
    yield from opening("Opening its atlas in Chromium", RESULTS / "report.html")
    yield Row("`twpop run --simulations 10000`", *forecast(folder, "--simulations", 10_000))
    for count in (7_800, 78_000):
        ages = village_ages(count, RESULTS.with_name("ages.csv"))
        yield Row(f"Importing {count:,} villages by age", *command("import", ages, "--data", RESULTS, repeats=2))


def register(root: Path) -> Iterator[Row]:
    folder = register_with(root, villages=False)
    yield Row("The register, with pupils", *forecast(folder, repeats=3))
    yield Row("The same with 1,000 trajectories", *forecast(folder, "--simulations", 1000, repeats=2))
    yield Row("With every school", *forecast(register_with(root, villages=False, schools=True), repeats=3))
    page, dwellings = application(Workspace(folder)).test_client(), itertools.count(5000)

    def what_if() -> None:
        change = {"kind": "housing", "area": "淡水區", "value": str(next(dwellings)), "year": "2027"}
        reply = page.post("/api/answer", json={"form": {"changes": [change]}}, headers={LANGUAGE_HEADER: "en"})
        assert reply.status_code == 200

    yield Row("A what-if on the local page, to 2050", fastest(what_if, 6))


def villages(root: Path) -> Iterator[Row]:
    folder = register_with(root, villages=True)
    yield from first_and_second("All villages, to 2050", folder, "--to", 2050, repeats=2)
    yield Row("The same with 1,000 trajectories", *forecast(folder, "--to", 2050, "--simulations", 1000))
    yield from opening("Opening the villages of New Taipei", RESULTS / "report-65000.html")
    on_dask = forecast(folder, "--to", 2050, "--simulations", 1000, "--scheduler", "local")
    yield Row("The same on a local Dask cluster", on_dask[0])


def sites(root: Path) -> Iterator[Row]:
    """From saved results, with the real schools, kindergartens and blocks. The rate of use is invented."""
    folder = shutil.copytree(register_with(root, villages=False, schools=True), RESULTS.with_name("sites_data"))
    twpop.import_files([root / "places" / name for name in SITES_FILES], folder)
    saved = RESULTS.with_name("sites_results")
    service = {"name": "kindergartens", "rates": {"2-5": 0.8}, "supply": "kindergartens"}
    twpop.project(twpop.load(folder), {"services": [service]}, to=2040).save(saved)
    for county in ("臺東縣", "臺中市"):
        for asked in ("schools", "kindergartens", "kindergartens --add 5"):
            options = ["--for", *asked.split(), "--area", county, "--year", 2035, "--out", saved.with_name("sites.csv")]
            yield Row(f"`twpop sites --for {asked} --area {county}`", *command("sites", saved, *options, repeats=3))


def main(root: Path | None) -> None:
    unit = bare_pass()
    print(f"A bare pass took {unit:.2f} s.\n\n| Work | Seconds | Bare passes | GiB |\n|---|---|---|---|")
    parts = (
        (townships(root / "official"), register(root), sites(root), villages(root)) if root else (townships(SAMPLE),)
    )
    for rows in parts:
        for work, seconds, memory in rows:
            print(
                f"| {work} | {seconds:.1f} | {seconds / unit:.2f} | {f'{memory:.2f}' if memory else ''} |", flush=True
            )


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else None)
