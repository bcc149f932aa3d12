"""What an appendix says of residents and homes."""

from collections.abc import Iterator

from twpop.messages import Text, say
from twpop.model.choices import HomePlan
from twpop.results.scope import Account, Scope, clauses, marked, path, percent, sentences

BUILDING = {
    "need": say("building turns from its recent pace toward need (default)"),
    "recent": say("building keeps its recent pace"),
    "none": say("nothing is built but the stated housing"),
}
SOONER = say(
    "So where spare homes run out sooner, building rises above the recent pace at once. The first year may fall below "
    "it, as part of the nation's building goes to households that have no dwelling."
)


def _assumed(scope: Scope) -> Iterator[Text]:
    if "dwellings" not in scope.tables or "dwellings" not in scope.results.indicators:
        return
    keys = scope.scenario.get("homes", {})
    vacancy = keys.get("vacancy", HomePlan.vacancy)
    losses = keys.get("losses", HomePlan.losses)
    building = keys.get("building", "need")
    if isinstance(building, dict):
        built = say("the nation builds {path}", path=path(building))
    else:
        built = BUILDING["recent" if scope.notes("building_without_need") else building]
    parts = [
        say("{share} must stand empty", share=marked(percent(vacancy), vacancy == HomePlan.vacancy)),
        say("{share} are lost each year", share=marked(percent(losses), losses == HomePlan.losses)),
        built,
    ]
    yield clauses(say("Dwellings"), parts)


def _method(scope: Scope) -> Iterator[Text]:
    if "census" in scope.tables:
        yield from scope.notes("residents")
    if "dwellings" in scope.tables:
        yield from scope.notes("dwellings_earlier")
    if "dwellings" in scope.tables and "dwellings_needed" in scope.results.indicators:
        yield say("Each resident household needs as many dwellings as it uses today, and at least one.")
        for rule in scope.notes("building_need"):
            yield sentences([rule, SOONER])


ACCOUNT = Account(_assumed, _method)
