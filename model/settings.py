"""Every tuned setting of the model: what it means, its unit, and what it was chosen on.

Each section names its evidence. "The back-tests" are all the panels of benchmarks/panels.py at once, from five
countries. No setting is fitted to one area. "Assumed" marks a setting that no count could test.

Words that recur:

- A "damping" is the share of an effect that is left after one year: 0.9 leaves 0.9, then 0.81, and so on.
- A "recency" is the weight of one year's count over the weight of the next year's: 0.5 halves it for each year back.
- "Per head" is per person who lives in the area.
- A change in a natural logarithm ("log") of 0.01 is a change of about 1%.
- Dampings, recencies, shares, weights, factors and powers have no unit.
"""

from itertools import product
from typing import NamedTuple

import numpy as np

from twpop.core.arrays import AGES, ByAge
from twpop.core.mortality.forecast import Improvement

# The nation's fertility. Chosen on total fertility from every origin in Taiwan (1985-2024) and Sweden (1979-2014).
# Log total fertility is forecast as a slow part plus a swing around the slow part.

FERTILITY_YEARS = 45
"""Years of past total fertility from which its mean and its yearly decline are estimated."""
STEADY_DECLINE = (0.6, 0.9)
"""Two values of minus the correlation of log total fertility with time. Below the first, the past is read as swings
around a mean. Above the second, it is read as a steady decline. Between them, the two readings are mixed."""
DECLINE_DAMPING = 0.91
"""The damping of the slow part's yearly decline."""
SWING_YEARS = 4
"""The latest years, whose slope in log total fertility gives the pace of the present swing."""
SWING_DAMPING = 0.5
"""The damping of the pace of the swing."""
SWING_PERSISTENCE = 0.8
"""The damping of the swing itself, which is the gap between log total fertility and its slow part."""
LONG_RUN_FERTILITY = (1.3, 1.8)
"""Births per woman: the lowest and highest long-run level. Between them, the level is the country's own past mean."""
FERTILITY_PERSISTENCE = 0.988
"""The damping of the log gap between the slow part and the long-run level."""
USUAL_MOTHERS_AGE = (29.5, 5.8)
"""Years: the mean and standard deviation of mothers' ages, outside Taiwan, where the data give none. Assumed."""
MONTHS_BELIEVED = 6
"""Months of the year in progress that must be counted before those months alone set the year's births and deaths.
Fewer months have a weight in proportion, beside the trend. Chosen on Taiwan's 2016-2025."""

# The nation's mortality. Chosen on life expectancy 10 and 20 years ahead, from every origin in Taiwan and Sweden.

IMPROVEMENT = Improvement(usual_pace=-0.026 * np.interp(AGES, [75, 95], [1, 0.2]), catching_up_years=8, damping=0.99)
"""How death rates fall. `usual_pace` is the yearly change in the log death rate at each age. An age that has improved
more slowly catches up with that pace, closing the gap by a factor of e in `catching_up_years` years. `damping` is the
damping of the whole pace."""
MORTALITY_LEVEL_YEARS = 7
"""Years of counted deaths whose weighted mean is the usual level of mortality."""
MORTALITY_RECENCY = 0.3
"""The recency in that mean. A country with few deaths takes a higher one, so that more years count."""
CRISIS_EXCESS = 0.06
"""Log deaths. A year whose level of mortality lies this far above the lower quartile of those years, beyond chance, is
a crisis, and is left out of the usual level. Set between influenza years and Taiwan's 2022."""
CRISIS_FALL = 0.6
"""Years of life expectancy. A year that lies this far below the best earlier year is left out of the pace and the age
pattern of mortality. Set between influenza years and Taiwan's 2022."""
EXCESS_MORTALITY_LEFT = 0.5
"""The damping of the log gap between the usual death rates and those of the base year, or of the year in progress."""
OLD_AGE = 60
"""Years of age. Where no deaths were counted, the losses of cohorts above this age are read as deaths. Assumed."""

# The nation's migration. Chosen on the back-tests.

ABROAD_YEARS = 20
"""Years of the past over which the nation's usual net migration is averaged."""
ABROAD_HALF_LIFE = 10.0
"""Years in which the weight of a past year in that average halves."""
SHOCK = 0.003
"""Net migrants per head a year. A year must lie at least this far from the median year to be a shock."""
SHOCK_YEARS = 9
"""Years before the base year within which shocks are left out of the usual level. Older shocks count, since shocks
recur."""
BELOW_OLD_AGE = np.interp(AGES, [55, 70], [1, 0])
"""By age: the share of a cohort's change, beyond its deaths, that is read as migration. The rest is read as error in
the death rates. Assumed."""

