"""Where a scenario came from, so that an error can point at its line."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from twpop.data.folder import SAMPLE
from twpop.data.reading.provisions.kinds import Provision
from twpop.messages import by_reader, say, some
from twpop.messages.errors import InputError
from twpop.messages.records import Record

Place = tuple[str | int, ...]


def _not_imported(name: str, kind: Provision, data: Path) -> InputError:
    names = kind.names_in(data)
    held = say("It has: {names}.", names=some(names, 20)) if names else say("It has none.")
    way = say("Give a file's path, or add a table with `twpop import FILE --as {kind}` and name it as its file.")
    if data == SAMPLE.resolve():  # which takes no imports
        way = say("For a table of your own, give its file's path.")
    return InputError(
        say(
            "The data folder has no table of {kind} named '{name}'. {held} {way}",
            kind=kind.column,
            name=name,
            held=held,
            way=way.filled({"kind": kind.column}),
        )
    )


@dataclass(frozen=True)
class Source:
    """Where a scenario came from, for messages and for the files that it names."""

    name: str = field(default_factory=lambda: say("the scenario"))
    folder: Path = Path()
    text: str = ""
    notes: list[str] = field(default_factory=list, compare=False)
    """On how the files that it names were read."""

    data: Path | None = None
    """The data folder."""

    def table(self, name: str, kind: Provision) -> Path:
        """The file of this name beside the scenario; or else the table that was imported from one."""
        beside = self.folder / name
        imported = self.data and self.data / kind.kept_as(name)
        if imported and imported.is_file() and not beside.is_file():
            return imported
        if self.data and not beside.exists() and Path(name).name == name and not Path(name).suffix:
            raise _not_imported(name, kind, self.data)
        return beside

    def where(self, *place: str | int) -> str:
        """The file, the line that sets a key, and the key."""
        lines = self.text.splitlines()
        found = -1
        for key, number in zip(place, [*place[1:], None], strict=True):
            pattern = re.compile(rf"(?<![\w-]){re.escape(str(key))}['\"]?\s*[\]=.]", re.IGNORECASE)
            hits = [row for row in range(max(found, 0), len(lines)) if pattern.search(lines[row].partition("#")[0])]
            if isinstance(key, str) and hits:
                found = hits[min(number, len(hits) - 1) if isinstance(number, int) else 0]
        keys = ".".join(key for key in place if isinstance(key, str))
        return ", ".join(filter(None, [self.name, say("line {number}", number=found + 1) if found >= 0 else "", keys]))

    def field_of(self, place: Place) -> str:
        """The field of the page's form that a key was typed in. A file has none."""
        return ""

    def problem(self, place: Place, cause: str, kind: str = "bad_key") -> Record:
        """What is wrong with a key. The page shows the cause beside its field, and needs no file or line."""
        words = say("{where}: {cause}", where=self.where(*place), cause=cause)
        return Record(kind, by_reader(words, page=say("{cause}")), field=self.field_of(place))

    def refusal(self, place: Place, cause: str) -> InputError:
        return InputError(self.problem(place, cause))

    @contextmanager
    def at(self, *place: str | int) -> Iterator[None]:
        """Blame this key of the scenario for any bad input that is met meanwhile."""
        try:
            yield
        except InputError as error:
            raise InputError(*(self.problem(place, each.words, each.kind) for each in error.records)) from None
