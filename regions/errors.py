"""The errors that users are meant to read. They live in the lowest layer so that every layer can raise them."""

from collections.abc import Sequence

SHOWN = 20


class InputError(ValueError):
    """Bad data, scenario or options. Each of `problems` names the place, the cause and the fix."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        hidden = len(self.problems) - SHOWN
        return "\n".join([*self.problems[:SHOWN], *([f"... and {hidden} more."] if hidden > 0 else [])])


def some(items: Sequence[object], limit: int = 6) -> str:
    """The first few items, for a message."""
    rest = f" and {len(items) - limit} more" if len(items) > limit else ""
    return ", ".join(str(item) for item in items[:limit]) + rest


class ServiceError(RuntimeError):
    """A download failed through no fault of the user's input."""
