"""Which figures rest on an estimated base, how they are marked, and what would make them counts."""

from twpop.maps.indicators import INDICATORS, KINDS_OF_HOUSEHOLD
from twpop.messages import Text, say

MARK = "*"
LEGEND = say("* rests on an estimate of the base year, not on a count.")
REMEDIES = {
    "population": say(
        "People are estimated: they were not counted here, or a boundary cuts the areas that were. Import totals.csv "
        "for smaller areas (`twpop fetch --villages`), or give group_population in the scenario."
    ),
    "ages": say(
        "Ages are estimated. To count them, get population.csv for this level and year: `twpop fetch`, or "
        "`twpop import` the ministry's table of villages by single age (ODRP014)."
    ),
    "households": say("Households are estimated. To count them, get totals.csv with households: `twpop fetch`."),
    "household_sizes": say("Household sizes are estimated. To count them, get household_sizes.csv: `twpop fetch`."),
    "household_types": say(
        "Heads, family types and the old who live alone are estimated. No file that twpop reads counts them all."
    ),
    "pupils": say(
        "Pupils are estimated. To count them, get enrolment.csv for the base year: `twpop import` the Ministry of "
        "Education's file of each school's pupils."
    ),
    "residents": say("Residents and homes are estimated from one census (census.csv), and have no back-test."),
    "rates": say("Fertility and life expectancy are estimated from births, deaths and the nation's pattern by age."),
}
"""By measure of basis.csv. Vital rates have no row there, since they are never counted."""
NEVER_COUNTED = ("household_types", "residents", "rates")
_SIZES = ("one_person", "size_", "people_in_size")
_OF_TOTALS = (
    "population", "male", "female", "change_pct", "density", "sex_ratio", "births", "deaths", "birth_rate",
    "death_rate", "net_migration", "net_migration_rate", "chance_of_decline", "chance_past_peak",
)  # fmt: skip


def measure_of(column: str) -> str:
    """The count that an indicator starts from."""
    if column in _OF_TOTALS:
        return "population"
    if column in ("households", "mean_size"):
        return "households"
    if column in KINDS_OF_HOUSEHOLD or column in ("alone_65_plus", "people_in_size_6_plus"):
        return "household_sizes" if column.startswith(_SIZES) else "household_types"
    if column in ("tfr", "standardised_death_rate", "life_expectancy_male", "life_expectancy_female"):
        return "rates"
    if column in ("pupils_grade_1", "pupils_1_6"):
        return "pupils"
    return "residents" if column.startswith(("resident", "dwellings")) and column in INDICATORS else "ages"


def explained(measures: list[str]) -> list[Text]:
    """In the language in force."""
    remedies = [words for measure, words in REMEDIES.items() if measure in measures]
    return [Text(words.template, {}) for words in (LEGEND, *remedies) if measures]
