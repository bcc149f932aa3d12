"""The engine's scenario keys, in a planner's words. Each topic states its own."""

from collections.abc import Callable, Iterator
from typing import Any

from twpop.messages import Text, say, some
from twpop.model import settings
from twpop.results.comparisons import WHAT_IFS
from twpop.results.scope import Scope, clauses, figure, listed, marked, path, percent, span
from twpop.scenarios.keys import HELD_YEARS, NO_MIGRATION, Housing, Jobs, NationalMortality

Line = dict[str, Any]
PATHS = {
    "tfr": say("total fertility is {path}"),
    "life_expectancy": say("life expectancy is {path}"),
    "life_expectancy_male": say("men's life expectancy is {path}"),
    "life_expectancy_female": say("women's life expectancy is {path}"),
    "international": say("net migrants from abroad are {path}"),
    "foreigners": say("net foreign migrants are {path}"),
}
DEPARTURES = {
    "tfr_change_pct": say("fertility departs from the trend, in per cent, by {path}"),
    "life_expectancy_change": say("life expectancy departs from the trend, in years, by {path}"),
    "international_change": say("yearly net migrants from abroad depart from the trend by {path}"),
    "net_migration_change": say("yearly net migrants from the rest of the country depart from the trend by {path}"),
}
MORTALITY_METHOD = say("mortality is forecast by the method {name}")
SEXES = {"male": say("men"), "female": say("women"), "both": say("people of both sexes")}
WORKBOOK_EDITS = ("workbook_edit", "workbook_moves", "workbook_moves_abroad", "workbook_earlier_base")


def _paths(line: Line) -> list[Text]:
    found = [words.filled({"path": path(line[key])}) for key, words in PATHS.items() if line.get(key)]
    return found + [words.filled({"path": path(line[key], True)}) for key, words in DEPARTURES.items() if line.get(key)]


def _nation(scope: Scope) -> Iterator[Text]:
    fertility, mortality, migration = (scope.scenario.get(key, {}) for key in ("fertility", "mortality", "migration"))
    parts = [*_paths(fertility), *_paths(mortality), *_paths(migration)]
    if fertility.get("schedule"):
        parts.append(say("fertility by age follows the plan's own table"))
    if fertility.get("zodiac"):
        parts.append(say("Tiger years have fewer births, and Dragon years more"))
    if boys := fertility.get("sex_ratio_at_birth"):
        parts.append(say("{boys} boys are born for every 100 girls", boys=figure(boys)))
    if mortality.get("schedule"):
        parts.append(say("mortality by age follows the plan's own table"))
    if mortality.get("method", NationalMortality().method) != NationalMortality().method:
        parts.append(MORTALITY_METHOD.filled({"name": mortality["method"].replace("-", " ").title()}))
    if migration.get("nationals"):
        parts.append(say("nationals' net migration by age follows the plan's own table"))
    if parts:
        yield clauses(say("The whole nation"), parts)
    if scope.scenario.get("paths") == "straight":
        yield say("Stated figures are joined by straight lines from the base year.")


def changes_the_nation(scope: Scope) -> bool:
    """Whether the scenario states any of the nation's fertility, mortality or migration abroad."""
    return any(_nation(scope))


def _local_migration(scope: Scope) -> Iterator[Text]:
    migration = scope.scenario.get("migration", {})
    base = int(scope.results.years[0])
    variant = migration.get("variant")
    years = [base - HELD_YEARS[variant] + 1, base] if variant in HELD_YEARS else migration.get("local_years")
    if variant == NO_MIGRATION:
        yield say("Nobody moves, at home or abroad, but for any what-if: this is natural change alone.")
    elif years:
        yield from scope.notes("migration_held") or [
            say("Each area's net migration per head stays at its mean {when}.", when=span(*years))
        ]
        yield from scope.notes("local_years_shock")


def _fit(scope: Scope) -> Iterator[Text]:
    fit = scope.scenario.get("fit", {})
    if fit.get("years"):
        yield say("Trends are fitted on the counts {when}.", when=span(*fit["years"]))
    if fit.get("exclude_years"):
        years = listed(span(year, year) for year in fit["exclude_years"])
        yield say("The counts {when} are left out of the trends.", when=years)


def _area_paths(scope: Scope, line: Line) -> Text:
    return clauses(scope.named(line["area"]), _paths(line) or [say("as the trend")])


def _jobs(scope: Scope, line: Line) -> Text:
    usual = Jobs.model_fields
    share, each = line["newcomers"], line["people_per_job"]
    homes = listed(
        say("{place} {share}", place=scope.named(name), share=percent(part)) for name, part in line["settle"].items()
    )
    parts = [
        path(line["jobs"]),
        say(
            "{share} go to people from other counties",
            share=marked(percent(share), share == usual["newcomers"].default),
        ),
        say(
            "each such job brings, with family, {each}",
            each=marked(_people(each), each == usual["people_per_job"].default),
        ),
        say("they settle in {places}", places=homes) if homes else say("they settle nearby in the county (default)"),
    ]
    return clauses(say("New jobs in {area}", area=scope.named(line["area"])), parts)


def _people(count: float) -> Text:
    return say("{count} people", count=figure(count))


def _housing(scope: Scope, line: Line) -> Text:
    occupancy = line["occupancy"]
    size = line.get("household_size")
    origins = listed(map(scope.named, line.get("origin", ())))
    parts = [
        path(line["dwellings"]),
        say(
            "occupancy is {share}",
            share=marked(percent(occupancy), occupancy == Housing.model_fields["occupancy"].default),
        ),
        say("a household has {size}", size=marked(_people(size or settings.USUAL_HOUSEHOLD_SIZE), not size)),
        say("they come from {places}", places=origins)
        if origins
        else say("they come from where movers usually do (default)"),
    ]
    return clauses(say("New dwellings in {area}", area=scope.named(line["area"])), parts)


