"""The few threads that a forecast uses beside its own, unless it may have only one."""

from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

_alone = ContextVar("alone", default=False)


class _Here(Executor):
    def submit(self, work: Callable[..., Any], /, *arguments: Any, **named: Any) -> Future[Any]:
        done = Future[Any]()
        done.set_result(work(*arguments, **named))
        return done


def helpers(count: int) -> Executor:
    return _Here() if _alone.get() else ThreadPoolExecutor(count)


@contextmanager
def at_most(workers: int | None) -> Iterator[None]:
    token = _alone.set(workers == 1 or _alone.get())
    try:
        yield
    finally:
        _alone.reset(token)
