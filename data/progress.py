"""A progress bar on standard error."""

import math
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

Progress = bool | Callable[[str, float], None]
"""True for a bar; or a function that is told the work's label and the share done, (NaN with a remark), and may raise
to stop it."""


@contextmanager
def progress_bar(label: str, total: int, shown: Progress) -> Iterator[Callable[[float], None]]:
    """Gives a function that advances the bar. The bar estimates the time left."""
    if callable(shown):
        done = [0.0]

        def report(amount: float) -> None:
            done.append(amount)
            shown(label, min(sum(done) / max(total, 1), 1))

        yield report
        return
    if not shown:
        yield lambda _: None
        return
    from rich.console import Console
    from rich.progress import Progress as Bar

    with Bar(console=Console(stderr=True), redirect_stdout=False) as bar:
        task = bar.add_task(label, total=total)
        yield lambda amount: bar.advance(task, amount)


def tell(shown: Progress, text: str) -> None:
    """A remark on the way, which has no share done."""
    if callable(shown):
        shown(text, math.nan)
    elif shown:
        print(text, file=sys.stderr)


def stage(shown: Progress, label: str, share: float) -> None:
    """The start of a step that has no bar of its own."""
    if callable(shown):
        shown(label, share)
