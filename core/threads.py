"""The few threads that a forecast uses beside its own, unless it may have only one."""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from typing import Any

_alone = ContextVar("alone", default=False)
"""True while the forecast may start no other thread."""


class _Here(Executor):
    """An executor that does each piece of work at once, on the caller's own thread. As in a pool, an error waits until
    the result is asked for."""

    def submit(self, work: Callable[..., Any], /, *arguments: Any, **named: Any) -> Future[Any]:
        done = Future[Any]()
        try:
            done.set_result(copy_context().run(work, *arguments, **named))
        except Exception as error:
            done.set_exception(error)
        return done


class _Beside(ThreadPoolExecutor):
    """A pool whose work has a copy of the caller's context, such as the language of messages."""

    def submit(self, work: Callable[..., Any], /, *arguments: Any, **named: Any) -> Future[Any]:
        return super().submit(copy_context().run, work, *arguments, **named)


def usable_cores() -> int:
    """The cores that this process may run on."""
    return (len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()) or 1


def helpers(count: int) -> Executor:
    """A pool of `count` threads. Inside `at_most(1)`, an executor that works on the caller's thread instead."""
    return _Here() if _alone.get() else _Beside(count)


@contextmanager
def at_most(workers: int | None) -> Iterator[None]:
    """A context in which `helpers` starts no thread if `workers` is 1. Any other number changes nothing."""
    token = _alone.set(workers == 1 or _alone.get())
    try:
        yield
    finally:
        _alone.reset(token)
