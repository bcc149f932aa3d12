"""Changing a folder in one step, so that a failure leaves what was there.

New files are written to a staging folder. A plan that lists them is recorded, the old files are moved aside and the new
ones in, and the plan is removed. While a plan stands the change has not happened, and the next command undoes it.
"""

import errno
import json
import os
import secrets
import shutil
import signal
import threading
import time
from collections import deque
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from twpop.messages import say
from twpop.messages.errors import InputError

STAGING, LOCK, PLAN = ".twpop-", ".twpop.lock", "plan.json"
JOURNAL, INSIDE = ".undo", "%"
FULL = (errno.ENOSPC, errno.EDQUOT)
PATIENCE, DAY = 120, 86_400
"""Seconds."""


RETRIES = (0.05, 0.1, 0.2, 0.4, 0.8)
WRITTEN: deque[Path] = deque(maxlen=200)
"""What this process has changed, so that a command that is stopped can say so."""


def in_journal(*parts: str) -> str:
    """The name under which a file of the folder's record of undo is staged, so that it changes with the data."""
    return INSIDE.join([JOURNAL, *parts])


def _place(folder: Path, name: str) -> Path:
    """Where a staged file belongs."""
    parts = name.split(INSIDE)
    return folder.joinpath(*parts) if parts[0] == JOURNAL and ".." not in parts else folder / name


def _drop_empty_steps(folder: Path) -> None:
    for path in (*(folder / JOURNAL).glob("*"), folder / JOURNAL):
        with suppress(OSError):
            path.rmdir()


