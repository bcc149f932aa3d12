"""How many rows an import adds to a file that it writes whole, such as a list of schools, centres or outlines."""

import csv
import io
import json
from collections import Counter
from contextlib import suppress
from pathlib import Path


def added_and_replaced(path: Path, text: str) -> tuple[int, int]:
    """If `text` takes the place of the file. A new row replaces an old one for each old one that is gone."""
    before = Counter[str]()
    with suppress(FileNotFoundError, ValueError, KeyError, csv.Error):  # a file that cannot be read has no rows to keep
        before = _rows(path.read_text(encoding="utf-8-sig"), path.suffix)
    after = _rows(text.removeprefix("\ufeff"), path.suffix)
    new = (after - before).total()
    replaced = min(new, (before - after).total())
    return new - replaced, replaced


def _rows(text: str, suffix: str) -> Counter[str]:
    """A file that is no list is one row."""
    if suffix == ".csv":
        rows = csv.DictReader(io.StringIO(text, newline=""))
        return Counter(repr({heading: cell for heading, cell in row.items() if cell}) for row in rows)
    if suffix in (".geojson", ".json"):
        return Counter(map(repr, json.loads(text)["features"]))
    return Counter([text])
