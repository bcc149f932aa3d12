"""The errors that users are meant to read."""

from collections.abc import Sequence

from twpop.messages import Text, say, verbatim
from twpop.messages.records import Record

SHOWN = 20
REPORTED = 8
"""Faults of one kind that are listed one by one."""
ADVICE = "advice"
"""The kind of record that says what to do next. It is shown however many problems come before it."""


def _as_record(problem: str | Record) -> Record:
    if isinstance(problem, Record):
        return problem
    return Record("bad_input", problem if isinstance(problem, Text) else verbatim(problem))


def settled_by(words: Text, *options: tuple[str, str]) -> Record:
    """A refusal with the options that would settle it, such as ("--leave-out", "4") or ("--repeats", "WAY")."""
    return Record("bad_input", words, options=options)


class InputError(ValueError):
    """Bad data, scenario or options. Each of `problems` names the place, the cause and the fix."""

    def __init__(self, *problems: str | Record) -> None:
        self.records = tuple(map(_as_record, problems))
        self.problems = tuple(record.words for record in self.records)
        super().__init__(*self.problems)

    def __str__(self) -> str:
        faults = [record.words for record in self.records if record.kind != ADVICE]
        advice = [record.words for record in self.records if record.kind == ADVICE]
        hidden = len(faults) - SHOWN
        more = [say("... and {count} more.", count=hidden)] if hidden > 0 else []
        return "\n".join([*faults[:SHOWN], *more, *advice])


class ServiceError(RuntimeError):
    """A download failed through no fault of the user's input."""


def first_few(lines: Sequence[str]) -> list[str]:
    """The first faults of a kind, and how many more there are."""
    hidden = len(lines) - REPORTED
    return [*lines[:REPORTED], *([say("... and {count:,} more like this.", count=hidden)] if hidden > 0 else [])]
