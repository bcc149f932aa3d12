"""Urban plans: the adopted population and the zones' capacity, set beside the forecast. A plan caps nothing."""

from pathlib import Path

from twpop.messages import say
from twpop.results.attention import Attention
from twpop.results.glossary import ProfileChart
from twpop.topics.plans import findings, job, page, section, tables
from twpop.topics.plans.account import ACCOUNT
from twpop.topics.plans.indicators import CAPACITY, INDICATORS, PLANNED, at_planned_populations
from twpop.topics.plans.keys import Keys, resolved_plans
from twpop.topics.topic import Answer, Question, Topic

TOPIC = Topic(
    name="plans",
    label=say("Urban plans"),
    indicators=INDICATORS,
    own_indicators=at_planned_populations,
    account=ACCOUNT,
    keys=Keys,
    keys_without_ages=("plans",),
    plan=resolved_plans,
    forecast=tables.with_services,
    report=tables.report,
    report_of_totals=tables.report_of_totals,
    section=section.section,
    job=job.JOB,
    findings=findings.findings,
    answer=Answer(findings.findings, places=findings.planned_areas),
    verdicts=("plan_attained", "plan_land"),
    charts=(
        ProfileChart(
            ("population", PLANNED, CAPACITY), say("The forecast, the planned population and the capacity"), fewest=2
        ),
    ),
    attention={
        "plan_people_estimated": Attention.ACTION,
        "plan_ratio_assumed": Attention.ACTION,
        "plan_without_ratios": Attention.ACTION,
        "plan_without_homes": Attention.ACTION,
    },
    notes={
        "plan_stated": say("{area}: its planned population of {planned:,.0f} is as adopted, and limits nothing."),
        "plan_floor_area": say(
            "{area}: its capacity assumes residential zones that are built in full, with the stated {each:g} square "
            "metres of floor area for each person."
        ),
        "plan_floor_area_assumed": say(
            "{area}: its capacity assumes residential zones that are built in full. No floor area per person was "
            "given, so {each:g} square metres is assumed."
        ),
        "plan_people_estimated": say(
            "{area} has only a part of the areas that were counted, so its people are an estimate, which may be out "
            "several times over. Give its own count before quoting the share attained, or any need at the forecast."
        ),
        "plan_people_close": say(
            "{area}: {share:.0%} of its people are estimated {how}. The share attained, and any need at the forecast, "
            "rest on that estimate. Its own count would replace it."
        ),
        "plan_ratio_assumed": say(
            "{area}: the zoning map gives no floor-area ratio for {hectares:,.2f} of its {zoned:,.2f} residential "
            "hectares ({zones}). They are assumed to have the mean of the others, {ratio:.4g}%."
        ),
        "plan_without_ratios": say(
            "{area}: the zoning map gives no floor-area ratio for any of its {zoned:,.2f} residential hectares, so "
            "its capacity is blank. To get one, state its zones with their ratios."
        ),
        "plan_without_homes": say(
            "{area}: no zone of the zoning map was recognised as residential, so its capacity is blank. To get one, "
            "state its zones with their ratios."
        ),
    },
    questions=(
        Question(
            "plans",
            say("Urban plans"),
            ("population", *(about.name for about in INDICATORS)),
            "change_pct",
            what_ifs=("plans",),
            panel=page.panel,
            lead="plans",
            drawn_with=(PLANNED, CAPACITY),
            job="urban-plan",
        ),
    ),
    what_ifs=(page.BOX,),
    script=Path(__file__).with_name("panel.js"),
)