def _cannot_write(path: Path, error: OSError) -> InputError:
    if error.errno in FULL:
        return InputError(say("Cannot write {path}: the disk is full. Free some space, and try again.", path=path))
    return InputError(
        say(
            "Cannot write {path}: {strerror}. Close it if it is open in Excel, or choose another place.",
            path=path,
            strerror=error.strerror,
        )
    )


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Hold Ctrl-C and termination back for the moment that the renames take."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    caught: list[int] = []
    before = {
        number: signal.signal(number, lambda number, _: caught.append(number))
        for number in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
    if caught:
        signal.raise_signal(caught[0])


@contextmanager
def _created(folder: Path) -> Iterator[None]:
    """The folder exists meanwhile, and stays only if it was there or has been filled."""
    new = [path for path in (folder, *folder.parents) if not path.exists()]
    try:
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise _cannot_write(folder, error) from None
        yield
    finally:
        with suppress(OSError):
            for path in new:
                path.rmdir()


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Keep other commands from changing the folder between reading it and writing it. They wait their turn."""
    with _created(folder):
        lock = FileLock(folder / LOCK, timeout=PATIENCE)
        try:
            lock.acquire()
        except Timeout:
            raise InputError(
                say(
                    "The folder {folder} is in use by another twpop command. Try again when that has ended.",
                    folder=folder,
                )
            ) from None
        except OSError as error:
            raise _cannot_write(folder, error) from None
        try:
            recover(folder)
            yield
        finally:
            with suppress(OSError):  # Windows keeps a file that is open, and removes it on release
                (folder / LOCK).unlink()
            lock.release()


@contextmanager
def staged(folder: Path, outdated: Collection[str] = ()) -> Iterator[Path]:
    """A temporary folder whose files all replace those in `folder` at the end, or none do. `outdated` ones go."""
    # On Windows, `tempfile` would give the files to their owner alone, even in a shared folder.
    staging = folder / f"{STAGING}{secrets.token_hex(6)}"
    with _created(folder), ExitStack() as cleanup:
        recover(folder)
        _clear_abandoned(folder)
        try:
            cleanup.callback(_discard, staging)
            staging.mkdir()
            cleanup.enter_context(FileLock(staging / LOCK))
            (staging / "new").mkdir()
        except OSError as error:
            raise _cannot_write(folder, error) from None
        try:
            yield staging / "new"
        except OSError as error:
            if error.errno in FULL:
                raise _cannot_write(folder, error) from None
            raise
        with _uninterrupted():
            _swap(staging, folder, outdated)


def recover(folder: Path) -> None:
    """Undo a change that was cut short, or wait for one that is under way. Every reader and writer calls this first."""
    for plan in folder.glob(f"{STAGING}*/{PLAN}"):
        try:
            with FileLock(plan.with_name(LOCK), timeout=PATIENCE):
                _undo(plan.parent, folder)
        except OSError as error:
            if plan.exists():
                raise _cannot_write(folder, error) from None
        _discard(plan.parent)


def _undo(staging: Path, folder: Path) -> None:
    """It may itself be cut short at any point, and be run again."""
    try:
        new = json.loads((staging / PLAN).read_bytes())
    except (FileNotFoundError, ValueError):  # the change was finished, or had not begun
        new = None
    for name in new or ():
        if Path(name).name == name and _place(folder, name).exists() and not (staging / "new" / name).exists():
            _place(folder, name).replace(staging / "new" / name)
    for old in (staging / "old").glob("*") if new is not None else ():
        _rename(old, _place(folder, old.name))
    _drop_empty_steps(folder)
    (staging / PLAN).unlink(missing_ok=True)


def _discard(staging: Path) -> None:
    if not (staging / PLAN).exists():
        shutil.rmtree(staging, ignore_errors=True)


def _clear_abandoned(folder: Path) -> None:
    """Remove what a killed command left. Version 0.1 kept no plan, so files that it moved aside are put back."""
    for staging in folder.glob(f"{STAGING}*"):
        with suppress(OSError, Timeout):
            telling = (staging / "new").exists() and (staging / LOCK).exists()
            if not telling and time.time() - staging.stat().st_mtime < DAY:
                continue  # it may be starting
            FileLock(staging / LOCK, timeout=0).acquire().lock.release()
            for old in (staging / "old").glob("*") if any((staging / "new").glob("*")) else ():
                if not (folder / old.name).exists():
                    old.replace(folder / old.name)
            _discard(staging)


def _rename(source: Path, target: Path) -> None:
    """A virus scanner, or Office, may hold a file for a moment."""
    target.parent.mkdir(parents=True, exist_ok=True)
    for wait in RETRIES:
        with suppress(PermissionError):
            source.replace(target)
            return
        time.sleep(wait)
    source.replace(target)


def _swap(staging: Path, folder: Path, outdated: Collection[str]) -> None:
    new = sorted(path.name for path in (staging / "new").iterdir())
    if folders := [name for name in new if (folder / name).is_dir()]:
        raise InputError(
            say("Cannot write {folder}: it is a folder. Move it, or choose another place.", folder=folder / folders[0])
        )
    names = sorted({*new, *outdated})
    source = folder
    aside = [(_place(folder, name), staging / "old" / name) for name in names if _place(folder, name).is_file()]
    planned = len(names) > 1 or not new  # one file needs no plan, since one rename is one step
    try:
        if planned:
            (staging / "old").mkdir()
            with (staging / PLAN).open("w", encoding="utf-8") as plan:
                json.dump(new, plan)
                plan.flush()
                os.fsync(plan.fileno())
        for source, target in [
            *(aside if planned else []),
            *((staging / "new" / name, _place(folder, name)) for name in new),
        ]:
            _rename(source, target)
        (staging / PLAN).unlink(missing_ok=True)
        if any(name.startswith(JOURNAL) for name in names):
            _drop_empty_steps(folder)
        WRITTEN.append(folder if planned else folder / new[0])
    except OSError as error:
        with suppress(OSError):
            _undo(staging, folder)
        raise _cannot_write(folder if source == folder else _place(folder, source.name), error) from None


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary file that becomes `path` at the end."""
    with staged(path.parent) as folder:
        yield folder / path.name
