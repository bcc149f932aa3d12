"""A scenario's groups: lists of areas, catchments and outlines."""

from contextlib import nullcontext
from functools import cache
from pathlib import Path

import numpy as np
import shapely

from twpop.core.arrays import ByArea
from twpop.data import limits
from twpop.data.reading.catchments import check_group_count, read_catchments
from twpop.data.reading.outlines import read_outlines
from twpop.data.reading.shapes import holds_shapes
from twpop.messages import say, some
from twpop.messages.errors import InputError
from twpop.model.events import Event
from twpop.regions.boundaries import Shapes, builtin_shapes
from twpop.regions.names import AreaFinder
from twpop.regions.tree import Group, Tree
from twpop.scenarios.keys import Scenario
from twpop.scenarios.outlined import Blocks, Whereabouts, guide_of, how_sure, members_of
from twpop.scenarios.source import Source


def read_groups(
    path: Path,
    finder: AreaFinder,
    shapes: Shapes | None,
    notes: list[str],
    events: list[Event],
    named_by: str | None = None,
    known: Whereabouts | None = None,
) -> tuple[list[Group], dict[str, float]]:
    """From a spreadsheet or from outlines, with the people that any of them is said to hold."""
    tree = finder.tree
    if not path.is_file() or not holds_shapes(path):
        read = read_catchments(path, finder)
        events += [Event("shares_estimated", {"count": read.estimated})] * bool(read.estimated)
        events += [Event("villages_respelt", {"names": some(read.respelt, 50)})] * bool(read.respelt)
        notes += read.notes
        return read.groups, {}
    shapes = shapes or builtin_shapes(tree)
    if not shapes:
        raise InputError(
            say("{name} has outlines, but the areas have no boundaries. Import those first.", name=path.name)
        )
    outlines, people, zones, remarks = read_outlines(path, finder, named_by)
    check_group_count(len(tree) + len(outlines), path.name)
    notes += remarks
    known = known or Whereabouts(np.ones(len(tree.lowest)))
    sizes = dict(zip(tree.codes, tree.sum_up(known.size).tolist(), strict=True))
    groups = []
    for name, members in members_of(outlines, zones, tree, shapes, known, events).items():
        if not members:
            raise InputError(
                say(
                    "{name}: '{group}' lies in none of the areas. Check its coordinate system.",
                    name=path.name,
                    group=name,
                )
            )
        groups.append(
            Group(
                f"{name} (group)" if name in tree.position else name,
                name,
                {code: members[code].share for code in sorted(members)},
                outline=shapely.to_wkt(outlines[name], 6),
                zones=zones.get(name),
                guide=guide_of(members, sizes),
            )
        )
    return groups, people


def groups_of(
    tree: Tree,
    shapes: Shapes | None,
    size: ByArea | None,
    scenario: Scenario,
    source: Source,
    events: list[Event],
    blocks: Blocks = lambda: None,
) -> tuple[list[Group], list[str]]:
    """The groups, and the codes of those whose shares were set by a count. `size` is that of the lowest areas."""
    finder = AreaFinder(tree)
    groups = list[Group]()
    people = dict[str, float]()
    if len(tree) + len(scenario.groups) > limits.AREAS:
        cause = say(
            "with these groups there are more than the limit of {limit:,} areas. Remove some.", limit=limits.AREAS
        )
        raise source.refusal(("groups",), cause)
    if scenario.groups_file:
        path = source.folder / scenario.groups_file
        known = None if size is None else Whereabouts(size, cache(blocks), scenario.groups_built_up)
        groups, people = read_groups(path, finder, shapes, source.notes, events, scenario.groups_property, known)
    named = {label: group for group in groups for label in (group.name, group.code)}
    for name, members in scenario.groups.items():
        with source.at("groups", name):
            if not name.strip() or name in tree.position or (name in named and named[name].code == name):
                raise InputError(say("a group needs a name that is no area's code. Rename it."))
            named[name] = Group(name, name, {finder.match(member).code: 1.0 for member in members})
            groups.append(named[name])
    for key in ("group_shares", "group_population"):
        for name in getattr(scenario, key).keys() - named.keys():
            raise source.refusal((key, name), say("there is no such group."))
    for name, shares in scenario.group_shares.items():
        with source.at("group_shares", name):
            named[name].members.update({finder.match(area).code: share for area, share in shares.items()})
    counted = people | scenario.group_population
    if size is not None:
        sizes = dict(zip(tree.codes, tree.sum_up(size).tolist(), strict=True))
        for name, wanted in counted.items():
            with source.at("group_population", name) if name in scenario.group_population else nullcontext():
                _meet_count(named[name], wanted, sizes)
        for group in groups:
            is_counted = group.name in counted or group.code in counted
            events += how_sure(group, sizes, is_counted) if group.outline else []
        events += _remedies(groups, events, tree)
    return groups, [named[name].code for name in counted]


def _remedies(groups: list[Group], events: list[Event], tree: Tree) -> list[Event]:
    """How to correct the rough outlines. Where the data have blocks already, only their own count can."""
    rough = {event.about for event in events if event.kind == "outline_cuts"}
    if not rough:
        return []
    counties = {
        group.code: set(tree.enclosing(np.array([tree.position[code] for code in group.members]), "county").tolist())
        for group in groups
        if group.guide == "blocks" or group.code in rough
    }
    # An outline may be shared out by land though its county has blocks, as when it holds none of them.
    covered = {county for group in groups if group.guide == "blocks" for county in counties[group.code]}
    with_blocks = {code for code in rough if counties[code] <= covered}
    kinds = {"outline_remedy": rough - with_blocks, "outline_count_remedy": with_blocks}
    return [Event(kind, places=tuple(sorted(codes))) for kind, codes in kinds.items() if codes]


def _meet_count(group: Group, wanted: float, sizes: dict[str, float]) -> None:
    """The odds of the shares of the areas that are cut are multiplied alike, until the group holds so many people."""
    cut = {code: share for code, share in group.members.items() if 0 < share < 1}
    whole = sum(sizes[code] for code, share in group.members.items() if share == 1)
    size = np.array([sizes[code] for code in cut])
    odds = np.array([share / (1 - share) for share in cut.values()])
    if not whole - 1 <= wanted <= whole + size.sum() + 1:
        raise InputError(
            say(
                "{group} cannot hold {wanted:,.0f} people: its areas give from {least:,.0f} to {most:,.0f}. Correct "
                "the count, or the outline.",
                group=group.name,
                wanted=wanted,
                least=whole,
                most=whole + size.sum(),
            )
        )
    low = -30.0
    high = 30.0
    for _ in range(60):
        middle = (low + high) / 2
        shares = 1 - 1 / (1 + odds * np.exp(middle))
        low, high = (middle, high) if whole + size @ shares < wanted else (low, middle)
    group.members.update(zip(cut, shares.tolist(), strict=True))
