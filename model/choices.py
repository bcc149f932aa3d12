"""A scenario as the model takes it: every area's name has become a position, and every file an array.

docs/scenarios.md describes the keys that these choices come from. They were checked as the scenario was read.
"""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from twpop.core.arrays import ByArea, ByYear, Ints, Mask, SexAge, Yearly
from twpop.core.mortality.forecast import DEFAULT_METHOD
from twpop.core.reference import Summarised
from twpop.regions.tree import Tree

Points = dict[int, float]
"""A path: the values of a measure in the years that the scenario names."""
EVERY_YEAR = 0
"""The one key of a path that was given as a single number, which holds in all years."""


@dataclass(frozen=True)
class Departures:
    """Paths of differences from what would otherwise be assumed. None leaves a measure as it is."""

    tfr_pct: Points | None = None
    """The change in total fertility, in per cent."""
    life_expectancy: Points | None = None
    """The change in life expectancy at birth, in years."""
    international: Points | None = None
    """The change in net migrants from abroad, in people a year."""


def _last_named(*paths: Points | Yearly | None) -> int:
    """The last year that any of the paths or schedules names, or 0 if none names a year."""
    named_years = [path.years if isinstance(path, Yearly) else list(path) for path in paths if path]
    return max((int(max(years)) for years in named_years), default=0)


@dataclass(frozen=True)
class Special:
    """A special population, such as students or soldiers: people who keep their ages, because others replace them."""

    inside: Mask
    """True for the lowest areas in which the people were counted."""
    cells: Mask
    """By sex and age: True where the people were counted."""
    population: float
    """How many of the base year's people in those areas and cells are special."""
    name: str = ""
    """The area's name, for messages."""


@dataclass(frozen=True)
class Fitting:
    """The choices that change what is fitted. A model must be fitted again if any of them changes."""

    base_year: int
    """The year on whose 31 December the projection starts."""
    year_weights: Yearly
    """1 for the years that rates may be fitted on, and 0 for the rest."""
    linked_level: str
    """The level, such as "county", whose areas exchange migrants by origin and destination."""
    excluded_years: tuple[int, ...] = ()
    """The years that the scenario leaves out of the fit by name."""
    mortality_method: str = DEFAULT_METHOD
    """The name of the method that forecasts the nation's death rates."""
    special: tuple[Special, ...] = ()
    """The special populations, which are set apart from the ageing cohorts."""


@dataclass(frozen=True)
class NationalPlan:
    """What the scenario assumes of the nation's fertility, mortality and migration abroad.

    Whatever is None is left to the trend, or to the variant of the National Development Council (NDC) if one is named.
    """

    variant: str | None = None
    """The variant of NDC's projection that takes the trend's place: "high", "medium" or "low"."""
    edition: Summarised | None = None
    """That variant's assumptions, if they are not those of NDC's 2022."""
    tfr: Points | None = None
    """Total fertility, in births per woman."""
    zodiac: bool = False
    """True for fewer births in Tiger years, and more in Dragon years."""
    boys_per_100_girls: float | None = None
    """The sex ratio at birth."""
    life_expectancy: Points | None = None
    """Life expectancy at birth, in years: the mean of the two sexes."""
    life_expectancy_by_sex: tuple[Points | None, Points | None] = (None, None)
    """Life expectancy at birth, in years: of men, and of women."""
    international: Points | None = None
    """Net migrants from abroad, in people a year."""
    closed: bool = False
    """True if the nation has no migrants but those of the scenario's own paths."""
    nationals: SexAge | None = None
    """By sex and age: nationals' net migrants per head a year. With `foreigners`, it replaces `international`."""
    foreigners: Points | None = None
    """Foreigners' net migrants, in people a year."""
    fertility: Yearly | None = None
    """By year and age: births per woman a year."""
    mortality: Yearly | None = None
    """By year, sex and age: deaths per person-year, or NaN where the scenario gives none."""
    as_probabilities: bool = False
    """True if `mortality` was given as probabilities of dying (qx), which are then applied by NDC's rule."""
    change: Departures = field(default_factory=Departures)
    """Departures from the paths above, or from the trend where there is no path."""

    @property
    def last_named(self) -> int:
        """The last year that a path or schedule names, or 0. The trend must reach that year, to give the path's gap to
        the trend."""
        paths = (self.tfr, self.life_expectancy, *self.life_expectancy_by_sex, self.international)
        return _last_named(*paths, self.fertility, self.mortality)

    @property
    def sets_migration(self) -> bool:
        """Whether the scenario gives a path or a departure for migration abroad."""
        return bool(self.international or self.foreigners or self.change.international or self.closed)

    @property
    def sets_fertility(self) -> bool:
        """Whether the scenario gives a path, a departure or a schedule for fertility."""
        return bool(self.tfr or self.change.tfr_pct) or self.fertility is not None

    @property
    def sets_mortality(self) -> bool:
        """Whether the scenario gives a path, a departure or a schedule for mortality."""
        paths = (self.life_expectancy, *self.life_expectancy_by_sex, self.change.life_expectancy)
        return any(paths) or self.mortality is not None


