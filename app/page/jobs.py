"""Slow work on a thread of its own, which the page watches and may cancel."""

import logging
import math
import secrets
import threading
from collections.abc import Callable
from concurrent.futures import CancelledError
from contextvars import copy_context
from dataclasses import dataclass, field
from typing import Any

from twpop.data.progress import Progress
from twpop.messages import say, worded
from twpop.messages.errors import InputError, ServiceError

MOST_RUNNING, MOST_KEPT = 6, 50


def _account(stop: BaseException) -> list[str]:
    """What the work had done, if it said so."""
    return "\n".join(getattr(stop, "__notes__", ())).splitlines()


@dataclass
class Job:
    state: str = "running"
    """Then done, failed or cancelled."""
    label: str = ""
    share: float = 0.0
    lines: list[str] = field(default_factory=list)
    """The remarks on the way, and then the closing lines in their place."""
    cancelled: threading.Event = field(default_factory=threading.Event)

    def report(self, label: str, share: float) -> None:
        if self.cancelled.is_set():
            raise CancelledError
        if math.isnan(share):
            self.lines.append(label)
        else:
            self.label, self.share = label, share

    def seen(self) -> dict[str, Any]:
        return {
            "state": self.state,
            "label": self.label,
            "share": self.share,
            "lines": list(map(worded, self.lines[-40:] if self.state == "running" else self.lines)),
        }

    def run(self, work: Callable[[Progress], list[str]]) -> None:
        state = "failed"
        try:
            self.lines = work(self.report)
            state = "done"
        except CancelledError as stop:
            self.lines = _account(stop)
            state = "cancelled"
        except (InputError, ServiceError, OSError, MemoryError) as error:
            self.lines = (str(error) or say("there is not enough memory.")).splitlines() + _account(error)
        except Exception as error:  # a fault of twpop's own, of which the page must still be told
            logging.getLogger("twpop").exception("")
            self.lines = [say("That failed, through no fault of yours. The window that twpop runs in has the details.")]
            self.lines += _account(error)
        finally:
            self.state = state


class Jobs(dict[str, Job]):
    def start(self, work: Callable[[Progress], list[str]]) -> str:
        """`work` takes the function to report progress to, and gives its closing lines."""
        if sum(job.state == "running" and not job.cancelled.is_set() for job in list(self.values())) >= MOST_RUNNING:
            raise InputError(say("Too much is running at once. Wait, or cancel some of it."))
        for old in [name for name, job in list(self.items()) if job.state != "running"][:-MOST_KEPT]:
            self.pop(old, None)
        name = secrets.token_hex(8)
        self[name] = job = Job()
        threading.Thread(target=copy_context().run, args=(job.run, work), daemon=True).start()
        return name
