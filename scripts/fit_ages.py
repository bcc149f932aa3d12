"""Fit the regression of ages on an area's other figures, on Taiwan's townships up to 2019.

python scripts/fit_ages.py DATA_FOLDER
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from twpop.core.arrays import people
from twpop.data.folder import read_folder
from twpop.data.history import build_history
from twpop.model.fitting.counts import level_counts
from twpop.model.fitting.estimated_ages import GROUPS, SYMPTOMS, log_shares, symptoms

YEAR = 2019
TARGET = Path(__file__).parent.parent / "data" / "builtin" / "age_covariance.csv"


def main(folder: str) -> None:
    history = build_history(read_folder(Path(folder))[0].up_to(YEAR))
    counts = level_counts(history, history.tree.tiers("county")[-1])
    ages = counts.ages.at(YEAR)
    rows = np.hstack([symptoms(counts, people(ages), YEAR), log_shares(ages, counts.parent)])[people(ages) > 2000]
    names = [*SYMPTOMS, *(f"age_{age}" for age in GROUPS)]
    pd.DataFrame(1e6 * rows.T @ rows / len(rows), names, names).round(1).rename_axis("per_million").to_csv(TARGET)


if __name__ == "__main__":
    main(sys.argv[1])
