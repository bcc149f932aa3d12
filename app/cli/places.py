"""Where a run's scenarios act, which is where its printed answer looks unless an area was asked for."""

import re
from collections.abc import Iterator, Sequence

from twpop.messages import Text, say, some
from twpop.regions.tree import GROUP_LEVEL
from twpop.results.comparisons import INCIDENTAL, OF_SCHOOLS, WHAT_IFS
from twpop.results.run import Results
from twpop.results.scope import Scope, sentences
from twpop.results.view import View
from twpop.results.what_ifs import WORKBOOK_EDITS, changes_the_nation
from twpop.topics import TOPICS, answers
from twpop.topics.scenario import scenario_type

MOST_IN_FULL = 3
"""Of more places than this, the answer is of the area that holds them all, with a list of them."""
SCHOOL_NAME = re.compile(r"(國小|國中|小學|中學|中小|[實附][小中]|國中部|國小部|分校|分班|[Ss]chool)$")


def chosen(forecasts: Sequence[Results], places: list[str]) -> tuple[list[str], list[str]]:
    """The codes of the areas whose people are given, and of those that have only the topics' findings. `places` are
    those that the scenarios act on."""
    if not places and (asked := asked_about(forecasts, [])) and all(map(has_the_trends_people, forecasts)):
        return [], asked
    with_people = answered(forecasts, places)
    return with_people, asked_about(forecasts, with_people)


def acted_on(forecasts: Sequence[Results]) -> list[str]:
    """The codes of the places of the what-ifs, then of the topics' own, such as plans, and then of the groups."""
    found = [results.tree.codes[area] for results in forecasts for area in _places(results)]
    return list(dict.fromkeys(found))


def _named_in_what_ifs(scope: Scope) -> Iterator[str | None]:
    """As the scenario gives them. None is the nation."""
    for key in WHAT_IFS:
        for line in () if key in OF_SCHOOLS else scope.scenario.get(key) or ():
            yield from [line["area"]] if line.get("area") else line.get("destination") or line.get("origin") or [None]


def elsewhere(view: View) -> list[Text]:
    """What the scenario does outside the view's area, which an answer on that area does not show."""
    results = view.results
    scope = Scope(results, view.area)
    area = results.named(view.area)
    names = list(dict.fromkeys(scope.named(name) for name in _named_in_what_ifs(scope) if not scope.overlaps(name)))
    kinds = {kind for answer in answers() for kind in answer.stated}
    stated = [note for note in results.notes if note.kind in kinds and note.places]
    outside = [note.words for note in stated if not overlapping(results, view.area, list(note.places))]
    lines = []
    if names:
        lines.append(say("The scenario acts in {places}.", places=some(names, MOST_IN_FULL)))
    lines += outside[:MOST_IN_FULL]
    if len(outside) > MOST_IN_FULL:
        lines.append(say("There are {count:,} more of the kind.", count=len(outside) - MOST_IN_FULL))
    if not lines:
        return []
    return [say("Outside {area}: {what} To have that answered, leave out --area.", area=area, what=sentences(lines))]


def _places(results: Results) -> Iterator[int]:
    scope = Scope(results, 0)
    yield from (area for area in map(scope.find, _named_in_what_ifs(scope)) if area is not None)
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


def asked_about(forecasts: Sequence[Results], answered: list[str]) -> list[str]:
    """The codes of the further areas that a topic's question concerns, such as that of a merger of schools. One that
    lies in a local place that is `answered` anyway is left out."""
    found = []
    for answer in answers():
        about = answer.about
        places = [results.tree.codes[area] for results in forecasts for area in (about(results) if about else ())]
        if places:
            found.append(_holding(forecasts, places))
    nation = forecasts[0].tree.codes[0]
    local = [place for place in answered if place != nation]
    return [
        code
        for code in dict.fromkeys(found)
        if code not in answered and not any(_lies_in(results, code, place) for results in forecasts for place in local)
    ]


def _lies_in(results: Results, code: str, place: str) -> bool:
    tree = results.tree
    if code not in tree.position or place not in tree.position:
        return False
    return not (tree.inside(tree.position[code]) & ~tree.inside(tree.position[place])).any()


def has_the_trends_people(results: Results) -> bool:
    """Whether the scenario states nothing but what topics answer for, so that its people are not what was asked."""
    usual = scenario_type()().model_dump(mode="json")
    stated = {key for key, value in results.run["scenario"].items() if value != usual.get(key)}
    of_topics = {key for topic in TOPICS if topic.answer and topic.keys for key in topic.keys.model_fields}
    return stated <= {*INCIDENTAL, "level", *of_topics}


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


def called(results: Results, area: int) -> Text:
    """A group that has a school's name is that school's catchment, and its people are not the school's."""
    is_catchment = results.tree.levels[area] == GROUP_LEVEL and SCHOOL_NAME.search(results.tree.names[area])
    return say("{school}'s catchment", school=results.named(area)) if is_catchment else results.named(area)


def overlapping(results: Results, area: int, places: list[str]) -> list[int]:
    """Those of the places that these results have, and that share ground with the area."""
    tree = results.tree
    inside = tree.inside(area)
    known = [tree.position[code] for code in places if code in tree.position]
    return [place for place in known if (tree.inside(place) & inside).any()]
