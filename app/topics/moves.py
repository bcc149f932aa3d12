"""Migration. The engine forecasts it, so this declares only how it is shown and varied."""

from twpop.documents.chapter.areas import movers_section
from twpop.messages import say
from twpop.results.attention import Attention
from twpop.results.estimates import TOTALS
from twpop.results.indicators import Indicator, Shown
from twpop.results.scope import Account
from twpop.topics.paths import BY_YEAR, FROM_YEAR, path
from twpop.topics.topic import HERE, SOON, Entry, OnScreen, Question, Topic, WhatIf

PLACE = Entry("area", "area", say("Place"), HERE)
INTERNATIONAL_CHANGE = path(
    say("More or fewer migrants from abroad"),
    Entry(
        "value",
        "international_change",
        say("People a year more than the trend"),
        100,
        by_year=True,
        first_for_nation=20000,
    ),
    FROM_YEAR,
    national="migration",
    rank=10,
)
INTERNATIONAL = path(
    say("A net migration to reach"),
    Entry("value", "international", say("Net migrants a year"), 100, by_year=True, first_for_nation=50000),
    BY_YEAR,
    national="migration",
    rank=30,
)
FLOWS = WhatIf(
    "flows",
    say("Moves between counties"),
    "flows",
    (
        (
            Entry("area", "origin", say("From (blank for anywhere)"), needed=False),
            Entry("destination", "destination", say("To"), OnScreen("county"), needed=False),
        ),
        (
            Entry("value", "factor", say("Times the trend"), 1.2),
            Entry("year", "start", say("First year"), OnScreen("year", later=1), needed=False),
            Entry("end", "end", say("Last year"), needed=False),
        ),
    ),
    repeated=True,
    blamed="end",
    rank=40,
)
JOBS = WhatIf(
    "jobs",
    say("New jobs"),
    "jobs",
    (
        (PLACE,),
        (Entry("value", "jobs", say("Jobs"), 5000, by_year=True), Entry("year", "", say("Year"), SOON)),
        (
            Entry("occupancy", "newcomers", say("Share taken by newcomers"), 0.5, needed=False),
            Entry("end", "people_per_job", say("People to a job"), 2, needed=False),
        ),
    ),
    repeated=True,
    blamed="year",
)
NET_MIGRATION = WhatIf(
    "net_migration_change",
    say("More or fewer movers from elsewhere in the country"),
    "areas",
    (
        (PLACE,),
        (
            Entry("value", "net_migration_change", say("People a year more than the trend"), 50, by_year=True),
            FROM_YEAR,
        ),
    ),
    repeated=True,
)
CEILING = WhatIf(
    "ceilings",
    say("A ceiling on population"),
    "ceilings",
    ((PLACE, Entry("value", "population", say("At most"))),),
    repeated=True,
)

TOPIC = Topic(
    name="moves",
    label=say("Moves"),
    indicators=(
        Indicator(
            "net_migration",
            say("Net migration"),
            "diverging",
            other_names="淨遷徙 社會增加",
            rival="no_change",
            rests_on=TOTALS,
        ),
        Indicator(
            "net_migration_rate",
            say("Net migration rate"),
            "diverging",
            1,
            "‰",
            adds_up=False,
            rival="no_change",
            rests_on=TOTALS,
            shown_in=Shown.MAP,
        ),
    ),
    section=movers_section,
    attention={
        "ceiling_reached": Attention.ANSWER,
        "ceiling_unreached": Attention.ANSWER,
        "ceiling_turned_away": Attention.ANSWER,
        "ceiling_range": Attention.ANSWER,
        "ceiling_open_range": Attention.ANSWER,
        "ceiling_passed": Attention.UNMET,
    },
    notes={
        "jobs": say(
            "{count:,.0f} jobs are added in {area}. It is assumed that {share:.0%} go to people from other counties, "
            "who come with {each:g} people to a job. That has no back-test."
        ),
        "net_migration_change": say(
            "From {year}, net migration of {area} is assumed to differ by {count:+,.0f} people a year, from the rest "
            "of the country."
        ),
        "net_migration_for_a_time": say(
            "In {years}, {count:+,.0f} people in all are assumed to move to {area} from the rest of the "
            "country, beyond its usual net migration."
        ),
        "ceiling_reached": say("{area} reaches its ceiling of {planned:,.0f} in {year}."),
        "ceiling_unreached": say("{area} does not reach its ceiling of {planned:,.0f} by {last}."),
        "ceiling_turned_away": say(
            "By {last}, the ceiling of {area} turns away {count:,.0f} people who would have moved there. They are "
            "assumed to settle elsewhere, {share:.0%} of them in {places}. That has no back-test."
        ),
        "ceiling_taken_in": say(
            "By {last}, {receiver} is assumed to take in {count:,.0f} people whom the ceiling of {area} turns away."
        ),
        "ceiling_range": say("The 80% interval of the year in which {area} is full runs from {first} to {latest}."),
        "ceiling_open_range": say(
            "The 80% interval of the year in which {area} is full runs from {first} to beyond {last}."
        ),
        "ceiling_passed": say(
            "{area} has {present:,.0f} people already, more than its ceiling of {planned:,.0f}. Nobody is made to "
            "leave, so its growth stops at today's population."
        ),
        "ceiling_against_total": say(
            "the ceiling of {most:,.0f} for {area} cannot be held in {year} beside the control total of {others}. "
            "Raise the ceiling, or lower the total."
        ),
        "ceilings_without_room": say(
            "the ceiling of {most:,.0f} for {area} cannot be held in {year}, since every other area is full too. Raise "
            "or remove a ceiling."
        ),
    },
    account=Account(),  # its what-ifs are the engine's, which every appendix states
    repeated_notes=("jobs", "net_migration_change", "net_migration_for_a_time"),
    what_ifs=(INTERNATIONAL_CHANGE, INTERNATIONAL, FLOWS, JOBS, NET_MIGRATION, CEILING),
    questions=(
        Question(
            "moves",
            say("Moves"),
            ("net_migration",),
            "net_migration_rate",
            what_ifs=("net_migration_change", "jobs", "flows", "international_change"),
        ),
    ),
)
