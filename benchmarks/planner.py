"""Remake the first table of docs/performance.md: what a planner waits for, in turn with an earlier release.

    python benchmarks/planner.py DATA PYTHON

DATA holds the folders register, schools, places, months, households, housing and indigenous. PYTHON is an interpreter
that has the earlier release. Each release has its own cache and results.
"""

import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

from evidence import SCRATCH, show, with_every_topic
from run import bare_pass

TRIES = 5
RUNS = {
    "The default run to 2070": [],
    "One county, with 1,000 trajectories, to 2050": ["--area", "臺東縣", "--simulations", "1000", "--to", "2050"],
    "The whole country, with 1,000 trajectories": ["--simulations", "1000"],
}
CHAPTER = "A county's chapter in Word, from those results"


def seconds(python: str, home: Path, *arguments: object) -> float:
    environment = os.environ | {"TWPOP_CACHE": str(home / "cache")}
    start = time.perf_counter()
    subprocess.run([python, "-m", "twpop", *map(str, arguments)], check=True, capture_output=True, env=environment)
    return time.perf_counter() - start


def one_round(python: str, home: Path, data: Path) -> dict[str, float]:
    """The chapter is written from the last run."""
    results, found = home / "results", {}
    for work, options in RUNS.items():
        shutil.rmtree(results, ignore_errors=True)
        found[work] = seconds(python, home, "run", "--data", data, "--out", results, *options)
    found[CHAPTER] = seconds(
        python, home, "brief", results, "--area", "臺東縣", "--year", 2036, "--out", home / "a.docx"
    )
    for entry in home.glob("cache/*.fit"):
        entry.rename(entry.with_suffix(".aside"))
    shutil.rmtree(results)
    found["The default run, with nothing fitted yet"] = seconds(python, home, "run", "--data", data, "--out", results)
    for entry in home.glob("cache/*.aside"):
        entry.replace(entry.with_suffix(".fit"))
    return found


def main(root: Path, earlier: str) -> None:
    unit, data = bare_pass(), with_every_topic(root)
    homes = {sys.executable: Path(SCRATCH.name) / "today", earlier: Path(SCRATCH.name) / "earlier"}
    # The first round fills the caches, and is not counted.
    _, *rounds = [[one_round(python, home, data) for python, home in homes.items()] for _ in range(1 + TRIES)]
    table = [["Work", "Seconds", "Bare passes", "The earlier release's seconds", "Share of its time"]]
    for work in rounds[0][0]:
        now, then = (min(times[work] for times in release) for release in zip(*rounds, strict=True))
        table.append([work, now, now / unit, then, now / then])
    show(f"A bare pass took {unit:.2f} s.", table)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(Path(sys.argv[1]), sys.argv[2])
