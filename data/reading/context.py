"""What a sheet says around its table: in titles, unit lines, banners, and the names of the sheet and the file.

Each statement of period, unit, subject, sex or place is honoured, or is the reason for a refusal.
"""

import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from math import prod
from pathlib import PurePath

from twpop.data.declared import owned
from twpop.data.reading import cells
from twpop.messages import by_reader, say, some
from twpop.messages.errors import InputError, settled_by
from twpop.messages.terms import YEAR_OPTION
from twpop.regions.names import AreaFinder, plain
from twpop.regions.school_codes import is_junior, is_senior

Period = tuple[int, int]
"""Year and month. Month 0 is a whole year, or its end."""
MONTH_NAME = r"(?<![a-z])(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)(?:uary|ruary|ch|il|e|y|ust|t?ember|t|ober)?"
STAMP = re.compile(
    r"(列印|印表|製表|編製|產製|產生|下載|更新|公布|發布|匯出|查詢|填表|修訂|printed|generated|exported|updated|published"
    r"|downloaded|created|retrieved|extracted)(日期|時間|日|於|on|at|date|time|:|\|)*"
    r"((中華)?民國)?[\d年月日/.:|-]{4,}"
    r"|[\d年月日/.-]{4,}\|?(列印|製表|編製|產製|更新|公布|發布|匯出|修訂)"
)
"""When a table was printed, which says nothing of its figures."""
ASIDE = re.compile(
    r"#|資料來源|來源|註|說明|備註|source|note|(report\|?)?(generated|exported|printed|updated|downloaded)"
)
DATE = re.compile(
    r"(?<![\d.])(?:(?P<year>\d{2,4})\|?學?年度?\|?(?:(?P<month>\d\d?)月)?"
    r"|(?P<roc>\d{2,3}|(?:19|20)\d\d)[-/.](?P<in>\d\d?)[-/.]\d\d?(?!\d)"
    r"|(?P<western>(?:19|20)\d\d)(?:[-/._m]?(?P<then>0[1-9]|1[0-2])(?:[0-3]\d)?)?(?!\d)"
    r"|(?<![-/a-z])(?P<packed>1[01]\d|12[0-9]|09\d)y?(?P<of>0[1-9]|1[0-2])(?:[0-3]\d)?(?!\d))"
)
PART_OF_A_YEAR = re.compile(
    r"第?[1-4]季|[上下]半年|年[中初](?![華區正壢和山西])|期中|(?<![\d年])\d\d?月?[-~至到]\d\d?月|(?<=年)\d\d?月?[-~至到]\d\d?月|(?<![a-z])q[1-4](?!\d)"
    r"|(?<![a-z])mid[-|]?(?=\d|year)|quarter|half.?year|(first|second)\|half"
    r"|(?<![a-z])jan[a-z]*\.?[-~](?:feb|mar|apr|may|jun|jul|aug|sep|oct|nov)"
)
WHOLE_YEAR = re.compile(r"(?<!\d)0?1月?[-~至到]12月|第?4季[底末]|jan[a-z]*[.|]?(-|~|to)\|?dec[a-z]*")
SCALE = re.compile(r"[百千仟萬]+[人戶宅輛床件家個名次元]|thousands?|millions?|'000|(?<![\d,.])1,?000(?![\d,])|000s")
SHARE = re.compile(r"%|‰|0/00|百分[比率]|千分[比率]|per\|?cent")
OTHER_SUBJECT = re.compile(
    r"身心?障礙?|殘障|(?<!非)原住民|外籍|外國人|外僑|外來人口|移工|新住民|配偶|低收入|獨居|就業|失業|勞動力|常住|現役|榮民|選舉"
    r"|投票|失能|失智|長照|農業?[家戶人]|漁[家戶民]|[未已]婚|喪偶|大專|觀光|旅客|遊客|確診|罹[患癌]|死因|自殺|自用住宅|單獨生活|推估|推計|預測"
    r"|disab[a-z]*|indigenous|foreign[a-z]*|immigrants?|(un)?employ[a-z]*|labou?r\|force|low.income|voters?|projected"
    r"|projections?|(?<=\|)forecast|forecasts?(?=\|)|信令|電信|手機|行動[電通][話訊]|[日夜]間(?!部)|活動人口|停留人口|mobile|daytime|night.?time"
    r"|社會住宅|國民住宅|公[共營]住宅|眷村|租[屋賃]|受災|[用供]水戶|用電戶|social\|housing"
)
PEOPLES = re.compile(
    r"(阿美|泰雅|排灣|布農|卑南|魯凱|鄒|賽夏|雅美|達悟|邵|噶瑪蘭|太魯閣|撒奇萊雅|賽德克|拉阿魯哇|卡那卡那富|西拉雅|漢)\)?族"
    r"|非原住民|不含原住民|客家人|客籍|漢人|(?<![a-z])(amis|atayal|paiwan|bunun|puyuma|rukai|tsou|truku|seediq|hakka)(?![a-z])"
)
"""One people, or all but some. Unlike an `OTHER_SUBJECT`, these may be the classes of a breakdown of everyone."""
TABLE_OPEN = ("--as", "TABLE")
"""A refusal of the subject names no table, since naming one overrules it."""
PLAIN_WORDS = re.compile(
    r"中華民國|民國|[上下]半年|[臺台][灣閩]地區|人口及住宅普查|房屋稅籍|戶政事務所|戶籍登記|低度使用|用電|行政區域?|鄉鎮市?區?|住宅類?|存量|統計|資料|單位"
    r"|數量|一覽|概況|歷年|現住|常住|人口|家戶|住戶|附?表|[縣市政府各區別村里鄰及與暨和之的按分總全國計年度底月日第季期宅戶數量報]"
)
"""Those that say nothing of which homes or households are counted."""
SOME_AGES = re.compile(
    r"\d+歲(以上|以下)?|未滿\d+|老年?人|高齡|幼年|青壯?年|兒童|學齡|育齡|工作年齡|aged\|?\d+|elderly|children"
)
COUNTED = re.compile(r"([一-鿿]{2,}?)(人數|人次|件數|輛數|家數|對數|登記數)")
PEOPLE = re.compile(
    r".*(出生|死亡|遷入|遷出|遷徙|遷移|戶長|學生|戶籍|設籍|現住|登記|年齡|男性?|女性?|嬰兒|居民|住民|統計|年級|班級|歷年|人口|戶內"
    r"|[總縣市鄉鎮區村里及與暨和底年月別組之的國灣全歲])"
)
"""What may stand before 人數 in the title of a table of the register."""
SUBJECTS = {
    "births": "出生|birth",
    "deaths": "死亡|death",
    "rate": "生育率|fertility|asfr",
    "households": "戶數|households?",
    "arrivals": "遷入[人數]|arrivals",
    "departures": "遷出[人數]|departures",
    "population": "人口|population|people",
}
SIZES = {"百": 100, "千": 1000, "仟": 1000, "萬": 10_000}
DIGITS = "〇一二三四五六七八九"


