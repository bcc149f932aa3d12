"""The indicators of registered households, and the names of the family types."""

from functools import partial

from twpop.core.households.kinds import OPEN_SIZE, OTHER, REGISTER_TYPES
from twpop.messages import say
from twpop.regions.names import plain
from twpop.results.estimates import Basis
from twpop.results.indicators import HOUSEHOLDS, NO_UNIT, PEOPLE, Indicator, Shown

TOTAL = Basis(
    "households",
    say("Households are estimated."),
    say("To count them, get totals.csv with households: `twpop fetch`."),
    of_the_place=True,
)
BY_SIZE = Basis(
    "household_sizes",
    say("Household sizes are estimated."),
    say("To count them, get household_sizes.csv: `twpop fetch`."),
)
BY_TYPE = Basis(
    "household_types",
    say("Family types are estimated."),
    say("To count them, give household_types.csv for this level and year."),
)
BY_HEAD = Basis(
    "household_heads",
    say("Heads, and the old who are a household of one, are estimated."),
    say("No file that twpop reads counts them all."),
    never_counted=True,
)
IN_SUMMARY = ("households", "mean_size")
"""The columns of households.csv that summary.csv has too."""
TYPE_LABELS = {
    "one_generation": say("One-generation households"),
    "couple": say("Couples"),
    "couple_children": say("Couples with children"),
    "single_parent": say("Single-parent households"),
    "two_generation": say("Two-generation households"),
    "parents_married_child": say("Parents with a married child"),
    "multi_generation": say("Multi-generation households"),
    "three_generation": say("Three-generation households"),
    "skipped_generation": say("Skipped-generation households"),
    "other_relatives": say("Households of other relatives"),
    "non_relatives": say("Households of non-relatives"),
    OTHER: say("Households of other types"),
}
"""Of the types with two people or more."""
COMMON_NAMES = {
    "couple": "夫婦 夫婦家庭",
    "couple_children": "核心家庭",
    "single_parent": "單親 單親家庭",
    "multi_generation": "三代 三代同堂 三代家庭",
    "three_generation": "三代 三代同堂 三代家庭",
    "skipped_generation": "隔代 隔代家庭 祖孫家庭",
}
"""Each finds the resident households where the results have them, and otherwise the registered."""
SIZE_LABELS = {
    **{f"size_{size}": say("Households of {size}", size=size) for size in range(2, OPEN_SIZE)},
    "size_6_plus": say("Households of 6 or more"),
}
MAIN_TYPES = (
    "couple",
    "couple_children",
    "two_generation",
    "single_parent",
    "three_generation",
    "multi_generation",
)
"""The atlas maps and charts these, beside households of one."""
SIZES_SHEET, TYPES_SHEET = say("Registered households by size"), say("Registered households by type")
TESTED_IN_JAPAN = say("Family types were back-tested on Japan's prefectures. Taiwan's have no back-test.")

_kind = partial(Indicator, palette="green", counts=HOUSEHOLDS, within="households", needs=say("households"))
_size = partial(
    _kind,
    rests_on=BY_SIZE,
    rival="linear_trend",
    remark=say(
        "These are registered households. Fewer people really live alone: in 2020 one person made 34.1% of registered "
        "households, and 25.9% of resident ones."
    ),
)
JUMP = say(
    "Registered households jumped in 2024 and 2025, which nothing had foretold. Ranges made in the years before held "
    "the count of 2025 in under a third of the counties."
)
_head = partial(_kind, rests_on=BY_HEAD)
REGISTERED_ALONE = "alone_65_plus"
INDICATORS = (
    _kind(
        "households",
        say("Households"),
        palette="blue",
        other_names="戶數 家戶 家戶數",
        rival="linear_trend",
        range_caveat=JUMP,
        rests_on=TOTAL,
        within="population",
        shown_in=~(Shown.PLATE | Shown.WHERE_GIVEN),
    ),
    Indicator(
        "mean_size",
        say("Household size"),
        "green",
        2,
        counts=NO_UNIT,
        other_names="household_size 戶量",
        quotient=("population", "households"),
        rival="no_change",
        adds_up=False,
        rests_on=TOTAL,
        needs=say("households"),
        shown_in=Shown.MAP | Shown.TILE,
    ),
    _head(
        REGISTERED_ALONE,
        say("Aged 65+, registered as a household of one"),
        palette="orange",
        counts=PEOPLE,
        other_names="獨居老人 獨老 獨居長者",
        within="age_65_plus",
        shown_in=Shown.MAP | Shown.TILE,
    ),
    _head("female_heads", say("Households headed by a woman")),
    _head("heads_65_plus", say("Households headed by someone 65+")),
    _size(
        "one_person",
        say("Registered one-person households"),
        other_names="單人戶 單獨生活戶",
        shown_in=Shown.MAP,
        sheets=(SIZES_SHEET, TYPES_SHEET),
    ),
    _size(
        "pct_one_person",
        say("Share of registered households with one person"),
        palette="orange",
        decimals=1,
        unit="%",
        other_names="單人戶比率 單人戶比例",
        adds_up=False,
        within="",
        rival="no_change",
        shown_in=Shown.MAP,
    ),
    *(_size(name, label, sheets=(SIZES_SHEET,)) for name, label in SIZE_LABELS.items()),
    _size(
        "people_in_size_6_plus",
        say("People in households of 6 or more"),
        palette="blue",
        counts=PEOPLE,
        within="population",
        rival="",
    ),
    *(
        _kind(
            name,
            say("{kind} (registered)", kind=label),
            other_names=" ".join([COMMON_NAMES.get(name, ""), *map(plain, label.both().values())]),
            only_with="" if name in REGISTER_TYPES else "household_types",
            rests_on=BY_TYPE,
            sheets=(TYPES_SHEET,),
            rival="linear_trend",
            caveat=TESTED_IN_JAPAN,
            needs=say("that type in household_types.csv"),
            shown_in=Shown.MAP if name in MAIN_TYPES else Shown.NOWHERE,
        )
        for name, label in TYPE_LABELS.items()
    ),
    _head("households_by_membership", say("Households by membership rates"), within="population"),
)
