"""How each column of the results is named and drawn."""

import math
from dataclasses import dataclass

from twpop.core.indicators import AGE_BANDS, ENTRY_AGES
from twpop.messages import Text, bilingual, say, verbatim


@dataclass(frozen=True)
class Indicator:
    label: Text
    palette: str = "blue"
    decimals: int = 0
    unit: str = ""
    dated: Text | None = None

    def name(self, base_year: int) -> Text:
        """The label, with the base year in place of those words."""
        return self.label if self.dated is None else Text(self.dated.template, {"year": base_year})

    def shown(self, value: float) -> Text:
        """A figure as a reader wants it. No number of trajectories makes a chance certain."""
        if not math.isfinite(value):
            return verbatim("–")
        if self.palette == "chance":
            return say("over 99%") if value > 0.99 else say("under 1%") if value < 0.01 else verbatim(f"{value:.0%}")
        sign = "+" if self.palette == "diverging" and value > 0 else ""
        return verbatim(f"{sign}{value:,.{self.decimals}f}{self.unit}".replace("-", "−"))


def _band(first: int, last: int) -> Indicator:
    if first == last:
        return Indicator(say("Aged {age}", age=first))
    return Indicator(
        say("Aged {age}+", age=first) if last == 100 else say("Aged {first}–{last}", first=first, last=last)
    )


KINDS_OF_HOUSEHOLD = {
    "female_heads": say("Households headed by a woman"),
    "heads_65_plus": say("Households headed by someone 65+"),
    "one_person": say("One-person households"),
    **{f"size_{size}": say("Households of {size}", size=size) for size in range(2, 6)},
    "size_6_plus": say("Households of 6 or more"),
    "one_generation": say("One-generation households"),
    "couple": say("Couples"),
    "single_parent": say("Single-parent households"),
    "two_generation": say("Two-generation households"),
    "multi_generation": say("Multi-generation households"),
    "skipped_generation": say("Skipped-generation households"),
    "other_relatives": say("Households of other relatives"),
    "non_relatives": say("Households of non-relatives"),
    "households_by_membership": say("Households by membership rates"),
}
INDICATORS = {
    "population": Indicator(say("Population")),
    "change_pct": Indicator(say("Change since base year"), "diverging", 1, "%", say("Change since {year}")),
    "density": Indicator(say("People per km²")),
    "pct_65_plus": Indicator(say("Share aged 65+"), "orange", 1, "%"),
    "pct_0_14": Indicator(say("Share of children (0–14)"), "green", 1, "%"),
    "median_age": Indicator(say("Median age"), "orange", 1),
    "households": Indicator(say("Households")),
    "mean_size": Indicator(say("Household size"), "green", 2),
    "net_migration_rate": Indicator(say("Net migration rate"), "diverging", 1, "‰"),
    "chance_of_decline": Indicator(say("Chance of decline"), "chance", 0),
    "chance_super_aged": Indicator(say("Chance of being super-aged"), "chance", 0),
    "chance_past_peak": Indicator(say("Chance of being past the peak"), "chance", 0),
    "male": Indicator(say("Men")),
    "female": Indicator(say("Women")),
    **{name: _band(*ages) for name, ages in AGE_BANDS.items()},
    **{f"entry_{age}": Indicator(say("Registered children aged {age} on 1 September", age=age)) for age in ENTRY_AGES},
    "alone_65_plus": Indicator(say("Aged 65+, registered as a household of one"), "orange"),
    "pupils_grade_1": Indicator(say("First-grade pupils"), "green"),
    "pupils_1_6": Indicator(say("Pupils in grades 1–6"), "green"),
    "residents": Indicator(say("Residents")),
    "resident_households": Indicator(say("Resident households")),
    "dwellings": Indicator(say("Dwellings")),
    "dwellings_needed": Indicator(say("Dwellings needed")),
    "dwellings_low_use": Indicator(say("Dwellings in low use"), "orange"),
    "dwellings_spare": Indicator(say("Dwellings spare (− is short)"), "diverging"),
    "dwellings_spare_pct": Indicator(say("Share of dwellings spare (− is short)"), "diverging", 1, "%"),
    "women_15_49": Indicator(say("Women aged 15–49")),
    "pct_15_64": Indicator(say("Share aged 15–64"), "green", 1, "%"),
    "pct_85_plus": Indicator(say("Share aged 85+"), "orange", 1, "%"),
    **{
        f"{kind}_{first}_{last}": Indicator(
            say("{kind} ratio ({first}–{last})", kind=label, first=first, last=last), "orange", 1
        )
        for first, last in ((15, 64), (20, 64), (20, 69))
        for kind, label in (
            ("dependency", say("Dependency")),
            ("child", say("Child dependency")),
            ("old", say("Old-age dependency")),
        )
    },
    "ageing_index": Indicator(say("Ageing index"), "orange"),
    "potential_support": Indicator(say("Potential support ratio"), "green", 1),
    "sex_ratio": Indicator(say("Men per 100 women"), "blue", 1),
    "births": Indicator(say("Births"), "green"),
    "deaths": Indicator(say("Deaths"), "orange"),
    "net_migration": Indicator(say("Net migration"), "diverging"),
    "birth_rate": Indicator(say("Birth rate"), "green", 1, "‰"),
    "death_rate": Indicator(say("Death rate"), "orange", 1, "‰"),
    "tfr": Indicator(say("Total fertility"), "green", 2),
    "standardised_death_rate": Indicator(say("Standardised death rate"), "orange", 1, "‰"),
    "life_expectancy_male": Indicator(say("Life expectancy, men"), "blue", 1),
    "life_expectancy_female": Indicator(say("Life expectancy, women"), "blue", 1),
    **{name: Indicator(label, "green") for name, label in KINDS_OF_HOUSEHOLD.items()},
    "people_in_size_6_plus": Indicator(say("People in households of 6 or more")),
}
ALIASES = {
    "change growth 人口成長率 人口增減率 人口變動": ("change_pct",),
    "人口 總人口 人口數 戶籍人口": ("population",),
    "戶數 家戶 家戶數": ("households",),
    "household_size 戶量": ("mean_size",),
    "share_65_plus 老年人口比率 老年人口比例 高齡化率": ("pct_65_plus",),
    "children 幼年人口比率 幼年人口比例": ("pct_0_14",),
    "first_graders 小一 小一新生 國小新生 國小一年級 一年級": ("pupils_grade_1", "entry_6"),
    "pupils 國小學生 國小學生數 小學生": ("pupils_1_6", "age_6_11"),
    "國一 國一新生 國中新生 七年級": ("entry_12",),
    "高一 高一新生 高中新生": ("entry_15",),
    "大一 大一新生 大學新生": ("entry_18",),
    "獨居老人 獨老 獨居長者": ("alone_65_plus",),
    "elderly 老年人口 老人 高齡人口 65歲以上": ("age_65_plus",),
    "超高齡人口 85歲以上": ("age_85_plus",),
    "幼年人口": ("age_0_14",),
    "青壯年人口 工作年齡人口": ("age_15_64",),
    "學齡前 學齡前人口 幼兒": ("age_0_5",),
    "單人戶 單獨生活戶": ("one_person",),
    "出生 出生數 新生兒": ("births",),
    "死亡 死亡數": ("deaths",),
    "淨遷徙 社會增加": ("net_migration",),
    "生育率 總生育率": ("tfr",),
    "常住人口": ("residents",),
    "常住戶數 常住家戶": ("resident_households",),
    "住宅需求": ("dwellings_needed",),
    "餘屋 空屋 住宅供需": ("dwellings_spare",),
    "扶養比": ("dependency_15_64",),
    "扶老比": ("old_15_64",),
    "扶幼比": ("child_15_64",),
}
"""The names that officers use, and the columns that answer them, of which the first that the results have is taken."""
WITHOUT_UNIT = ("density", "ageing_index", "potential_support", "sex_ratio", "tfr", "mean_size")
NEEDS = {
    "chance": say("--simulations 1000"),
    "residents": say("census.csv"),
    "resident": say("census.csv"),
    "dwellings": say("census.csv and dwellings.csv"),
    "density": say("boundaries"),
    "pupils": say("enrolment (`twpop import` takes pupils by grade)"),
}


