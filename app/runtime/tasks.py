"""Tasks on threads or on a Dask cluster. They carry their own seeds, so where they run changes nothing."""

import logging
import signal
import threading
import warnings
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, Future, wait
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, TypeVar

from twpop.core.threads import at_most, helpers, usable_cores
from twpop.data.progress import Progress, progress_bar
from twpop.messages import say
from twpop.messages.errors import InputError
from twpop.runtime.blas import one_blas_thread

Done = TypeVar("Done")
_on_step = ContextVar[Callable[[], None]]("on_step", default=lambda: None)


def step_done() -> None:
    """For a long task to call now and then. It raises if the work is no longer wanted."""
    _on_step.get()()


@dataclass(frozen=True)
class Runner:
    scheduler: str | None = None
    """None for threads, "local" for a Dask cluster on this machine, or a Dask scheduler's address."""
    workers: int | None = None
    progress: Progress = False

    def __post_init__(self) -> None:
        if self.workers is not None and not 1 <= self.workers <= 1024:
            raise InputError(say("--workers {workers}: give a number from 1 to 1024.", workers=self.workers))
        if self.scheduler not in (None, "local") and "://" not in str(self.scheduler):
            raise InputError(
                say(
                    "--scheduler {scheduler}: give 'local', or an address such as tcp://host:8786.",
                    scheduler=self.scheduler,
                )
            )

    @property
    def cores(self) -> int:
        return self.workers or min(usable_cores(), 16)

    def map(
        self, task: Callable[[Any, Any], Done], shared: Any, items: Sequence[Any], label: str, steps: int = 0
    ) -> Iterator[Done]:
        """`task(shared, item)` for each item, in order. Few run ahead, so memory is bounded.

        A long task calls `step_done` so many `steps` times, which moves the bar and lets Ctrl-C stop it promptly.
        """
        with one_blas_thread(), progress_bar(label, len(items), self.progress) as advance:
            by_steps = steps and not self.scheduler
            pool = (
                self._cluster(task, shared)
                if self.scheduler
                else self._threads(task, shared, lambda: advance(1 / steps if steps else 0))
            )
            with pool as (submit, slots):
                waiting = deque(items)
                running = deque[Any]()
                while waiting or running:
                    while waiting and len(running) <= slots:
                        running.append(submit(waiting.popleft()))
                    yield _awaited(running.popleft())
                    advance(0 if by_steps else 1)

    @contextmanager
    def _threads(
        self, task: Callable[[Any, Any], Any], shared: Any, tick: Callable[[], None]
    ) -> Iterator[tuple[Callable[[Any], Any], int]]:
        with at_most(self.cores):
            pool = helpers(self.cores)
        stopped = threading.Event()
        outer = _on_step.get()

        def step() -> None:
            if stopped.is_set():
                raise CancelledError
            outer()
            tick()

        def watched(item: Any) -> Any:
            _on_step.set(step)
            return task(shared, item)

        try:
            yield (lambda item: pool.submit(watched, item)), self.cores
        finally:
            stopped.set()
            pool.shutdown(cancel_futures=True)

    @contextmanager
    def _cluster(self, task: Callable[[Any, Any], Any], shared: Any) -> Iterator[tuple[Callable[[Any], Any], int]]:
        try:
            from distributed import Client
        except ImportError:
            raise InputError(say("--scheduler needs Dask. Install it with: pip install distributed")) from None
        local = {
            "n_workers": self.cores,
            "threads_per_worker": 1,
            "dashboard_address": None,
            "host": "127.0.0.1",
            "silence_logs": logging.CRITICAL,
        }
        try:
            client = (
                Client(set_as_default=False, **local)
                if self.scheduler == "local"
                else Client(self.scheduler, timeout=10, set_as_default=False)
            )
        except (OSError, ValueError) as error:
            raise InputError(
                say(
                    "No Dask scheduler answers at {scheduler} ({error}). Check that it is running.",
                    scheduler=self.scheduler,
                    error=error,
                )
            ) from None
        with client, warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            if self.scheduler == "local":
                client.run(_ignore_interrupts)
            # Submitted rather than scattered, so that the scheduler can make it again if its worker dies.
            held = client.submit(_Parcel(shared), pure=False)
            yield (lambda item: client.submit(task, held, item, pure=False)), max(sum(client.nthreads().values()), 2)


def _awaited(future: Any) -> Any:
    """On Windows, Ctrl-C cannot end a wait that has no timeout."""
    while isinstance(future, Future) and not future.done():
        wait([future], timeout=0.2)
    return future.result()


def _ignore_interrupts() -> None:
    """Ctrl-C reaches local workers too. They are left to be closed in order, without a traceback each."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)


@dataclass(frozen=True)
class _Parcel:
    """Carries a value past Dask, which would otherwise search it for tasks."""

    content: Any

    def __call__(self) -> Any:
        return self.content