# An area's level of net migration. Chosen on the back-tests.

RECORD_YEARS = 40
"""Years of an area's past that its structural time series is fitted on, at most."""


class Parts(NamedTuple):
    """The prior of a structural time series, which splits an area's rate into a permanent and a transitory part.

    Standard deviations are in the unit of the series. The fit averages over all the candidates that are listed.
    """

    permanent: tuple[float, ...]
    """Candidates for the standard deviation of the permanent part."""
    damping: float
    """The damping of the permanent part in the forecast."""
    transitory: tuple[tuple[float, float], ...]
    """Candidates for the transitory part: each a standard deviation and a damping."""


MIGRATION_PARTS = Parts(
    (0.005,), 1.0, (*product((0.001, 0.002, 0.004, 0.008), (0.8, 0.95)), (0.016, 0.8), (0.016, 0.9), (0.04, 0.85))
)
"""The prior of an area's net migrants per head a year. A small swing may last a generation, but a boom does not."""
FERTILITY_PARTS = Parts((0.15, 0.6), 0.999, ((0.05, 0.3), (0.1, 0.3)))
"""The prior of the log of an area's fertility over its parent's."""
CHILDREN_DAMPING = 0.91
"""The damping of the permanent part of fertility where it is inferred from young children. It is lower than that of
FERTILITY_PARTS, because the number of children also reflects migration."""
LARGE_PLACE = (0.08, 2e6)
"""Net migration lasts less long in large places. The first number is taken from the damping of the permanent part in
the very largest. The second is the population, in people, at which half as much is taken."""
ONE_YEAR_SHARES = (0.2, 0.7, 2.0)
"""Candidates for the standard deviation of what happens in one year only, as multiples of the transitory part's."""
TURNOVER = 0.04
"""Arrivals per head a year in a small area, and as many departures. Turnover is the source of chance in an area's
cohorts, and wears down a cohort that is oddly large or small."""


class Coefficients(NamedTuple):
    """A regression of net migrants per head a year on three ways in which an area differs from its parent."""

    natural: float
    """On births less deaths per head a year: young areas go on attracting people."""
    housing: float
    """On the yearly change in log households per head: new households are registered before their members."""
    crowding: float
    """On log households per head: areas with large households lose people."""


COEFFICIENTS = Coefficients(0.17, 0.35, 0.007)
REGRESSION_DAMPING = 0.95
"""The damping of the net migration that the regression predicts."""
HOUSING_PRIOR_PEOPLE = 8000
"""People. An area of this size takes half of the `housing` coefficient, and a larger area more."""

# Totals alone. Chosen on the back-tests, with every other table left out.

GROWTH_PARTS = MIGRATION_PARTS._replace(permanent=(0.008,))
"""The prior of an area's yearly growth per head, relative to its parent's."""
GROWTH_RECENCY = 0.75
"""The recency in the mean of the nation's yearly log growth."""
GROWTH_DAMPING = 0.95
"""The damping of the nation's growth. A decline is not damped."""
GROWTH_SLOWING = 0.0001
"""Log growth a year: about what the nation's growth loses in the first year as its people age. Later years lose
more."""
LEAST_GROWTH_ERROR = 0.0015
"""Log growth a year: the smallest standard error of the nation's growth."""
GROWTH_ERROR_FACTOR = 1.0
"""The factor on the standard errors of areas' growth."""

# An area's age pattern of migration. Chosen on the back-tests' errors by age.
# The pattern is a yearly log ratio for each sex and age: how a cohort changes, relative to the parent's same cohort.