@dataclass(frozen=True)
class LocalMigration:
    """A variant of every area's migration, in place of its trend. By default there is none."""

    years: tuple[int, int] | None = None
    """The first and last of the years at whose mean each area's net migration is held."""
    closed: bool = False
    """True if nobody moves, within the nation or abroad, but for those whom a what-if moves."""


@dataclass(frozen=True)
class AreaPlan:
    """What the scenario assumes of one area's own fertility, mortality and migration abroad. Whatever is None is left
    to the area's trend."""

    name: str
    """The area's name, for messages."""
    inside: Mask
    """True for the lowest areas that lie in the area."""
    tfr: Points | None = None
    """Total fertility, in births per woman."""
    life_expectancy: Points | None = None
    """Life expectancy at birth, in years: the mean of the two sexes."""
    international: Points | None = None
    """Net migrants from abroad, in people a year."""
    fertility: Yearly | None = None
    """By year and age: births per woman a year."""
    mortality: Yearly | None = None
    """By year, sex and age: deaths per person-year, or NaN where the scenario gives none."""
    as_probabilities: bool = False
    """True if `mortality` was given as probabilities of dying (qx)."""
    change: Departures = field(default_factory=Departures)
    """Departures from the paths above, or from the trend where there is no path."""

    @property
    def last_named(self) -> int:
        """The last year that a path or schedule names, or 0."""
        return _last_named(self.tfr, self.life_expectancy, self.international, self.fertility, self.mortality)


@dataclass(frozen=True)
class FlowPlan:
    """A change in the moves between some of the linked areas, which are usually the counties."""

    first: int | None
    """The first year of the change, or None for the start of the projection."""
    last: int | None
    """The last year of the change, or None if it never ends."""
    cells: Mask
    """By origin and destination: True for the flows that change."""
    factor: float
    """The factor on those flows' rates of moving."""
    ends: tuple[tuple[str, ...], tuple[str, ...]] = ((), ())
    """The names of the origins and of the destinations, for messages. An end with none is anywhere."""

    def during(self, year: int) -> bool:
        """Whether the change holds in `year`. The first and last years are included."""
        first = self.first or year  # an open end holds in any year
        last = self.last or year
        return first <= year <= last


@dataclass(frozen=True)
class Building:
    """The rule of a settlement that new dwellings fill. Its series start in the first projected year, and reach as far
    ahead as a path can."""

    dwellings: ByYear
    """The dwellings that are finished in each year, beyond the trend."""
    households: ByYear
    """The households that move in each year: one for each new dwelling that is lived in."""
    household_size: float | None
    """The people in each household as it moves in, or None for `settings.USUAL_HOUSEHOLD_SIZE`."""


@dataclass(frozen=True)
class Total:
    """The rule of a settlement that meets a control total, on a site that cuts areas."""

    population: ByYear
    """The people who must live on the site, from the first projected year. NaN in the years that are left free."""


@dataclass(frozen=True)
class Arrivals:
    """The rule of a settlement that brings a given number of people, as new jobs or a policy do."""

    people: ByYear
    """The further people who come in each year, from the first projected year. They leave if it is negative."""
    household_size: float | None = None
    """The people in each household, if workers come with their families. None gives the usual movers' ages."""


