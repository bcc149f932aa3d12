"""What must be said of a group whose people are a rough estimate: a warning, and why its range is wide."""

from collections.abc import Iterable

from twpop.messages import Text, say, some
from twpop.results.places import Places
from twpop.results.run import Results

ROUGH = "outline_cuts"
"""The kind of note that says so."""
WIDE = 1.5
"""A range is explained if its high end is so many times its low end in the base year."""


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


def why_wide(results: Results, areas: Iterable[int]) -> list[Text]:
    """One line, if any of these is a group whose range is wide because its share of an area is uncertain."""
    fans = {area: results.fan_of("population", area) for area in areas if results.cut[area]}
    wide = [area for area, fan in fans.items() if fan is not None and fan[3, 0] > WIDE * fan[1, 0]]
    if not wide:
        return []
    words = say(
        "The range is wide for {names}: a share of an area is no count, even if it was stated, so the base year's "
        "people are uncertain too, and the high end can pass the whole area's. To narrow it, give the counted people "
        "under [group_population], or list whole villages after `twpop fetch --villages`."
    )
    return [words.filled({"names": some([results.tree.names[area] for area in wide], 2)})]


def heading_warning(results: Places, areas: Iterable[int] | None, language: str) -> str:
    """All that must stand above figures of these areas: the sample's label, and the warning of a rough estimate."""
    rough = rough_warning(results, areas) if isinstance(results, Results) else None
    return " · ".join(filter(None, [results.warning(language), rough and rough.into(language)]))
