"""What each import or fetch changed in a data folder, kept so that it can be taken back."""

import hashlib
import json
import shutil
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from twpop.data.writing.safely import locked, staged
from twpop.messages import say, some
from twpop.messages.errors import InputError

JOURNAL, RECORD = ".undo", "step.json"
MOST_STEPS = 20


@dataclass(frozen=True)
class Step:
    folder: Path
    """It holds the earlier form of each file that the step changed or removed."""
    when: str
    what: str
    left: dict[str, str | None]
    """The checksum that each file had afterwards. None for one that was removed."""


def _digest(path: Path) -> str | None:
    return hashlib.sha256(path.read_bytes()).hexdigest() if path.is_file() else None


def digests(folder: Path) -> dict[str, str | None]:
    return {path.name: _digest(path) for path in folder.glob("[!.]*") if path.is_file()}


def steps(folder: Path) -> list[Step]:
    """The oldest first."""
    found = []
    for path in sorted((folder / JOURNAL).glob(f"*/{RECORD}")):
        with suppress(OSError, ValueError, TypeError):
            found.append(Step(path.parent, **json.loads(path.read_bytes())))
    return found


class Recorder:
    """One step, which may change the folder several times."""

    def __init__(self, folder: Path, what: str) -> None:
        self._folder, self._what = folder, what
        self._step: Path | None = None

    @contextmanager
    def changing(self, new: Path, changed: Collection[str]) -> Iterator[None]:
        """Record that these files become those in `new`, before they do. If that then fails, so does the record."""
        last = steps(self._folder)[-1:]
        earlier = last[0] if last and last[0].folder == self._step else None
        numbers = (int(path.name) for path in (self._folder / JOURNAL).glob("[0-9]" * 6))
        step = earlier.folder if earlier else self._folder / JOURNAL / f"{max(numbers, default=0) + 1:06}"
        left = earlier.left if earlier else {}
        try:
            self._write(step, left | {name: _digest(new / name) for name in changed}, set(changed) - set(left))
            yield
        except BaseException:
            if any(_digest(self._folder / name) != _digest(new / name) for name in changed):
                self._write(step, left, ()) if earlier else _forget(step)
            raise
        self._step = step
        for old in steps(self._folder)[:-MOST_STEPS]:
            _forget(old.folder)

    def _write(self, step: Path, left: dict[str, str | None], to_keep: Collection[str]) -> None:
        record = {"when": datetime.now().isoformat(" ", "minutes"), "what": self._what, "left": left}
        with staged(step) as staging:
            for name in (name for name in to_keep if (self._folder / name).is_file()):
                shutil.copyfile(self._folder / name, staging / name)
            (staging / RECORD).write_text(json.dumps(record, ensure_ascii=False), encoding="utf-8")


def _forget(step: Path) -> None:
    shutil.rmtree(step, ignore_errors=True)
    with suppress(OSError):
        step.parent.rmdir()


def undo_last(folder: Path) -> Step:
    """Put back the files of the last step, unless any has been edited since."""
    with locked(folder):
        taken = steps(folder)
        if not taken:
            raise InputError(say("There is nothing to undo in {folder}.", folder=folder))
        step = taken[-1]
        names = [name for name in step.left if Path(name).name == name]
        if edited := [
            name for name in names if _digest(folder / name) not in (step.left[name], _digest(step.folder / name))
        ]:
            raise InputError(
                say(
                    "{files} changed after {when}, and undoing would lose that. Nothing was undone. The earlier files "
                    "are in {kept}.",
                    files=some(edited),
                    when=step.when,
                    kept=step.folder,
                )
            )
        with staged(folder, names) as staging:
            for name in (name for name in names if (step.folder / name).is_file()):
                shutil.copyfile(step.folder / name, staging / name)
        _forget(step.folder)
    return step
