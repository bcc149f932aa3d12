"""What each import or fetch changed in a data folder, kept so that it can be taken back.

A step's record and copies enter and leave the folder in the same change as the data, so the two always agree.
"""

import hashlib
import json
import shutil
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter

from twpop.data.writing.safely import JOURNAL, in_journal, locked, recover, staged
from twpop.messages import Text, say, some
from twpop.messages.errors import InputError

RECORD = "step.json"
LATEST = ".latest"
"""It holds the last step's number, so that a step that has vanished is missed."""
REPLACED = "replaced"
"""Where undoing keeps the live files, if the step has no checksums to vouch for its copies."""
MOST_STEPS = 20
DOWNLOAD = say("Download")
"""What a fetch's step is called."""
Checksums = dict[str, str | None]
Removed = tuple[str, int | None]
"""A table's name, and the year of it that was taken out. None stands for all."""


@dataclass(frozen=True)
class Step:
    folder: Path
    """It holds the earlier form of each file that the step changed or removed."""
    when: str
    what: str
    left: Checksums
    """The checksum that each file had afterwards. None for one that was removed."""
    found: Checksums | None = None
    """And beforehand: None for a file that was new. The first releases did not record these."""
    removed: Removed | None = None
    """None for a step that was no removal, and for an earlier release's."""

    @property
    def called(self) -> str:
        """`what`, with a download in the reader's language, whichever it was made in."""
        return DOWNLOAD.into() if self.what in DOWNLOAD.both().values() else self.what


def _digest(path: Path) -> str | None:
    return hashlib.sha256(path.read_bytes()).hexdigest() if path.is_file() else None


def digests(folder: Path) -> Checksums:
    return {path.name: _digest(path) for path in folder.glob("[!.]*") if path.is_file()}


def _seal(record: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(record, sort_keys=True).encode()).hexdigest()


def _step_folders(folder: Path) -> list[Path]:
    """The oldest first."""
    recover(folder)
    numbered = sorted((folder / JOURNAL).glob("[0-9]" * 6))
    for path in numbered:
        recover(path)  # the first releases changed a step's folder on its own
    return [path for path in numbered if any(path.glob("[!.]*"))]


def _read(path: Path) -> Step | None:
    """None if the record is missing or damaged."""
    with suppress(OSError, ValueError, TypeError, KeyError):
        record = dict(json.loads((path / RECORD).read_bytes()))
        if record.keys() != {"when", "what", "left"} and record.pop("checksum") != _seal(record):
            return None
        step = TypeAdapter(Step).validate_python(record | {"folder": path})
        if step.left and all(Path(name).name == name for name in step.left):
            return step
    return None


def steps(folder: Path) -> list[Step]:
    """The oldest first, from the last damaged record on, since nothing before that can be reached."""
    found: list[Step] = []
    for step in map(_read, _step_folders(folder)):
        found = [*found, step] if step else []
    return found


def _latest(folder: Path) -> int | None:
    """0 if none is recorded, and None if the number cannot be read."""
    path = folder / JOURNAL / LATEST
    with suppress(OSError, ValueError):
        return int(path.read_bytes()) if path.exists() else 0
    return None


def _files_of(step: Path) -> list[str]:
    return [in_journal(step.name, path.name) for path in step.iterdir() if path.is_file()]


class Recorder:
    """One step, which may change the folder several times."""

    def __init__(self, folder: Path, what: str, removed: Removed | None = None) -> None:
        self._folder, self._what = folder, what
        self._removed = removed
        self._step: Path | None = None

    def change(self, new: Path, changed: Collection[str]) -> None:
        """These files become those in `new`, or go if it lacks them. The caller has locked the folder."""
        folder = self._folder
        taken = _step_folders(folder)
        earlier = _read(taken[-1]) if taken and taken[-1] == self._step else None
        last_number = max([_latest(folder) or 0, *(int(path.name) for path in taken)])
        step = earlier.folder if earlier else folder / JOURNAL / f"{last_number + 1:06}"
        left, found = (earlier.left, earlier.found or {}) if earlier else ({}, {})
        first_changed = {name: _digest(folder / name) for name in changed if name not in left}
        record: dict[str, Any] = {
            "when": datetime.now().isoformat(" ", "minutes"),
            "what": self._what,
            "left": left | {name: _digest(new / name) for name in changed},
            "found": found | first_changed,
        }
        if self._removed:
            record["removed"] = self._removed
        forgotten = [name for old in sorted({*taken, step})[:-MOST_STEPS] for name in _files_of(old)]
        with staged(folder, [*changed, *forgotten]) as staging:
            for name in changed:
                if (new / name).is_file():
                    shutil.copyfile(new / name, staging / name)
                if first_changed.get(name):
                    shutil.copyfile(folder / name, staging / in_journal(step.name, name))
            text = json.dumps(record | {"checksum": _seal(record)}, ensure_ascii=False)
            (staging / in_journal(step.name, RECORD)).write_text(text, encoding="utf-8")
            (staging / in_journal(LATEST)).write_text(step.name, encoding="utf-8")
        self._step = step


