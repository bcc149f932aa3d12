"""The user's cache folder: data as they were read, fitted models, and the compiled kernel.

Only commands and the local page keep data and models there, since a program may change a dataset after loading it. An
entry that is missing or damaged is made again.
"""

import hashlib
import json
import os
import pickle
import secrets
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from typing import TypeVar

from twpop import __version__

Value = TypeVar("Value")
MOST_BYTES = 2**30
PACKAGES = ("", "core", "data", "messages", "migration", "model", "regions")
_in_use = ContextVar("cache", default=False)


def folder() -> Path:
    import platformdirs

    return Path(os.environ.get("TWPOP_CACHE") or platformdirs.user_cache_dir("twpop", appauthor=False))


@contextmanager
def caching(wanted: bool = True) -> Iterator[None]:
    token = _in_use.set(wanted)
    try:
        yield
    finally:
        _in_use.reset(token)


@cache
def _installation() -> list[object]:
    """The version; and since one version may be installed from several commits, the state of its files."""
    import numpy
    import pandas

    files = {
        path for name in PACKAGES for path in (Path(__file__).parents[1] / name).rglob("*.*") if path.suffix != ".pyc"
    }
    stamps = [(str(path), path.stat().st_mtime_ns) for path in sorted(files) if "__pycache__" not in path.parts]
    return [__version__, numpy.__version__, pandas.__version__, stamps]


def kept(key: Callable[[], object], make: Callable[[], Value]) -> Value:
    """What `make` gives, or gave before for the same `key`. It is kept only if the key is the same afterwards."""
    if not _in_use.get():
        return make()
    from twpop.data.writing.packing import pack, unpack

    name = hashlib.sha256(json.dumps([_installation(), before := key()], sort_keys=True).encode()).hexdigest()
    path = folder() / f"{name[:40]}.fit"
    with suppress(Exception):  # damage can take any form
        stored_name, value = unpack(path)
        if stored_name == name:
            path.touch()
            return value
    value = make()
    partial = path.with_suffix(f".{secrets.token_hex(4)}.fit")
    with suppress(OSError, TypeError, ValueError):
        if key() == before:
            path.parent.mkdir(parents=True, exist_ok=True)
            pack((name, value), partial)
            partial.replace(path)
    with suppress(OSError):
        partial.unlink(missing_ok=True)
        _trim(path.parent)
    return value


def by_content(work: Callable[..., Value], arguments: tuple[object, ...]) -> Value:
    """`work` on its `arguments`, kept under their checksum. The pickle is only summed, and is never stored or read."""
    if not _in_use.get():
        return work(*arguments)
    checksum = hashlib.sha256(pickle.dumps(arguments, pickle.HIGHEST_PROTOCOL)).hexdigest()
    return kept(lambda: [work.__module__, work.__qualname__, checksum], lambda: work(*arguments))


def _trim(place: Path) -> None:
    """The entries that were used longest ago go first."""
    room = MOST_BYTES
    for path in sorted(place.glob("[0-9a-f]" * 40 + "*.fit"), key=lambda path: -path.stat().st_mtime_ns):
        room = room - path.stat().st_size
        if room < 0:
            path.unlink(missing_ok=True)
