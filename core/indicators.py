"""NDC's indicators, for any leading dimensions. Shares and dependency ratios are per 100, crude rates per 1,000."""

import numpy as np

from twpop.core.arrays import FEMALE, MALE, OPEN_AGE, Array, Ints, ratio

AGE_BANDS = {
    "age_0_14": (0, 14),
    "age_15_64": (15, 64),
    "age_65_plus": (65, OPEN_AGE),
    "age_85_plus": (85, OPEN_AGE),
    "age_0_5": (0, 5),
    "age_6": (6, 6),
    "age_6_11": (6, 11),
    "age_12_17": (12, 17),
    "age_18_21": (18, 21),
}
ENTRY_AGES = (6, 12, 15, 18)
SUPER_AGED = 20.0
"""Per cent aged 65 and over."""


def band(population: Array, first: int, last: int) -> Array:
    return population[..., first : last + 1].sum((-2, -1))


def median_age(population: Array) -> Array:
    by_age = population.sum(-2, population.dtype)
    running = np.cumsum(by_age, -1, by_age.dtype)
    half = running[..., -1:] / 2
    age = (running < half).sum(-1, keepdims=True)
    within = ratio(np.take_along_axis(running, age, -1) - half, np.take_along_axis(by_age, age, -1), np.nan)
    return (age + 1 - within)[..., 0]


def school_entrants(population: Array, age: int) -> Array:
    """Those who were `age` on 1 September: two thirds of that age at the end of the year, and a third of the next."""
    return (2 * band(population, age, age) + band(population, age + 1, age + 1)) / 3


def structure(population: Array) -> dict[str, Array]:
    """Counts and ratios of the age structure. A ratio with nobody under it is NaN."""
    both = population[..., :1, :] + population[..., 1:, :]
    total = band(both, 0, OPEN_AGE)
    male = population[..., MALE, :].sum(-1)
    female = population[..., FEMALE, :].sum(-1)
    counts = {name: band(both, *ages) for name, ages in AGE_BANDS.items()}
    found = {"population": total, "male": male, "female": female, **counts}
    found["women_15_49"] = population[..., FEMALE, 15:50].sum(-1)
    found |= {f"entry_{age}": np.rint(school_entrants(both, age)).astype(np.int64) for age in ENTRY_AGES}
    for group in ("0_14", "15_64", "65_plus", "85_plus"):
        found[f"pct_{group}"] = 100 * ratio(counts[f"age_{group}"], total, np.nan)
    for first, last in ((15, 64), (20, 64), (20, 69)):
        working = band(both, first, last)
        child, old = (
            100 * ratio(band(both, *ages), working, np.nan) for ages in ((0, first - 1), (last + 1, OPEN_AGE))
        )
        found |= {f"dependency_{first}_{last}": child + old, f"child_{first}_{last}": child, f"old_{first}_{last}": old}
    found["ageing_index"] = 100 * ratio(counts["age_65_plus"], counts["age_0_14"], np.nan)
    found["potential_support"] = ratio(counts["age_15_64"], counts["age_65_plus"], np.nan)
    found["median_age"] = median_age(both)
    found["sex_ratio"] = 100 * ratio(male, female, np.nan)
    return found


def area_mortality(deaths: Array, aged: Array, national_rates: Array, national_dying: Array) -> Array:
    """An area's death rates: the nation's, times the ratio of their hazards in each cohort."""
    dying = np.where(aged > 1e-6, ratio(deaths, aged), national_dying)
    return national_rates * ratio(-np.log1p(-dying.clip(1e-9, 0.999)), -np.log1p(-np.minimum(national_dying, 0.999)), 1)


def standardised_rate(rates: Array, standard: Array) -> Array:
    """The crude rate per 1,000 that these rates by sex and age would give in a standard population."""
    return 1000 * (rates * standard).sum((-2, -1)) / standard.sum()


def since_when(excess: Array, years: Ints, now: int) -> Array:
    """The year from which `excess` (year first) is 0 or more, or NaN if it never is.

    If it is so in the row `now`, that is the start of its present run, passing over years that are unknown. Otherwise
    it is the first later year.
    """
    row = np.arange(len(years))[:, None]
    last_below = np.where((excess < 0) & (row <= now), row, -1).max(0)
    happens = (excess >= 0) & (row > last_below)
    return np.where(happens.any(0), years[happens.argmax(0)], np.nan)
