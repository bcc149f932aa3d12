"""What the model has to report, as values. `twpop.results.notes` puts the values into words."""

from dataclasses import dataclass, field
from typing import Any

from twpop.core.arrays import Ints
from twpop.regions.tree import Tree


@dataclass(frozen=True)
class Event:
    """Something that the model assumed, found or set aside. Each event becomes one of a run's notes."""

    kind: str
    """The name under which the note's wording is found, such as "census_in_part"."""
    values: dict[str, Any] = field(default_factory=dict)
    """The figures and names that fill the wording's blanks, by the name of the blank."""
    fitted_through: int = 0
    """The last year of data behind a built-in figure, or 0. A back-test from an earlier year names the figure, which
    has seen that back-test's future."""
    about: str = ""
    """The code of the area that the event concerns, if it concerns only one."""
    indicator: str = ""
    """The name of the indicator that the event concerns, if it concerns only one."""
    places: tuple[str, ...] = ()
    """The codes of the areas in which the things that it names stand, such as schools: one for each, in order."""
    kept: dict[str, Any] = field(default_factory=dict)
    """Plain figures and codes that the results store with the note, so that no code need read its sentence."""


def naming(kind: str, tree: Tree, areas: Ints, **values: Any) -> list[Event]:
    """An event that names these areas of the tree, if there are any. It has the further `values` too."""
    labels = [tree.label(tree.codes[area]) for area in areas]
    return [Event(kind, {"areas": labels, **values})] if labels else []


class Refusal(Exception):
    """Raised for choices that the counts cannot meet.

    `kind` and `values` give the message, as an `Event`'s do. `place` is the path to the scenario's key that is to
    blame, such as `("services",)`, or empty if no one key is.
    """

    def __init__(self, kind: str, values: dict[str, Any], place: tuple[str | int, ...] = ()) -> None:
        super().__init__(kind, values, place)  # an exception is pickled by these arguments
        self.kind = kind
        self.values = values
        self.place = place
