"""Age structure: bands, shares and ratios, and the bands that a scenario names for itself."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from twpop.core.arrays import OPEN_AGE
from twpop.core.indicators import AGE_BANDS
from twpop.documents.chapter.population import STRUCTURE
from twpop.documents.chapter.subject import Subject
from twpop.documents.chapter.why import age_tables
from twpop.documents.rendering.blocks import Block, Heading
from twpop.messages import Text, say, verbatim
from twpop.messages.records import Record
from twpop.results.findings import change
from twpop.results.glossary import ProfileChart
from twpop.results.indicators import NO_UNIT, Indicator, Shown
from twpop.results.run import Results
from twpop.results.view import View
from twpop.topics.topic import Answer, Question, Topic

_count = partial(Indicator, rival="constant_shares")
_share = partial(Indicator, decimals=1, unit="%", adds_up=False, rival="no_change")
_ratio = partial(Indicator, adds_up=False, counts=NO_UNIT, rival="no_change")
LOSES = say(
    "For counties alone: in back-tests five years ahead, children of six were forecast a little better by a simple "
    "rule, that each county keeps its share of the nation's."
)
MAIN = Shown.WORKBOOK | Shown.BESIDE | Shown.EVERY_ROW
OLD = ("age_65_plus", "age_85_plus", "alone_65_plus")


def _band(name: str, other_names: str = "", shown_in: Shown = Shown.NOWHERE) -> Indicator:
    first, last = AGE_BANDS[name]
    label = say("Aged {first}–{last}", first=first, last=last)
    if last in (first, OPEN_AGE):
        label = say("Aged {age}", age=first) if last == first else say("Aged {age}+", age=first)
    return _count(
        name,
        label,
        other_names=other_names,
        within="population",
        shown_in=shown_in,
        caveat=LOSES if first == last == 6 else None,
        caveat_level="county" if first == last == 6 else "",
    )


def _entrants(age: int, other_names: str, shown_in: Shown = Shown.NOWHERE) -> Indicator:
    label = say("Registered children aged {age} on 1 September", age=age)
    remark = say("They are registered children, not pupils.")
    return _count(
        f"entry_{age}",
        label,
        other_names=other_names,
        remark=remark,
        shown_in=shown_in,
        caveat=LOSES if age == 6 else None,
        caveat_level="county" if age == 6 else "",
    )


def _dependency(kind: str, words: Text, other_name: str) -> Iterator[Indicator]:
    for first, last in ((15, 64), (20, 64), (20, 69)):
        label = say("{kind} ratio ({first}–{last})", kind=words, first=first, last=last)
        yield _ratio(
            f"{kind}_{first}_{last}",
            label,
            "orange",
            1,
            counts=verbatim("%"),
            other_names=other_name if first == 15 else "",
        )


INDICATORS = (
    _band("age_0_14", "幼年人口", MAIN),
    _band("age_15_64", "青壯年人口 工作年齡人口", MAIN),
    _band("age_65_plus", "elderly 老年人口 老人 高齡人口 65歲以上", MAIN | Shown.MAP | Shown.TILE),
    _share(
        "pct_65_plus",
        say("Share aged 65+"),
        "orange",
        other_names="share_65_plus 老年人口比率 老年人口比例 高齡化率",
        shown_in=Shown.MAP | Shown.TILE | Shown.HEADLINE | Shown.WORKBOOK | Shown.PARTS,
    ),
    _band("age_85_plus", "超高齡人口 85歲以上", Shown.MAP | Shown.TILE | Shown.WORKBOOK),
    _band("age_0_5", "學齡前 學齡前人口 幼兒"),
    _band("age_6"),
    _band("age_6_11", "pupils 國小學生 國小學生數 小學生"),
    _band("age_12_17"),
    _band("age_18_21"),
    _entrants(
        6,
        "first_graders 小一 小一新生 國小新生 國小一年級 一年級",
        Shown.MAP | Shown.TILE | Shown.WORKBOOK | Shown.BESIDE | Shown.PARTS,
    ),
    _entrants(12, "國一 國一新生 國中新生 七年級"),
    _entrants(15, "高一 高一新生 高中新生"),
    _entrants(18, "大一 大一新生 大學新生"),
    _count("women_15_49", say("Women aged 15–49")),
    _share(
        "pct_0_14",
        say("Share of children (0–14)"),
        "green",
        other_names="children 幼年人口比率 幼年人口比例",
        shown_in=Shown.MAP,
    ),
    _share("pct_15_64", say("Share aged 15–64"), "green"),
    _share("pct_85_plus", say("Share aged 85+"), "orange"),
    _ratio("median_age", say("Median age"), "orange", 1, counts=say("years"), shown_in=Shown.MAP | Shown.TILE),
    *_dependency("dependency", say("Dependency"), "扶養比"),
    *_dependency("child", say("Child dependency"), "扶幼比"),
    *_dependency("old", say("Old-age dependency"), "扶老比"),
    _ratio("ageing_index", say("Ageing index"), "orange"),
    _ratio("potential_support", say("Potential support ratio"), "green", 1),
)


def _own(scenario: dict[str, Any]) -> list[Indicator]:
    names = [name for name in scenario.get("age_bands", ()) if name not in AGE_BANDS]
    return [_count(name, verbatim(name), within="population", shown_in=Shown.MAP | Shown.WORKBOOK) for name in names]


def _findings(view: View) -> list[Record]:
    return [change(view, column) for column in ("pct_65_plus", "age_6_11") if view.results.has_ages]


def _own_bands(results: Results) -> list[str]:
    return [about.name for about in _own(results.run["scenario"])]


def _answer(view: View) -> list[Record]:
    return [change(view, band) for band in view.has(*_own_bands(view.results))]


def _section(subject: Subject) -> Iterator[Block]:
    results = subject.results
    if not results.has_ages:
        return
    yield Heading(say("Age structure"))

    yield subject.table(say("Forecast ages"), STRUCTURE, ranged=False, variants=False)
    yield subject.pyramids()
    yield from age_tables(subject)
    yield subject.table(say("The old, and those living alone"), subject.has(*OLD), variants=False)
    yield from subject.tables(say("The scenario's own ages"), subject.has(*results.run["scenario"]["age_bands"]))


TOPIC = Topic(
    name="ages",
    label=say("Age structure"),
    indicators=INDICATORS,
    own_indicators=_own,
    answer=Answer(_answer, _own_bands),
    section=_section,
    findings=_findings,
    charts=(
        ProfileChart(("age_0_5", "age_6_11", "age_12_17", "age_18_21"), say("School ages")),
        ProfileChart((*OLD, "resident_alone_65_plus"), say("The old, and those living alone")),
    ),
    milestones={"super_aged_year": say("Super-aged (20% are 65+)")},
    questions=(
        Question(
            "old",
            say("The old, and those living alone"),
            OLD,
            what_ifs=("life_expectancy_change", "life_expectancy"),
            wording=say("How much care?"),
            lead="care",
            job="care",
        ),
    ),
)
