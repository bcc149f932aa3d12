"""One cell's text as a number, period, sex or age. Each parser raises ValueError with the cause and the fix."""

import re
import unicodedata
from collections.abc import Sequence
from itertools import pairwise

from twpop.data import limits
from twpop.messages import say
from twpop.regions.names import plain

ROC_OFFSET = 1911
OPEN = 999
"""The last age of an open group."""
ALL_AGES = (0, OPEN)
SEXES = ("male", "female", "both")
MALE, FEMALE, BOTH = range(3)
MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
SCALES = {"%": 0.01, "‰": 0.001}
GRADE_DIGITS = "123456789一二三四五六七八九"
TOTAL_WORDS = {
    "計",
    "合計",
    "總計",
    "小計",
    "總數",
    "全部",
    "總和",
    *(key + total for key in ("性別", "年齡", "年齡別", "區域別", "地區別") for total in ("總計", "合計")),
    "total",
    "totals",
    "all",
    "sum",
    "subtotal",
    "grandtotal",
}
SEX_WORDS = {
    **dict.fromkeys(["male", "males", "m", "men", "man", "boys", "男", "男性", "男生", "男嬰"], MALE),
    **dict.fromkeys(["female", "females", "f", "women", "woman", "girls", "女", "女性", "女生", "女嬰"], FEMALE),
    **dict.fromkeys([*TOTAL_WORDS, "both", "bothsexes", "t", "兩性", "男女", "男女合計", "不分性別"], BOTH),
}
AGE = (
    r"(?:(?:未滿|under|<)(?P<under>\d{1,3})"
    r"|(?P<first>\d{1,3})歲?(?:(?:[-~–—〜∼_−]|至|到|to)(?P<last>\d{1,3})"
    r"|_?(?P<open>\+|以上|及以上|plus|up|andover|andolder|orover|ormore|over))?"
    r"|(?:≥|>=)(?P<from>\d{1,3}))(?:歲|years?(?:old)?|yrs?)?(?P<open_after>\+|以上|andover)?"
)


def unescape(text: str) -> str:
    """Undo the guards that keep a spreadsheet from reading text as a formula or a number."""
    text = text.strip()
    if wrapped := re.fullmatch(r'="(.*)"', text):
        return wrapped[1]
    if village := re.fullmatch(r"(\d{7,8})-(\d{3})", text):  # a village's code, as some offices write it
        return village[1] + village[2]
    return text[1:] if re.match(r"'[=+\-@\d]", text) else text


def in_chinese(text: str) -> str:
    """Of a cell in both languages, such as 男 Male or 民國113年 2024, the Chinese half. Other text is whole."""
    halves = re.fullmatch(r"(?s)(.*[一-鿿][)）]?)\s*[(/]?([A-Za-z][ -~\n]*|\s[ -~\n]+)", text.strip())
    return halves[1] if halves and not re.search(r"%|(?i:per ?cent|rate|share)|^\s*\d{1,3}$", halves[2]) else text


def per_head(text: str, decimal_comma: bool = False, signed: bool = False, scale: float = 1.0) -> float:
    """A rate, written as 0.12, 12% or 120‰. `scale` is what its heading says of a bare figure."""
    figure = unicodedata.normalize("NFKC", text).strip()
    return number(figure.rstrip("%‰ "), decimal_comma, False, signed) * SCALES.get(figure[-1:], scale)


def number(text: str, decimal_comma: bool = False, counted: bool = True, signed: bool = False) -> float:
    """A figure, which is not negative unless `signed`. A lone dash is zero, as in official tables."""
    if text.isascii() and text.isdigit() and len(text) < 10:
        return float(text)
    value = unicodedata.normalize("NFKC", unescape(text)).strip().replace("−", "-")
    if value in ("-", "—", "–"):
        return 0.0
    if counted and decimal_comma and re.fullmatch(r"[1-9]\d{0,2}(\.\d{3})+", value):
        value = value.replace(".", "")
    elif re.fullmatch(r"-?[1-9]\d{0,2}([, '’]\d{3})+(\.\d+)?", value):
        value = re.sub(r"[, '’]", "", value)
    elif decimal_comma or value.startswith(("0,", "-0,")):
        value = value.replace(",", ".")
    if not re.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,3})?", value):
        raise ValueError(
            say("'{text}' is not a number. Correct it.", text=text)
            if value
            else say("is blank. Give the figure, or 0.")
        )
    figure = float(value)
    if figure < 0 and not signed:
        raise ValueError(say("{value} is negative. Give 0 or more.", value=value))
    if abs(figure) > limits.COUNT:
        raise ValueError(say("{value} is too large to be a count of people. Correct it.", value=value))
    if counted and not figure.is_integer():
        raise ValueError(say("{value} is not a whole number. Give a count, not thousands or a share.", value=value))
    return figure