@dataclass(frozen=True)
class Ceiling:
    """The rule of a settlement that stops a site's growth, by turning away people who would have arrived."""

    population: float
    """The ceiling, as the scenario states it."""
    present: float = 0.0
    """The site's people in the base year."""

    @property
    def most(self) -> float:
        """The most people who may live on the site. A ceiling expels nobody, so this is never below `present`."""
        return max(self.population, self.present)


Rule = Building | Total | Arrivals | Ceiling
"""What sets the number of a settlement's people."""


@dataclass(frozen=True)
class Settlement:
    """People whom a what-if brings to a site, or takes from it. Unlike a rate, it can act on part of an area."""

    name: str
    """The site's name, for messages."""
    area: int
    """The site's position in the tree."""
    site: ByArea
    """The part of each lowest area that lies in the site."""
    spread: ByArea
    """Each lowest area's share of those who settle."""
    beyond_share: ByArea
    """For every area of the tree: the part of the settlers that the area holds, beyond what its share of the lowest
    areas gives it. It is 0 except in groups that cut the site's areas. A ceiling's settlers are only those whom the
    site's own shares miss, so there the site itself has 1."""
    rule: Rule
    """What sets the number of settlers in each year."""
    origins: ByArea | None = None
    """Weights: how readily each lowest area gives people to the site, or takes them in. None follows the area's usual
    moves to the site."""
    cause: str = ""
    """The reason, such as "jobs", under which the results list these moves. Empty if they are not listed apart."""


@dataclass(frozen=True)
class Target:
    """A control total: a number of people, from outside the model, that an area must have at the end of a year."""

    year: int
    """The year on whose 31 December the total holds."""
    name: str
    """The area's name and code, for messages."""
    inside: Mask
    """True for the lowest areas that lie in the area."""
    cells: Mask
    """By sex and age: True for the people whom the total counts."""
    population: float
    """The total, in people."""
    area: int = 0
    """The area's position in the tree. The nation's is 0."""


@dataclass(frozen=True)
class Plans:
    """The what-ifs that concern places."""

    areas: list[AreaPlan] = field(default_factory=list)
    """The areas that have rates of their own."""
    flows: list[FlowPlan] = field(default_factory=list)
    """The changes in moves between linked areas."""
    settlements: list[Settlement] = field(default_factory=list)
    """The people who are brought to sites or taken from them, by housing, jobs, ceilings and the like."""
    targets: list[Target] = field(default_factory=list)
    """The control totals of whole areas, and of the nation."""

    @property
    def any(self) -> bool:
        """Whether the scenario has any local what-if."""
        return bool(self.areas or self.flows or self.settlements or self.targets)


@dataclass(frozen=True)
class HouseholdPlan:
    """The scenario's assumptions about registered households, from [households]."""

    trending: bool = True
    """True if headship rates follow their trend, and False if they stay as in the base year."""
    drift: bool = True
    """True if each area's level of headship also follows its own recent change. It needs `trending`."""
    base: dict[int, float] = field(default_factory=dict)
    """The base year's households by the area's position in the tree, in place of the counted ones."""
    stated: dict[int, Points] = field(default_factory=dict)
    """Households per person aged 15 and over, by the area's position in the tree and then by year."""


CLASS_SIZES = (29, 30)
"""The most pupils in a class of Taiwan's elementary schools, and of its junior high schools."""


@dataclass(frozen=True)
class Merger:
    """A school that closes, and sends its pupils to another."""

    school: int
    """The place in `Rolls` of the school that closes."""
    into: int
    """The place in `Rolls` of the school that takes the pupils."""
    year: int
    """The first school year in which the two are one."""


@dataclass(frozen=True)
class SchoolPlan:
    """The scenario's assumptions about schools, from [schools] and [[mergers]]."""

    class_sizes: tuple[int, int] = CLASS_SIZES
    """The most pupils in a class: in elementary schools, and in junior high schools."""
    mergers: list[Merger] = field(default_factory=list)
    """The schools that close into others."""
    of_groups: dict[int, int] = field(default_factory=dict)
    """For each group that is an elementary school's catchment, by its position in the tree: that school's place in
    `Rolls`."""


