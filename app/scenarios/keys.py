"""What a scenario can set. docs/scenarios.md describes each key."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from twpop.core.mortality.forecast import DEFAULT_METHOD, METHODS
from twpop.data import limits
from twpop.messages import by_reader, say
from twpop.scenarios.values import (
    Ages,
    Area,
    Areas,
    Count,
    Counts,
    Expectancy,
    Fertility,
    Later,
    NetCounts,
    Number,
    Percentages,
    Section,
    Sex,
    Whole,
    Word,
    Year,
    YearsOfLife,
    one_of,
    rising,
)

FORMAT = 1
VARIANTS = ("high", "medium", "low")
EDITIONS = ("ndc2026", "ndc", "ndc2022")
"""Plain "ndc" is the edition in `ndc_file`, or else the newest that is built in."""
NDC = tuple(f"{edition}-{variant}" for edition in EDITIONS for variant in VARIANTS)
HELD_YEARS = {"migration-5": 5, "migration-10": 10}
"""The variants that hold each area's net migration, with the years up to the base year that each takes its mean of."""
NO_MIGRATION = "no-migration"
LOCAL_VARIANTS = (*HELD_YEARS, NO_MIGRATION)
ALL_LOCAL = "migration"
"""As a scenario's name: the trend and all the local variants."""
BUILTIN = ("trend", *NDC, *LOCAL_VARIANTS)


class Fit(Section):
    years: Annotated[tuple[Year, Year], AfterValidator(rising)] | None = None
    exclude_years: list[Year] = []


class NationalFertility(Section):
    tfr: Fertility | None = None
    tfr_change_pct: Later[Percentages | None] = None
    schedule: Later[str | None] = None
    zodiac: bool = False
    sex_ratio_at_birth: Annotated[Number, Field(ge=80, le=140)] | None = None


class NationalMortality(Section):
    life_expectancy: Expectancy | None = None
    life_expectancy_male: Expectancy | None = None
    life_expectancy_female: Expectancy | None = None
    life_expectancy_change: Later[YearsOfLife | None] = None
    schedule: Later[str | None] = None
    method: Annotated[str, Word, one_of(METHODS)] = DEFAULT_METHOD

    @model_validator(mode="after")
    def _together_or_by_sex(self) -> "NationalMortality":
        if self.life_expectancy and (self.life_expectancy_male or self.life_expectancy_female):
            raise ValueError(say("give life expectancy for both sexes together or by sex, not both."))
        return self


class NationalMigration(Section):
    international: NetCounts | None = None
    international_change: Later[NetCounts | None] = None
    nationals: str | None = None
    foreigners: NetCounts | None = None
    variant: Later[Annotated[str, Word, one_of(LOCAL_VARIANTS)] | None] = None
    local_years: Later[Annotated[tuple[Year, Year], AfterValidator(rising)] | None] = None

    @model_validator(mode="after")
    def _one_variant(self) -> "NationalMigration":
        if self.variant and self.local_years:
            raise ValueError(say("give either a variant of migration or local_years, not both."))
        return self

    @model_validator(mode="after")
    def _whole_or_split(self) -> "NationalMigration":
        if (self.nationals is None) != (self.foreigners is None) or (self.international and self.nationals):
            raise ValueError(say("give either international, or both nationals and foreigners."))
        return self


class AreaPaths(Section):
    area: Area
    tfr: Fertility | None = None
    life_expectancy: Expectancy | None = None
    international: NetCounts | None = None
    tfr_change_pct: Later[Percentages | None] = None
    life_expectancy_change: Later[YearsOfLife | None] = None
    international_change: Later[NetCounts | None] = None
    net_migration_change: Later[NetCounts | None] = None