PATTERN_HALF_LIFE = 2.5
"""Years in which the weight of a past year in the pattern halves."""
PATTERN_DAMPING = 0.9
"""The damping of the part of the pattern that fades."""
LASTING_PATTERN = 0.4
"""The share of the pattern's broad shape that never fades."""
KNOTS = np.array([0, 2, 4, 7, 10, 13, 16, 19, 22, 25, 28, 31, 35, 39, 44, 50, 56, 63, 71, 80, 90])
"""Years of age at the centres of the bell curves that add up to the smooth pattern."""
OLDEST_USED = 94
"""Years of age: the oldest cohort whose change is evidence for the pattern."""
SMOOTH_SCALE = 0.005
"""Log ratio a year: the prior standard deviation of the height of each bell curve."""
PRIOR_AREAS = 30
"""Areas. Where a prior is learnt from all of a level's areas, the built-in prior weighs as much as this many."""
SEX_CONTRAST = 0.4
"""The prior standard deviation of half the difference between the sexes' patterns, over that of their mean."""
UNEXPLAINED = 0.003
"""Log ratio: the standard deviation of a year's noise that even the largest cohorts have."""
PRIOR_PEOPLE = 5.0
"""People who are added to both of two small counts before one is divided by the other, to steady the ratio."""


class AgeMix(NamedTuple):
    """How an area's mix of ages, relative to its parent's, is kept up or worn away."""

    stationary: ByAge
    """By age: the factor that turns the slope, across ages, of the area's log share of its parent into a yearly log
    ratio of migration. A factor of 1 would keep that share by age as it is."""
    bandwidth: float
    """Years of age over which the counts are smoothed before that slope is taken."""
    reversion: float
    """Per head a year: the turnover that draws an area toward its base-year mix of ages, which its housing suits."""
    mixing: float
    """Per head a year: the turnover that draws an area toward its parent's mix of ages, as neighbours trade places."""


AGE_MIX = AgeMix(np.interp(AGES, [18, 25], [1.15, 0.0]), 2.0, 0.025, 0.0)
"""Above the villages. Only children's shares are kept up: they are registered in a place for its school, and leave."""
VILLAGE_AGE_MIX = AGE_MIX._replace(reversion=0.01, mixing=0.008)
"""In villages. Chosen on Taiwan's villages, 2019 to 2025."""

# Flows between the linked areas. Chosen on the back-tests of Taiwan's counties and Iceland.

FLOW_RECENCY = 0.7
"""The recency in the mean of the counted flows and of movers' ages."""
SPIKE = 1.3
"""A factor. A month whose moves, after allowing for its season, pass this many times the usual is left out."""
DESTINATION_SIZE = 0.5
"""A power. An area's arrivals grow as its share of the nation's people, raised to this power."""
OWN_PROFILE = 0.5
"""Where movers' ages were not counted: the weight of the size of areas' net migration at each age in the propensity to
move. The built-in schedule has the rest of the weight."""
MOST_TURNOVER = 0.2
"""The most arrivals, or departures, per head a year. A gravity model would give tiny areas more. Assumed."""
BLEND_WEIGHTS = (0.5, 0.8)
"""The multiregional model's share of the blend: where movers' ages were not counted, and where they were."""

# An area's fertility and mortality. Chosen on the back-tests.

PRIOR_EVENTS = 40.0
"""Deaths that are added to both the counted and the expected before one is divided by the other. So an area that
expects this many keeps half of its difference from its parent. Births at one age of mother take a tenth as many."""
FERTILITY_RECORD = 25
"""Years of births that an area's fertility is fitted on, at most."""
BIRTH_SHARE_DAMPING = 0.95
"""The damping of the weight of an area's last counted share of its parent's births. The births that the area's women
would have at its fitted rates take the rest of the weight. Chosen on Taiwan's counties and townships, from each of
2015-2024."""
PRIOR_BIRTHS = 150.0
"""Births a year. In an area with this many, the counted share has half of that weight, and in a larger area more."""
INFANTS_RETURNING = 0.6
"""Some births are registered in an area only for its bonus, and the children move out again. This share of those who
are still there leaves each year. Chosen on the counties' children of 0-4."""
RETURNING_YEARS = 5
"""Years of age up to which those children move out. Chosen on the counties' children of 0-4."""

# Areas whose borders changed. Chosen on Taiwan's villages, 2014-2019.

BREAK = 0.1
"""Log change in one year, beyond the area's usual change: the smallest change in people that is read as a break, which
is a change of borders. Households, where they were counted, must change in the same direction by half as much."""
BREAK_SURPRISE = 5.0
"""A factor. A break must also be this many times the sum of the area's usual change and chance."""
NEIGHBOURS_SHARE = (0.25, 0.5)
"""The share of its neighbours' net migration per head that is added to a village's: for a village with a record of its
own, and for one with none (assumed)."""