class OnlyAPart(InputError):
    """A sheet is of a part of a year, or of its table's people. It is left out if other sheets can be read."""


def size_of(unit: str) -> int:
    """What a unit that `SCALE` found multiplies by."""
    if "million" in unit:
        return 10**6
    return prod(SIZES.get(character, 1) for character in unit) if not unit.isascii() else 1000


def _arabic(numeral: re.Match[str]) -> str:
    """一一三, 一百一十三 and 九十八 in figures."""
    text = numeral[0].replace("零", "〇").replace("○", "〇")
    if not re.search("[十百]", text):
        return "".join(str(DIGITS.index(digit)) for digit in text)
    terms = re.findall(r"([一二三四五六七八九]?)([百十]|$)", text.replace("〇", ""))
    return str(sum(DIGITS.find(n or "一") * {"百": 100, "十": 10, "": 1}[unit] for n, unit in terms if n or unit))


def dates_in_figures(text: str) -> str:
    return re.sub(rf"[{DIGITS}零○十百]+(?=學?年(?!級)|月|季)", _arabic, text)


def _worded(text: str) -> str:
    """Plain text in which a bar is left of each space that parts two words or numbers."""
    text = re.sub(r"(?<!\d)(\d)\s(?=\d(?!\d))", r"\1", text)  # 1 1 3 年
    text = plain(re.sub(r"(?<=[0-9A-Za-z])\s+(?=[0-9A-Za-z])", "|", text))
    text = re.sub(r"(?<![a-z])(?:[sa]y|school\|year)\|?(\d{4})[-/~]\d{2,4}|(\d{4})[-/~]\d{2,4}(?=學年)", r"\1\2", text)
    return dates_in_figures(text)


