"""A run's notes on the odd months that it starts from."""

from twpop.core.odd_months import OddMonth
from twpop.data.odd_months import ODD_MONTH
from twpop.messages import Text, say
from twpop.model.events import Event
from twpop.regions.tree import Tree
from twpop.results.notes import Note
from twpop.results.scope import signed

ODD_MONTH_NOTES = ("odd_month", "odd_months", "odd_month_remedy")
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
