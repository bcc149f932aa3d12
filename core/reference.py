"""Published figures that stand in where a data folder is silent, as arrays."""

from dataclasses import dataclass

from twpop.core.arrays import Array, Yearly


@dataclass(frozen=True)
class Variant:
    """The assumptions of one official projection."""

    fertility: Yearly
    """Year, age."""
    boys_per_100_girls: Yearly
    net_migration: Yearly


@dataclass(frozen=True)
class Summarised:
    """An official projection whose assumptions were published as totals, without their ages."""

    tfr: Yearly
    life_expectancy: Yearly
    """Year, sex."""
    net_migration: Yearly


@dataclass(frozen=True)
class Moving:
    """How people move between Taiwan's counties."""

    last_year: int
    moves_per_head: float
    seasons: list[float]
    """Each month's share of a year's moves."""
    gravity: list[float]
    size_alone: list[float]


@dataclass(frozen=True)
class HouseholdShares:
    mean_size: float
    one_person: float
    families: Array | None
    """Shares of the other family types."""


@dataclass(frozen=True)
class Reference:
    variants: dict[str, Variant]
    life_tables: Yearly
    """Year, sex, age: the death rates that all the variants share."""
    official_base_year: int
    past_fertility: Yearly
    """Year: Taiwan's total fertility."""
    official_exchange: list[float]
    """Of children, young adults and the middle-aged: the net migrants per head of the nation, against the old, under
    which NDC's assumptions of 2026 give its age groups."""
    recent_fertility: Array
    """Age: Taiwan's latest rates."""
    past_expectancy: Yearly
    """Year, sex."""
    headship: Yearly
    """Year, sex, five-year age from 15."""
    headship_base_year: int
    households: dict[str, HouseholdShares]
    """By county code, and for the nation under an empty code."""
    moving: Moving
    age_covariance: Array
    """Of an area's symptoms and the log shares of its ages, relative to its parent's."""
