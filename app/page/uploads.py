"""Files dropped on the page. Each is previewed before the user accepts it."""

import re
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import twpop
from twpop.data.importing.remembered import RECIPES
from twpop.messages import say, some
from twpop.messages.errors import ADVICE, InputError

MOST_BYTES, MOST_FILES = 100 * 2**20, 60
SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg", ".sbn", ".sbx", ".qix", ".qmd", ".xml")
DEVICES = r"(?i)^(?=(con|prn|aux|nul|com\d|lpt\d)(\.|$))"
"""Names that Windows keeps for itself."""


@contextmanager
def received(uploads: list[Any]) -> Iterator[list[Path]]:
    """The files in a temporary folder. Each keeps what is harmless of its name, which may say what it holds."""
    if not 0 < len(uploads) <= MOST_FILES:
        raise InputError(say("Choose from 1 to {most} files.", most=MOST_FILES))
    with tempfile.TemporaryDirectory() as scratch:
        paths = []
        for number, upload in enumerate(uploads):
            name = re.sub(r"[^\w.() -]", "_", re.split(r"[/\\]", upload.filename or "")[-1])[-70:].strip(". ")
            folder = Path(scratch) / str(number)
            folder.mkdir()
            paths.append(folder / re.sub(DEVICES, "_", name or "table"))
            upload.save(paths[-1])
        yield _with_shapefiles_whole(paths)


def _with_shapefiles_whole(paths: list[Path]) -> list[Path]:
    """The parts of each shapefile as one ZIP file."""
    found = list(paths)
    for main in (path for path in paths if path.suffix.lower() == ".shp"):
        parts = [
            path
            for path in paths
            if path.name.lower().startswith(f"{main.stem.lower()}.") and path.suffix.lower() in SHAPEFILE_PARTS
        ]
        if lacking := sorted({".shx", ".dbf"} - {part.suffix.lower() for part in parts}):
            raise InputError(
                say(
                    "{name} needs its {parts} files. Choose or drop them together.", name=main.name, parts=some(lacking)
                )
            )
        with zipfile.ZipFile(whole := main.with_suffix(".zip"), "w") as archive:
            for part in parts:
                archive.writestr(main.stem + part.suffix.lower(), part.read_bytes())
        found = [path for path in found if path not in parts] + [whole]
    return found


def _of_tables(counts: dict[str, int]) -> dict[str, int]:
    """Without the files that the folder keeps for itself."""
    return {name: count for name, count in counts.items() if name != RECIPES and not name.endswith(".detail.csv")}


def imported(paths: list[Path], folder: Path, accept: bool, **options: Any) -> list[str]:
    """What was understood, and what changes. Only with `accept` does the folder change."""
    try:
        changes = twpop.import_files(paths, folder, preview=not accept, **options)
    except InputError as error:  # the sheet itself is shown, in place of advice on it
        raise InputError(*(record for record in error.records if record.kind != ADVICE)) from None
    added = _of_tables(changes.added)
    shown = replace(changes, added=added, replaced=_of_tables(changes.replaced), understood=[])
    lines = [*changes.understood, *str(shown).splitlines()]
    if RECIPES in changes.added:
        lines.append(say("The folder remembers your corrections, for the next file of this layout."))
    return lines
