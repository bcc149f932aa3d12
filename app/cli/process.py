"""Settings of the interpreter that suit a command, and that a library should not make for its caller."""

import atexit
import ctypes
import gc
import os
import sys
from contextlib import suppress

TRIM_THRESHOLD, MMAP_THRESHOLD, ARENA_MAX = -1, -3, -8
"""Options of glibc's mallopt."""


def tune_process() -> None:
    # The matrices are small, and threads inside them only slow each other down.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")  # so that NumPy can use what Arrow frees
    # A command makes many objects as it starts, and few cycles.
    gc.set_threshold(500_000, 50, 50)
    atexit.register(gc.freeze)
    # A thread that comes back from NumPy or Arrow would otherwise wait 5 ms for its turn.
    sys.setswitchinterval(2e-4)
    if sys.platform == "linux":
        with suppress(AttributeError):  # each year frees arrays that the next needs again, so keep their pages
            mallopt = ctypes.CDLL(None).mallopt
            mallopt(MMAP_THRESHOLD, 2**25)
            mallopt(TRIM_THRESHOLD, 2**29)
            mallopt(ARENA_MAX, 1)  # what one thread frees, another can use
