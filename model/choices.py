"""A resolved scenario: every name has become a position, and every file an array."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from twpop.core.arrays import ByArea, ByYear, Ints, Mask, SexAge, Yearly
from twpop.core.mortality.forecast import DEFAULT_METHOD
from twpop.core.reference import Summarised
from twpop.regions.tree import Tree

Points = dict[int, float]
"""A path: its value in some years."""
EVERY_YEAR = 0
"""The key of a path that was given as one number."""


@dataclass(frozen=True)
class Departures:
    """Paths of differences from what would otherwise be assumed."""

    tfr_pct: Points | None = None
    life_expectancy: Points | None = None
    international: Points | None = None


def _last_named(*paths: Points | Yearly | None) -> int:
    return max((int(max(path.years if isinstance(path, Yearly) else path)) for path in paths if path), default=0)


@dataclass(frozen=True)
class Special:
    """People who keep their ages: so many of those counted in these lowest areas and cells."""

    inside: Mask
    cells: Mask
    population: float


@dataclass(frozen=True)
class Fitting:
    """The choices that change what is fitted."""

    base_year: int
    year_weights: Yearly
    """1 for the years that rates may be fitted on, and 0 for the rest."""
    linked_level: str
    excluded_years: tuple[int, ...] = ()
    mortality_method: str = DEFAULT_METHOD
    special: tuple[Special, ...] = ()


@dataclass(frozen=True)
class NationalPlan:
    """Whatever is None is left to the trend, or to the official variant."""

    variant: str | None = None
    """High, medium or low."""
    edition: Summarised | None = None
    """That variant's assumptions, if they are not those of NDC's 2022."""
    tfr: Points | None = None
    zodiac: bool = False
    boys_per_100_girls: float | None = None
    life_expectancy: Points | None = None
    life_expectancy_by_sex: tuple[Points | None, Points | None] = (None, None)
    international: Points | None = None
    nationals: SexAge | None = None
    """Net migrants per head, beside `foreigners`."""
    foreigners: Points | None = None
    fertility: Yearly | None = None
    """Year, age: births per woman."""
    mortality: Yearly | None = None
    """Year, sex, age: deaths per person-year, or NaN."""
    as_probabilities: bool = False
    """True if `mortality` was given as qx, which is then applied by NDC's rule."""
    change: Departures = field(default_factory=Departures)

    @property
    def last_named(self) -> int:
        """The last year for which the trend is needed, to know a path's gap to it."""
        paths = (self.tfr, self.life_expectancy, *self.life_expectancy_by_sex, self.international)
        return _last_named(*paths, self.fertility, self.mortality)

    @property
    def sets_migration(self) -> bool:
        return bool(self.international or self.foreigners or self.change.international)

    @property
    def sets_fertility(self) -> bool:
        return bool(self.tfr or self.change.tfr_pct) or self.fertility is not None

    @property
    def sets_mortality(self) -> bool:
        paths = (self.life_expectancy, *self.life_expectancy_by_sex, self.change.life_expectancy)
        return any(paths) or self.mortality is not None


@dataclass(frozen=True)
class AreaPlan:
    """An area's own paths, as in `NationalPlan`."""

    name: str
    inside: Mask
    tfr: Points | None = None
    life_expectancy: Points | None = None
    international: Points | None = None
    fertility: Yearly | None = None
    mortality: Yearly | None = None
    as_probabilities: bool = False
    change: Departures = field(default_factory=Departures)

    @property
    def last_named(self) -> int:
        return _last_named(self.tfr, self.life_expectancy, self.international, self.fertility, self.mortality)


@dataclass(frozen=True)
class FlowPlan:
    first: int | None
    last: int | None
    cells: Mask
    """Origin, destination."""
    factor: float

    def during(self, year: int) -> bool:
        return (self.first or year) <= year <= (self.last or year)


@dataclass(frozen=True)
class Building:
    """New dwellings. Its series reach as far ahead as a path can."""

    dwellings: ByYear
    households: ByYear
    """Moving in."""
    household_size: float | None


@dataclass(frozen=True)
class Total:
    """So many people must live on the site. NaN in the years that are left free."""

    population: ByYear


@dataclass(frozen=True)
class Arrivals:
    """So many more people come in each year, or leave."""

    people: ByYear
    household_size: float | None = None
    """If they are workers with their families."""