def describe(column: str) -> Indicator:
    """A custom age band is shown under its own name."""
    return INDICATORS.get(column) or Indicator(verbatim(column))


def unit_of(column: str) -> Text:
    """What a figure counts, for a heading. Empty for a ratio."""
    about = describe(column)
    if column in WITHOUT_UNIT or about.palette == "chance":
        return verbatim("")
    if column == "median_age" or column.startswith("life_expectancy"):
        return say("years")
    if about.unit or about.decimals:
        return verbatim(about.unit or "%")
    return (
        bilingual(say("Unit of households").into("zh"), "households")
        if column.endswith("households") or column in KINDS_OF_HOUSEHOLD
        else bilingual(say("Unit of dwellings").into("zh"), "dwellings")
        if column.startswith("dwellings")
        else say("people")
    )


def need_of(column: str) -> Text:
    """What a run must have, to give this column."""
    return NEEDS.get(column.partition("_")[0], say("households"))


SCENARIO_NAMES = {
    "trend": bilingual(say("Trend").into("zh"), "trend"),
    "custom": bilingual(say("Custom").into("zh"), "custom"),
    "counted": say("Counted"),
    "forecast": say("This forecast"),
    "ndc2026-high": say("NDC 2026, high"),
    "ndc2026-medium": say("NDC 2026, medium"),
    "ndc2026-low": say("NDC 2026, low"),
    "ndc-high": say("NDC, high"),
    "ndc-medium": say("NDC, medium"),
    "ndc-low": say("NDC, low"),
    "ndc2022-high": say("NDC 2022, high"),
    "ndc2022-medium": say("NDC 2022, medium"),
    "ndc2022-low": say("NDC 2022, low"),
}


def scenario_label(name: str) -> Text:
    """A run under one of NDC's variants is twpop's own, and is never called by the variant's name alone."""
    if name.startswith("ndc") and name in SCENARIO_NAMES:
        return say("twpop under {variant}", variant=SCENARIO_NAMES[name])
    return SCENARIO_NAMES.get(name) or verbatim(name)


METHOD_NAMES = {
    "blend": say("twpop blend"),
    "multiregional": say("twpop multiregional"),
    "ratios": say("twpop ratios"),
    "no_change": say("No change"),
    "linear_trend": say("Linear trend"),
    "constant_shares": say("Constant shares"),
    "plain_ratios": say("Plain ratios"),
    "arithmetic": say("Arithmetic"),
    "geometric": say("Geometric"),
    "least_squares": say("Least squares"),
    "logistic": say("Logistic"),
}
TABLE_NAMES = {
    "population": say("Population by age"),
    "totals": say("Totals and households"),
    "vital": say("Births and deaths"),
    "vital_monthly": say("Monthly births and deaths"),
    "moves": say("Moves"),
    "migration": say("Arrivals and departures"),
    "enrolment": say("Pupils by grade"),
    "census": say("Census of residents"),
    "dwellings": say("Dwellings"),
    "household_sizes": say("Households by size"),
    "births": say("Births by mother's age"),
    "heads": say("Heads of household"),
    "members": say("People by household size"),
    "national_population": say("National population"),
    "national_deaths": say("National deaths"),
    "national_births": say("National births"),
    "national_fertility": say("National fertility"),
}
