"""The model's events and refusals, in words."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

from twpop.messages import LEFT_OUT, Text, addressing, by_reader, from_every_language, in_every_language, say, some
from twpop.messages.errors import InputError
from twpop.messages.records import Record
from twpop.messages.terms import column_word
from twpop.model.events import Event, Refusal
from twpop.regions.levels import level_word
from twpop.regions.names import AreaFinder
from twpop.regions.tree import Tree
from twpop.results.glossary import Glossary
from twpop.scenarios.source import Source

FOR_WANT_OF_DATA = {
    "totals_alone": say(
        "No ages were counted, so totals alone are forecast, from each area's past growth. Import people by sex and "
        "age to get ages, births, deaths and households."
    ),
    "fertility_inferred": say("No births were given: fertility is inferred from young children."),
    "mortality_built_in": say(
        "There is no long series of deaths by age: mortality's age pattern and pace come from NDC's life tables."
    ),
    "mortality_inferred": say("No deaths were given: mortality is inferred from the survival of old cohorts."),
    "mothers_ndc": say("Mothers' ages were not given: they follow NDC's schedule."),
    "mothers_gamma": say("Mothers' ages were not given: they follow a gamma curve around {usual_mean_age}."),
    "sizes_modelled": say(
        "Household sizes are modelled. They start from Taiwan's shares of 2019 and 2020, fitted to the people of "
        "each age."
    ),
    "local_events_inferred": say(
        "Births and deaths were not given for the lowest areas: their rates are inferred from their cohorts."
    ),
    "households_modelled": say("Households were last counted in {years}; the base year's are modelled."),
    "headship_built_in": say(
        "Heads by age were not given: headship follows the built-in schedule for Taiwan, scaled to each area."
    ),
    "linked_level": say("No level is named county, so the level '{level}' is the linked one."),
    "gravity": say(
        "No moves were given: flows are estimated from size, distance and adjacency, by a gravity model fitted on "
        "Taiwan."
    ),
    "ages_modelled": say(
        "Ages in {base_year} are modelled for the level {level}: those of {counted}, carried forward and fitted to "
        "the counted totals."
    ),
    "one_count": say(
        "Only one count by age was seen, so the age pattern of migration at the level {level} is inferred from that "
        "count."
    ),
    "swings_borrowed": say(
        "The national series are short, so the intervals borrow Taiwan's past swings in fertility or mortality."
    ),
    "size_alone": say("No moves were given: flows are estimated from size alone, by a gravity model fitted on Taiwan."),
    "ages_borrowed": say(
        "No ages were counted at the level {level}: they are estimated from the ages around each area, and its own "
        "deaths, births, households and growth."
    ),
    "level_uncounted": say("Nobody was counted by {lowest} up to {year}, so the forecast stops at the level {level}."),
    "no_households": say("No households were given, so none are forecast."),
}
STATED = {
    "few_trajectories": say(
        "The ranges come from only {count} trajectories, so they are rough and may not hold the forecast. A plan needs "
        "several hundred."
    ),
    "migration_shock": say("International migration in {recent} is treated as a shock, not a trend."),
    "official_variant": say(
        "National fertility, mortality and migration are those of NDC's 2022 projection, {variant} variant."
    ),
    "ndc_2026": say(
        "National fertility, mortality and migration are those of NDC's 2026 projection, {variant} variant. Its "
        "figures were model-typed from a text copy of the report, and not compared with NDC's own site."
    ),
    "own_edition": say("National fertility, mortality and migration are those of {file}, {variant} variant."),
    "few_months": say("So few months are weak evidence, and count for {percent:.0f}% beside the earlier trend."),
    "fertility_path": say("Total fertility goes from {first:.2f} in {start} to {last:.2f} in {end}."),
    "fertility_dips": say(
        "Total fertility falls from {first:.2f} in {start} to its lowest, {least:.2f}, in {when}, and is {last:.2f} "
        "in {end}."
    ),
    "expectancy_path": say(
        "Life expectancy goes from {men:.1f} to {later_men:.1f} for men, and from {women:.1f} to {later_women:.1f} "
        "for women."
    ),
    "migration_path": say("Net international migration averages {net:,.0f} people a year."),
    "months_filled": say("Months missing from the moves are filled by their season."),
    "move_spikes": say("Moves in {odd} were far above their season, and are left out."),
    "foreigners_path": say(
        "Net international migration averages {net:,.0f} foreigners, beside nationals' rates a year."
    ),
    "sample": say(
        "This is an illustrative sample: its county totals of 2019 are real, and all detail is modelled. Its schools, "
        "census, dwellings and centres are invented. Do not plan on it."
    ),
    "totals_disagree": say("The data's totals disagree, and population.csv is believed. {example}"),
    "as_read": say("Note: {note}"),
    "set_aside": say("Set aside as impossible: {figures}"),
    "unusual": say("Unusual, and used as it is (`twpop check` lists {count} such): {example}"),
    "breaks": say(
        "{count:,} villages gained or lost ground, which is kept out of their trends; new ones borrow from their "
        "township and neighbours. breaks.csv lists them: {areas}."
    ),
    "villages_uncounted": say(
        "{count:,} villages have no count up to the base year, and share what is left of their townships: {areas}."
    ),
    "no_shapes": say(
        "{count:,} villages have no outline, so maps leave them blank; areas.csv gives them no land_km2: {areas}."
    ),
    "shares_estimated": say(
        "{count:,} areas are split between groups. Their shares are estimated, so that each is counted once: its "
        "neighbourhoods (鄰) count alike, and one that several groups name is shared equally. areas.csv has the shares."
    ),
    "villages_respelt": say("Matched by another form of a rare character: {names}."),
    "mortality_crisis": say("Deaths in {years} were unusually high, and do not set the level of mortality."),
    "year_in_progress": say(
        "The {months} months of {year} counted so far point to {births:,.0f} births and {deaths:,.0f} deaths in that "
        "year, and the trend goes on from there."
    ),
    "counted_to": say(
        "People and households are counted up to {year}-{month:02}, wherever the data have that month. The rest of "
        "the year follows its seasons. Ages are still those of the base year, carried forward."
    ),
    "odd_month": say(
        "{area} changed by {change:+,.0f} people in {year}-{month:02} alone, where about {usual:+,.0f} is usual. The "
        "forecast takes that as lasting. Ask the household registration office why; if it will be undone, a what-if "
        "on net migration can take it back."
    ),
    "odd_months": say(
        "{area} changed by {change:+,.0f} people in {year}-{month:02} alone, where about {usual:+,.0f} is usual, and "
        "has {count} such months in all. The forecast takes them as lasting. Ask the household registration office "
        "why; if they will be undone, a what-if on net migration can take them back."
    ),
    "odd_month_remedy": say(
        "To take back the unusual change of {area}, give it this under a scenario's [[areas]]: {line}"
    ),
    "odd_month_taken_back": say(
        "{area} changed by {change:+,.0f} people in {year}-{month:02} alone, where about {usual:+,.0f} is usual. The "
        "scenario sets a change in net migration against that."
    ),
    "some_counties": say(
        "{table}: {years} is counted in some counties only, and is used there. After the base year, only its totals "
        "are."
    ),
    "births_overridden": say(
        "The scenario overrides the {months} months of {year} counted so far, which point to {births:,.0f} births. Its "
        "deaths follow those months."
    ),
    "deaths_overridden": say(
        "The scenario overrides the {months} months of {year} counted so far, which point to {deaths:,.0f} deaths. Its "
        "births follow those months."
    ),
    "births_and_deaths_overridden": say(
        "The scenario overrides the {months} months of {year} counted so far, which point to {births:,.0f} births and "
        "{deaths:,.0f} deaths."
    ),
    "matrix_completed": say(
        "Where migration.csv does not name both ends of a move, flows are completed from its totals."
    ),
    "blend_weight": say(
        "Movers' ages were counted, so the blend is {percent:.0f}% multiregional and the rest cohort ratios."
    ),
    "outline_cuts": say(
        "{share:.0%} of the people of {group} are estimated {how}, from areas that its outline cuts. That part may be "
        "out several times over. Its counted population, if you have it, corrects that."
    ),
    "outline_remedy": say(
        "To correct a rough estimate, give the outline's own count under [group_population], or import blocks. If the "
        "outlines are towns, set groups_built_up = true."
    ),
    "outline_count_remedy": say("To correct a rough estimate, give the outline's own count under [group_population]."),
    "outline_no_town": say("By its name, {group} protects scenery or water, so it is not taken to be a town."),
    "outline_close": say("{share:.0%} of the people of {group} are estimated {how}, from areas that its outline cuts."),
    "outline_counted": say("The shares of the areas that {group} cuts are fitted to its counted population."),
    "no_blocks": say("The data have no blocks for {areas}, so outlines there are shared out by land."),
    "fertility_schedule": say("Fertility by age follows {file}."),
    "mortality_schedule": say("Mortality by age follows {file}."),
    "area_overrides": say("The path of {area} overrides its share of the months of {year} that were counted."),
    "lies_above": say("{measure} of {place} lies above the trend from {first} to {last}, by up to {gap}."),
    "lies_below": say("{measure} of {place} lies below the trend from {first} to {last}, by up to {gap}."),
    "crosses_above": say(
        "{measure} of {place} crosses the trend in {first}, and lies above it until {last}, by up to {gap}."
    ),
    "crosses_below": say(
        "{measure} of {place} crosses the trend in {first}, and lies below it until {last}, by up to {gap}."
    ),
    "lies_on": say("{measure} of {place} is the same as the trend's."),
    "workbook_edit": say("{what} of {area} ({unit}) was edited in the workbook of assumptions: {changes}."),
    "workbook_moves": say(
        "{what} of {area} ({unit}) was edited in the workbook of assumptions: {changes}. The difference comes from "
        "the rest of the country, or goes there."
    ),
    "workbook_moves_abroad": say(
        "{what} of {area} ({unit}) was edited in the workbook of assumptions: {changes}. The difference is migration "
        "abroad."
    ),
    "workbook_unedited": say("No cell of the workbook of assumptions was edited."),
    "workbook_other_data": say(
        "The data have changed since the workbook of assumptions was written, so its unedited figures may not be this "
        "forecast's."
    ),
    "workbook_earlier_base": say(
        "The workbook of assumptions starts from the base year {base}, and so does this forecast. The counts since, "
        "up to {latest}, are not used."
    ),
    "flow_factor": say("Moves from {origin} to {destination} are multiplied by {factor:g}."),
    "dwellings": say("{count:,.0f} dwellings are added in {area}."),
    "special": say("{count:,.0f} people aged {ages} in {area} keep their ages."),
    "controls": say("Outside control totals are met by migrants."),
    "imposed": say(
        "The population of {area} is set by the scenario, to {total:,.0f} in {year}. It is an assumption, and not "
        "twpop's forecast."
    ),
    "migration_held": say(
        "Each area's net migration per head, relative to the area around it, stays at its mean of {years}, and does "
        "not fade. This is a variant, and not twpop's forecast."
    ),
    "no_migration": say(
        "Nobody moves, within the nation or abroad, unless the scenario moves them: this is natural change alone. It "
        "is a variant, and not twpop's forecast."
    ),
    "local_years_shock": say(
        "Those years hold a shock to the nation's migration, in {years}. It fell unevenly on areas, and is carried on "
        "with the rest."
    ),
    "migration_not_held": say("{count:,} areas have no count of migration in those years, and keep their trend."),
    "variant_shared_out": say(
        "NDC publishes the nation alone. The figures of every smaller area are twpop's own, under NDC's assumptions."
    ),
    "variant_beside_trend": say(
        "In {year} the nation has {people:,.0f} people under this variant, and {trend_people:,.0f} under twpop's "
        "trend. Until then the variant's total fertility averages {tfr:.2f} against {trend_tfr:.2f}, its life "
        "expectancy {life:.1f} against {trend_life:.1f}, and its net migration {net:,.0f} a year against "
        "{trend_net:,.0f}."
    ),
}
WARNINGS = {
    "local_years_in_part": say(
        "The mean of net migration lacks {years}, which were not counted or are left out of the fit."
    ),
    "migration_unmet": say(
        "Net migration abroad of {place} cannot be {wanted:,.0f} in {year}: there are too few people to leave, and it "
        "is {reached:,.0f}."
    ),
    "abroad_overruled": say(
        "Net migration abroad of {place} cannot be {wanted:,.0f} in {year}: the nation's control total is met from "
        "abroad too, and it is {reached:,.0f}."
    ),
    "leavers_unmet": say(
        "The change in net migration of {area} cannot be met, first in {year}: {wanted:,.0f} more people should leave, "
        "and only {reached:,.0f} can, since too few are left. Ask for fewer, or end it sooner."
    ),
    "arrivals_unmet": say(
        "The change in net migration of {area} cannot be met, first in {year}: {wanted:,.0f} more people should come, "
        "and {reached:,.0f} do, since too few can come from elsewhere. Ask for fewer, or end it sooner."
    ),
    "change_overruled": say(
        "The change in net migration of {area} is overruled, first in {year}: it asks for {wanted:+,.0f} people, and "
        "adds none, since a control total sets the area's people. Remove one of the two."
    ),
    "jobs_unmet": say(
        "The new jobs of {area} cannot be filled, first in {year}: {wanted:,.0f} people should come, and "
        "{reached:,.0f} do, since too few can come from other counties. Give fewer jobs, or fewer newcomers."
    ),
    "housing_unmet": say(
        "The new housing of {area} cannot be filled, first in {year}: it should hold {wanted:,.0f} people, and holds "
        "{reached:,.0f}, since its origins have too few. Name wider origins, or fewer dwellings."
    ),
    "ceiling_unmet": say(
        "The ceiling of {area} cannot be held, first in {year}: it is {wanted:,.0f}, and the area has {reached:,.0f} "
        "people. Too few arrive to be turned away, and nobody is made to leave. Raise the ceiling."
    ),
    "total_unmet": say(
        "The control total of {area} cannot be met, first in {year}: it is {wanted:,.0f}, and the area has "
        "{reached:,.0f} such people. Bring it closer to the trend, or ease the other what-ifs that move people there."
    ),
    "special_unmet": say(
        "The special population of {area} cannot be kept, first in {year}: it is {wanted:,.0f}, and the area has only "
        "{reached:,.0f} people of those ages. Give fewer, or ease the what-ifs that take people from there."
    ),
    "flows_unmet": say(
        "Moves from {origin} to {destination} cannot be multiplied by {factor:g}, first in {year}: {wanted:,.0f} "
        "people should move, and {reached:,.0f} do, since too few are there to leave. Give a smaller factor."
    ),
    "flows_absent": say(
        "The factor on moves from {origin} to {destination} changes nothing, since the forecast has no such moves "
        "between counties."
    ),
    "fertility_bounded": say(
        "The bounds of {low:.2f} and {high:.2f} cut the total fertility of {share:.0%} of the trajectories, so the "
        "ranges are narrower than the record supports. The central path runs from {least:.2f} to {most:.2f}, and is "
        "not cut."
    ),
    "households_implausible": say(
        "{area} has {now:,.0f} households in {year}, against {before:,.0f} in {earlier}. Check that count: the "
        "forecast starts from it."
    ),
    "supply_doubted": say(
        "{service}: the supply of {area} is read as {count:,g} units, though it needs at most {most:,.2f}. If these "
        'are places, its shortfall is wrong. Say which they are: supply_in = "places" or "units" in a scenario, or '
        "under 'The supply counts' on the page."
    ),
    "merger_far": say(
        "{school} is merged into {into}, which is {km:,.1f} km away in a straight line, and farther by road or sea. "
        "Check that its pupils could go there."
    ),
    "merger_far_by_area": say(
        "{school} is merged into {into}. By their townships, they are at least {km:,.1f} km apart in a straight line. "
        "Check that its pupils could go there."
    ),
    "merger_over_water": say(
        "{school} is merged into {into}, which is on another island, {km:,.1f} km away in a straight line. Check that "
        "its pupils could go there."
    ),
    "after_the_end": say("{what} comes after the last year, {year}, so it changes nothing."),
    "without_effect": say("{what} changes nothing, since this run has no {lacking}."),
    "types_contradict_sizes": say(
        "In {area} in {year}, one person makes {of_types:.0%} of the households by type, and {of_sizes:.0%} of "
        "those by size. The sizes prevail. Check that both tables are of registered households."
    ),
    "part_exceeds_whole": say(
        "{area} in {year}: {part} is {value:,.0f}, which is more than {whole}, {limit:,.0f}. Check the counts of this "
        "area. Areas with this fault: {count}."
    ),
    "outside_range": say(
        "{area} in {year}: {what} is {value:,.0f}, which lies outside its own 95% interval of {low:,.0f} to "
        "{high:,.0f}. Do not quote that interval. Areas with this fault: {count}."
    ),
    "ceiling_expels": say(
        "{area} in {year}: {count:,.0f} more people aged {ages} leave than usual, while its ceiling turns others away. "
        "Check the what-ifs that meet there."
    ),
    "movers_lost": say(
        "In {year}, those who leave and those who arrive within the country differ by {count:,.0f}. Check the what-ifs "
        "that move people beside the ceilings."
    ),
    "sudden_step": say(
        "{area}: {what} goes from {before:,.0f} to {after:,.0f} in {year}, far more than it has changed in any "
        "counted year. Areas with such a step: {count}."
    ),
}
"""What a user must read before trusting the figures."""
FOR_A_TABLE = dict.fromkeys(("merger_far", "merger_far_by_area", "merger_over_water"), "enrolment")
"""The warnings that bear only on a document which rests on that table."""
OF_MANY_AREAS = ("part_exceeds_whole", "outside_range", "sudden_step")
"""The warnings that name one area as an example, and so may bear on any."""
PLACE_SLOTS = ("area", "place", "origin", "destination", "areas")
"""The values of an event that name areas."""
LIST_SLOTS = {"names", "areas", "count", "gap"}
"""An event with no other values is one list, which can be worded again for any part of the country."""
IN_A_PLAN = {
    "own_edition": say("National fertility, mortality and migration are those of an edition of NDC's projection."),
    "fertility_schedule": say("Fertility by age follows the scenario's own table."),
    "mortality_schedule": say("Mortality by age follows the scenario's own table."),
    "without_effect": LEFT_OUT,
    "supply_doubted": say(
        "Warning: a service's supply was read as units, but may be places. Its shortfall is in doubt."
    ),
    "odd_month_remedy": LEFT_OUT,
    "outline_remedy": LEFT_OUT,
    "outline_count_remedy": LEFT_OUT,
}
"""For the notes that name a file or a scenario's key. These words have no slots, so they serve stored results too."""
REFUSED = {
    "local_years_uncounted": say(
        "net migration was not counted in {years}, or those years are left out of the fit. Choose other years."
    ),
    "nothing_to_fit": say("no year from {first} to {last} is left to fit on. Widen the years."),
    "too_few_special": say(
        "{area} has {present:,.0f} such people. A special population is part of those counted in an area within the "
        "nation."
    ),
    "moves_too_coarse": by_reader(
        say(
            'moves.csv: {area} is larger than the linked areas. Set linked_level = "{level}" in the '
            "scenario, or give finer moves."
        ),
        page=say("Moves are given for {area}, which is larger than the linked areas. Give finer moves."),
    ),
    "paths_clash": say(
        "the {key} of {place} cannot be met in {year} beside that of {others}. Bring them closer, or remove one."
    ),
    "too_few_movers": say("{area} needs {count:,.0f} people in {year}, more than can come. Name wider origins."),
    "fertility_without_nation": say(
        "{area} has a total fertility of {tfr:.2f} in {year}, while the nation's is 0. Raise the nation's, or remove "
        "the area's."
    ),
    "paths_crossed": say(
        "tfr_low is {low:.2f} in {year}, above tfr_high, which is {high:.2f}. Give a low path that lies under the "
        "high one."
    ),
    "control_unmet": by_reader(
        say(
            "[[controls]]: {area} in {year} can reach {met:,.0f}, not {wanted:,.0f}. Make the totals "
            "agree with each other and with the nation's."
        ),
        page=say(
            "{area} in {year} can reach {met:,.0f}, not {wanted:,.0f}. Make the totals agree with "
            "each other and with the nation's."
        ),
    ),
}
VARIANTS = {"high": say("high"), "medium": say("medium"), "low": say("low")}
MEASURES = {
    "tfr": (say("Total fertility"), ".2f"),
    "life_expectancy": (say("Life expectancy"), ".2f"),
    "international": (say("Net migration abroad"), ",.0f"),
    "population": (say("Population"), ",.0f"),
}


