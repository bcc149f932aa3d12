"""Work that depends on its arguments alone, and that every run of the same counts would repeat.

A caller may lend a memory for it. The work itself never knows whether there is one, nor where it keeps things.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from typing import Any, TypeVar, TypeVarTuple

Arguments = TypeVarTuple("Arguments")
Value = TypeVar("Value")
Memory = Callable[[Callable[..., Any], tuple[Any, ...]], Any]
"""Takes a function and its arguments, and gives what the function gives for them."""
_memory = ContextVar[Memory]("memory", default=lambda work, arguments: work(*arguments))


def remembered(work: Callable[[*Arguments], Value]) -> Callable[[*Arguments], Value]:
    """`work`, by way of any memory that has been lent."""

    @wraps(work)
    def recalled(*arguments: *Arguments) -> Value:
        value: Value = _memory.get()(work, arguments)
        return value

    return recalled


@contextmanager
def remembering(memory: Memory) -> Iterator[None]:
    """A context in which remembered work goes through this `memory`."""
    token = _memory.set(memory)
    try:
        yield
    finally:
        _memory.reset(token)
