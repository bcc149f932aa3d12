"""The schools that a scenario and its groups name."""

from collections import defaultdict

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
    """A school is known by its code or its name, with or without its township's, and without 市立 or 縣立."""
    found = defaultdict[str, set[int]](set)
    for school, (code, name, area) in enumerate(zip(rolls.codes, rolls.names, rolls.area.tolist(), strict=True)):
        bare = name.removeprefix(tree.codes[area])
        for label in (bare, bare.partition("立")[2] if "立" in bare[1:4] else bare):
            for prefix in ("", tree.names[area], tree.names[area] + "-"):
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
            ends = [known.get(_key(label), set()) for label in (merger.school, merger.into)]
            pairs = [(one, other) for one in ends[0] for other in ends[1] if rolls.junior[one] == rolls.junior[other]]
            pairs = [pair for pair in pairs if rolls.area[pair[0]] == rolls.area[pair[1]]] or pairs
            if len(pairs) != 1:
                raise InputError(
                    say(
                        "'{school}' and '{into}' must be two schools of one stage, but match {found}. Give their "
                        "codes.",
                        school=merger.school,
                        into=merger.into,
                        found=some(
                            [f"{rolls.names[each]} ({rolls.codes[each]})" for each in sorted(ends[0] | ends[1])]
                            or ["–"]
                        ),
                    )
                )
            if merger.year < years[0]:
                raise InputError(say("give a year from {year} on.", year=years[0]))
            mergers.append(Merger(*pairs[0], merger.year))
    return SchoolPlan(sizes, mergers, of_groups)