def _filled(kind: str, values: dict[str, Any], glossary: Glossary) -> Text:
    """The words of an event or a refusal, with its lists, levels, years and measures in words too."""
    words = {name: some(value) if isinstance(value, list) else value for name, value in values.items()}
    if kind != "moves_too_coarse":  # that one quotes the level as a scenario must spell it
        words |= {name: level_word(words[name]) for name in ("level", "lowest") if name in words}
    words |= {name: _years(values[name]) for name in ("years", "recent") if name in values}
    if "place" in words:
        words["place"] = words["place"] or say("the nation")
    if kind in ("flows_unmet", "flows_absent"):
        words |= {end: words[end] if values[end] else say("anywhere") for end in ("origin", "destination")}
    if "measure" in words:
        words["measure"], number_format = MEASURES[words["measure"]]
        words["gap"] = format(words.get("gap", 0), number_format)
    if words.get("key") in MEASURES:
        words["key"] = column_word(words["key"], MEASURES[words["key"]][0])
    if "variant" in words:
        words["variant"] = VARIANTS[words["variant"]]
    return wordings(glossary)[kind].filled(words)


def _years(years: Any) -> Text:
    """One year, an unbroken run of years, or a list."""
    listed = years if isinstance(years, list) else [years]
    if len(listed) == int(listed[-1]) - int(listed[0]) + 1 > 1:
        return say("{first}–{last}", first=listed[0], last=listed[-1])
    return some([say("{year}", year=year) for year in listed])


