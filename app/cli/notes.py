"""A run's notes on the command line: which are printed, and how those of one kind about many areas take one line."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace

from twpop.messages import Text, say, some
from twpop.results.attention import Attention
from twpop.results.bearing import attention_for, notes_about
from twpop.results.notes import Note
from twpop.results.odd_months import ODD_MONTH_NOTES
from twpop.results.run import Results
from twpop.results.scope import sentences
from twpop.results.view import View

MOST_APART, MOST_NAMED = 2, 3
COUNTED_AS = {"odd_months": "odd_month"}
"""The kinds that are merged with another."""
SHOWN_ONCE = ("odd_month_remedy",)
"""The kinds of which the first is example enough."""
OF_ANY_VARIANT = {
    "official_variant": say("National fertility, mortality and migration are those of NDC's 2022 projection."),
    "ndc_2026": say(
        "National fertility, mortality and migration are those of NDC's 2026 projection. Its figures were model-typed "
        "from a text copy of the report, and not compared with NDC's own site."
    ),
}
REMEDIES = {
    "fertility_inferred": say(
        "Births and children may be far out. Run `twpop fetch` to its end, or add births with `twpop import`."
    ),
    "mortality_inferred": say(
        "Deaths and old people may be far out. Run `twpop fetch` to its end, or add deaths with `twpop import`."
    ),
}
"""What to do at the command line, for the notes whose own words are also for a plan."""


def answering(view: View, forecasts: Sequence[Results]) -> list[Text]:
    """The notes that belong with the area's figures. One that several forecasts have leaves its variant unnamed, so
    that it is said once."""
    holders = Counter(kind for results in forecasts for kind in {note.kind for note in results.notes})
    shared = {kind: words.filled({}) for kind, words in OF_ANY_VARIANT.items() if holders[kind] > 1}
    notes = [replace(note, words=shared.get(note.kind, note.words)) for note in _needing(view, Attention.ANSWER)]
    return merged_notes(notes, view)


def to_act_on(view: View, forecasts: Sequence[Results], merged: bool = True) -> list[Text]:
    """All that the scenario could not meet, wherever that is, and then what there is to check in the area. An odd month
    that any of the run's `forecasts` takes back needs nothing more."""
    results = view.results
    unmet = [note for note in results.notes if attention_for(note, results) is Attention.UNMET]
    taken_back = {note.area for each in forecasts for note in each.notes if note.kind == "odd_month_taken_back"}
    actions = [
        _with_remedy(note)
        for note in _needing(view, Attention.ACTION)
        if note.kind not in ODD_MONTH_NOTES or taken_back.isdisjoint(note.places)
    ]
    return [note.words for note in unmet] + (
        merged_notes(actions, view) if merged else [note.words for note in actions]
    )


def _with_remedy(note: Note) -> Note:
    return replace(note, words=sentences([note.words, REMEDIES[note.kind]])) if note.kind in REMEDIES else note


def others(view: View) -> list[Text]:
    """The area's notes that only say what was assumed."""
    return [note.words for note in _needing(view, None)]


def _needing(view: View, attention: Attention | None) -> list[Note]:
    return [note for note in notes_about(view.results, view.area) if attention_for(note, view.results) is attention]


def merged_notes(notes: list[Note], view: View) -> list[Text]:
    """In their order. The first of a merged kind is given in full, and a warning always is."""
    tree = view.results.tree
    alike = defaultdict[tuple[str, str], list[Note]](list)
    for note in notes:
        alike[COUNTED_AS.get(note.kind, note.kind), note.indicator].append(note)
    lines = []
    for note in notes:
        of_kind = alike[COUNTED_AS.get(note.kind, note.kind), note.indicator]
        areas = list(dict.fromkeys(each.area for each in of_kind if each.area))
        if note.kind in SHOWN_ONCE and note is not of_kind[0]:
            continue
        if len(areas) <= MOST_APART or note.warning or not note.area:
            lines.append(note.words)
        elif note is of_kind[0]:
            names = some([tree.names[tree.position[area]] for area in areas[1:]], MOST_NAMED)
            lines.append(say("{note} Likewise {others}: run.json has the note of each.", note=note.words, others=names))
    return lines


def said_once(by_forecast: Sequence[list[Text]], names: Sequence[str]) -> list[Text]:
    """The lines of several forecasts. One that holds for only some of them starts with their names."""
    holders = defaultdict[Text, list[str]](list)
    for name, lines in zip(names, by_forecast, strict=True):
        for line in dict.fromkeys(lines):
            holders[line].append(name)
    return [
        line if len(own) == len(names) else say("{name}: {meaning}", name=some(own), meaning=line)
        for line, own in holders.items()
    ]
