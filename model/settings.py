"""Every tuned setting of the model."""

from dataclasses import dataclass

import numpy as np

from twpop.core.arrays import AGES

FLOOR = 0.5
"""No country has stayed below this, so a decline slows as it nears it."""
FITTED_YEARS = 4
STEEPEST = 0.07
DAMPING = 0.92

USUAL_MEAN_AGE, USUAL_SPREAD = 29.5, 5.8
BELOW_OLD_AGE = np.interp(AGES, [55, 70], [1, 0])
"""Where deaths are counted, what old cohorts do beyond them is error rather than migration."""

MIGRATION_YEARS = 10
OLD_AGE = 60
HIGH_FERTILITY = 2.5

PRIOR_EVENTS = 40.0
"""An area with this many expected births or deaths is taken half at its word and half at its parent's."""
MORTALITY_REACH = np.interp(AGES, [60, 100], [1.3, 0.3])
"""Differences between places are widest in middle age and fade among the oldest."""

VITAL_YEARS = 5
CHILD_WEIGHTS = np.array([1.0, 0.8, 0.6, 0.4, 0.2])
"""Of ages 0 to 4, where births are inferred from children."""
PATTERN_DAMPING = 0.9
CROWDING_PUSH = 0.008
"""Large households shed people: the fall in net migration for each unit of log mean size."""
LASTING_PATTERN = 0.6
"""The part of an area's age pattern of migration that never fades."""
FERTILITY_DAMPING = 0.92

OLDEST_USED = 94
KNOTS = np.array([0, 2, 4, 7, 10, 13, 16, 19, 22, 25, 28, 31, 35, 39, 44, 50, 56, 63, 71, 80, 90])
PEAK_AGES = np.arange(4, 31)
"""Where schools, colleges and barracks make peaks that stay at their age while cohorts pass through."""
LEVEL_SCALE, SMOOTH_SCALE, PRIOR_AREAS = 0.01, 0.005, 10
VARIANCE_FACTORS = np.array([0.3, 1, 3, 9, 50])
PEAK_SCALES = (0.01, 0.1, 0.4)
SEX_CONTRAST = 0.4
TURNOVER = 0.025
"""Arrivals, and departures, per head a year in a small area: the source of a cohort's noise."""
UNEXPLAINED = 0.002
"""The yearly noise that even the largest cohorts have."""


@dataclass(frozen=True)
class Momentum:
    """How an area's past net migration carries into its future."""

    recency: float
    """The weight of a past year relative to the next."""
    damping: float
    """The part of the rate's passing share that is left each year."""
    natural_pull: float
    """Young areas go on attracting people: the part of relative natural change that adds to the rate."""
    housing_pull: float
    """New households come before their members: the part of their excess growth that adds to the rate."""


BETWEEN_COUNTIES = Momentum(recency=0.5, damping=0.85, natural_pull=0.0, housing_pull=0.25)
WITHIN_COUNTIES = Momentum(recency=0.6, damping=0.94, natural_pull=0.3, housing_pull=0.3)
SNAPSHOT_DAMPING = 0.94
"""A rate seen between snapshots is already a mean of several years, so it fades more slowly."""
TYPICAL_RATE = 0.004
"""The spread of true rates between areas, against which a small area's noise is weighed."""
LASTING_SHARE = 0.4
LASTING_LIMIT = 0.004
"""No boom or exodus lasts: the rate that remains in the long run is at most this."""
SHOCK = 0.0015
"""National net migration this far from its usual rate, per head, may be a shock."""

REVERSION = 0.015
"""A place's housing suits certain ages: the yearly pull toward its base-year age mix, relative to its parent's."""

SCHEDULE_DAMPING = 0.98
DRIFT_DAMPING = 0.9
DRIFT_RECENCY = 0.85
OWN_TREND_WEIGHT = 0.7
"""Of an area's counted trend in households, against what its population implies. People often change their
registered address while the household stays, so households keep their course better than people do."""
CONVERGENCE = 0.02
"""Large households split: the yearly rise in the logits for each unit of log mean size above the nation's."""
JUMP = 0.004
"""A year in which households outgrow their usual pace by this much, per household, is a step and not a slope."""

PRIOR_ADULTS = 20.0
DRIFT_BESIDE_TREND = 0.2
"""The part of the nation's past drift that is added to a schedule with a trend of its own."""
NEW_DWELLING_FADE = 0.95
"""Newcomers head more households than others of their age, less so each year as those others catch up."""

USUAL_HOUSEHOLD_SIZE = 2.5
FROM_OWN_COUNTY = 0.5
"""Of those who move into new dwellings, where the scenario names no origin."""