# Households. Chosen on Taiwan's counties and townships five years from each of 2014-2019, and the household study.
# An area's drift is the yearly change in the logits of its headship rates, relative to its parent's.


class Drift(NamedTuple):
    """The weights of three predictors of an area's drift."""

    own_trend: float
    """The weight of the area's counted yearly growth in log households, beyond what its population implies."""
    per_head: float
    """The weight of the area's counted yearly growth in log households per head."""
    convergence: float
    """Logits a year for each unit of the area's log mean household size: large households split faster."""


DRIFTS = (Drift(0.7, 0.4, 0.025), Drift(0.85, 0.2, 0.01))
"""For the linked level, and for the levels below it."""
HOUSEHOLD_YEARS = 10
"""Years of counted households that the drift is fitted on."""
DRIFT_RECENCY = 0.5
"""The recency in the mean of an area's yearly changes in households."""
DRIFT_DAMPING = 0.9
"""The damping of an area's drift."""
PRIOR_HOUSEHOLDS = 100
"""Households. An area with this many keeps half of the drift that its own counts show, and a larger area more."""
NATIONAL_DRIFT = (0.7, 0.4)
"""The share of the nation's past drift that goes on: where the schedule of headship has no trend of its own, and where
it has one."""
SCHEDULE_DAMPING = 0.98
"""The damping of the trend in headship that all areas share."""
JUMP = 0.004
"""Log growth a year. A year in which the nation's households outgrow their median pace by this much is a step, such as
a change in tax causes. A step is kept as a level, and left out of the trend."""
IMPLAUSIBLE_HOUSEHOLDS = 1.5
"""The factor between an area's last two counts of households beyond which a run warns. Assumed."""
LIKE_AREAS = (0.99, 100)
"""A quantile, and a number of areas. In a level with at least that many areas, an area's households per adult fade
toward that quantile of the level's if they lie above it."""
LIKE_VILLAGES = 1.14
"""The factor on the townships' limit of households per adult that gives the villages' limit. Measured on Taiwan's
counts of 2014-2020."""
MIX_YEARS = 8
"""Years of counts that give the trend in the weight of each kind of household. This and the next two were chosen on
the sizes of Taiwan's counties, five years from each of 2011-2016, and on the types of Japan's prefectures."""
MIX_DAMPING = 0.95
"""The damping of that trend."""
OWN_MIX_TREND = 0.75
"""The weight of a large area's own trend. The trend that the areas share has the rest."""
MIX_PRIOR_HOUSEHOLDS = 5000
"""Households. An area with this many gives its own trend half of that weight. Assumed."""
OWN_TREND_WEIGHT = ((10, 25), (0.7, 0.0))
"""Two numbers of years after a count of family types, and the weight at each of the types' own trend, beside the types
that the people give. It falls in a straight line between them. The first was chosen on Japan's prefectures. The second
is assumed, so that only the people decide the far future."""
USUAL_SIZE_TRENDS = (0.018, 0.0, 0.0, -0.002, -0.012, 0.0)
"""The change a year in the log weight of Taiwan's registered households of each size, where the counts show no trend of
their own. These are the means of the five years to each of 2011-2016, 2019 and 2021, which all agree in sign at sizes
1, 4 and 5."""
CHILDREN_RESPONSES = (1, 1, 1, 0.8, 0.2, 0.2)
"""By the head's age from 15-24 to 65+: the power of an area's factor on households' children. More or fewer births
change the households of parents first, and those of grandparents less. Assumed."""
ALONE_POWERS = (-0.13, 0.7)
"""The powers of a Taiwanese township's people and of its mean household size, by which the weight of its households of
one is multiplied until its own are counted. They lie between those that fit the registered sizes of all
counties and of the main island's, in 2014 and 2019. The census's townships, which were not used, agree."""
MOST_RESIDENTS_PER_HOUSEHOLD = 3.6
"""A township's further residents are taken to live in barracks, dormitories and the like. Assumed."""
PRIOR_ADULTS = 20.0
"""People of each sex and age group, at the built-in headship rates, who are added to the counted ones. Assumed."""
MOST_DRIFT = ((0.5, 0.7), (0.6, 0.01))
"""Two shares of adults who are heads, and the limit at each share, in logits, of the rise that an area's drift may add
up to. The limit falls in a straight line between them, so that a boom does not make every adult a head. A fall always
has the first limit. Assumed."""

# Local variants of migration.