def wordings(glossary: Glossary) -> dict[str, Text]:
    """By kind: the words of every event and refusal, the engine's and the topics'."""
    return FOR_WANT_OF_DATA | STATED | WARNINGS | REFUSED | glossary.notes


def note(event: Event, glossary: Glossary) -> Text:
    """The words of an event."""
    return _filled(event.kind, event.values, glossary)


@dataclass(frozen=True)
class Note(Record):
    """Something that a run assumed, found or set aside. The first release stored no kinds."""

    warning: bool = False
    """Whether a user must read it before trusting the figures."""
    for_want_of_data: bool = False
    areas: tuple[str, ...] = ()
    """The codes of the areas that it names, if it has no one `area`."""
    values: dict[str, Any] = field(default_factory=dict, compare=False)
    """What its event kept. Empty in the results of earlier releases."""

    @property
    def places(self) -> tuple[str, ...]:
        """Empty if it holds everywhere, or was stored without its areas."""
        return (self.area,) if self.area else self.areas


def _named_areas(events: list[Event], tree: Tree) -> list[list[str]]:
    """For each event, the codes of the areas that it gives by name, by label, or as the scenario wrote them.
    Namesakes are all given."""
    codes = defaultdict[str, list[str]](list)
    for code, name in zip(tree.codes, tree.names, strict=True):
        for key in {code, name, tree.label(code)}:
            codes[key].append(code)
    finder = cache(lambda: AreaFinder(tree))  # it is slow to make for villages, and seldom needed
    found = []
    for event in events:
        values = [] if event.about or event.kind in OF_MANY_AREAS else [event.values.get(slot) for slot in PLACE_SLOTS]
        names = [str(name) for value in values for name in (value if isinstance(value, list) else [value]) if name]
        own = [code for name in names for code in codes.get(name, ())]
        if not own and len(names) == 1:
            with suppress(InputError):
                own = [tree.codes[finder().find(names[0])]]
        found.append(list(dict.fromkeys([*event.places, *own])))
    return found


