"""How each column of the results is named and drawn."""

from dataclasses import dataclass

from twpop.core.indicators import AGE_BANDS, ENTRY_AGES


@dataclass(frozen=True)
class Indicator:
    zh: str
    en: str
    palette: str = "blue"
    decimals: int = 0
    unit: str = ""

    def name(self, language: str) -> str:
        return self.zh if language == "zh" else self.en


def _band(first: int, last: int) -> Indicator:
    if first == last:
        return Indicator(f"{first} 歲人口", f"Aged {first}")
    return (
        Indicator(f"{first} 歲以上人口", f"Aged {first}+")
        if last == 100
        else Indicator(f"{first}–{last} 歲人口", f"Aged {first}–{last}")
    )


INDICATORS = {
    "population": Indicator("人口數", "Population"),
    "change_pct": Indicator("較基年增減", "Change since base year", "diverging", 1, "%"),
    "density": Indicator("人口密度（人/km²）", "People per km²"),
    "pct_65_plus": Indicator("65 歲以上占比", "Share aged 65+", "orange", 1, "%"),
    "pct_0_14": Indicator("0–14 歲兒童占比", "Share of children (0–14)", "green", 1, "%"),
    "median_age": Indicator("年齡中位數", "Median age", "orange", 1),
    "households": Indicator("戶數", "Households"),
    "mean_size": Indicator("平均戶量", "Household size", "green", 2),
    "net_migration_rate": Indicator("淨遷徙率", "Net migration rate", "diverging", 1, "‰"),
    "chance_of_decline": Indicator("人口少於基年的機率", "Chance of decline", "chance", 2),
    "chance_super_aged": Indicator("成為超高齡社會的機率", "Chance of being super-aged", "chance", 2),
    "chance_past_peak": Indicator("已過人口高峰的機率", "Chance of being past the peak", "chance", 2),
    "male": Indicator("男性人口", "Men"),
    "female": Indicator("女性人口", "Women"),
    **{name: _band(*ages) for name, ages in AGE_BANDS.items()},
    **{f"entry_{age}": Indicator(f"{age} 歲入學年齡人口", f"School entrants aged {age}") for age in ENTRY_AGES},
    "women_15_49": Indicator("15–49 歲女性", "Women aged 15–49"),
    "pct_15_64": Indicator("15–64 歲占比", "Share aged 15–64", "green", 1, "%"),
    "pct_85_plus": Indicator("85 歲以上占比", "Share aged 85+", "orange", 1, "%"),
    **{
        f"{kind}_{first}_{last}": Indicator(f"{zh}（{first}–{last} 歲）", f"{en} ratio ({first}–{last})", "orange", 1)
        for first, last in ((15, 64), (20, 64), (20, 69))
        for kind, zh, en in (
            ("dependency", "扶養比", "Dependency"),
            ("child", "扶幼比", "Child dependency"),
            ("old", "扶老比", "Old-age dependency"),
        )
    },
    "ageing_index": Indicator("老化指數", "Ageing index", "orange"),
    "potential_support": Indicator("潛在支持比", "Potential support ratio", "green", 1),
    "sex_ratio": Indicator("性比例", "Men per 100 women", "blue", 1),
    "births": Indicator("出生數", "Births", "green"),
    "deaths": Indicator("死亡數", "Deaths", "orange"),
    "net_migration": Indicator("淨遷徙人數", "Net migration", "diverging"),
    "birth_rate": Indicator("粗出生率", "Birth rate", "green", 1, "‰"),
    "death_rate": Indicator("粗死亡率", "Death rate", "orange", 1, "‰"),
    "tfr": Indicator("總生育率", "Total fertility", "green", 2),
    "standardised_death_rate": Indicator("標準化死亡率", "Standardised death rate", "orange", 1, "‰"),
    "life_expectancy_male": Indicator("男性平均餘命", "Life expectancy, men", "blue", 1),
    "life_expectancy_female": Indicator("女性平均餘命", "Life expectancy, women", "blue", 1),
}
ALIASES = {
    "change": "change_pct",
    "growth": "change_pct",
    "share_65_plus": "pct_65_plus",
    "children": "pct_0_14",
    "household_size": "mean_size",
}
LEVELS = {
    "nation": ("全國", "Nation"),
    "region": ("區域", "Regions"),
    "county": ("縣市", "Counties"),
    "township": ("鄉鎮市區", "Townships"),
    "group": ("自訂分區", "Groups"),
}


def describe(column: str) -> Indicator:
    """A custom age band is shown under its own name."""
    return INDICATORS.get(column) or Indicator(column, column)
