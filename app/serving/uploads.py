"""Files dropped on the page. Each is tried on a copy of the data folder before the user accepts it."""

import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import twpop
from twpop.data.writing.protected import DATA_FILES
from twpop.messages import say
from twpop.messages.errors import InputError

MOST_BYTES, MOST_FILES = 100 * 2**20, 60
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
            (folder := Path(scratch) / str(number)).mkdir()
            paths.append(folder / re.sub(DEVICES, "_", name or "table"))
            upload.save(paths[-1])
        yield paths


def imported(paths: list[Path], folder: Path, accept: bool, **options: Any) -> list[str]:
    """What was understood, and what changes. Only with `accept` does the folder change."""
    if accept:
        return str(twpop.import_files(paths, folder, **options)).splitlines()
    with tempfile.TemporaryDirectory() as scratch:
        for path in folder.iterdir() if folder.is_dir() else ():
            if path.name.lower() in DATA_FILES:
                shutil.copyfile(path, Path(scratch) / path.name)
        changes = twpop.import_files(paths, scratch, **options)
    return [*changes.understood, *str(replace(changes, folder=folder, understood=[])).splitlines()]
