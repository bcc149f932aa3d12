"""Finding the schools that a scenario and its groups name."""

import re
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from twpop.messages import by_reader, say, some
from twpop.messages.errors import InputError
from twpop.messages.records import Record
from twpop.model.enrolment import Rolls
from twpop.regions.names import plain
from twpop.regions.tree import Group, Tree


def without_founder(name: str) -> str:
    """A school's name without 縣立, 市立 and the like, as people say it."""
    return re.sub(r"^(..)?[國縣市私]立", "", name)


def _key(label: str) -> str:
    return plain(label).lstrip("0").replace("國民小學", "國小").replace("國民中學", "國中")


@dataclass(frozen=True)
class SchoolFinder:
    """Schools are places in `rolls`."""

    rolls: Rolls
    tree: Tree

    @cached_property
    def _by_label(self) -> dict[str, set[int]]:
        """A school is known by its code or its name, with or without its county, its township, and 市立 or 縣立."""
        rolls = self.rolls
        found = defaultdict[str, set[int]](set)
        for school, (code, name, area) in enumerate(zip(rolls.codes, rolls.names, rolls.area.tolist(), strict=True)):
            bare = name.removeprefix(self.tree.codes[area])
            township = self.tree.names[area]
            county = self.tree.names[self.tree.lineage(area)[:2][-1]]
            for label in (bare, without_founder(bare)):
                for prefix in ("", township, f"{township}-", county, county + township):
                    found[_key(prefix + label)].add(school)
            found[_key(code)].add(school)
        return found

    def called(self, label: str) -> set[int]:
        return self._by_label.get(_key(label), set())

    def of_groups(self, groups: list[Group]) -> dict[int, int]:
        """By position in the tree: the elementary school that a group is the catchment of."""
        found = {}
        for group in (group for group in groups if not group.junior):
            area = self.tree.position[group.code]
            by_code = self.called(group.code) if group.code != group.name else set()
            named = [school for school in by_code or self.called(group.name) if not self.rolls.junior[school]]
            near = [each for each in named if (self.tree.inside(self.rolls.area[each]) & self.tree.inside(area)).any()]
            matches = near or (named if by_code else [])
            if len(matches) == 1:
                found[area] = matches[0]
        return found

    def one(self, label: str, junior: bool | None) -> int:
        """The school of this code or name, and of this stage if one is given."""
        rolls = self.rolls
        found = sorted(school for school in self.called(label) if junior in (None, rolls.junior[school]))
        if not found:
            unknown = by_reader(
                say("'{school}' is no school of the data, or has no such grade. Give its code or name.", school=label),
                page=say("'{school}' is no school of the data, or has no such grade. Choose one from the list."),
            )
            raise InputError(unknown)
        if len(found) == 1:
            return found[0]
        if len({rolls.codes[school] for school in found}) == 1 and np.ptp(rolls.junior[found].astype(int)):
            raise InputError(
                Record(
                    "grade",
                    say(
                        "'{school}' has both stages. Give the grade: 1 for elementary, or 7 for junior high.",
                        school=label,
                    ),
                )
            )
        matches = some([rolls.label(school, self.tree) for school in found], 30)
        raise InputError(
            by_reader(
                say("'{school}' matches {found}. Give its code.", school=label, found=matches),
                page=say("'{school}' matches {found}. Choose one from the list."),
            )
        )

    def pair(self, label: str, into: str) -> tuple[int, int]:
        """The two schools of a merger. A name that several schools of the stage bear is never guessed at."""
        rolls = self.rolls
        ends = [self.called(label), self.called(into)]
        pairs = sorted((one, other) for one in ends[0] for other in ends[1] if rolls.junior[one] == rolls.junior[other])
        if len(pairs) > 1 and all(len({rolls.codes[school] for school in end}) == 1 for end in ends):
            pairs = [pair for pair in pairs if rolls.area[pair[0]] == rolls.area[pair[1]]]
        if len(pairs) != 1:
            found = some([rolls.label(each, self.tree) for each in sorted(ends[0] | ends[1])] or ["–"], 30)
            raise InputError(
                Record(
                    "into" if ends[0] else "school",
                    by_reader(
                        say(
                            "'{school}' and '{into}' must be two schools of one stage, but match {found}. Give their "
                            "codes.",
                            school=label,
                            into=into,
                            found=found,
                        ),
                        page=say(
                            "'{school}' and '{into}' must be two schools of one stage, but match "
                            "{found}. Choose them from the lists."
                        ),
                    ),
                )
            )
        one, other = pairs[0]
        by_code = (_key(label), _key(into)) == (_key(rolls.codes[one]), _key(rolls.codes[other]))
        if not by_code and np.ptp(self.tree.enclosing(rolls.area[[one, other]], "county")):
            raise InputError(
                by_reader(
                    say(
                        "{school} and {into} are in different counties. If they are the ones that you mean, give their "
                        "codes.",
                        school=rolls.label(one, self.tree),
                        into=rolls.label(other, self.tree),
                    ),
                    page=say(
                        "{school} and {into} are in different counties. If they are the ones that you mean, choose "
                        "them from the lists."
                    ),
                )
            )
        return one, other
