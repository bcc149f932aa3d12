"""Which of a run's notes bear on some areas. They are chosen by their stored places, and never by their words."""

from collections.abc import Iterable

import numpy as np

from twpop.core.arrays import Mask
from twpop.regions.tree import GROUP_LEVEL
from twpop.results.attention import OF_THE_ENGINE, Attention
from twpop.results.notes import Note, shortened
from twpop.results.run import Results
from twpop.results.scope import counties_around

OF_SOME_AREA = ("unusual", "odd_month_remedy")
"""The kinds of note that give one example from anywhere in the country."""


def attention_for(note: Note, results: Results) -> Attention | None:
    """Why a run prints the note. None if it only says what was assumed."""
    declared = OF_THE_ENGINE.get(note.kind) or results.glossary.attention.get(note.kind)
    return declared or (Attention.UNMET if note.warning else None)


def notes_about(results: Results, area: int) -> list[Note]:
    """Those of this area, of its parts, of the areas around it, and of no place in particular. Groups that share a
    township are not parts of each other."""
    tree = results.tree
    groups = {tree.codes[group] for group in tree.at(GROUP_LEVEL)}
    other_groups = groups - {tree.codes[area]} if tree.codes[area] in groups else set()
    return [note for note in _overlapping(results, tree.inside(area)) if note.area not in other_groups]


def notes_near(results: Results, areas: Iterable[int]) -> list[Note]:
    """Those of the counties that these areas lie in, and of no place in particular."""
    lowest = results.tree.membership[list(areas)].sum(0) > 0
    return notes_in_focus(results) if lowest.all() else _overlapping(results, counties_around(results, lowest))


def notes_in_focus(results: Results) -> list[Note]:
    """A run's notes, without those of other counties if it was made for one."""
    if not results.run.get("area"):
        return results.notes
    focus = results.tree.inside(results.finder.find(results.run["area"]))
    return _overlapping(results, counties_around(results, focus))


def _overlapping(results: Results, lowest: Mask) -> list[Note]:
    """A list of schools or areas keeps only its entries that overlap these lowest areas. What the scenario
    could not meet is kept, wherever it is."""
    if lowest.all():
        return results.notes
    tree = results.tree
    wanted = {tree.codes[area] for area in np.flatnonzero(tree.membership @ lowest.astype(float))}
    located = [note for note in results.notes if note.places or note.kind not in OF_SOME_AREA]
    here = [
        note
        for note in located
        if not note.places or wanted.intersection(note.places) or attention_for(note, results) is Attention.UNMET
    ]
    return [shortened(note, wanted, results.glossary) for note in here]
