"""The memory of the local page's server, as it answers varied questions. For Linux and macOS.

    python benchmarks/memory.py [DATA] [--questions 300] [--seed 1]

DATA is a data folder. Without it, the sample is used. Nothing is written to it.
"""

import argparse
import json
import os
import random
import re
import resource
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import httpx

from twpop.page.server import LANGUAGE_HEADER

NEW_SCENARIO, WITH_RANGES, WITH_VARIANTS, DOWNLOAD = 1 / 6, 1 / 3, 1 / 30, 1 / 15
"""The chance of each at a question; that of ranges is at a new scenario."""
SIMULATIONS, REPORT_EVERY = 400, 25
WHAT_IFS = {"housing": (200, 5000), "jobs": (200, 5000), "tfr_change_pct": (1, 30), "net_migration_change": (10, 300)}
DOWNLOADS = ("table", "table", "chart", "chart", "map", "map", "word", "atlas")


@contextmanager
def server(data: str | None) -> Iterator[tuple[int, httpx.Client]]:
    """The process of a new server on loopback, and a client of it."""
    with tempfile.TemporaryDirectory() as home:
        line = [sys.executable, "-m", "twpop", "serve", "--port", "0", "--no-browser"]
        line += ["--data", data] if data else []
        own = os.environ | {"TWPOP_DATA": f"{home}/own", "TWPOP_CACHE": f"{home}/cache", "TWPOP_LANG": "en"}
        with subprocess.Popen(line, stdout=subprocess.PIPE, text=True, env=own) as process:
            try:
                address = re.search(r"http://127\.0\.0\.1:\d+", process.stdout.readline())[0]
                headers = {LANGUAGE_HEADER: "en"}
                yield process.pid, httpx.Client(base_url=address, headers=headers, timeout=None, trust_env=False)
            finally:
                process.terminate()


def gibibytes(process: int) -> float:
    return int(subprocess.check_output(["ps", "-o", "rss=", "-p", str(process)])) / 2**20


def wait_for_ranges(client: httpx.Client, asked: dict[str, Any]) -> None:
    job = client.post("/api/ranges", json=asked).raise_for_status().json()["job"]
    while client.get(f"/api/jobs/{job}").json()["state"] == "running":
        time.sleep(0.25)


def session(client: httpx.Client, chance: random.Random, done: Counter[str]) -> Iterator[None]:
    """Asks one question at each step, as the page would, and counts in `done` what it asked for."""
    page = json.loads(re.search(r'<script id="data"[^>]*>(.*?)</script>', client.get("/").text, re.DOTALL)[1])
    townships = [area["code"] for area in page["areas"] if area["level"] == "township"]
    places = [area["code"] for area in page["areas"]]
    questions = [key for key in page["questions"] if key != "course"]
    years = page["years"]
    form: dict[str, Any] = {"to": years[-1]}
    while True:
        if chance.random() < NEW_SCENARIO:
            kind = chance.choice(list(WHAT_IFS))
            value = chance.randint(*WHAT_IFS[kind])
            change = {"kind": kind, "area": chance.choice(townships), "value": str(value), "year": str(years[2])}
            form = {"to": years[-1], "changes": [change]}
            done["scenarios"] += 1
            if chance.random() < WITH_RANGES:
                form["simulations"] = SIMULATIONS
                wait_for_ranges(client, {"form": form})
                done["ranges"] += 1
        asked = {"form": form, "place": chance.choice(places), "question": chance.choice(questions)}
        asked |= {"year": chance.choice(years[1:]), "variants": chance.random() < WITH_VARIANTS}
        replies = [client.post("/api/answer", json=asked)]
        if chance.random() < DOWNLOAD:
            replies.append(client.post(f"/api/download/{chance.choice(DOWNLOADS)}", json=asked))
            done["downloads"] += 1
        done["refused"] += sum(reply.is_client_error for reply in replies)
        done["failed"] += sum(reply.is_server_error for reply in replies)
        yield


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("data", nargs="?")
    parser.add_argument("--questions", type=int, default=300)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    done = Counter[str]()
    print("| Questions | GiB held |\n|---|---|")
    with server(options.data) as (process, client):
        steps = session(client, random.Random(options.seed), done)
        for number in range(1, options.questions + 1):
            next(steps)
            if number == 1 or number % REPORT_EVERY == 0:
                print(f"| {number} | {gibibytes(process):.2f} |", flush=True)
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 2 ** (30 if sys.platform == "darwin" else 20)
    print(f"\nPeak: {peak:.2f} GiB.", ", ".join(f"{count} {name}" for name, count in done.items()))


if __name__ == "__main__":
    main()