def _entries(event: Event, codes: dict[str, str]) -> dict[str, list[str]]:
    """Of an event that is one list of schools or areas: each entry's name and place. `codes` are by label."""
    names = event.values.get("names") or event.values.get("areas")
    if not isinstance(names, list) or not event.values.keys() <= LIST_SLOTS:
        return {}
    places = list(event.places) or [codes[name] for name in names if name in codes]
    return {"names": names, "places": places} if len(places) == len(names) else {}


def shortened(listing: Note, wanted: set[str], glossary: Glossary) -> Note:
    """A note that is a list, with only its entries in the `wanted` areas. Any other note stays as it is."""
    places = listing.values.get("places", ())
    entries = [number for number, code in enumerate(places) if code in wanted]
    if len(entries) == len(places) or listing.kind not in wordings(glossary):
        return listing
    own = {key: [values[number] for number in entries] for key, values in listing.values.items()}
    slots = {
        "count": len(entries),
        "names": own["names"],
        "areas": own["names"],
        "gap": round(sum(own.get("gaps", ()))),
    }
    words = _filled(listing.kind, slots, glossary)
    return replace(listing, words=words, areas=tuple(dict.fromkeys(own["places"])), values=own)


@addressing("command")
def recorded(events: list[Event], glossary: Glossary, tree: Tree | None = None) -> list[dict[str, Any]]:
    """The notes as run.json keeps them. The words are stored too, as a later release may mean more by a kind."""
    notes = []
    named = _named_areas(events, tree) if tree else [[] for _ in events]
    has_list = any(isinstance(event.values.get("areas"), list) for event in events)
    codes = {tree.label(code): code for code in tree.codes} if tree and has_list else {}
    for event, areas in zip(events, named, strict=True):
        words = note(event, glossary)
        if event.kind in WARNINGS:
            words = say("Warning: {warning}", warning=words)
        about = {
            "for_want_of_data": event.kind in FOR_WANT_OF_DATA,
            "kind": event.kind,
            "warning": event.kind in WARNINGS,
            "area": event.about,
            "indicator": event.indicator,
        }
        if areas:
            about["areas"] = areas
        if kept := event.kept | _entries(event, codes):
            about["values"] = kept
        notes.append(in_every_language(words) | about)
    return notes


