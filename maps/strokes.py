"""The colour and dashes of each line of a chart, by what it stands for. The screen and every file draw from these."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any, NamedTuple


class Stroke(NamedTuple):
    colour: str
    dash: str | None = None
    """As SVG writes it: the lengths of a dash and of a gap."""

    @property
    def for_matplotlib(self) -> dict[str, Any]:
        lengths = [0.7 * float(length) for length in (self.dash or "").split()]
        return {"color": self.colour, "linestyle": (0, lengths) if lengths else "-"}


STROKES = {
    "counted": Stroke("#1d2b31"),
    "forecast": Stroke("#1f6391"),
    "reference": Stroke("#c9672b", "5 3"),
    "supply": Stroke("#2b7f6d", "2 2"),
    "high": Stroke("#7b5ea7", "8 3"),
    "medium": Stroke("#a89420", "4 4"),
    "low": Stroke("#b0457a", "12 3 2 3"),
    "migration-5": Stroke("#1aa3b8", "2 3"),
    "migration-10": Stroke("#5b4636", "2 7"),
    "no-migration": Stroke("#8a959a", "6 3 2 3 2 3"),
}
SPARE = (
    Stroke("#d1342f", "8 3 2 3"),
    Stroke("#5f9e2f", "8 3 2 3"),
    Stroke("#3d3fb5", "8 3 2 3"),
    Stroke("#e08ac0", "8 3 2 3"),
)
"""For the lines that have no role, or whose role another line has taken."""


def strokes_of(roles: Sequence[str]) -> list[Stroke]:
    spare = cycle(SPARE)
    return [
        STROKES[role] if role in STROKES and role not in roles[:place] else next(spare)
        for place, role in enumerate(roles)
    ]