def _damaged(folder: Path, files: list[Path]) -> InputError:
    return InputError(
        say(
            "Nothing was undone, because what was kept for undoing is missing or damaged: {files}. The data are as "
            "they were. Restore it from a backup, or delete the folder {journal} to start the record afresh.",
            files=some([str(path.relative_to(folder)) for path in files]),
            journal=folder / JOURNAL,
        )
    )


def _last_step(folder: Path) -> Step:
    taken = _step_folders(folder)
    latest = _latest(folder)
    if latest is None:
        raise _damaged(folder, [folder / JOURNAL / LATEST])
    if latest > (int(taken[-1].name) if taken else 0):
        raise _damaged(folder, [folder / JOURNAL / f"{latest:06}"])
    if not taken:
        raise InputError(say("There is nothing to undo in {folder}.", folder=folder))
    step = _read(taken[-1])
    if step is None:
        raise _damaged(folder, [taken[-1] / RECORD])
    return step


def _unsound_copies(folder: Path, step: Step) -> list[Path]:
    if step.found is not None:
        return [step.folder / name for name in step.left if _digest(step.folder / name) != step.found.get(name)]
    # With no checksums, a copy must at least be there, and not empty, if the file is known to have existed.
    before = {name: digest for earlier in steps(folder)[:-1] for name, digest in earlier.left.items()}
    unsound = []
    for name, digest in step.left.items():
        copy = step.folder / name
        existed = digest is None or before.get(name) is not None or copy.is_file()
        if existed and not (copy.is_file() and copy.stat().st_size):
            unsound.append(copy)
    return unsound


def undo_last(folder: Path) -> Step:
    """Put back the files of the last step, unless any has been edited since, or its copy cannot be trusted."""
    with locked(folder):
        step = _last_step(folder)
        if unsound := _unsound_copies(folder, step):
            raise _damaged(folder, unsound)
        live = {name: _digest(folder / name) for name in step.left}
        if edited := [name for name in live if live[name] not in (step.left[name], _digest(step.folder / name))]:
            raise InputError(
                say(
                    "{files} changed after {when}, and undoing would lose that. Nothing was undone. The earlier files "
                    "are in {kept}.",
                    files=some(edited),
                    when=step.when,
                    kept=step.folder,
                )
            )
        has_earlier = len(_step_folders(folder)) > 1
        with staged(folder, [*step.left, *_files_of(step.folder), in_journal(LATEST)]) as staging:
            for name in step.left:
                if (step.folder / name).is_file():
                    shutil.copyfile(step.folder / name, staging / name)
                if step.found is None and live[name]:
                    shutil.copyfile(folder / name, staging / in_journal(REPLACED, f"{step.folder.name}-{name}"))
            if has_earlier:
                (staging / in_journal(LATEST)).write_text(f"{int(step.folder.name) - 1:06}", encoding="utf-8")
    return step


def undone(step: Step) -> Text:
    """What undoing the step did."""
    about = {"what": step.called, "when": step.when, "files": some(sorted(step.left), 20)}
    if step.found is not None:
        return say("Undone: {what} ({when}). Put back as they were: {files}.", **about)
    return say(
        "Undone: {what} ({when}): {files}. An earlier twpop kept no checksums of these, so check the data. The files "
        "that were replaced or removed are kept in {kept}.",
        kept=step.folder.with_name(REPLACED),
        **about,
    )
