"""What one heading means, in Chinese or English."""

import re
from dataclasses import dataclass, replace
from functools import lru_cache

from twpop.data.declared import heading_words, owned, topics_rate
from twpop.data.reading import cells
from twpop.data.reading.context import OTHER_SUBJECT
from twpop.regions.names import plain


def _words(**groups: str) -> dict[str, str]:
    return {word: meaning for meaning, words in groups.items() for word in words.split()}


KEYS = _words(
    year="資料期別 年期 期別 year yr period 年 年別 年度 年份 年底 年底別 西元年 民國年 統計年 統計年度 統計期 "
    "statisticyyy 學年 學年度 schoolyear",
    month="month date yearmonth 月 月份 月別 年月 日期 統計年月 資料時間 statisticyyymm "
    "infotime 年月別 資料日期 資料年月",
    code="area code areacode districtcode towncode townshipcode countycode geoid 代碼 區域代碼 區域別代碼 地區代碼 "
    "行政區代碼 鄉鎮市區代碼 鄉鎮代碼 縣市代碼 countyid townid 區別代碼",
    county="county city countyname 縣市 縣市別 縣市名稱",
    name="name areaname region district town township townname siteid place 名稱 區域 區域別 地區 地區別 行政區 "
    "鄉鎮 鄉鎮市區 鄉鎮市區別 鄉鎮市區名稱 鄉鎮別 區別 區域名稱 區 鄉鎮市 鄉鎮市別 鄉別 行政區別 行政區域 行政區名稱 "
    "鄉鎮名稱 區域名 縣市/地區 縣市/鄉鎮市區 縣市鄉鎮市區 按鄉鎮市區別分 按縣市別分 按地區別分",
    village="village villagename villname 村里 村里名稱 村里別 村里名 里 里別 里名 里名稱 村 村別 村名 村名稱",
    village_code="villagecode villcode vid 村里代碼 村里代號 里代碼",
    sex="sex gender birthsex 性別 嬰兒性別",
    age="age ages agegroup motherage mothersage ageofmother 年齡 年齡組 年齡別 年齡層 歲數 生母年齡 母親年齡",
    origin="origin from 遷出地 遷出縣市 原住地 來源地 起點 遷出",
    destination="destination to 遷入地 遷入縣市 目的地 迄點 遷入",
    size="size householdsize 戶量 戶內人數 戶內人口數",
    partner="partner 對象 遷徙對象",
    grade="grade 年級 年級別",
    school="school schoolcode schoolid 學校代碼 學校代號",
    school_name="schoolname 學校名稱 學校 校名",
    basis="according 按照別",
)
MEASURES = _words(
    population="population people persons pop 人口 人口數 總人口 總人口數 年底人口數",
    households="households household householdno 戶數 總戶數 家戶數 住戶數 普通住戶數 普通住戶 常住戶數 常住家戶數",
    births="births birth birthcount 出生 出生數 出生人數 嬰兒出生數",
    deaths="deaths death 死亡 死亡數 死亡人數",
    moves="moves migrants flow flows 遷徙 遷徙人數 遷移人數 遷徙數",
    arrivals="arrivals 遷入 遷入數 遷入人數 遷入人口數",
    departures="departures 遷出 遷出數 遷出人數 遷出人口數",
    share="share percent 結構比 百分比 比重 比例 占比 佔比",
    rate="rate asfr fertility fertilityrate mx 生育率 死亡率 比率 使用率",
    qx="qx 死亡機率",
)
NEUTRAL = {"", "age", "count", "value", "number", "n", "人數", "數量", "數", "人", "年齡"}
PARTNER_WORDS = _words(
    abroad="國外 外國 abroad",
    counties="臺灣省 福建省 其他省市 他省市 本省他縣市 他縣市 其他縣市 counties",
    townships="本縣市他鄉鎮市區 本縣他鄉鎮 他鄉鎮市區 本市他區 townships",
    other="初設戶籍 廢止戶籍 註銷戶籍 其他 other",
)
GRADE = re.compile(r"([1-9一二三四五六七八九])年級|grade_?([1-9])|小([一二三四五六])|(國[一二三])")
HOUSING_PERIOD = re.compile(
    r"(?P<year>\d{2,4})年?(?:q(?P<quarter>[1-4])|h?(?P<half>(?<=h)[12]|[上下])(?:半年)?)?_?(?=宅數|比率|低度)"
)
"""As in 113H2宅數."""
SIZE = re.compile(
    r"(?:(?:共同生活戶_?)?(\d\d?|[單一二三四五六七八九十])人(?:以上)?家?戶(?:以上)?|單獨生活戶)_?(?:數|戶數|計)?"
    r"|household_single_total|home_group_(\d\d)(?:up)?"
)
CLASS_WORDS = re.compile(
    r"\d{2,4}年(?:\d\d?月|[上下]半年)?|(?<!\d)(?:19|20)\d\d(?!\d)|(?:未滿)?\d{1,3}歲?(?:[-~至到]\d{1,3})?歲(?:以上)?"
    r"|[1-9一二三四五六七八九]年級|男|(?<!子)女|(?<![a-z])(?:fe)?male(?![a-z])|[合總小]計"
)
"""The parts of a heading that give a column's period or class."""


@dataclass(frozen=True)
class Column:
    """A key column, or a column of figures and whatever its heading says of them."""

    index: int
    heading: str
    key: str | None = None
    measure: str | None = None
    sex: int | None = None
    age: tuple[int, int] | None = None
    period: tuple[int, int] | None = None
    area: str | None = None
    partner: str | None = None
    """An area's name, or a word of `PARTNER_WORDS`."""
    grade: int | None = None
    size: int | None = None
    type: int | None = None
    total: bool = False
    scale: float = 1.0
    """Of a rate that is given per hundred or per thousand."""


