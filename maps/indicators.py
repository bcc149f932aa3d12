"""How each column of the results is named and drawn."""

from dataclasses import dataclass

from twpop.core.indicators import AGE_BANDS, ENTRY_AGES
from twpop.messages import Text, say, verbatim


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


def _band(first: int, last: int) -> Indicator:
    if first == last:
        return Indicator(say("Aged {age}", age=first))
    return Indicator(
        say("Aged {age}+", age=first) if last == 100 else say("Aged {first}–{last}", first=first, last=last)
    )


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
    "chance_of_decline": Indicator(say("Chance of decline"), "chance", 2),
    "chance_super_aged": Indicator(say("Chance of being super-aged"), "chance", 2),
    "chance_past_peak": Indicator(say("Chance of being past the peak"), "chance", 2),
    "male": Indicator(say("Men")),
    "female": Indicator(say("Women")),
    **{name: _band(*ages) for name, ages in AGE_BANDS.items()},
    **{f"entry_{age}": Indicator(say("Registered children aged {age} on 1 September", age=age)) for age in ENTRY_AGES},
    "alone_65_plus": Indicator(say("Aged 65+, registered as a household of one"), "orange"),
    "pupils_grade_1": Indicator(say("First-grade pupils"), "green"),
    "pupils_1_6": Indicator(say("Pupils in grades 1–6"), "green"),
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
}
ALIASES = {
    "change": "change_pct",
    "growth": "change_pct",
    "share_65_plus": "pct_65_plus",
    "children": "pct_0_14",
    "household_size": "mean_size",
}


def describe(column: str) -> Indicator:
    """A custom age band is shown under its own name."""
    return INDICATORS.get(column) or Indicator(verbatim(column))


METHOD_NAMES = {
    "blend": say("twpop blend"),
    "multiregional": say("twpop multiregional"),
    "ratios": say("twpop ratios"),
    "no_change": say("No change"),
    "linear_trend": say("Linear trend"),
    "constant_shares": say("Constant shares"),
    "plain_ratios": say("Plain ratios"),
}
TABLE_NAMES = {
    "population": say("Population by age"),
    "totals": say("Totals and households"),
    "vital": say("Births and deaths"),
    "vital_monthly": say("Monthly births and deaths"),
    "moves": say("Moves"),
    "migration": say("Arrivals and departures"),
    "enrolment": say("Pupils by grade"),
    "household_sizes": say("Households by size"),
    "births": say("Births by mother's age"),
    "heads": say("Heads of household"),
    "members": say("People by household size"),
    "national_population": say("National population"),
    "national_deaths": say("National deaths"),
    "national_births": say("National births"),
    "national_fertility": say("National fertility"),
}