@dataclass(frozen=True)
class HomePlan:
    """The scenario's assumptions about dwellings, from [homes]. The defaults are assumed, not measured."""

    vacancy: float = 0.05
    """The share of dwellings that must stand empty, for moves and repairs."""
    losses: float = 0.002
    """The share of the stock that is lost each year."""
    building: str | Points = "need"
    """The dwellings that will be finished: "need" to go from each area's recent pace toward its need, "recent" to keep
    that pace, "none", or a path of the nation's completions a year."""


@dataclass(frozen=True)
class Sampling:
    """How the random trajectories are drawn, from which ranges are taken (docs/methods.md, "Uncertainty")."""

    count: int = 0
    """The number of trajectories. With 0, the forecast has no ranges."""
    seed: int = 0
    """The seed of the random numbers. The same seed gives the same trajectories."""
    method: str = "bootstrap"
    """How the nation's fertility and mortality vary: "bootstrap", "lee-carter" or "scenarios"."""
    block_length: int = 5
    """The successive years of past changes in each block that the bootstrap draws."""
    random_blocks: bool = False
    """True for blocks of geometric lengths, whose mean is `block_length`."""
    weights: str = "recent"
    """"recent" draws the latest blocks more often, and "uniform" draws all blocks alike."""
    tfr_bounds: tuple[float, float] | None = None
    """The lowest and highest total fertility of any trajectory, in births per woman."""
    tfr_low: Points | None = None
    """For "scenarios": the path of total fertility under which a tenth of the trajectories lie. None takes its distance
    from NDC's variants."""
    tfr_high: Points | None = None
    """As `tfr_low`, the path over which a tenth of the trajectories lie."""
    noise: bool = False
    """For "scenarios": True if trajectories also wander from year to year about their own place between the paths."""


@dataclass(frozen=True)
class Choices:
    """The choices that act on a fitted model. Changing them needs no new fit."""

    years: Ints
    """The projected years, from the one after the base year."""
    tree: Tree
    """The tree of areas, with the scenario's custom groups."""
    model: str = "blend"
    """How moves between the linked areas are projected: "multiregional", "ratios", or the "blend" of the two."""
    paths: str = "trend"
    """How a path reaches its named years: along the "trend", or "straight"."""
    nation: NationalPlan = field(default_factory=NationalPlan)
    """The nation's fertility, mortality and migration abroad."""
    migration: LocalMigration = field(default_factory=LocalMigration)
    """The variant of local migration."""
    plans: Plans = field(default_factory=Plans)
    """The local what-ifs."""
    age_bands: dict[str, tuple[int, int]] = field(default_factory=dict)
    """The scenario's own bands of ages, by name: the first and last age of each."""
    share_guides: dict[int, str] = field(default_factory=dict)
    """By the position of each group in the tree: how its shares were found, "listed" or a key of
    `settings.OUTLINE_ERRORS`."""
    counted_groups: tuple[int, ...] = ()
    """The positions in the tree of the groups whose own population was given."""
    outlines: dict[str, str] = field(default_factory=dict)
    """The outlines of the groups that were drawn, as well-known text, by the group's code."""
    sampling: Sampling = field(default_factory=Sampling)
    """How the trajectories are drawn."""
    topics: dict[str, Any] = field(default_factory=dict)
    """Each topic's own plan, such as a `HomePlan`, by the topic's name."""

    @property
    def last_named(self) -> int:
        """The last year that any path, schedule or control total names, or 0. It may lie beyond the projected years."""
        of_areas = [plan.last_named for plan in self.plans.areas]
        of_targets = [target.year for target in self.plans.targets]
        totals = [plan.rule.population for plan in self.plans.settlements if isinstance(plan.rule, Total)]
        of_sites = [int(self.years[0] + np.flatnonzero(np.isfinite(total))[-1]) for total in totals]
        return max([self.nation.last_named, *of_areas, *of_targets, *of_sites])
