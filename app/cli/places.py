"""Where a run's scenarios act, which is where its printed answer looks unless an area was asked for."""

from collections.abc import Iterator, Sequence

from twpop.regions.tree import GROUP_LEVEL
from twpop.results.comparisons import OF_SCHOOLS, WHAT_IFS
from twpop.results.run import Results
from twpop.results.scope import Scope
from twpop.results.what_ifs import WORKBOOK_EDITS, changes_the_nation
from twpop.topics import answers

MOST_IN_FULL = 3
"""Of more places than this, the answer is of the area that holds them all, with a list of them."""


def acted_on(forecasts: Sequence[Results]) -> list[str]:
    """The codes of the places of the what-ifs, then of the topics' own, such as plans, and then of the groups."""
    found = [results.tree.codes[area] for results in forecasts for area in _places(results)]
    return list(dict.fromkeys(found))


def _places(results: Results) -> Iterator[int]:
    scope = Scope(results, 0)
    for key in WHAT_IFS:
        for line in () if key in OF_SCHOOLS else scope.scenario.get(key) or ():
            names = [line["area"]] if line.get("area") else line.get("destination") or line.get("origin") or [None]
            yield from (area for area in map(scope.find, names) if area is not None)
    for answer in answers():
        yield from answer.places(results) if answer.places else ()
    position = results.tree.position
    for note in results.notes:
        if note.kind in WORKBOOK_EDITS:
            yield from (position[code] for code in note.places if code in position)
    yield from results.tree.at(GROUP_LEVEL).tolist()


def answered(forecasts: Sequence[Results], places: list[str]) -> list[str]:
    """The codes of the areas that are answered for in full. The nation is among them if a scenario changes its path."""
    tree = forecasts[0].tree
    nation = [tree.codes[0]]
    if not places:
        return nation
    if len(places) > MOST_IN_FULL:
        places = [_holding(forecasts, places)]
    is_changed = any(changes_the_nation(Scope(results, 0)) for results in forecasts)
    return list(dict.fromkeys([*nation, *places])) if is_changed else places


def _holding(forecasts: Sequence[Results], places: list[str]) -> str:
    """The smallest area that holds all of these."""
    lineages = []
    for results in forecasts:
        tree = results.tree
        for code in (code for code in places if code in tree.position):
            for lowest in tree.lowest[tree.inside(tree.position[code])]:
                lineages.append([tree.codes[area] for area in tree.lineage(int(lowest))])
    shared = set(lineages[0]).intersection(*lineages)
    return next(code for code in lineages[0] if code in shared)


def overlapping(results: Results, area: int, places: list[str]) -> list[int]:
    """Those of the places that these results have, and that share ground with the area."""
    tree = results.tree
    inside = tree.inside(area)
    known = [tree.position[code] for code in places if code in tree.position]
    return [place for place in known if (tree.inside(place) & inside).any()]
