"""The warning that heads every answer about an outline whose people are a rough estimate."""

from collections.abc import Iterable

from twpop.messages import Text, say, some
from twpop.results.places import Places
from twpop.results.run import Results

ROUGH = "outline_cuts"
"""The kind of note that says so."""


def rough_areas(results: Results) -> list[int]:
    """Their positions in the tree."""
    position = results.tree.position
    return [position[note.area] for note in results.notes if note.kind == ROUGH and note.area in position]


def rough_warning(results: Results, areas: Iterable[int] | None = None) -> Text | None:
    """If any of these areas is rough; by default, any of the results'."""
    rough = rough_areas(results)
    if areas is not None and rough:
        shown = set(map(int, areas))
        rough = [area for area in rough if area in shown]
    if not rough:
        return None
    return say(
        "Rough estimate: the people of {names} were not counted, and every figure follows from them. Give the plan's "
        "own count.",
        names=some([results.tree.names[area] for area in rough], 3),
    )


def heading_warning(results: Places, areas: Iterable[int] | None, language: str) -> str:
    """All that must stand above figures of these areas: the sample's label, and the warning of a rough estimate."""
    rough = rough_warning(results, areas) if isinstance(results, Results) else None
    return " · ".join(filter(None, [results.warning(language), rough and rough.into(language)]))
