"""What a scenario can set. docs/scenarios.md describes each key."""

from collections.abc import Collection
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_serializer, model_validator

from twpop.core.mortality.forecast import DEFAULT_METHOD, METHODS
from twpop.data import limits
from twpop.data.reading import cells
from twpop.messages import say
from twpop.model.choices import CLASS_SIZES, EVERY_YEAR, HomePlan
from twpop.regions.names import plain

FORMAT = 1
VARIANTS = ("high", "medium", "low")
EDITIONS = ("ndc2026", "ndc", "ndc2022")
"""Plain "ndc" is the edition in `ndc_file`, or else the newest that is built in."""
NDC = tuple(f"{edition}-{variant}" for edition in EDITIONS for variant in VARIANTS)
BUILTIN = ("trend", *NDC)
LATER_KEYS = ("schedule", "ndc_file", "tfr_change_pct", "life_expectancy_change", "international_change")


def _number(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(say("give a number, not true or false."))
    if not isinstance(value, str):
        return value
    return cells.number(value, counted=False, signed=True)


def _year(value: Any) -> int:
    return cells.period(str(value))[0]


def _path(value: Any) -> Any:
    if not isinstance(value, dict):
        return {EVERY_YEAR: value}
    path = {EVERY_YEAR if str(year) == "0" else _year(year): figure for year, figure in value.items()}
    if not path or len(path) < len(value):
        raise ValueError(say("give each year once, like { 2030 = 1.0, 2050 = 1.2 }."))
    return dict(sorted(path.items()))


def _ages(value: Any) -> str:
    return cells.age_label(*cells.age(str(value)))


def _one_of(names: Collection[str]) -> AfterValidator:
    def checked(name: str) -> str:
        if name not in names:
            raise ValueError(say("choose one of {methods}.", methods=", ".join(names)))
        return name

    return AfterValidator(checked)


def _service(value: Any) -> Any:
    """A file's name, or rates by sex and then age. Rates given by age alone are those of both sexes."""
    if not isinstance(value, dict):
        return value
    if set(value) == {"file"}:
        return value["file"]
    if not value:
        raise ValueError(say('give rates by age, like { "0-2" = 0.3 }, or the name of a file.'))
    if not all(isinstance(part, dict) for part in value.values()):
        return {"both": value}
    return {cells.SEXES[cells.sex(str(sex))]: rates for sex, rates in value.items()}


def _rising(pair: tuple[float, float]) -> tuple[float, float]:
    if pair[0] > pair[1]:
        raise ValueError(say("give the smaller first."))
    return pair


Word = BeforeValidator(lambda value: plain(value) if isinstance(value, str) else value)
Number = Annotated[float, BeforeValidator(_number), Field(allow_inf_nan=False)]
Whole = Annotated[int, BeforeValidator(_number)]
Year = Annotated[int, BeforeValidator(_year)]
Area = Annotated[str, BeforeValidator(lambda value: str(value) if type(value) is int else value)]
Areas = Annotated[list[Area], BeforeValidator(lambda value: value if isinstance(value, list | tuple) else [value])]
Ages = Annotated[str, BeforeValidator(_ages)]
Sex = Annotated[str, BeforeValidator(lambda value: cells.SEXES[cells.sex(str(value))])]
Count = Annotated[Number, Field(ge=0, le=limits.COUNT)]
Rate = Annotated[Number, Field(ge=0, le=1000)]
Fertility = Annotated[dict[int, Annotated[Number, Field(ge=0, le=10)]], BeforeValidator(_path)]
Expectancy = Annotated[dict[int, Annotated[Number, Field(ge=20, le=110)]], BeforeValidator(_path)]
NetCounts = Annotated[dict[int, Annotated[Number, Field(ge=-(10**8), le=10**8)]], BeforeValidator(_path)]
Percentages = Annotated[dict[int, Annotated[Number, Field(ge=-100, le=1000)]], BeforeValidator(_path)]
YearsOfLife = Annotated[dict[int, Annotated[Number, Field(ge=-40, le=20)]], BeforeValidator(_path)]
Counts = Annotated[dict[int, Count], BeforeValidator(_path)]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    @model_serializer(mode="wrap")
    def _without_unused(self, usual: Any) -> Any:
        """A scenario is recorded as it was in format 1, unless it uses a later key."""
        return {key: value for key, value in usual(self).items() if value is not None or key not in LATER_KEYS}

    @model_validator(mode="before")
    @classmethod
    def _any_case(cls, values: Any) -> Any:
        return {plain(str(key)): value for key, value in values.items()} if isinstance(values, dict) else values


class Fit(Section):
    years: Annotated[tuple[Year, Year], AfterValidator(_rising)] | None = None
    exclude_years: list[Year] = []


class NationalFertility(Section):
    tfr: Fertility | None = None
    tfr_change_pct: Percentages | None = None
    schedule: str | None = None
    zodiac: bool = False
    sex_ratio_at_birth: Annotated[Number, Field(ge=80, le=140)] | None = None


class NationalMortality(Section):
    life_expectancy: Expectancy | None = None
    life_expectancy_male: Expectancy | None = None
    life_expectancy_female: Expectancy | None = None
    life_expectancy_change: YearsOfLife | None = None
    schedule: str | None = None
    method: Annotated[str, Word, _one_of(METHODS)] = DEFAULT_METHOD

    @model_validator(mode="after")
    def _together_or_by_sex(self) -> "NationalMortality":
        if self.life_expectancy and (self.life_expectancy_male or self.life_expectancy_female):
            raise ValueError(say("give life expectancy for both sexes together or by sex, not both."))
        return self


class NationalMigration(Section):
    international: NetCounts | None = None
    international_change: NetCounts | None = None
    nationals: str | None = None
    foreigners: NetCounts | None = None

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
    tfr_change_pct: Percentages | None = None
    life_expectancy_change: YearsOfLife | None = None
    international_change: NetCounts | None = None


class FlowChange(Section):
    origin: Areas = []
    destination: Areas = []
    factor: Annotated[Number, Field(ge=0, le=20)]
    start: Year | None = None
    end: Year | None = None

    @model_validator(mode="after")
    def _in_order(self) -> "FlowChange":
        if self.start and self.end and self.end < self.start:
            raise ValueError(say("end is before start. Swap them."))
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


class Households(Section):
    headship: Annotated[Literal["trend", "constant"], Word] = "trend"
    drift: bool = True
    base: dict[str, Count] = {}


class Schools(Section):
    class_size_elementary: Annotated[Whole, Field(ge=5, le=80)] = CLASS_SIZES[0]
    class_size_junior_high: Annotated[Whole, Field(ge=5, le=80)] = CLASS_SIZES[1]
    small: Annotated[Whole, Field(ge=1, le=10_000)] = 50


class Merger(Section):
    school: Area
    into: Area
    year: Year


class Capacity(Section):
    indicator: str
    area: Area | None = None
    places: Count


class Homes(Section):
    vacancy: Annotated[Number, Field(ge=0, le=0.5)] = HomePlan.vacancy
    losses: Annotated[Number, Field(ge=0, le=0.1)] = HomePlan.losses


class Uncertainty(Section):
    method: Annotated[Literal["bootstrap", "lee-carter", "scenarios"], Word] = "bootstrap"
    block_length: Annotated[Whole, Field(ge=1, le=30)] = 5
    random_blocks: bool = False
    weights: Annotated[Literal["uniform", "recent"], Word] = "recent"
    tfr_bounds: Annotated[tuple[Count, Count], AfterValidator(_rising)] | None = None
    tfr_low: Fertility | None = None
    tfr_high: Fertility | None = None
    noise: bool = False


class Scenario(Section):
    """Assumptions for a forecast. Anything left out is estimated from the data, or taken from NDC by `extends`."""

    format: int = FORMAT
    name: str = "trend"
    extends: Annotated[str, Word, _one_of(BUILTIN)] = "trend"
    ndc_file: str | None = None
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
    special: list[Special] = []
    controls: list[Control] = []
    groups: dict[str, Annotated[Areas, Field(min_length=1)]] = {}
    groups_file: str | None = None
    group_shares: dict[str, dict[str, Annotated[Number, Field(ge=0, le=1)]]] = {}
    group_population: dict[str, Count] = {}
    age_bands: dict[str, Ages] = {}
    rates: dict[str, Annotated[str | dict[str, dict[Ages, Rate]], BeforeValidator(_service)]] = {}
    rates_of_residents: list[str] = []
    capacities: list[Capacity] = []
    schools: Schools = Schools()
    mergers: list[Merger] = []
    homes: Homes = Homes()
    households: Households = Households()
    uncertainty: Uncertainty = Uncertainty()
