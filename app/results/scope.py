"""What one document covers: its area and the indicators that it shows. It decides which notes bear on it."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from twpop.core.arrays import Mask
from twpop.messages import LEFT_OUT, Text, say, some, verbatim
from twpop.messages.errors import InputError
from twpop.results.notes import Note
from twpop.results.run import Results

MOST_YEARS = 8
"""Of a path, beyond which only its ends and its range are stated."""


def counties_around(results: Results, lowest: Mask) -> Mask:
    """These lowest areas, and all others of the linked areas that they lie in."""
    tree = results.tree
    around = lowest.copy()
    for code in results.tables["network"]["area"]:
        county = tree.inside(tree.position[code])
        if (county & around).any():
            around |= county
    return around


@dataclass(frozen=True)
class Scope:
    results: Results
    area: int
    shown: frozenset[str] = frozenset()
    """The indicators."""
    tables: frozenset[str] = frozenset()
    """The topics' tables that they rest on."""

    @property
    def scenario(self) -> dict[str, Any]:
        """As run.json has it. An early release's lacks some keys, and so does any whose later keys are unused."""
        return dict(self.results.run["scenario"])

    def find(self, name: str | None) -> int | None:
        """None for an area that a run for one county left out."""
        if not name:
            return 0
        if name in self.results.tree.position:
            return self.results.tree.position[name]
        if self.results.finder.knows(name):  # a refusal would search for names like it, which is slow
            with suppress(InputError):
                return self.results.finder.find(name)
        return None

    def named(self, name: str | None) -> Text:
        area = self.find(name)
        if area is None:
            return verbatim(name or "")
        return self.results.named(area) if area else say("the nation")

    @cached_property
    def _counties(self) -> Mask:
        """The lowest areas of the linked areas that this one lies in."""
        return counties_around(self.results, self.results.tree.inside(self.area))

    def overlaps(self, name: str | None) -> bool:
        area = self.find(name)
        tree = self.results.tree
        return area is not None and bool((tree.inside(area) & tree.inside(self.area)).any())

    def near(self, *names: str | None) -> bool:
        """Whether any shares a county with this area, so that the people whom it gains or loses are felt here."""
        areas = (self.find(name) for name in names)
        return any(area is not None and (self.results.tree.inside(area) & self._counties).any() for area in areas)

    def concerns(self, note: Note) -> bool:
        """Whether a note is of this county, or of no area in particular."""
        return not note.places or self.near(*note.places)

    def notes(self, *kinds: str) -> list[Text]:
        return [note.words for note in self.results.notes if note.kind in kinds and self.concerns(note)]


def _nothing(_: Scope) -> Iterator[Text]:
    yield from ()


@dataclass(frozen=True)
class Account:
    """What an appendix says of a topic. Each function gives only what bears on its scope."""

    assumed: Callable[[Scope], Iterable[Text]] = _nothing
    """Every one of the topic's scenario keys, in a planner's words."""
    method: Callable[[Scope], Iterable[Text]] = _nothing
    sources: Callable[[Scope], Iterable[Text]] = _nothing
    """Its built-in tables and the scenario's own files."""
    record: Callable[[Scope], Iterable[Text]] = _nothing
    """What back-tests found of figures that are no indicator of an area."""


def figure(value: float, signed: bool = False) -> str:
    """With no more decimals than it needs."""
    decimals = 0 if abs(value) >= 1000 else 2 if abs(value) >= 10 else 4
    digits = f"{value:{'+' * bool(signed and value)},.{decimals}f}"
    return (digits.rstrip("0").rstrip(".") if decimals else digits).replace("-", "−")


class _Negative(float):
    def __format__(self, form: str) -> str:
        return format(float(self), form).replace("-", "−")


def signed(value: float) -> float:
    """For a message's slot, where a negative figure is then written with a minus and not a hyphen."""
    return _Negative(value) if value < 0 else value


def percent(share: float) -> str:
    return f"{figure(100 * share)}%"


def marked(words: str, is_default: bool) -> Text:
    return say("{value} (default)", value=words) if is_default else verbatim(words)


def span(first: int, last: int) -> Text:
    if first == last:
        return say("in {year}", year=first)
    return say("in {first}–{last}", first=first, last=last)


def path(points: Mapping[Any, float], signed: bool = False) -> Text:
    """A scenario's figures by year. Years that follow each other with one figure are given together."""
    runs: list[tuple[int, int, float]] = []
    for year, value in sorted((int(year), value) for year, value in points.items()):
        if runs and runs[-1][1:] == (year - 1, value):
            runs[-1] = (runs[-1][0], year, value)
        else:
            runs.append((year, year, value))
    parts = [_run(first, last, figure(value, signed)) for first, last, value in runs]
    if len(parts) <= MOST_YEARS:
        return listed(parts)
    return say(
        "{first} to {last}, stated year by year between {least} and {most}",
        first=parts[0],
        last=parts[-1],
        least=figure(min(points.values()), signed),
        most=figure(max(points.values()), signed),
    )


def _run(first: int, last: int, value: str) -> Text:
    if not first:
        return say("{value} in every year", value=value)
    if first == last:
        return say("{value} {when}", value=value, when=span(first, last))
    return say("{value} a year {when}", value=value, when=span(first, last))


def listed(items: Iterable[object]) -> Text:
    every = list(items)
    return some(every, len(every))


def sentences(parts: Iterable[Text]) -> Text:
    """As one paragraph, which is empty if there are none."""
    joined = LEFT_OUT
    for part in parts:
        joined = say("{first} {second}", first=joined, second=part) if joined else part
    return joined


def clauses(subject: str, parts: Iterable[Text]) -> Text:
    """One sentence of a list: what it is about, and then its parts."""
    first, *others = parts
    for part in others:
        first = say("{clause}; {next}", clause=first, next=part)
    return say("{subject}: {clauses}.", subject=subject, clauses=first)