class Jobs(Section):
    area: Area
    jobs: Counts
    newcomers: Annotated[Number, Field(ge=0, le=1)] = 0.5
    people_per_job: Annotated[Number, Field(ge=1, le=8)] = 2.0
    settle: dict[str, Annotated[Number, Field(gt=0, le=1)]] = {}

    @model_validator(mode="after")
    def _adds_to_one(self) -> "Jobs":
        if self.settle and abs(sum(self.settle.values()) - 1) > 0.011:
            raise ValueError(
                say("the shares under settle add to {total:g}. Make them add to 1.", total=sum(self.settle.values()))
            )
        return self


class CeilingKeys(Section):
    area: Area
    population: Annotated[Count, Field(gt=0)]


class FlowChange(Section):
    origin: Areas = []
    destination: Areas = []
    factor: Annotated[Number, Field(ge=0, le=20)]
    start: Year | None = None
    end: Year | None = None

    @model_validator(mode="after")
    def _in_order(self) -> "FlowChange":
        if self.start and self.end and self.end < self.start:
            raise ValueError(
                by_reader(
                    say("end is before start. Swap them."), page=say("The last year is before the first. Swap them.")
                )
            )
        return self


class Housing(Section):
    area: Area
    dwellings: Counts
    occupancy: Annotated[Number, Field(ge=0, le=1)] = 0.9
    household_size: Annotated[Number, Field(ge=1, le=10)] | None = None
    origin: Areas = []


class Special(Section):
    area: Area
    ages: Ages
    sex: Sex = "both"
    population: Count


class Control(Section):
    area: Area | None = None
    population: Counts | None = None
    file: str | None = None

    @model_validator(mode="after")
    def _one_source(self) -> "Control":
        if (self.population is None) == (self.file is None):
            raise ValueError(say("give either population or file."))
        return self


class Uncertainty(Section):
    method: Annotated[Literal["bootstrap", "lee-carter", "scenarios"], Word] = "bootstrap"
    block_length: Annotated[Whole, Field(ge=1, le=30)] = 5
    random_blocks: bool = False
    weights: Annotated[Literal["uniform", "recent"], Word] = "recent"
    tfr_bounds: Annotated[tuple[Count, Count], AfterValidator(rising)] | None = None
    tfr_low: Fertility | None = None
    tfr_high: Fertility | None = None
    noise: bool = False


class Scenario(Section):
    """Assumptions for a forecast. Anything left out is estimated from the data, or taken from NDC by `extends`."""

    format: int = FORMAT
    name: str = "trend"
    extends: Annotated[str, Word, one_of(BUILTIN)] = "trend"
    ndc_file: Later[str | None] = None
    base: Year | None = None
    to: Year | None = None
    model: Annotated[Literal["blend", "multiregional", "ratios"], Word] = "blend"
    paths: Annotated[Literal["trend", "straight"], Word] = "trend"
    linked_level: str | None = None
    level: str | None = None
    simulations: Annotated[Whole, Field(ge=0, le=limits.SIMULATIONS)] = 0
    seed: Annotated[Whole, Field(ge=0)] = 0
    fit: Fit = Fit()
    fertility: NationalFertility = NationalFertility()
    mortality: NationalMortality = NationalMortality()
    migration: NationalMigration = NationalMigration()
    areas: list[AreaPaths] = []
    flows: list[FlowChange] = []
    housing: list[Housing] = []
    jobs: Later[list[Jobs]] = []
    ceilings: Later[list[CeilingKeys]] = []
    special: list[Special] = []
    controls: list[Control] = []
    groups: dict[str, Annotated[Areas, Field(min_length=1)]] = {}
    groups_file: str | None = None
    groups_property: Later[str | None] = None
    groups_built_up: Later[bool | None] = None
    group_shares: dict[str, dict[str, Annotated[Number, Field(ge=0, le=1)]]] = {}
    group_population: dict[str, Count] = {}
    age_bands: dict[str, Ages] = {}
    uncertainty: Uncertainty = Uncertainty()

    def under(self, variant: str | None) -> Self:
        """The same scenario with another variant of local migration, or with the trend's migration if None."""
        migration = self.migration.model_copy(update={"variant": variant, "local_years": None})
        return self.model_copy(update={"migration": migration})
