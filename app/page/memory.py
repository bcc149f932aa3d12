"""What bounds the memory of a server that runs all day."""

import ctypes
import gc
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Generic, TypeVar

import pandas as pd
import pyarrow as pa

from twpop.results.run import Results

INDEX_BYTES = 16
"""For each row of a result's tables: the two indexes that are made when it is first shown."""
TIDY_EVERY, WORTH_TIDYING = 5.0, 0.5
"""Seconds by the clock, and seconds of work since memory was last handed back."""

Kept = TypeVar("Kept")


def table_bytes(table: pd.DataFrame) -> int:
    return int(table.memory_usage(deep=True).sum())


def result_bytes(results: Results) -> int:
    tables = sum(table_bytes(table) + INDEX_BYTES * len(table) for table in results.tables.values())
    return tables + results.ages.nbytes + (0 if results.heads is None else results.heads.nbytes)


class Recent(Generic[Kept]):
    """Values by key, for any thread. Beyond `most` values or `budget` bytes, those used longest ago are dropped.

    The last two stay whatever their size, since an answer needs a what-if and what it is compared with.
    """

    def __init__(self, bytes_of: Callable[[Kept], int], budget: int, most: int) -> None:
        self._bytes_of = bytes_of
        self._budget = budget
        self._most = most
        self._values: dict[str, tuple[Kept, int]] = {}
        self._lock = threading.Lock()

    def get(self, key: str) -> Kept | None:
        with self._lock:
            if key not in self._values:
                return None
            self._values[key] = self._values.pop(key)
            return self._values[key][0]

    def keep(self, key: str, value: Kept) -> Kept:
        size = self._bytes_of(value)
        with self._lock:
            self._values.pop(key, None)
            self._values[key] = value, size
            while len(self._values) > 2 and self._is_over():
                del self._values[next(iter(self._values))]
        return value

    def _is_over(self) -> bool:
        held = sum(size for _, size in self._values.values())
        return held > self._budget or len(self._values) > self._most


def hand_back() -> None:
    """Free what only cycles hold, and give the free pages back to the system.

    A command seldom looks for cycles, and keeps its pages for the next year of the forecast. In a server, pictures
    and cancelled forecasts, whose arrays are held by cycles, would then pile up.
    """
    gc.collect()
    pa.default_memory_pool().release_unused()
    if sys.platform == "linux":
        with suppress(AttributeError):  # only glibc has it
            ctypes.CDLL(None).malloc_trim(0)


def keep_tidy(stopped: threading.Event) -> None:
    """Hand memory back after work, until `stopped` is set. An idle server is left alone."""
    tidied_at = time.process_time()
    while not stopped.wait(TIDY_EVERY):
        if time.process_time() - tidied_at >= WORTH_TIDYING:
            hand_back()
            tidied_at = time.process_time()