MOST_HELD_SHARE = 2.0
"""A multiple of an area's base-year share of its parent's people. Beyond it, a held rate of gain stops compounding.
Assumed."""

# Pupils. Chosen on the cases of benchmarks/pupils.py.
# The entry share is an area's first-graders over its registered children of that age. A promotion ratio is a grade's
# pupils over those of the grade below, a year before.

PUPIL_YEARS = 7
"""Years before the base year from which counts of pupils are used."""
ENTRY_RECENCY = 0.4
"""The recency, from one cohort to the next, in the entry share."""
PROMOTION_RECENCY = 0.75
"""The recency in the promotion ratios."""
COMMON_RECENCY = 0.8
"""The recency, from one cohort to the next, in the usual entry share against which an odd cohort is measured. What a
cohort shows in all areas alike, as in a dragon year, is then taken out."""
PRIOR_CHILDREN = 3.0
"""Children who are added to an area's counts to draw its entry share toward 1."""
PRIOR_PROMOTIONS = 1500.0
"""Pupils who are added to an area's counts to draw its promotion ratio toward 1."""
OWN_PROMOTION = 0.6
"""The weight of the grades' own past promotion ratio. The rest goes to a ratio that follows the forecast change in the
area's registered children of the same cohort."""
PUPIL_ERRORS = (0.04, 1.0)
"""Two standard errors of an area's log entry share. The first grows as the root of the years ahead. The second is
chance, and is divided by the root of the first-graders."""
SCHOOL_ERRORS = ((0.1, 0.17), 1.3)
"""Standard errors of a school's log share of its township's pupils, once new cohorts have filled the school: the
lasting error of an elementary and of a junior high school; and chance, which is divided by the root of the roll."""
PROGRESSION_ERRORS = (0.01, 0.45)
"""Standard errors of the log of a roll whose entrants are known: the lasting error for each grade that its pupils have
moved up; and chance, which is divided by the root of the roll. Chosen so that the 80% range holds four in five of the
rolls of 2012 to 2025, around the sum of their cohorts' entrants."""
PRIOR_SCHOOL_PROMOTIONS = 150.0
"""Pupils who are added to a school's counts to draw its promotion ratio toward its township's."""
NEW_SCHOOL_YEARS = 3
"""Years. A school that was first counted fewer than this many years before the base year is marked as new."""
CATCHMENT_ERROR = 1.5
"""The factor on a school's error when its roll is a share of its catchment's pupils, not its township's. Assumed."""
UNCOUNTED_PUPILS_ERROR = (4, 0.3)
"""Factors on ESTIMATE_ERROR for pupils who were not counted: in the lowest areas and groups, and in larger areas.
Assumed."""
SCHOOL_SIZES = (5, 150)
"""Pupils a grade: the sizes of the small and the large school of SCHOOL_RECENCY."""
SCHOOL_RECENCY = (0.7, 0.28)
"""The recency of years, and of grades, in a school's share of entrants: in a small school and a large one. A small
school's share is noisier, and needs more of its past."""
SCHOOL_ROOM = 1.15
"""The factor on a school's largest counted grade that gives the most entrants it can take. Assumed."""
INTAKE_YEARS = 3
"""The latest cohorts whose mean is the intake that a full school keeps. They are compared with as many before them."""
LEVEL_INTAKE = 0.95
"""The least ratio of those two means at which a private school is taken to be full."""
LEAST_HELD_INTAKE = 20
"""Entrants. A school with fewer in one of its latest cohorts did not fill a class, so it turns nobody away. Assumed."""
OTHERS_FALL = 1.5
"""The most that a township's other schools lose to its full ones: their entrants fall, in logs, up to this many times
as far as the township's."""
CLASS_INERTIA = (0.5, 0.92)
"""The share of a change in the need for classes that a school puts off, and the damping of that share."""

# Distances.

SCHOOL_REACH_KM = 5.0
"""In a straight line. A school with no other so near is isolated, and a longer merger is warned of. Assumed."""
SCHOOL_REACH_MINUTES = 30.0
"""The same, where the user gives travel times. Assumed."""
SERVICE_REACH_KM = 3.0
"""In a straight line: how far those in need go to a centre, unless the user says. Assumed."""
SERVICE_REACH_MINUTES = 15.0
"""The same, where the user gives travel times. Assumed."""
ASTRAY_KM = 3.0
"""A school or centre whose point lies so far outside its own area is doubted. Assumed."""

