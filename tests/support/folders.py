"""Reading a folder's files without twpop."""

from pathlib import Path

import pandas as pd


def table(folder, name):
    texts = ["area", "origin", "destination", "age", "partner", "school", "month"]
    return pd.read_csv(Path(folder) / f"{name}.csv", dtype=dict.fromkeys(texts, str))


def contents(folder):
    return {path.name: path.is_file() and path.read_bytes() for path in Path(folder).iterdir()}
