"""The schools that a scenario and its groups name."""

import re
from collections import defaultdict

import numpy as np

from twpop.core.arrays import Ints
from twpop.core.history import Rolls
from twpop.messages import say, some
from twpop.messages.errors import InputError
from twpop.model.choices import Merger, SchoolPlan
from twpop.model.events import Event
from twpop.regions.names import plain
from twpop.regions.tree import Group, Tree
from twpop.scenarios.files import Source
from twpop.scenarios.keys import Scenario


def _key(label: str) -> str:
    return plain(label).lstrip("0").replace("國民小學", "國小").replace("國民中學", "國中")


def _by_label(rolls: Rolls, tree: Tree) -> dict[str, set[int]]:
    """A school is known by its code or its name, with or without its county, its township, and 市立 or 縣立."""
    found = defaultdict[str, set[int]](set)
    for school, (code, name, area) in enumerate(zip(rolls.codes, rolls.names, rolls.area.tolist(), strict=True)):
        bare = name.removeprefix(tree.codes[area])
        township = tree.names[area]
        county = tree.names[tree.lineage(area)[:2][-1]]
        for label in (bare, re.sub(r"^(..)?[國縣市私]立", "", bare)):
            for prefix in ("", township, f"{township}-", county, county + township):
                found[_key(prefix + label)].add(school)
        found[_key(code)].add(school)
    return found


def school_plan(
    scenario: Scenario,
    source: Source,
    rolls: Rolls | None,
    tree: Tree,
    groups: list[Group],
    years: Ints,
    events: list[Event],
) -> SchoolPlan:
    sizes = (scenario.schools.class_size_elementary, scenario.schools.class_size_junior_high)
    if rolls is None:
        if scenario.mergers:
            raise InputError(
                say("{where}: the data have no schools. Import their pupils.", where=source.where("mergers"))
            )
        return SchoolPlan(sizes)
    known, of_groups, mergers = _by_label(rolls, tree), {}, []
    for group in (group for group in groups if not group.junior):
        area, by_code = (
            tree.position[group.code],
            known.get(_key(group.code), set()) if group.code != group.name else set(),
        )
        named = [school for school in by_code or known.get(_key(group.name), set()) if not rolls.junior[school]]
        near = [school for school in named if (tree.inside(rolls.area[school]) & tree.inside(area)).any()]
        if len(found := near or (named if by_code else [])) == 1:
            of_groups[area] = found[0]
    if groups:
        events.append(Event("pupils_by_school", {"counted": len(of_groups), "groups": len(groups)}))
    for number, merger in enumerate(scenario.mergers):
        with source.at("mergers", number):
            pair = _merging(merger.school, merger.into, known, rolls, tree)
            if merger.year < years[0]:
                raise InputError(say("give a year from {year} on.", year=years[0]))
            mergers.append(Merger(*pair, merger.year))
    return SchoolPlan(sizes, mergers, of_groups)


def _merging(label: str, into: str, known: dict[str, set[int]], rolls: Rolls, tree: Tree) -> tuple[int, int]:
    """The two schools of a merger. A name that several schools of the stage bear is never guessed at."""
    ends = [known.get(_key(each), set()) for each in (label, into)]
    pairs = sorted((one, other) for one in ends[0] for other in ends[1] if rolls.junior[one] == rolls.junior[other])
    if len(pairs) > 1 and all(len({rolls.codes[school] for school in end}) == 1 for end in ends):
        pairs = [pair for pair in pairs if rolls.area[pair[0]] == rolls.area[pair[1]]]
    if len(pairs) != 1:
        found = some([rolls.label(each, tree) for each in sorted(ends[0] | ends[1])] or ["–"], 30)
        raise InputError(
            say(
                "'{school}' and '{into}' must be two schools of one stage, but match {found}. Give their codes.",
                school=label,
                into=into,
                found=found,
            )
        )
    one, other = pairs[0]
    by_code = (_key(label), _key(into)) == (_key(rolls.codes[one]), _key(rolls.codes[other]))
    if not by_code and np.ptp(tree.enclosing(rolls.area[[one, other]], "county")):
        raise InputError(
            say(
                "{school} and {into} are in different counties. If they are the ones that you mean, give their codes.",
                school=rolls.label(one, tree),
                into=rolls.label(other, tree),
            )
        )
    return one, other
