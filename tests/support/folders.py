"""Reading a folder's files without twpop."""

from pathlib import Path

import pandas as pd


def table(folder, name):
    texts = ["area", "origin", "destination", "age", "partner", "school", "month"]
    return pd.read_csv(Path(folder) / f"{name}.csv", dtype=dict.fromkeys(texts, str))


def contents(folder):
    """Without what is kept for undoing, which tests/data/test_trial.py checks."""
    paths = (path for path in Path(folder).iterdir() if path.name != ".undo")
    return {path.name: path.is_file() and path.read_bytes() for path in paths}
