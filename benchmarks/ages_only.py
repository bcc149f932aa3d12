"""Back-test on made-up countries that give only two counts by age, and print a Markdown table.

python benchmarks/ages_only.py
"""

import itertools
import sys
import tempfile
from pathlib import Path

import pandas as pd

import twpop

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
from support import country


def main() -> None:
    scores = []
    kinds = itertools.product((10_000, 200_000), (0.85, 0.93, 0.98), (False, True), range(4))
    for seed, (size, persistence, college, _) in enumerate(kinds, start=100):
        tables = country.simulate(seed, 6, 4, first=2005, size=size, persistence=persistence, college=college)
        with tempfile.TemporaryDirectory() as folder:
            data = twpop.load(country.write(folder, tables, [2005, 2010, 2015, 2020, 2030], ["areas", "population"]))
        scores.append(twpop.backtest(data, base=2010, simulations=0).scores.query("by == 'horizon'"))
    errors = pd.concat(scores).groupby(["measure", "level", "method", "group"])["mape"].mean()
    print("| | 5 years | 10 years | 20 years |\n|---|---|---|---|")
    for measure, level in itertools.product(("population", "ages"), ("county", "township")):
        ours, plain = errors[measure, level, "blend"], errors[measure, level, "plain_ratios"]
        cells = (f"{ours[years]:.2f} ({plain[years]:.2f})" for years in ("5", "10", "20"))
        print(f"| {level.capitalize()} {measure} |", " | ".join(cells), "|")


if __name__ == "__main__":
    main()