def period(text: str) -> tuple[int, int]:
    """Year and month, with month 0 for a whole year. Years under 200 are Republic of China years."""
    value = re.sub(r"^(中華民國|民國|西元|roc)|(年?底|學?年度?|年末|份|\.0)$", "", plain(unescape(text)))
    name = "|".join(MONTHS)
    if found := re.fullmatch(r"(\d{1,4})年?(?:\(\d{2,4}\))?", value):
        year = int(found[1])
        month = 0
    elif found := re.fullmatch(
        r"(\d{3,4})(\d\d)(?:[0-3]\d)??|(\d{2,4})[-/.年my](\d\d?)[月m]?(?:[-/.]?\d\d?日?(?:t?00:00(?::00)?)?)?", value
    ):
        year, month = (int(part) for part in found.groups() if part)
        month = month or 13
    elif found := re.fullmatch(rf"(?:\d\d?-)?({name})[a-z]*-?(\d\d|\d{{4}})|(\d\d)-({name})", value):
        year = int(found[2] or found[3])
        month = MONTHS.index(found[1] or found[4]) + 1
        year += 2000 if year < 100 else 0  # a spreadsheet shows 2024-12 as Dec-24
    elif found := re.fullmatch(r"(\d\d?)[/.](\d\d?)[/.](\d{4})", value):
        # A spreadsheet turns a month into its first day, in either order.
        parts = sorted(int(part) for part in found.groups())
        year = parts[2]
        month = parts[1] if parts[0] == 1 else parts[0] if parts[1] > 12 else 13
    else:
        year, month = 0, 0
    if 0 < year < 200:
        year += ROC_OFFSET
    elif 9001 <= year <= 9912 and not month:
        year, month = year // 100 + ROC_OFFSET, year % 100
    if not limits.FIRST_YEAR <= year <= limits.LAST_YEAR or month > 12:
        raise ValueError(say("'{text}' is not a year or month. Write it like 2025, 114, 2025-12 or 11412.", text=text))
    return year, month


def sex(text: str) -> int:
    word = plain(text)
    if word not in SEX_WORDS:
        raise ValueError(say("'{text}' is not a sex. Write male, female, 男 or 女.", text=text))
    return SEX_WORDS[word]


def age(text: str) -> tuple[int, int]:
    """First and last age of a group."""
    value = re.sub(r"^age[sd]?_?|\.0$", "", plain(unescape(text)))
    if value in TOTAL_WORDS or value in ("allages", "全年齡"):
        return ALL_AGES
    if found := re.fullmatch(AGE, _undo_date(value)):
        first, last = age_span(found)
        if first <= min(last, 130):
            return first, last
    raise ValueError(say("'{text}' is not an age. Write it like 0, 15-19 or 100+.", text=text))


def age_span(found: re.Match[str]) -> tuple[int, int]:
    if found["under"]:
        return 0, int(found["under"]) - 1
    first = int(found["first"] or found["from"])
    return first, OPEN if found["open"] or found["from"] or found["open_after"] else int(found["last"] or first)


def age_label(first: int, last: int) -> str:
    return f"{first}+" if last == OPEN else str(first) if first == last else f"{first}-{last}"


def _undo_date(value: str) -> str:
    """Spreadsheets take 1-4, 5-9 and 10-14 for dates. No other usual group looks like one."""
    for index, month in enumerate(MONTHS, start=1):
        value = value.replace(month, f"{index}月")
    if re.search(r"[月/]|^\d{4}-\d\d-\d\d$", value):
        parts = [int(part) % 100 for part in re.findall(r"\d+", value)]
        if sorted(parts) == [1, 10, 14]:
            return "10-14"
        for group in ((10, 14), (5, 9), (1, 4)):
            if all(end in parts for end in group):
                return "{}-{}".format(*group)
    return value


def group_labels(first_ages: Sequence[int]) -> list[str]:
    """Labels of the groups that start at these ages. The last is open."""
    return [age_label(first, following - 1) for first, following in pairwise([*first_ages, OPEN + 1])]


def grade(text: str) -> int:
    """From 1 to 9, or 0 for all grades."""
    value = re.sub(r"^(grade|小|第)|年級$|\.0$", "", plain(unescape(text)))
    if value in TOTAL_WORDS:
        return 0
    if value in ("國一", "國二", "國三"):
        return grade(value[1]) + 6
    if len(value) != 1 or value not in GRADE_DIGITS:
        raise ValueError(say("'{text}' is not a grade. Write 1 to 9.", text=text))
    return GRADE_DIGITS.index(value) % 9 + 1


def share(text: str, decimal_comma: bool = False) -> float:
    """A part of a whole, written as 0.4, 40% or 2/5."""
    top, _, bottom = plain(text).replace("%", "/100").partition("/")
    value = number(top, decimal_comma, counted=False) / (number(bottom) or 1e-9 if bottom else 1)
    if value > 1:
        raise ValueError(say("'{text}' is not a share. Write it like 0.4 or 40%.", text=text))
    return value