def _on_the_page(stored: dict[str, Any]) -> Text | None:
    """Other words for a note that the page shows, if its own name a scenario's key."""
    if stored.get("kind") != "supply_doubted":
        return None
    return say(
        "Warning: the supply of {service} was read as units, but is far more than is needed. If it is places, its "
        "shortfall is wrong. Say which under 'The supply counts'.",
        service=stored.get("indicator", ""),
    )


def restored(stored: dict[str, Any]) -> Note:
    """A note of run.json, from any release."""
    kind = stored.get("kind", "")
    return Note(
        kind,
        by_reader(from_every_language(stored), page=_on_the_page(stored), plan=IN_A_PLAN.get(kind)),
        area=stored.get("area", ""),
        indicator=stored.get("indicator", ""),
        warning=stored.get("warning", False),
        for_want_of_data=stored.get("for_want_of_data", False),
        areas=tuple(stored.get("areas", ())),
        values=stored.get("values", {}),
    )


@contextmanager
def explained(source: Source, glossary: Glossary) -> Iterator[None]:
    """Turn a refusal of the model into an error that points at the scenario's line."""
    try:
        yield
    except Refusal as refusal:
        cause = _filled(refusal.kind, refusal.values, glossary)
        raise InputError(
            source.problem(refusal.place, cause, refusal.kind) if refusal.place else Record(refusal.kind, cause)
        ) from None
