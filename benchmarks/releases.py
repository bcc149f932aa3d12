"""Time this code against an earlier release, in turn, and one county against the whole country.

    python benchmarks/releases.py DATA OLD

OLD is a folder from which the earlier release's `twpop` can be imported.
"""

import os
import sys
from pathlib import Path

from evidence import register_with
from run import bare_pass, forecast

TRIES = 6
"""The first also fills the cache."""


def timed(folder: Path, options: tuple[object, ...], paths: list[str]) -> list[float]:
    seconds: dict[str, list[float]] = {path: [] for path in paths}
    for _ in range(TRIES):
        for path in paths:
            os.environ["PYTHONPATH"] = path
            seconds[path].append(forecast(folder, *options)[0])
    return [min(each) for each in seconds.values()]


def main(root: Path, old: str) -> None:
    own, unit = os.environ.get("PYTHONPATH", ""), bare_pass()
    townships, villages = (register_with(root, villages=wanted) for wanted in (False, True))
    works = {
        "The default forecast": (townships, (), [old, own]),
        "1,000 trajectories": (townships, ("--simulations", 1000), [old, own]),
        "All villages, to 2050": (villages, ("--to", 2050), [old, own]),
        "One county, 1,000 trajectories to 2050": (
            townships,
            ("--to", 2050, "--simulations", 1000, "--area", "臺東縣"),
            [own],
        ),
        "One county's villages, to 2050": (villages, ("--to", 2050, "--area", "臺東縣"), [own]),
    }
    print(f"A bare pass took {unit:.2f} s.\n\n| Bare passes | The earlier release | This |\n|---|---|---|")
    for work, (folder, options, paths) in works.items():
        passes = [f"{seconds / unit:.2f}" for seconds in timed(folder, options, paths)]
        print(f"| {work} | {' | '.join([''] * (2 - len(passes)) + passes)} |", flush=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2])
