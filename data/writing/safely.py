"""Writing to a temporary place and renaming, so that a failure leaves what was there."""

import secrets
import shutil
import signal
import threading
import time
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from twpop.messages import say
from twpop.messages.errors import InputError

STAGING, LOCK = ".twpop-", ".twpop.lock"
PATIENCE, DAY = 120, 86_400
"""Seconds."""


def _cannot_write(path: Path, error: OSError) -> InputError:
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
        _clear_abandoned(folder)
        try:
            cleanup.callback(shutil.rmtree, staging, ignore_errors=True)
            staging.mkdir()
            cleanup.enter_context(FileLock(staging / LOCK))
            (staging / "new").mkdir()
        except OSError as error:
            raise _cannot_write(folder, error) from None
        yield staging / "new"
        with _uninterrupted():
            _swap(staging, folder, outdated)


def _clear_abandoned(folder: Path) -> None:
    """Remove what a killed command left, after putting back any file that it had moved out of the way."""
    for staging in folder.glob(f"{STAGING}*"):
        with suppress(OSError, Timeout):
            telling = (staging / "new").exists() and (staging / LOCK).exists()
            if not telling and time.time() - staging.stat().st_mtime < DAY:
                continue  # it may be starting, or belong to an earlier release
            FileLock(staging / LOCK, timeout=0).acquire().lock.release()
            for old in (staging / "old").glob("*"):
                if not (folder / old.name).exists():
                    old.replace(folder / old.name)
            shutil.rmtree(staging)


def _swap(staging: Path, folder: Path, outdated: Collection[str]) -> None:
    new = sorted(path.name for path in (staging / "new").iterdir())
    if folders := [name for name in new if (folder / name).is_dir()]:
        raise InputError(
            say("Cannot write {folder}: it is a folder. Move it, or choose another place.", folder=folder / folders[0])
        )
    (staging / "old").mkdir()
    moves = [(folder / name, staging / "old" / name) for name in sorted({*new, *outdated}) if (folder / name).is_file()]
    moves += [(staging / "new" / name, folder / name) for name in new]
    for done, (source, target) in enumerate(moves):
        try:
            source.replace(target)
        except OSError as error:
            for back, moved in reversed(moves[:done]):
                moved.replace(back)
            raise _cannot_write(folder / source.name, error) from None


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary file that becomes `path` at the end."""
    with staged(path.parent) as folder:
        yield folder / path.name
