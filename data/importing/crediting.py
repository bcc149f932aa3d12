"""Keeping each table's publishers in dataset.toml, as its rows are imported, fetched or removed."""

import re
import tomllib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import tomli_w

from twpop.data.folder import FORMAT, find_file, read_areas, read_description
from twpop.data.publishers import Provenance, folder_sources, stated_publishers
from twpop.data.reading.text import decode, read_bytes
from twpop.messages import Text, say
from twpop.regions.taiwan import is_taiwan

SECTION = re.compile(r"(?ms)^\[publishers\].*?(?=^\[|\Z)")


def credit(folder: Path, tables: Mapping[str, bool], publisher: str = "") -> None:
    """Record who published the rows that came to `tables`, in a folder that is on trial.

    Each says whether those rows are all that it now holds. If not, its earlier publishers stay beside the new one.
    """
    description = read_description(folder)
    before = stated_publishers(description)
    if not publisher and not before.keys() & tables.keys():
        return
    of_folder = folder_sources(description) or ([str(description["title"])] if "title" in description else [])
    known = Provenance(before, of_folder, is_taiwan(read_areas(folder)), description.get("sample") is True)
    after = dict(before)
    for table, whole in tables.items():
        if whole and not publisher:
            after.pop(table, None)
        elif publisher or table in before:
            earlier = [] if whole else [name.into("zh") for name in known.publishers(table)]
            presumed = [name.into("zh") for name in replace(known, by_table={}).publishers(table)]
            after[table] = tuple(dict.fromkeys([*earlier, *([publisher] if publisher else presumed)]))
    if after != before:
        _write(folder, after)


def said_of(folder: Path, publisher: str) -> list[Text]:
    """What became of the publisher that an import named."""
    if not publisher:
        return []
    tables = [table for table, names in stated_publishers(read_description(folder)).items() if publisher in names]
    if not tables:
        return [say("No table of figures was imported, so the publisher is not recorded.")]
    return [say("The publisher is recorded as {publisher}.", publisher=publisher)]


def _write(folder: Path, publishers: Mapping[str, Sequence[str]]) -> None:
    """The user's other lines and comments are kept, if the section can be replaced without them."""
    path = find_file(folder, "dataset.toml") or folder / "dataset.toml"
    old = decode(read_bytes(path), path.name, is_table=False) if path.exists() else f"format = {FORMAT}\n"
    section = {
        "publishers": {table: names[0] if len(names) == 1 else list(names) for table, names in publishers.items()}
    }
    wanted = (read_description(folder) or {"format": FORMAT}) | section
    edited = SECTION.sub("", old).rstrip() + "\n\n" + tomli_w.dumps(section)
    text = tomli_w.dumps(wanted)
    with suppress(tomllib.TOMLDecodeError):
        text = edited if tomllib.loads(edited) == wanted else text
    path.write_text(text, encoding="utf-8", newline="")