# Estimated figures of the base year.

ESTIMATE_ERROR = 0.08
"""The standard error of the log of a total that was not counted. Assumed."""
SHARE_ERROR = 1.1
"""The standard error of the log of the people in a small part of an area, when they are shared out by land. Measured on
villages within their townships."""
OUTLINE_ERRORS = {"land": 1.1, "villages": 0.9, "built_up": 0.55, "blocks": 0.05}
"""The same for an outline, by the guide that shared its people out. Chosen so that the 80% interval holds about four in
five of the plans and invented outlines of benchmarks/outlines.py."""
BLOCK_EDGE = 15.0
"""People. A block is wholly in or out, which adds this many over an outline's people to the variance of their log.
Measured on the same plans."""
TOWN_DENSITY = 4000.0
"""The people to a square kilometre by which a town is denser than the mean of the area that it lies in. A round figure,
of those tried from 1,000 to 4,000 on the same plans and on invented towns in other counties."""
UNCOUNTED_HOUSEHOLDS_ERROR = 0.04
"""The standard error of log households, where they were not counted. Assumed."""
UNCOUNTED_ALONE_ERROR = 0.16
"""The standard error of the log of the old people who are a household of one. Assumed."""
MIX_ERROR = 0.008
"""The standard error of the log odds of a size or type of household, for each year since it was counted. It lies
between the errors of Japan's types with a counted trend and without one."""
MIX_ERROR_DAMPING = 0.97
"""The damping of that error's growth. Assumed."""
UNCOUNTED_MIX_ERROR = 0.2
"""The same standard error in an area that takes its sizes or types from the area around it. Measured on the census's
townships, from their counties' types."""
RESIDENT_SIZES_ERROR = 0.08
"""The same for the sizes of resident households, which follow from their types. Measured on the census's counties."""
MOST_MIX_ERROR = 0.7
"""The largest standard error of the log of a size or type, beyond that of its people. Assumed."""
AGE_MEMORY = 0.97
"""The damping of the weight of an old count by age. Ages that are estimated by regression on the area's other figures
take the rest of the weight. Chosen on townships, 2014 to 2019."""
VILLAGE_AGE_ERROR = 1.4
"""The factor on the errors of estimated ages in villages. Chosen on benchmarks/estimates.py."""
CARRIED_AGE_ERROR = ((10, 50), (1.0, 0.45))
"""Two ages in years, and the factor at each on the errors of estimated ages, where an old count was carried forward.
Chosen on benchmarks/estimates.py."""
RESIDENT_SIZE_POWER = -0.15
"""RESIDENT_ERROR is multiplied by an area's people over ERROR_REFERENCE_SIZE, raised to this power."""
RESIDENT_ERROR = 0.012
"""The standard error of the log of an area's residents per registered person, one year after the census. It grows as
the root of the years. Set on Taiwan's counties, from 2010 to 2020."""
RESIDENT_GAP_ERROR = 0.15
"""A further standard error of that kind, for each unit by which the log differs from 0. Set on the same counties."""

# What-ifs. All assumed.

DRAWN_BY_WORK = np.interp(AGES, [45, 65], [1, 0.4])
"""By age: the factor on the propensity to move, among the migrants who meet a control total, a ceiling or a given
change in net migration. Work draws few old people."""
USUAL_HOUSEHOLD_SIZE = 2.5
"""People in each household that moves into a new dwelling, where the scenario gives no size."""
FROM_OWN_COUNTY = 0.5
"""The share of a site's newcomers who come from the rest of its county, where the scenario names no origin."""
CHILDREN_BEYOND_A_COUPLE = 0.6
"""The share of children among the members of a moving household beyond its first two."""
CHILDREN_OF_ONE_PARENT = 0.1
"""The further share of all members who are children, in moving households of two or more, since some have one
parent."""
TAKING_A_HOME = np.interp(AGES, [18, 30], [0.3, 1])
"""By age: the factor on the propensity to move among adults who take a new home. Few buy or rent one before thirty."""
LEAVING_HOME = np.where((AGES >= 18) & (AGES < 35), 1, 0) + 0.02
"""By age: the relative propensity to leave a household that shrinks. Nearly all who leave are grown children."""
MOST_MOVED = 0.9
"""The largest share of an area's people of one sex and age that a what-if can move."""
SETTLED_HOUSEHOLD_SIZE = 2.2
"""People: the size toward which larger households in new dwellings shrink."""
SETTLING = 0.96
"""The damping of a household's people beyond that size."""
DWELLING_TURNOVER = 0.04
"""Per head a year: the rate at which residents of new dwellings move on, at an age whose propensity to move is 1.
Trajectories use it too, for the ages of those whom a ceiling turns away."""
PARENTS_AGE = 31
"""The age of the people whose moves a newborn is taken to follow."""

