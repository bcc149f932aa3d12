"""A run's notes on the odd months that it starts from."""

from collections.abc import Sequence
from dataclasses import replace

from twpop.core.odd_months import OddMonth
from twpop.data.odd_months import ODD_MONTH
from twpop.messages import Text, say
from twpop.model.events import Event
from twpop.regions.names import AreaFinder
from twpop.regions.tree import Tree
from twpop.results.notes import Note
from twpop.results.scope import signed
from twpop.scenarios.keys import AreaPaths

OF_AN_AREA = ("odd_month", "odd_months")
ODD_MONTH_NOTES = (*OF_AN_AREA, "odd_month_remedy")
"""The kinds of note that `odd_events` gives."""


def odd_events(found: list[OddMonth], counted: Tree, forecast: Tree, base_year: int) -> list[Event]:
    """A note for each area of the `forecast` that has any, on its oddest month; and one on how to undo them, unless a
    part of it has its own. The oddest area comes first. `found` has positions in the tree that was `counted`."""
    by_area: dict[int, list[OddMonth]] = {}
    for odd in sorted(found, key=lambda odd: -abs(odd.excess)):
        if counted.codes[odd.area] in forecast.position:
            by_area.setdefault(odd.area, []).append(odd)
    events = []
    for area, own in by_area.items():
        values = own[0]._asdict() | {"area": _name(counted, area), "count": len(own)}
        kept = {name: round(float(getattr(own[0], name))) for name in ("change", "usual", "year", "month")}
        kind = "odd_months" if len(own) > 1 else "odd_month"
        events.append(
            Event(kind, values, about=counted.codes[area], kept=kept | {"area": values["area"], "count": len(own)})
        )
    around = {above for area in by_area for above in counted.lineage(area)[1:]}
    for area, own in by_area.items():
        if area in around:  # taking it back in a part and in the whole would do so twice
            continue
        year = max(base_year, *(odd.year for odd in own)) + 1
        people = -round(sum(odd.excess for odd in own))
        # Years in a scenario's line are Western in every language, so the line is no part of the message.
        line = f"net_migration_change = {{ {year} = {people}, {year + 1} = 0 }}"
        events.append(Event("odd_month_remedy", {"area": _name(counted, area), "line": line}))
    return events


def taken_back(events: list[Event], lines: Sequence[AreaPaths], tree: Tree) -> list[Event]:
    """The events, without the advice on those odd months that a scenario's [[areas]] already go against. The same month
    of a larger area is answered by its part's line."""
    odd = [event for event in events if event.kind in OF_AN_AREA]
    changes = [(line.area, line.net_migration_change) for line in lines if line.net_migration_change]
    if not odd or not changes:
        return events
    finder = AreaFinder(tree)
    moved = {tree.codes[finder.find(name)]: sum(path.values()) for name, path in changes}
    own = [event for event in odd if moved.get(event.about, 0) * event.values["change"] < 0]
    months = {
        (tree.codes[area], event.values["year"], event.values["month"])
        for event in own
        for area in tree.lineage(tree.position[event.about])
    }
    names = {event.values["area"] for event in own}
    kept = []
    for event in events:
        if event.kind in OF_AN_AREA and (event.about, event.values["year"], event.values["month"]) in months:
            kept.append(replace(event, kind="odd_month_taken_back"))
        elif event.kind != "odd_month_remedy" or event.values["area"] not in names:
            kept.append(event)
    return kept


def month_alone(note: Note) -> Text:
    """What was counted, without the advice. An earlier release stored no figures, so its note is given whole."""
    if not note.values:
        return note.words
    words = ODD_MONTH
    if note.values["count"] > 1:
        words = say(
            "{area} changed by {change:+,.0f} people in {year}-{month:02} alone, where about {usual:+,.0f} is usual, "
            "and has {count} such months in all."
        )
    return words.filled(note.values | {name: signed(note.values[name]) for name in ("change", "usual")})


def _name(tree: Tree, area: int) -> str:
    """With its code, if another area has that name too."""
    return tree.names[area] if tree.names.count(tree.names[area]) == 1 else tree.label(tree.codes[area])
