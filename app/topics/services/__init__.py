"""Demand for services: a scenario's own rates by age, and the places that there are."""

from pathlib import Path

from twpop.messages import say
from twpop.results.attention import Attention
from twpop.topics.services.account import ACCOUNT
from twpop.topics.services.answer import ANSWER
from twpop.topics.services.capacities import against_capacities
from twpop.topics.services.centres import centre_points
from twpop.topics.services.findings import service_findings, service_section
from twpop.topics.services.forecast import forecast_services
from twpop.topics.services.indicators import own_indicators
from twpop.topics.services.job import JOB
from twpop.topics.services.keys import Keys
from twpop.topics.services.plan import USERS, plan_of
from twpop.topics.services.report import report_services
from twpop.topics.services.supply import SUPPLY
from twpop.topics.topic import Topic

TOPIC = Topic(
    name="services",
    label=say("Services"),
    own_indicators=own_indicators,
    provisions=(SUPPLY, USERS),
    account=ACCOUNT,
    keys=Keys,
    keys_without_ages=("capacities",),
    plan=plan_of,
    forecast=forecast_services,
    report=report_services,
    review=against_capacities,
    section=service_section,
    job=JOB,
    findings=service_findings,
    answer=ANSWER,
    points=centre_points,
    script=Path(__file__).with_name("panel.js"),
    verdicts=("supply_enough", "supply_short", "supply_to_build", "supply_unclear", "capacity_met", "capacity_passed"),
    attention={
        "capacity_met": Attention.ANSWER,
        "capacity_passed": Attention.ANSWER,
        "standard_at_ceiling": Attention.ANSWER,
        "supply_assumed_units": Attention.ACTION,
    },
    notes={
        "capacity_passed": say(
            "{name} in {area}: the {places:,.0f} places run out in {first}, and up to {most:,.0f}{mark} are needed."
        ),
        "capacity_met": say("{name} in {area}: the {places:,.0f} places are enough up to {last}."),
        "service_rates": say("{names}: the scenario's own rates, applied to the forecast."),
        "dementia": say(
            "{service}: the prevalence of dementia by age is from the National Health Research Institutes' survey of "
            "2020 to 2023, model-typed from a press report."
        ),
        "service_calibrated": say(
            "{service}: each area's rates are scaled to its counted users, where there are any, and then held. "
            "Back-tested on disability certificates, this erred more than assuming no change."
        ),
        "supply_listed": say(
            "{service}: a township that is not listed has no supply, if others of its county are listed. Other "
            "counties' shortfalls are blank."
        ),
        "supply_in_places": say("{service}: the supply is in places, as the need is."),
        "supply_in_units": say("{service}: the supply is in the service's units, as the need is."),
        "supply_converted": say("{service}: the supply was given in places, and {per_unit:,g} places make one unit."),
        "supply_assumed_units": say(
            "{service}: the supply does not say whether it counts places or units. It is read as units, each for "
            "{per_unit:,g} users."
        ),
        "users_contradict": say(
            "{area} has {count:,.0f} users in {year}, but the counts of {parts}, within it, come to {taken:,.0f} in "
            "that year. Correct one of these counts, or remove it."
        ),
        "users_without_rates": say(
            "{area} has {count:,.0f} users in {year}, but the rates give it none. Correct the rates, or remove the "
            "count."
        ),
        "residents_by_age": say(
            "{service}: the census gives residents no ages, so they are given those of the registered. That "
            "overstates the old where many residents are students or workers."
        ),
        "standard_at_ceiling": say("{service}: at its ceiling of {ceiling:,.0f} people, {area} needs {need}."),
        "service_without_households": say("the data have no households. Import them, or count registered people."),
    },
    repeated_notes=(
        "capacity_met",
        "capacity_passed",
        "dementia",
        "service_calibrated",
        "supply_listed",
        "supply_in_places",
        "supply_in_units",
        "supply_converted",
        "supply_assumed_units",
        "residents_by_age",
    ),
)
