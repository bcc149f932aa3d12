"""People and their change. The engine forecasts them, so this declares only how they are shown and varied."""

from functools import partial

from twpop.documents.chapter.county_plan import county_plan
from twpop.documents.chapter.population import forecast_section
from twpop.documents.why import why_panel
from twpop.messages import say
from twpop.results.estimates import TOTALS, VITAL_RATES
from twpop.results.glossary import ProfileChart
from twpop.results.indicators import NO_UNIT, Indicator, Shown
from twpop.topics import homes, households, resident_households
from twpop.topics.paths import AREA_OR_NATION, BY_YEAR, FROM_YEAR, path
from twpop.topics.topic import Entry, OnScreen, Question, Topic, WhatIf

OF_THE_NATION = say("Fertility and life expectancy are back-tested for the nation alone.")
_count = partial(Indicator, rests_on=TOTALS, rival="constant_shares")
_rate = partial(Indicator, rests_on=TOTALS, adds_up=False, decimals=1, counts=NO_UNIT, rival="no_change")
_chance = partial(Indicator, palette="chance", adds_up=False, counts=NO_UNIT, needs=say("--simulations 1000"))
_life = partial(Indicator, decimals=1, counts=say("years"), adds_up=False, rests_on=VITAL_RATES, caveat=OF_THE_NATION)
EVERYWHERE = Shown.MAP | Shown.TILE | Shown.HEADLINE | Shown.WORKBOOK | Shown.BESIDE | Shown.PARTS | Shown.EVERY_ROW

INDICATORS = (
    _count("population", say("Population"), other_names="人口 總人口 人口數 戶籍人口", shown_in=EVERYWHERE),
    _rate(
        "change_pct",
        say("Change since base year"),
        "diverging",
        unit="%",
        dated=say("Change since {year}"),
        other_names="change growth 人口成長率 人口增減率 人口變動",
        shown_in=Shown.MAP | Shown.TILE | Shown.PARTS | Shown.PLATE,
    ),
    _rate("density", say("People per km²"), decimals=0, needs=say("boundaries"), shown_in=Shown.MAP),
    _count("male", say("Men"), within="population"),
    _count("female", say("Women"), within="population"),
    _rate("sex_ratio", say("Men per 100 women")),
    _count("births", say("Births"), "green", other_names="出生 出生數 新生兒"),
    _count("deaths", say("Deaths"), "orange", other_names="死亡 死亡數"),
    _rate("birth_rate", say("Birth rate"), "green", unit="‰"),
    _rate("death_rate", say("Death rate"), "orange", unit="‰"),
    _rate(
        "tfr",
        say("Total fertility"),
        "green",
        decimals=2,
        rests_on=VITAL_RATES,
        other_names="生育率 總生育率",
        rival="",
        caveat=OF_THE_NATION,
    ),
    _rate(
        "standardised_death_rate", say("Standardised death rate"), "orange", unit="‰", rests_on=VITAL_RATES, rival=""
    ),
    _life("life_expectancy_male", say("Life expectancy, men")),
    _life("life_expectancy_female", say("Life expectancy, women")),
    _chance("chance_of_decline", say("Chance of decline"), rests_on=TOTALS, shown_in=Shown.MAP | Shown.TILE),
    _chance("chance_super_aged", say("Chance of being super-aged")),
    _chance("chance_past_peak", say("Chance of being past the peak"), rests_on=TOTALS),
)

WHAT_IFS = (
    path(
        say("More or fewer births"),
        Entry("value", "tfr_change_pct", say("% more than the trend"), 10, by_year=True),
        FROM_YEAR,
        national="fertility",
        rank=10,
    ),
    path(
        say("Longer or shorter lives"),
        Entry("value", "life_expectancy_change", say("Years more than the trend"), 1, by_year=True),
        FROM_YEAR,
        national="mortality",
        rank=10,
    ),
    path(
        say("A fertility to reach"),
        Entry("value", "tfr", say("Total fertility"), 1.2, by_year=True),
        BY_YEAR,
        national="fertility",
        rank=30,
    ),
    path(
        say("A life expectancy to reach"),
        Entry("value", "life_expectancy", say("Years of life"), 85, by_year=True),
        BY_YEAR,
        national="mortality",
        rank=30,
    ),
    WhatIf(
        "controls",
        say("A population to reach"),
        "controls",
        (
            (AREA_OR_NATION,),
            (Entry("value", "population", say("Population"), OnScreen("population"), by_year=True), BY_YEAR),
        ),
        repeated=True,
        shared=True,
        blamed="year",
        rank=50,
    ),
)

TOPIC = Topic(
    name="population",
    label=say("Population"),
    indicators=INDICATORS,
    section=forecast_section,
    job=county_plan([topic.TOPIC.name for topic in (households, resident_households, homes)]),
    charts=(ProfileChart(("births", "deaths", "net_migration"), say("Components of change each year")),),
    milestones={"peak_year": say("Population peaks"), "natural_decrease_year": say("Deaths pass births")},
    what_ifs=WHAT_IFS,
    questions=(
        Question(
            "population",
            say("Population"),
            ("population", "households", "births", "deaths"),
            "change_pct",
            what_ifs=("housing", "jobs", "net_migration_change", "ceilings", "tfr_change_pct", "controls"),
            wording=say("How many people?"),
            panel=why_panel,
            lead="people",
            job="county-plan",
        ),
        Question(
            "course",
            say("A kept forecast against the counts"),
            ("population", "households"),
            wording=say("Is our plan on course?"),
            lead="course",
        ),
    ),
)
