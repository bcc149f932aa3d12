"""What an appendix says of households."""

from collections.abc import Iterator

from twpop.messages import Text, say
from twpop.results.indicators import HOUSEHOLDS
from twpop.results.scope import Account, Scope, clauses, figure, path
from twpop.topics.households.indicators import BY_HEAD, BY_SIZE, BY_TYPE, TOTAL


def _shows_kinds(scope: Scope) -> bool:
    """Whether it shows households by size or type, registered or resident."""
    registered = any(scope.results.describe(column).rests_on in (BY_HEAD, BY_SIZE, BY_TYPE) for column in scope.shown)
    return registered or "census_types" in scope.tables


def _shows_households(scope: Scope) -> bool:
    """Whether it shows households or homes. Old residents who live alone do not follow the register's headship."""
    described = [scope.results.describe(column) for column in scope.shown]
    households = any(
        about.rests_on in (TOTAL, BY_HEAD, BY_SIZE, BY_TYPE) or about.counts == HOUSEHOLDS for about in described
    )
    return "households" in scope.results.indicators and (households or "dwellings" in scope.tables)


def _assumed(scope: Scope) -> Iterator[Text]:
    if not _shows_households(scope):
        return
    keys = scope.scenario.get("households", {})
    parts = [say("headship rates follow their trend (default)")]
    if keys.get("headship") == "constant":
        parts = [say("headship rates stay as in the base year")]
    if not keys.get("drift", True):
        parts.append(say("no area drifts from the common trend"))
    for area, count in keys.get("base", {}).items():
        if scope.overlaps(area):
            parts.append(say("{area} has {count} in the base year", area=scope.named(area), count=figure(count)))
    for area, rates in keys.get("headship_rates", {}).items():
        if scope.overlaps(area):
            parts.append(
                say("in {area}, households per person aged 15+ are {path}", area=scope.named(area), path=path(rates))
            )
    yield clauses(say("Households"), parts)


def _method(scope: Scope) -> Iterator[Text]:
    if _shows_households(scope):
        yield say("Households come from headship rates by sex and age.")
    if "households" in scope.shown:
        yield from scope.notes("households_jump")
    if _shows_households(scope) and _shows_kinds(scope):
        yield say("Their sizes and types are fitted to each area's adults and children.")
    if "census_types" in scope.tables:
        yield from scope.notes("resident_types")


def _sources(scope: Scope) -> Iterator[Text]:
    if _shows_kinds(scope):
        yield say(
            "The built-in pattern of household types by their head was fitted to national tables of "
            "Taiwan's census of 2020, which were model-typed."
        )


ACCOUNT = Account(_assumed, _method, _sources)