@dataclass(frozen=True)
class Ceiling:
    """No more than so many may live on the site."""

    population: float


Rule = Building | Total | Arrivals | Ceiling


@dataclass(frozen=True)
class Settlement:
    """People whom a what-if brings to a site, or takes from it. Unlike a rate, it can act on part of an area."""

    name: str
    area: int
    """The site's position in the tree."""
    site: ByArea
    """The part of each lowest area that lies in the site."""
    spread: ByArea
    """Each lowest area's share of those who settle."""
    beyond_share: ByArea
    """For every area of the tree: the part of those who settle that it holds, beyond what its share of the lowest
    areas gives it. It is 0 but for groups that cut the site's areas."""
    rule: Rule
    origins: ByArea | None = None
    """How readily each lowest area gives people, or takes them. By default, as its moves to the site have it."""
    cause: str = ""
    """What a comparison puts its moves down to."""


@dataclass(frozen=True)
class Target:
    """A control total: so many people in these cells of sex and age."""

    year: int
    name: str
    inside: Mask
    cells: Mask
    population: float
    area: int = 0
    """Its position in the tree."""


@dataclass(frozen=True)
class Plans:
    """The local what-ifs. Masks are over the lowest areas."""

    areas: list[AreaPlan] = field(default_factory=list)
    flows: list[FlowPlan] = field(default_factory=list)
    settlements: list[Settlement] = field(default_factory=list)
    targets: list[Target] = field(default_factory=list)

    @property
    def any(self) -> bool:
        return bool(self.areas or self.flows or self.settlements or self.targets)


@dataclass(frozen=True)
class HouseholdPlan:
    trending: bool = True
    drift: bool = True
    base: dict[int, float] = field(default_factory=dict)
    """Households by area, in place of counted ones."""


CLASS_SIZES = (29, 30)
"""The largest classes of Taiwan's elementary and junior high schools."""


@dataclass(frozen=True)
class Merger:
    """Schools are places in `Rolls`."""

    school: int
    into: int
    year: int


@dataclass(frozen=True)
class SchoolPlan:
    class_sizes: tuple[int, int] = CLASS_SIZES
    mergers: list[Merger] = field(default_factory=list)
    of_groups: dict[int, int] = field(default_factory=dict)
    """By position in the tree: the elementary school that a group is the catchment of."""


@dataclass(frozen=True)
class HomePlan:
    vacancy: float = 0.05
    """The share of dwellings that must stand empty, for moves and repairs."""
    losses: float = 0.002
    """The share of the stock that is lost each year."""
    building: str | Points = "recent"
    """Or "none", or the nation's completions."""


@dataclass(frozen=True)
class Sampling:
    """How trajectories are drawn. docs/scenarios.md explains each, under [uncertainty]."""

    count: int = 0
    seed: int = 0
    method: str = "bootstrap"
    block_length: int = 5
    random_blocks: bool = False
    weights: str = "recent"
    tfr_bounds: tuple[float, float] | None = None
    tfr_low: Points | None = None
    tfr_high: Points | None = None
    noise: bool = False


@dataclass(frozen=True)
class Choices:
    """The choices that act on a fitted model."""

    years: Ints
    """The projected years."""
    tree: Tree
    """With the custom groups."""
    model: str = "blend"
    paths: str = "trend"
    """How a path reaches its named years: along the "trend", or "straight"."""
    nation: NationalPlan = field(default_factory=NationalPlan)
    plans: Plans = field(default_factory=Plans)
    age_bands: dict[str, tuple[int, int]] = field(default_factory=dict)
    counted_groups: tuple[int, ...] = ()
    """The groups whose own population was given."""
    outlines: dict[str, str] = field(default_factory=dict)
    """Of the groups that were drawn, by code."""
    sampling: Sampling = field(default_factory=Sampling)
    topics: dict[str, Any] = field(default_factory=dict)
    """Each topic's own plan, by its name."""

    @property
    def last_named(self) -> int:
        years = (*(plan.last_named for plan in self.plans.areas), *(target.year for target in self.plans.targets))
        totals = (plan.rule.population for plan in self.plans.settlements if isinstance(plan.rule, Total))
        reached = (int(self.years[0] + np.flatnonzero(np.isfinite(total))[-1]) for total in totals)
        return max([self.nation.last_named, *years, *reached])
