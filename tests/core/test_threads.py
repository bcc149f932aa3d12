"""Work is the same on a helping thread as on the caller's own."""

import threading
from contextvars import ContextVar

import pytest

from twpop.core.threads import at_most, helpers

SETTING = ContextVar("setting", default="usual")


@pytest.mark.parametrize("workers", [None, 1])
def test_work_sees_the_callers_context_and_cannot_change_it(workers):
    def work():
        seen = SETTING.get()
        SETTING.set("of the work")
        return seen, threading.get_ident()

    token = SETTING.set("of the caller")
    with at_most(workers), helpers(1) as pool:
        seen, thread = pool.submit(work).result()
    assert seen == SETTING.get() == "of the caller"
    assert (thread == threading.get_ident()) == (workers == 1)
    SETTING.reset(token)


@pytest.mark.parametrize("workers", [None, 1])
def test_an_error_waits_until_its_result_is_asked_for(workers):
    with at_most(workers), helpers(1) as pool:
        failed = pool.submit(int, "none")
    with pytest.raises(ValueError, match="none"):
        failed.result()
