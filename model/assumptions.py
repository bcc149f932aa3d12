"""The one value between a fitted model and a projection. `trend` makes it, `edit` changes it, `project` applies it."""

from dataclasses import dataclass, field

from twpop.core.arrays import AreaSexAge, ByArea, ByYear, Mask, YearAge, YearSexAge
from twpop.core.projection.nation import NationalPath
from twpop.model.choices import Ceiling, FlowPlan, Settlement, Target
from twpop.model.rates import Level, Links
from twpop.regions.tree import Tier


@dataclass(frozen=True)
class OwnRates:
    """The rates that one area must have in each projected year. Where one is None, the area keeps its fitted rate."""

    name: str
    inside: Mask
    """The lowest areas that make up the area."""
    fertility: YearAge | None = None
    """Births per woman."""
    life_expectancy: ByYear | None = None
    """Years at birth, as the mean of the sexes."""
    mortality: YearSexAge | None = None
    """Deaths per person-year. They give the ages of death, and `life_expectancy` gives the level."""
    abroad: ByYear | None = None
    """Net migrants from other countries."""


@dataclass(frozen=True)
class Correction:
    """What the months counted since the base year change in one year of one level."""

    births: ByArea
    """Factors on the areas' births."""
    deaths: ByArea
    """Factors on the areas' deaths."""
    migrants: ByArea
    """Further net migrants, in people."""


@dataclass(frozen=True)
class Assumptions:
    """Everything that the engine needs to project a population.

    Areas' rates are factors on the nation's, and are worked out a year at a time. Whatever depends on the year's
    population, such as a control total, is a rule, which the engine turns into births, deaths or migrants.
    """

    nation: NationalPath
    tiers: list[Tier]
    """The areas of each level, from the linked level down."""
    levels: list[Level]
    """The rates of each tier's areas."""
    links: Links
    """The rates of moving between the linked areas."""
    weight: float
    """The multiregional model's share of the blend."""
    special: AreaSexAge
    """People who keep their ages, such as students, by lowest area."""
    registration: list[list[ByArea]] | None = None
    """By year and level: fixed factors that turn modelled births into registered ones. If None, each year works out
    its own."""
    corrections: list[list[Correction]] = field(default_factory=list)
    """By year and level, for as many of the first years as the counted months change."""
    closed: bool = False
    """True if the rates move nobody between areas. Any migrants from abroad are shared out by population."""
    own_rates: list[OwnRates] = field(default_factory=list)
    held: tuple[str, ...] = ()
    """Those of "tfr", "life_expectancy" and "international" in which the nation keeps its own path, so that other areas
    make up for an area's own rates."""
    flows: list[FlowPlan] = field(default_factory=list)
    """Factors on the moves between linked areas."""
    settlements: list[Settlement] = field(default_factory=list)
    """Housing, jobs, ceilings and the like, in the order in which they act."""
    targets: list[Target] = field(default_factory=list)
    """Control totals, each for one year."""

    @property
    def ceilings(self) -> dict[int, Ceiling]:
        """The rules of the `settlements` that are ceilings, by their places in that list."""
        return {number: plan.rule for number, plan in enumerate(self.settlements) if isinstance(plan.rule, Ceiling)}
