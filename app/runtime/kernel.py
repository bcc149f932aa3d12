"""Which code runs the trajectories: the compiled kernel, or where there is no numba, its twin in NumPy."""

import io
import os
import pickletools
import tempfile
import threading
from collections import deque
from contextlib import suppress
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

from twpop.runtime.cache import folder

_LOADING = threading.Lock()


def trajectory_kernel() -> Any:
    """The module that steps trajectories forward. One thread loads it, and any others that ask meanwhile wait."""
    with _LOADING:
        return _loaded()


@cache
def _loaded() -> Any:
    """numba is slow to import, and a central run does not need it."""
    try:
        import numba
    except ImportError:
        return import_module("twpop.core.uncertainty.twin")
    usual = numba.config.CACHE_DIR
    place = folder() / "kernel"
    # Beside the package, or anywhere else that cannot be written to, numba's own test of the place hangs on Windows.
    try:
        place.mkdir(parents=True, exist_ok=True)
        (place / f"{os.getpid()}.tried").touch()
    except OSError:
        numba.config.CACHE_DIR = usual or tempfile.mkdtemp()
    else:
        numba.config.CACHE_DIR = usual or str(place)
    with suppress(OSError):
        (place / f"{os.getpid()}.tried").unlink()
    _discard_damaged(Path(numba.config.CACHE_DIR))
    try:
        kernel = import_module("twpop.core.uncertainty.kernel")
    finally:
        numba.config.CACHE_DIR = usual
    kernel.warm_up()
    return kernel


def _discard_damaged(place: Path) -> None:
    """numba stops at a file of its cache that it cannot read. Without the files, it compiles the kernel again."""
    files = list(place.glob("uncertainty_*/kernel.*.nb[ic]"))
    try:
        for path in files:
            content = path.read_bytes()
            stream = io.BytesIO(content)
            while stream.tell() < max(len(content), 1):
                deque(pickletools.genops(stream), maxlen=0)
    except (OSError, ValueError):
        for path in files:
            with suppress(OSError):
                path.unlink()