@dataclass(frozen=True)
class Context:
    source: str
    lines: tuple[str, ...]
    """The cells above the headings, any unit line below the table, and the text of any column that never varies."""
    sheet: str
    file: str

    @cached_property
    def titles(self) -> list[str]:
        """The lines that describe the figures, without sources, remarks and dates of printing."""
        lines = (STAMP.sub("", line) for line in map(_worded, self.lines) if not ASIDE.match(line))
        return [re.sub(r"\((?!不含原住民\))[不未]?包?[含括][^)]*\)", "", line) for line in lines]

    @property
    def lines_and_names(self) -> list[str]:
        """The names and the titles, without the words that only say how the table is broken down."""
        return [re.sub(r"按.*?分(?![^按]*分)|(?<![a-z])by\|.*", "|", line) for line in [*self._names, *self.titles]]

    @property
    def _names(self) -> list[str]:
        """A name such as 113.10 is a year and a month."""
        names = (_worded(self.sheet), _worded(PurePath(self.file).stem))
        return [
            re.sub(r"(?<![\d./_-])(1[0-2]\d|9\d)[._-](0?[1-9]|1[0-2])(?![\d./_-])", r"\1年\2月", name) for name in names
        ]

    def _units(self) -> Iterator[tuple[str, bool]]:
        """Each text that may be a unit, and whether it is announced as one and does not only stand in brackets."""
        for line in map(_worded, self.lines):
            for unit in re.findall(r"(?:單位|units?)[:︰|]*(.*)|\(([^)]*)\)|in\|(thousands|millions)", line):
                yield "".join(unit), bool(unit[0])

    def rate_scale(self) -> float | None:
        """0.01 or 0.001, if the title or a unit line says per cent or per mille, and not both."""
        signs = {sign for said, _ in self._units() for sign in SHARE.findall(said)}
        scales = {0.001 if re.match("‰|0/00|千", sign) else 0.01 for sign in signs}
        return scales.pop() if len(scales) == 1 else None

    def check_unit(self, counted: bool, shares_allowed: bool = False, importing: bool = False) -> None:
        """Refuse figures in thousands or the like, and in per cent unless those are allowed."""
        for said, announced in self._units():
            whole = re.search(r"(?<![百千仟萬])[人戶]|person|people|number", said)
            share = None if shares_allowed or whole or not (counted or announced) else SHARE.search(said)
            scale = SCALE.search(said)
            if scale and importing and counted:
                command = say(
                    "{source}: the unit is {unit}. Add --unit {size} to take these rounded figures as counts.",
                    source=self.source,
                    unit=scale[0],
                    size=str(size_of(scale[0])),
                )
                page = say("{source}: the unit is {unit}. Give {size} as the unit to take these rounded figures.")
                raise InputError(by_reader(command, page=page))
            if found := scale or share:
                raise InputError(
                    say(
                        "{source}: the unit is {unit}. Give whole counts, or rates per person, and remove that line.",
                        source=self.source,
                        unit=found[0],
                    )
                )

    @property
    def of_census(self) -> bool:
        return self.mentions(r"普查|常住|usual\|?resident")

    @property
    def junior(self) -> bool | None:
        """Whether the table is of junior high schools."""
        return next(
            (stage for text in ("|".join(self.titles), *self._names) if (stage := is_junior(text)) is not None), None
        )

    def says(self, words: str) -> bool:
        return any(re.search(words, re.sub(r"按.*?分(?![^按]*分)", "", line)) for line in [*self._names, *self.titles])

    def mentions(self, pattern: str) -> bool:
        """Whether a title, the sheet's name or the file's has these words."""
        return bool(re.search(pattern, "|".join([*self.titles, *self._names])))

    def check_subject(self, by_age: bool, own_names: str = "") -> None:
        """Refuse a table that counts only some kind of people, or something else than its `own_names` say."""

        def foreign(pattern: re.Pattern[str], line: str) -> list[re.Match[str]]:
            return [found for found in pattern.finditer(line) if re.sub(r"[\W_]", "", found[0]) not in own_names]

        for number, line in enumerate(self.lines_and_names):
            others = foreign(OTHER_SUBJECT, line) + foreign(PEOPLES, line)
            others += [] if by_age else foreign(SOME_AGES, line)
            if number > 1:
                counted = (found for found in COUNTED.finditer(line) if not PEOPLE.fullmatch(found[1]))
                others += [found for found in counted if not any(map(found[0].endswith, own_names.split()))]
            if others:
                command = say(
                    "{source}: its title or name says that it counts {subject}, not the whole registered "
                    "population. Leave it out; or, if it is what you mean to forecast, import it into a folder of its "
                    "own, and name its table with --as.",
                    source=self.source,
                    subject=others[0][0],
                )
                page = say(
                    "{source}: its title or name says that it counts {subject}, not the whole registered "
                    "population. Leave it out, unless it is what you mean to forecast: then choose its table."
                )
                raise InputError(settled_by(by_reader(command, page=page), TABLE_OPEN))

    @property
    def senior(self) -> bool:
        return is_senior("|".join([*self.titles, *self._names]))

    def check_whole(self, finder: AreaFinder, own_words: str, some_of_them: re.Pattern[str]) -> None:
        """Refuse a table of homes or households that counts only some, or whose title speaks of something else."""
        lines = [*self._names, *self.titles]
        other = next((found[0] for line in lines if (found := some_of_them.search(line))), None)
        if not other and not any(re.search(own_words, line) for line in self.titles):
            names = sorted(
                (plain(finder.tree.names[area]) for area in finder.named_in("|".join(self.titles))),
                key=len,
                reverse=True,
            )
            rest = (
                re.sub("|".join([*map(re.escape, names), PLAIN_WORDS.pattern]), "|", line)
                for line in self.titles
                if ":" not in line
            )
            other = next((found[0] for line in rest if (found := re.search("[一-鿿]{2,}", line))), None)
        if other:
            command = say(
                "{source}: its title or name says '{subject}', so it does not count all homes or households. Leave "
                "it out, or name its table with --as. A year's building takes --as building, with --column "
                "completed=HEADING (使用執照) or --column permitted=HEADING (建造執照).",
                source=self.source,
                subject=other,
            )
            page = say(
                "{source}: its title or name says '{subject}', so it does not count all homes or households. Leave "
                "it out, or choose its table and what each column means."
            )
            raise InputError(settled_by(by_reader(command, page=page), TABLE_OPEN))

    def measures(self) -> set[str]:
        """What the title says is counted; or else the sheet's name, or the file's."""
        patterns = SUBJECTS | {name: own.measure.in_titles for name, own in owned().items() if own.measure.in_titles}
        for text in ("|".join(self.titles), *self._names):
            if named := {measure for measure, words in patterns.items() if re.search(words, text)}:
                return named
        return set()

    def sex(self) -> int | None:
        words = (r"男|(?<![a-z])(males?|men)(?![a-z])", r"(?<!子)女|(?<![a-z])(females?|women)(?![a-z])")
        for text in (self._names[0], "|".join(self.titles), self._names[1]):
            named = [sex for sex, word in enumerate(words) if re.search(word, text)]
            if len(named) == 1:
                return named[0]
        return None

    def area(self, finder: AreaFinder) -> int | None:
        """The one area that the sheet's name or the title names, or the deepest of several that lie in each other."""
        named = finder.named_in("|".join([self._names[0], *self.titles])) or finder.named_in(self._names[1])
        inner = [area for area in named if named <= set(finder.tree.lineage(area))]
        return inner[0] if inner and inner[0] else None

    def dated_by_month(self) -> "Context":
        """With a half or a quarter of a year as its last month, for what is counted on any day."""

        def month(part: re.Match[str]) -> str:
            quarter, half = part[1] or part[2], part[3] or part[4]
            return f"{3 * int(quarter) if quarter else 6 if half in '1上' else 12}月"

        def worded(line: str) -> str:
            line = re.sub(r"(?i)(?<=\d{3})(?=[qh][1-4])", "年", line)
            return re.sub(r"(?i)第([1-4])季|(?<![a-z])q([1-4])|([上下])半年|(?<![a-z])h([12])", month, line)

        return replace(
            self,
            lines=tuple(worded(_worded(line)) for line in self.lines),
            sheet=worded(self.sheet),
            file=worded(self.file),
        )

    def period(self, asked: int | None) -> Period | None:
        """Of a table without a column of years. The title and the sheet's name go before `asked`, and the file's
        name after it."""
        bare = self.sheet.strip()
        stated = self._periods(self.titles) | self._periods(
            [f"{bare}年" if re.fullmatch(r"1[01]\d|9\d", bare) else self._names[0]]
        )
        stated -= {(year, 0) for year, month in stated if month}
        fitting = {period for period in stated if asked in (None, period[0])}
        if len(fitting) == 1:
            return fitting.pop()
        if stated and asked and not fitting:
            raise InputError(
                say(
                    "{source} is dated {stated}, but {option} says {asked}. Leave {option} out, or correct the title.",
                    source=self.source,
                    stated=_listed(stated),
                    asked=asked,
                    option=YEAR_OPTION,
                )
            )
        if stated:
            raise InputError(
                say(
                    "{source}: its title and sheet name give several dates: {stated}. Say which with "
                    "{option}, or add a column 'year'.",
                    source=self.source,
                    stated=_listed(stated),
                    option=YEAR_OPTION,
                )
            )
        named = self._periods(self._names[1:])
        if asked:
            return asked, self._month() or next((month for year, month in named if year == asked), 0)
        return ((year := named.pop())[0], self._month() or year[1]) if len(named) == 1 else None

    def month_of(self, years: Collection[int]) -> int:
        """The month to which the title ties a table that has its own years, or 0."""
        stated = self._periods([line for line in self.titles if re.search(r"\d年|\d[/.]\d", line)])
        if len(stated) == len(years) == 1 and next(iter(stated))[0] not in years:
            raise InputError(
                say(
                    "{source}: the title says {stated}, but the rows say {year}. Correct one of them.",
                    source=self.source,
                    stated=_listed(stated),
                    year=next(iter(years)),
                )
            )
        self._periods(self.titles)
        months = {month for year, month in stated if year in years} - {0, 12}
        spans = any(re.search(r"月[底末]?[-~至到]", line) for line in self.titles)
        return self._month() if len(stated) < 2 else min(months) if months and not (spans and 1 in months) else 0

    def _month(self) -> int:
        text = WHOLE_YEAR.sub("", "|".join([*self.titles, self._names[0]]))
        months = {int(month) for month in re.findall(r"(?<!\d)(\d\d?)月", text) if 1 <= int(month) <= 12}
        months |= {cells.MONTHS.index(name) + 1 for name in re.findall(MONTH_NAME + r"(?![a-z])", text)}
        months |= {int(found["in"]) for found in DATE.finditer(text) if found["in"]}
        return months.pop() if len(months) == 1 else 0

    def _periods(self, lines: list[str]) -> set[Period]:
        found = set()
        for line in (WHOLE_YEAR.sub("", line) for line in lines):
            if part := PART_OF_A_YEAR.search(line):
                raise OnlyAPart(
                    say(
                        "{source}: '{part}' is only a part of a year. Give counts of 31 December, and events by the "
                        "month or the whole year.",
                        source=self.source,
                        part=part[0],
                    )
                )
            for date in DATE.finditer(line):
                year, *month = filter(None, date.groups())
                with suppress(ValueError):
                    found.add(cells.period("-".join([year, *month])))
        months = self._month()
        return {(year, month or months) for year, month in found if year > cells.ROC_OFFSET + 30}


def _listed(periods: set[Period]) -> str:
    return some([f"{year}-{month:02}" if month else year for year, month in sorted(periods)])