# Urban plans.

FLOOR_AREA_PER_PERSON = 50.0
"""Square metres of residential floor area for each person, where a plan states none. Assumed."""

# Intervals. Chosen on coverage and interval scores by age, in the back-tests.

ERROR_AGES = (0, 2, 6, 10, 15, 19, 23, 29, 40, 60, 80)
"""Years of age. Errors in migration have one triangular shape for each stage of life, which peaks at one of these ages
and ends at the ages on either side. The first and last ages are only ends."""
USUAL_ERRORS = np.array([0.08, 0.018, 0.016, 0.006, 0.004, 0.003, 0.004, 0.007, 0.003, 0.003, 0.035, 0.003])
"""Prior standard errors of an area's log rates in one year: of births, of migration at each of the nine stages of life,
of old-age mortality, and of students' moves."""
ERROR_REFERENCE_SIZE = 50_000
"""People in an area that has USUAL_ERRORS. Smaller areas have larger errors."""
ERROR_PRIOR_WEIGHT = 8.0
"""Hindcast errors: the prior standard errors weigh as much as this many."""
ERROR_PERSISTENCES = (0.8, 0.6, 0.95)
"""Candidates for the damping of an area's errors. The first holds unless hindcasts favour another."""
ERROR_SIZE_POWERS = (0.45, 0.2, 0.7)
"""Candidates for the power of an area's population by which the variance of its errors falls. The first holds unless
hindcasts favour another."""
ERROR_ORIGINS = 5
"""The most earlier counts from which hindcasts are made."""
ERROR_HORIZON = 10
"""Years ahead that a hindcast runs, at most."""
ERROR_FACTOR = 0.92
"""The factor on the standard errors that hindcasts show. It is under 1 because a hindcast has a shorter record than the
forecast has, and because HEAVY_TAILS widens the errors again."""
UNSEEN_PATTERN = 2.4
"""The factor on the errors by stage of life, at a level above the villages that was counted by age only once."""
VILLAGE_LEVEL_ERROR = 1.9
"""The factor on a village's error in net migration, since one new building is much to a village. Chosen on Taiwan's
villages, 2019 to 2025."""
HEAVY_TAILS = 0.3
"""Each trajectory multiplies all of an area's errors by one random factor. This is the standard deviation of its
log."""
MODEL_SPREAD = 0.6
"""The standard deviation, across trajectories, of the multiregional model's share of the blend."""
NATIONAL_FERTILITY_ERROR = 1.4
"""The factor on the past yearly changes in log total fertility that the nation's trajectories draw."""
FERTILITY_ERROR_PERSISTENCE = 0.95
"""The damping of each such change in fertility."""
NATIONAL_MORTALITY_ERROR = 0.2
"""The factor on the past yearly changes in log death rates that the nation's trajectories draw. It is small because
most of those changes last one winter."""
MORTALITY_ERROR_PERSISTENCE = 0.72
"""The damping of each such change in mortality."""
PACE_ERROR = (4.6, 0.2, 0.005)
"""The error in the yearly change of log death rates in old age: the factor on its past errors; its damping; and its
prior standard deviation, in log rates a year."""
LASTING_PACE_ERROR = (0.005, 0.98)
"""The error in the yearly change of log death rates at all ages, which adds up over the years: its standard deviation,
in log rates a year; and its damping."""
PACE_AGES = np.interp(AGES, [55, 80], [0, 1])
"""By age: the factor on the error of PACE_ERROR."""
LASTING_PACE_AGES = np.interp(AGES, [75, 90], [1.6, 0.25])
"""By age: the factor on the error of LASTING_PACE_ERROR. Mortality changes least among the oldest."""
LOWEST_FERTILITY = 0.4
"""Births per woman that falling trajectories approach. No country has recorded under 0.5."""
ABROAD_ERROR = ((0.0003, 0.0033), 1.3, 0.9)
"""The lasting error in the nation's net migration: the least and greatest standard deviation, in migrants per head a
year; the multiple of the usual net migration that it is between those bounds; and its damping. A past that swung more
widely overrides the bounds."""
STRUCK_OFF = 0.002
"""Per head a year: the standard deviation of a gain or loss of all ages alike, as when a register strikes off people
who are abroad."""
IN_PROGRESS_ERROR = 0.3
"""The factor on the first year's errors in births and deaths, once MONTHS_BELIEVED of its months are counted."""
YEARS_PER_LOG_RATE = 10.0
"""Years of life expectancy that are gained, roughly, when all log death rates fall by 1."""
HEADSHIP_RESPONSE = 0.45
"""The change in log households when the logits of all headship rates rise by 1."""
SMALLEST_HEADSHIP_ERROR = 0.002
"""The smallest standard error of the yearly change in the nation's log households per adult."""
HOUSEHOLD_STEPS = (0.2, 0.025, 0.005)
"""Sudden steps in log households: the chance of one in a year; the standard deviation of the nation's step; and that of
an area's step beside its parent's. Set on Taiwan's 2024."""

