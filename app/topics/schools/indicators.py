"""The indicators of pupils, and the count that they rest on."""

from functools import partial

from twpop.messages import by_reader, say
from twpop.results.estimates import Basis
from twpop.results.indicators import Indicator, Shown
from twpop.topics.ages import LOSES

ENROLLED = Basis(
    "pupils",
    say("Pupils are estimated."),
    say(
        "To count them, get enrolment.csv for the base year: `twpop import` the Ministry of Education's file of each "
        "school's pupils."
    ),
    of_the_place=True,
)


FIRST, ALL = "pupils_grade_1", "pupils_1_6"


_pupils = partial(
    Indicator,
    palette="green",
    rival="constant_shares",
    rests_on=ENROLLED,
    counted_before_ages=True,
    needs=by_reader(say("enrolment (`twpop import` takes pupils by grade)"), page=say("Pupils by grade")),
    remark=say("They are counted where their school stands."),
)


INDICATORS = (
    _pupils(
        FIRST,
        say("First-grade pupils"),
        other_names="first_graders 小一 小一新生 國小新生 國小一年級 一年級",
        within=ALL,
        caveat=LOSES,
        caveat_level="county",
        instead_of="entry_6",
        shown_in=Shown.MAP | Shown.TILE | Shown.PARTS,
    ),
    _pupils(
        ALL,
        say("Pupils in grades 1–6"),
        other_names="pupils 國小學生 國小學生數 小學生",
        instead_of="age_6_11",
        shown_in=Shown.WORKBOOK | Shown.EVERY_ROW,
    ),
)

NOT_INDICATORS = {
    "(高中|高職|大學|大專|幼兒園|幼稚園).*(生|班)": say(
        "'{name}' is not forecast: twpop has the pupils of elementary and junior high schools alone. For the people of "
        "other ages, give [age_bands] in a scenario."
    ),
    "班級|班數|國中.*學生|國中生|國中人數|國民中學|classes|junior": say(
        "'{name}' is no indicator. `twpop schools` gives the pupils and classes of elementary and junior high schools, "
        "by school and by township."
    ),
}
"""The nearest indicator by its spelling would be of another stage."""