def _flows(scope: Scope, line: Line) -> Text:
    years = scope.results.years
    ends = {end: listed(map(scope.named, line[end])) or say("anywhere") for end in ("origin", "destination")}
    first = line.get("start") or int(years[1])
    return say(
        "Moves from {origin} to {destination} are {factor} times the trend's {when}.",
        factor=figure(line["factor"]),
        when=span(first, line.get("end") or max(first, int(years[-1]))),
        **ends,
    )


def _ceiling(scope: Scope, line: Line) -> Text:
    return say(
        "{area} grows no further than {count} people. Those who would have come settle elsewhere, and "
        "nobody is made to leave.",
        area=scope.named(line["area"]),
        count=figure(line["population"]),
    )


def _special(scope: Scope, line: Line) -> Text:
    return say(
        "In {area}, {count} {sex} aged {ages} are replaced each year by others of those ages, as "
        "students or soldiers are.",
        area=scope.named(line["area"]),
        count=figure(line["population"]),
        sex=SEXES[line["sex"]],
        ages=line["ages"],
    )


def _control(scope: Scope, line: Line) -> Text:
    if line.get("file"):
        return say("Populations are set by the plan's own table of totals, and migration makes up the difference.")
    return say(
        "The population of {area} is set, and not forecast: {path}. Migration makes up the difference.",
        area=scope.named(line.get("area")),
        path=path(line["population"]),
    )


OF_PLACES: dict[str, Callable[[Scope, Line], Text]] = {
    "areas": _area_paths,
    "jobs": _jobs,
    "housing": _housing,
    "flows": _flows,
    "ceilings": _ceiling,
    "special": _special,
    "controls": _control,
}


def _places_of(line: Line) -> list[str | None]:
    """None stands for the nation."""
    return [
        *filter(None, [line.get("area")]),
        *line.get("settle", ()),
        *line.get("origin", ()),
        *line.get("destination", ()),
    ] or [None]


def lie_elsewhere(scope: Scope) -> bool:
    """Whether the scenario has what-ifs of places, and all of them are in other counties."""
    lines = [line for key in WHAT_IFS for line in scope.scenario.get(key) or ()]
    return bool(lines) and not any(scope.near(*_places_of(line)) for line in lines)


def _places(scope: Scope) -> Iterator[Text]:
    elsewhere = False
    for key, words in OF_PLACES.items():
        for line in scope.scenario.get(key, ()):
            if scope.near(*_places_of(line)):
                yield words(scope, line)
            else:
                elsewhere = True
    if any(line.get("file") for line in scope.scenario.get("controls", ())):
        yield from scope.notes("imposed")
    if elsewhere:
        yield say("What is assumed for other counties reaches this area only through migration.")


def extent(scope: Scope) -> Iterator[Text]:
    """How a group was drawn, in the group's own document."""
    results, scenario = scope.results, scope.scenario
    tree = results.tree
    if scope.area < len(tree) - len(tree.groups):
        return
    members = zip(results.parts(scope.area), tree.shares[scope.area - len(tree) + len(tree.groups)], strict=True)
    parts = [
        results.named(area) if share == 1 else say("{share:.0%} of {place}", place=results.named(area), share=share)
        for area, share in members
    ]
    yield say("This area is made up of {parts}.", parts=some(parts, 8))
    if scenario.get("groups_built_up") and results.cut[scope.area]:
        yield say("It is taken to be a town, denser than the land around it.")
    for name, count in scenario.get("group_population", {}).items():
        if scope.find(name) == scope.area:
            yield say("Its people in the base year are given as {count}.", count=figure(count))


def what_ifs(scope: Scope) -> list[Text]:
    """What the scenario changes of the people, as far as it bears on the scope."""
    return [*_nation(scope), *_local_migration(scope), *_fit(scope), *_places(scope), *scope.notes(*WORKBOOK_EDITS)]


def ranges(scope: Scope) -> Text:
    """How the intervals were made."""
    keys = scope.scenario.get("uncertainty", {})
    parts = [say("the middle 80% of {count:,} simulated futures", count=scope.scenario["simulations"])]
    method = keys.get("method", "bootstrap")
    if method == "bootstrap":
        length = keys.get("block_length", 5)
        blocks = (
            say("past errors are drawn in runs of about {years} years")
            if keys.get("random_blocks")
            else say("past errors are drawn in runs of {years} years")
        )
        parts.append(blocks.filled({"years": length}))
        parts.append(
            say("all years weigh alike") if keys.get("weights") == "uniform" else say("recent years weigh more")
        )
    elif method == "lee-carter":
        parts.append(say("national rates vary as in Lee and Carter's model"))
    else:
        parts.append(say("national rates vary between a low and a high path"))
    if bounds := keys.get("tfr_bounds"):
        parts.append(
            say("total fertility stays between {low} and {high}", low=figure(bounds[0]), high=figure(bounds[1]))
        )
    if keys.get("tfr_low"):
        parts.append(say("low fertility is {path}", path=path(keys["tfr_low"])))
    if keys.get("tfr_high"):
        parts.append(say("high fertility is {path}", path=path(keys["tfr_high"])))
    if keys.get("noise"):
        parts.append(say("chance in small counts is added"))
    return clauses(say("80% interval"), parts)
