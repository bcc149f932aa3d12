"""Writing to a temporary place and renaming, so that a failure leaves what was there."""

import shutil
import signal
import tempfile
import threading
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from twpop.messages import say
from twpop.messages.errors import InputError

STAGING = ".twpop-"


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
def staged(folder: Path, outdated: Collection[str] = ()) -> Iterator[Path]:
    """A temporary folder whose files all replace those in `folder` at the end, or none do. `outdated` ones go."""
    existed = folder.exists()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        staging = Path(tempfile.mkdtemp(prefix=STAGING, dir=folder))
        (staging / "new").mkdir()
    except OSError as error:
        raise _cannot_write(folder, error) from None
    try:
        yield staging / "new"
        with _uninterrupted():
            _swap(staging, folder, outdated)
    finally:
        shutil.rmtree(staging, ignore_errors=True)
        if not existed:
            with suppress(OSError):
                folder.rmdir()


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
