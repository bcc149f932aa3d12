"""What a scenario changes in a topic's own figures, and how to see the effect of one that was run alone."""

from collections.abc import Callable, Iterator, Sequence

from twpop.messages import Text, say
from twpop.messages.records import Record
from twpop.results.comparisons import is_built_in, is_what_if
from twpop.results.run import Results
from twpop.results.scope import Scope
from twpop.results.view import View
from twpop.results.what_ifs import changes_the_nation
from twpop.topics import answers


def differences(views: Sequence[View]) -> Iterator[Record]:
    """Of one area's forecasts: each that changes a topic's figures, against its reference in their last shared year."""
    for answer in answers():
        if not (answer.changes and answer.differences):
            continue
        for place, view in enumerate(views):
            reference = _reference(views, place, answer.changes) if answer.changes(view.results) else None
            if reference is not None and reference.base <= view.year and view.base <= reference.year:
                index = min(view.year, reference.year) - view.base
                yield from answer.differences(View(view.results, view.area, index, [reference.results]))


def _reference(views: Sequence[View], place: int, changes: Callable[[Results], bool]) -> View | None:
    """A forecast that leaves the topic alone, or else an earlier one. Of several, one that has the same people."""
    own = views[place].series("population").tolist()
    others = [view for other, view in enumerate(views) if other < place or not changes(view.results)]

    def unlikeness(view: View) -> tuple[bool, ...]:
        return changes(view.results), view.series("population").tolist() != own, not is_built_in(view.results)

    return min(others, key=unlikeness, default=None)


def how_to_see_effect(forecasts: Sequence[Results]) -> list[Text]:
    """One line, for a what-if that was run alone."""
    results = forecasts[0]
    if len(forecasts) > 1 or is_built_in(results):
        return []
    changes_a_topic = any(answer.changes(results) for answer in answers() if answer.changes)
    if not (changes_a_topic or is_what_if(results) or changes_the_nation(Scope(results, 0))):
        return []
    scenario = results.run["scenario"]
    variant = scenario["migration"].get("variant")
    baseline = scenario["extends"]
    if variant:
        baseline = variant if baseline == "trend" else f"{baseline}+{variant}"
    words = say("These figures include the scenario's effect. To see how large it is, add --scenario {baseline}.")
    return [words.filled({"baseline": baseline})]
