"""A run's notes on the command line, where those of one kind about many areas take one line."""

from collections import defaultdict

from twpop.messages import Text, say, some
from twpop.results.notes import Note

MOST_APART, MOST_NAMED = 3, 3


def merged_notes(notes: list[Note], names: dict[str, str]) -> list[Text]:
    """In their order. The first of a merged kind is given in full, and a warning always is. `names` are by code."""
    alike = defaultdict[tuple[str, str], list[Note]](list)
    for note in notes:
        if note.kind and note.area and not note.warning:
            alike[note.kind, note.indicator].append(note)
    lines = []
    for note in notes:
        of_kind = alike[note.kind, note.indicator] if note.area else []
        areas = list(dict.fromkeys(each.area for each in of_kind))
        if len(areas) <= MOST_APART:
            lines.append(note.words)
        elif note is of_kind[0]:
            others = some([names.get(area, area) for area in areas[1:]], MOST_NAMED)
            lines.append(
                say("{note} Likewise {others}: run.json has the note of each.", note=note.words, others=others)
            )
    return lines