# The months since the base year.
# People and households are carried from their last counted month to 31 December by three parts. The pace is the usual
# yearly log growth. The season is the usual log change from that month to December, beyond the pace. The surprise is
# the log growth of the last twelve months, beyond the pace.

YEAR_END_OWN_SEASON = 0.6
"""The weight of an area's own season. The mean season of all areas has the rest."""
YEAR_END_OWN_PACE = 0.9
"""The weight of an area's own pace. The mean pace of all areas has the rest."""
YEAR_END_OWN_SURPRISE = 0.5
"""The share of an area's surprise, beyond the mean surprise of all areas, that goes on to the year's end."""
YEAR_END_JUMP = 0.01
"""Log growth a year. A mean surprise larger than this, up or down, is read as a change of rules, such as a new tax. It
is looked for only in a count whose SHARED_SURPRISE is 0."""
YEAR_END_AFTER_JUMP = 0.3
"""The factor on YEAR_END_OWN_SURPRISE after such a change of rules, which areas feel once and unevenly."""
SHARED_SURPRISE = {"population": 0.5, "households": 0.0}
"""The share of the mean surprise of all areas that goes on to the year's end."""
MONTHS_OF_PRIOR = {"births": 1.0, "deaths": 4.0}
"""Months. An area's share of the nation's births or deaths last year weighs as much as this many counted months."""
BIRTH_CORRECTION_YEARS = 30
"""Years after the last counted month's year in which the months' correction of an area's births, which fades, is still
applied."""
RANGE_LEFT = 0.75
"""A power. The range of the year in progress is multiplied by the uncounted share of the year, raised to this power."""

# Services. These only decide whether a warning is given.

DOUBTED_SUPPLY = 1.5
"""A supply that does not say what it counts is doubted as units, if it is over so many times the units needed."""
FEWEST_PLACES = 10
"""Places. A smaller supply is not doubted, since hardly any centre is so small."""

# Jobs, ceilings and building. The first three are assumptions, which no back-test has scored.

TAKING_A_JOB = np.interp(AGES, [17, 18, 23, 40, 55, 65], [1, 0.2, 1, 1, 0.3, 0.05])
"""By age: the factor on the propensity to move among workers and their families."""
NEARBY_KM = 8.0
"""Kilometres over which the people who settle near a site thin out by a factor of e."""
ELSEWHERE = 0.02
"""Without boundaries: the nearness of another county's areas to a site. The site's own is 1, and its county's 0.5."""
PACE_RANGE_YEARS = 10
"""Years. The range of the dwellings to add is that of their mean over at least this long, because the link to the
census is known to drift over a decade, and nothing is known of its single years."""
PACE_YEARS = 5
"""Years of the stock of dwellings that give an area's pace of building."""
OWN_PACE = 0.8
"""The weight of an area's own pace of building. Its county's pace has the rest."""
YEARS_TO_NEED = (5, 10)
"""Years after the base year: the last in which building keeps an area's recent pace, and the first in which it wholly
follows need. What is permitted or begun is finished whatever the need, and from 2020 the pace forecast four years
better than a turn that began at once. The second is assumed."""
BUILDING_YEARS = 3
"""Years of completions, and of permits, whose means bound the pace of building."""
