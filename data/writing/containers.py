"""Files that hold several things, of which the user's own must outlive an output to the same name."""

import shutil
import sqlite3
import zipfile
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from python_calamine import CalamineError, CalamineWorkbook

from twpop.messages import say, some
from twpop.messages.errors import InputError

LAYER = "twpop"
OWN_SHEETS = {name.into(language) for name in (say("read-me"), say("Text")) for language in ("en", "zh")}
"""Every workbook of twpop's has one of these."""
NEVER_SAVED_AGAIN = b"<AppVersion>12.0000</AppVersion>"
"""XlsxWriter's mark, which a spreadsheet program replaces with its own."""


def write_layer(figures: Any, existing: Path, new: Path) -> None:
    """`new` becomes the GeoPackage `existing`, if there is one, with twpop's layer added or replaced."""
    refusal = InputError(
        say(
            "Cannot add a layer to {path}: it is open in another program, damaged, or no GeoPackage. It was not "
            "changed. Close it, or choose another name.",
            path=existing,
        )
    )
    if any(existing.with_name(existing.name + ending).exists() for ending in ("-wal", "-journal")):
        raise refusal
    if not existing.is_file() or not existing.stat().st_size:
        figures.to_file(new, driver="GPKG", layer=LAYER)
        return
    try:
        shutil.copyfile(existing, new)
        before = _layers(new)
        figures.to_file(new, driver="GPKG", layer=LAYER)
        kept = before <= _layers(new)
    except (sqlite3.Error, RuntimeError, PermissionError):
        raise refusal from None
    if not kept:
        raise refusal


def _layers(path: Path) -> set[str]:
    with closing(sqlite3.connect(path)) as database:
        return {name.lower() for (name,) in database.execute("SELECT table_name FROM gpkg_contents")}


def refuse_lost_sheets(existing: Path, new: Path) -> None:
    """A workbook may be replaced if it is as twpop wrote it, or if the new one has all of its sheets."""
    sheets = _sheets(existing)
    lost = [name for name in sheets if name not in _sheets(new)]
    if lost and not (OWN_SHEETS.intersection(sheets) and _is_untouched(existing)):
        raise InputError(
            say(
                "{path} has sheets that would be lost: {sheets}. It was not changed. Choose another name, or delete "
                "the file first.",
                path=existing,
                sheets=some(lost),
            )
        )


def _sheets(path: Path) -> list[str]:
    with suppress(CalamineError, OSError), path.open("rb") as file:
        return CalamineWorkbook.from_filelike(file).sheet_names
    return []


def _is_untouched(path: Path) -> bool:
    with suppress(zipfile.BadZipFile, KeyError), zipfile.ZipFile(path) as archive:
        return NEVER_SAVED_AGAIN in archive.read("docProps/app.xml")
    return False
