"""The one value between a fitted model and a projection. `trend` makes it, `edit` changes it, `project` applies it."""

from dataclasses import dataclass, field

from twpop.core.arrays import AreaSexAge, ByArea, ByYear, Mask, YearAge, YearSexAge
from twpop.core.projection.nation import NationalPath
from twpop.model.choices import FlowPlan, Settlement, Target
from twpop.model.rates import Level, Links
from twpop.regions.tree import Tier


@dataclass(frozen=True)
class OwnRates:
    """What one area must have in each year, in place of its share of the nation's. None leaves that share."""

    name: str
    inside: Mask
    fertility: YearAge | None = None
    life_expectancy: ByYear | None = None
    mortality: YearSexAge | None = None
    abroad: ByYear | None = None


@dataclass(frozen=True)
class Correction:
    """What the months that were counted change in one level's year."""

    births: ByArea
    deaths: ByArea
    """Both are factors."""
    migrants: ByArea


@dataclass(frozen=True)
class Assumptions:
    """Areas' rates are factors on the nation's, worked out a year at a time. What depends on the year's population is
    a rule, which the engine turns into births, deaths or migrants."""

    nation: NationalPath
    tiers: list[Tier]
    """From the linked level down."""
    levels: list[Level]
    links: Links
    weight: float
    """The multiregional model's share of the blend."""
    special: AreaSexAge
    """People who keep their ages."""
    registration: list[list[ByArea]] | None = None
    """By year and level: the factors on births, if they are fixed. Otherwise each year works out its own."""
    corrections: list[list[Correction]] = field(default_factory=list)
    """By level, for the first years."""
    own_rates: list[OwnRates] = field(default_factory=list)
    held: tuple[str, ...] = ()
    """Of "tfr", "life_expectancy" and "international": those in which areas' own rates may not change the nation."""
    flows: list[FlowPlan] = field(default_factory=list)
    settlements: list[Settlement] = field(default_factory=list)
    targets: list[Target] = field(default_factory=list)