@lru_cache(maxsize=2**14)
def key_of(heading: str) -> str | None:
    """The key that a heading names, in one language or two, as in 年齡 Age."""
    word = re.sub(r"\(.*?\)|[_'’.:*-]", "", plain(heading))
    parts = re.findall(r"[a-z]+|[^a-z/\\]+", word)
    if word in KEYS or len(parts) != 2:
        return KEYS.get(word)
    return KEYS.get(parts[0]) if parts[1] in KEYS or not parts[0].isascii() else None


def describe(index: int, heading: str) -> Column | None:
    """A heading of figures, such as 0歲-男, birth_total_f, 2025 or male 15-19. None if any word is unknown."""
    return _described(index, heading, heading_words())


@lru_cache(maxsize=4096)
def _described(index: int, heading: str, topics_words: tuple[tuple[str, str], ...]) -> Column | None:
    measures = MEASURES | dict(topics_words)
    text = plain(re.sub(r"(?<=[A-Za-z])\s+(?=[A-Za-z])", "_", heading))
    unit = re.search(r"\(?(%|‰|每[千百]人|千分比|per_?1,?000)\)?", text)
    column = _describe(Column(index, heading), text.replace(unit[0], "_") if unit else text, measures)
    if column is None and not OTHER_SUBJECT.search(text):
        column = _describe(Column(index, heading), plain(cells.in_chinese(heading)), measures)
    if column is None and re.search(r"率|(?<![a-z])rate(?![a-z])", text):
        column = Column(
            index, heading, measure="share", sex=next((cells.SEX_WORDS[word] for word in "男女" if word in text), None)
        )
    if column and unit:
        scale = 0.01 if unit[1] in ("%", "每百人") else 0.001
        is_rate = column.measure in ("rate", "qx") or topics_rate(column.measure)
        return replace(column, measure=column.measure if is_rate else "share", scale=scale)
    return column


def _describe(column: Column, text: str, measures: dict[str, str]) -> Column | None:
    text = re.sub(r"\((人|戶|宅|班|用電|persons?|people)\)|_統計$", "", text)
    for phrase in sorted(filter(re.compile(r"[\d_]").search, measures), key=len, reverse=True):
        if phrase in text:  # it would otherwise be cut into words, or taken for an age
            column = replace(column, measure=measures[phrase])
            text = text.replace(phrase, "_")
    if dated := HOUSING_PERIOD.match(text):
        month = 3 * int(dated["quarter"] or 0) or 6 * ("1上2下".find(dated["half"] or "-") // 2 + 1)
        column = replace(column, period=(cells.period(dated["year"])[0], month))
        text = text[dated.end() :]
    if size := SIZE.fullmatch(text):
        people = size[1] or size[2] or "一"
        return replace(
            column,
            measure="households",
            size=int(people) if people.isdigit() else max("單一二三四五六七八九十".index(people), 1),
        )
    if grade := GRADE.search(text):
        column = replace(column, grade=cells.grade("".join(grade.groups(""))))
        text = text.replace(grade[0], "_")
    if year := re.search(r"(民國)?(?<!\d)\d{2,4}年(\d\d?月)?底?|(?<!\d)(1[89]|2[01])\d\d(?!\d)", text):
        try:
            column = replace(column, period=cells.period(year[0]))
            text = text.replace(year[0], "_")
        except ValueError:
            return None
    try:
        return replace(column, age=span) if (span := cells.age(text)) != cells.ALL_AGES else replace(column, total=True)
    except ValueError:
        if found := re.search(cells.AGE, re.sub(r"_?(and|or)_(?=over|older|more)", r"\1", text)):
            column = replace(column, age=cells.age_span(found))
            text = found.string.replace(found[0], "_")
    chinese = sorted((w for w in [*measures, *cells.SEX_WORDS, *NEUTRAL] if not w.isascii()), key=len, reverse=True)
    for word in re.findall("|".join([*chinese, r"[a-z]+", r"[^-_()/,:.]"]), text.replace("household_no", "戶數")):
        if word in measures:
            column = replace(column, measure=_after(column.measure, measures[word]))
        elif cells.SEX_WORDS.get(word, cells.BOTH) != cells.BOTH:
            column = replace(column, sex=cells.SEX_WORDS[word])
        elif word in cells.SEX_WORDS:
            column = replace(column, total=True)
        elif word not in NEUTRAL:
            return None
    return column


def classes_in(index: int, heading: str) -> Column:
    """A column with whatever sex, age, period or grade its heading gives, even among words that are unknown."""
    if known := describe(index, heading):
        return replace(known, measure=None)
    text = plain(re.sub(r"(?<=[A-Za-z])\s+(?=[A-Za-z])", "_", heading))
    said = re.findall(CLASS_WORDS, text)
    sexes = {cells.SEX_WORDS[word] for word in said if word in cells.SEX_WORDS} - {cells.BOTH}
    said = [word for word in said if len(sexes) < 2 or word not in cells.SEX_WORDS]
    return replace(describe(index, "_".join(said)) or Column(index, ""), heading=heading, measure=None)


def _after(earlier: str | None, later: str) -> str:
    """The measure of a heading that has words of two. In "participation rate" and 勞動力人口, the second only gives
    the unit of a topic's figure."""
    if earlier in owned() and later in (("rate", "share") if topics_rate(earlier) else ("population",)):
        return earlier or later
    return "share" if earlier == "share" else later


def partner_of(heading: str) -> str:
    """In 自國外 or 往新北市: the kind of partner, or else the area's name."""
    word = re.sub(r"^[自往]|[()]", "", plain(heading))
    return PARTNER_WORDS.get(word, word)
