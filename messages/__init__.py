"""The one catalogue. Code gives the English of a message and its values; zh_TW.po gives the Chinese."""

import locale
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from typing import Any, Literal

LANGUAGES = ("zh", "en")
CATALOGUE = Path(__file__).parent / "zh_TW.po"
IN_PAGES = re.compile(r'\bsay\(\s*"([^"]+)"| data-say>([^<]+)<')
"""How a page asks for a message: `say("...")` in a script, or the text of an element marked `data-say`."""
EITHER = "{zh}|{en}"
BY_CALENDAR = "{roc}|{western}"
BY_READER = "{command}|{page}|{plan}"
"""These three templates choose one of their values: by language, by calendar, and by reader."""
Reader = Literal["command", "page", "plan"]
"""Someone at a command line or in Python, who sees files, options and a scenario's keys; someone on the local page,
who sees its fields; or the reader of a plan, who runs nothing."""
_reader = ContextVar[Reader]("reader", default="command")
CALENDARS = ("roc", "western")
ROC_ZERO = 1911
_both_calendars = ContextVar("both_calendars", default=True)
YEAR_SLOT = re.compile(r"\{(\w+):(roc|era|full)\}")
"""How the Chinese marks a year: 114, or 民國 114, or 民國 114 年（2025）. In the western calendar it is 2025."""
FIXED_YEAR = re.compile(r"\{(\d{4}):(roc|era|full)\}")
"""A year that is part of the message itself, such as {2020:era}."""
_chosen = ContextVar[str | None]("language", default=None)
chosen_calendar = ContextVar[str | None]("calendar", default=None)


def language() -> str:
    """The language in force: that of `speaking`, else of TWPOP_LANG, else of the system's locale."""
    asked = _chosen.get() or os.environ.get("TWPOP_LANG", "").strip().lower()[:2]
    if asked in LANGUAGES:
        return asked
    stated = next(filter(None, map(os.environ.get, ("LC_ALL", "LC_MESSAGES", "LANG"))), None)
    system = stated or locale.setlocale(locale.LC_CTYPE)  # on Windows, such as "Chinese (Traditional)_Taiwan.950"
    return "zh" if system.lower().startswith(("zh", "chinese")) else "en"


@contextmanager
def speaking(code: str) -> Iterator[None]:
    """Make messages in this language, in this thread alone."""
    token = _chosen.set(code)
    try:
        yield
    finally:
        _chosen.reset(token)


@contextmanager
def addressing(reader: Reader) -> Iterator[None]:
    """Word messages for this reader, in this thread alone."""
    token = _reader.set(reader)
    try:
        yield
    finally:
        _reader.reset(token)


def calendar(code: str | None = None) -> str:
    """That of `dating`, else of TWPOP_CALENDAR, else the language's own."""
    asked = chosen_calendar.get() or os.environ.get("TWPOP_CALENDAR", "").strip().lower()
    return asked if asked in CALENDARS else "roc" if (code or language()) == "zh" else "western"


@contextmanager
def dating(name: str | None) -> Iterator[None]:
    """Give years in this calendar, in this thread alone."""
    token = chosen_calendar.set(name or chosen_calendar.get())
    try:
        yield
    finally:
        chosen_calendar.reset(token)


def year_zero(code: str | None = None) -> int:
    return ROC_ZERO * (calendar(code) == "roc")


def year_heading(year: int, code: str | None = None, between: str = "\n") -> str:
    """For a table: 2025, or 114年 with 2025."""
    if not year > year_zero(code) > 0:
        return str(year)
    return f"{year - ROC_ZERO}{'年' * ((code or language()) == 'zh')}" + f"{between}({year})" * _both_calendars.get()


@contextmanager
def in_one_calendar() -> Iterator[None]:
    """A plan gives no western year beside a year of the Republic."""
    token = _both_calendars.set(False)
    try:
        yield
    finally:
        _both_calendars.reset(token)


def _dated(year: Any, form: str, code: str) -> str:
    if not str(year).isdigit() or not int(year) > year_zero(code) > 0:
        return f"{year}{' 年' * (form == 'full' and code == 'zh')}"
    forms = {"roc": "{0}", "era": "民國 {0}", "full": "民國 {0} 年（{1}）"} if code == "zh" else {}
    if forms and not _both_calendars.get():
        forms["full"] = "民國 {0} 年"
    return forms.get(form, "ROC {0}").format(int(year) - ROC_ZERO, year)


@cache
def chinese() -> dict[str, str]:
    import polib

    return {entry.msgid: entry.msgstr for entry in polib.pofile(str(CATALOGUE)) if entry.msgstr}


class Text(str):
    """A message with its values. It reads as worded when it was made; `into` words it for the language, calendar and
    reader in force."""

    template: str
    values: dict[str, Any]

    def __new__(cls, template: str, values: dict[str, Any]) -> "Text":
        text = super().__new__(cls, _render(template, values, language()))
        text.template, text.values = template, values
        return text

    def __reduce__(self) -> tuple[Any, ...]:
        return Text, (self.template, self.values)

    def into(self, code: str | None = None) -> str:
        return _render(self.template, self.values, code or language())

    def filled(self, values: dict[str, Any]) -> "Text":
        """The same message, with these values in its slots."""
        if self.template == BY_READER:
            return Text(BY_READER, {reader: words.filled(values) for reader, words in self.values.items()})
        return Text(self.template, values | self.values)

    def both(self) -> dict[str, str]:
        return {code: self.into(code) for code in LANGUAGES}


def _render(template: str, values: dict[str, Any], code: str) -> str:
    if template in (EITHER, BY_READER, BY_CALENDAR):
        choice = {EITHER: code, BY_READER: _reader.get(), BY_CALENDAR: calendar(code)}[template]
        return worded(values[choice], code)
    words = chinese().get(template, template) if code == "zh" else template
    if code == "zh" and "{" in words:
        if not year_zero(code):  # a number stands apart from the word before it, and 民國 does not
            words = re.sub(r"(?<=[一-鿿])(?=\{\w+:(era|full)\})", " ", words)
        words = FIXED_YEAR.sub(lambda year: _dated(year[1], year[2], code), words)
    if not values:
        return words
    parts = {name: part.into(code) if isinstance(part, Text) else part for name, part in values.items()}
    if code == "zh" or year_zero(code):
        years = YEAR_SLOT.findall(chinese().get(template, ""))
        parts |= {name: _dated(parts[name], form, code) for name, form in years if name in parts}
    return YEAR_SLOT.sub(r"{\1}", words).format_map(parts)


def worded(words: str, code: str | None = None) -> str:
    """A message for the language and reader in force. Plain text stays as it is."""
    return words.into(code) if isinstance(words, Text) else str(words)


def say(template: str, /, **values: Any) -> Text:
    """The message whose English is `template`, a literal in the syntax of `str.format`."""
    return Text(template, values)


def verbatim(text: str) -> Text:
    """Users' own words, which are the same in both languages."""
    return Text("{text}", {"text": text})


def bilingual(zh: str, en: str) -> Text:
    """Words that the data give in both languages, such as an area's names."""
    return Text(EITHER, {"zh": zh, "en": en})


LEFT_OUT = verbatim("")
"""In place of a message that is of no use to some reader."""


def by_reader(command: Text, *, page: Text | None = None, plan: Text | None = None) -> Text:
    """A message that names a file, a command or a key, with its wordings for those who see none of them.

    They share the values of `command`. The page has the command line's words by default, and a plan the page's.
    """
    page = command if page is None else page.filled(command.values)
    plan = page if plan is None else plan.filled(command.values)
    return Text(BY_READER, {"command": command, "page": page, "plan": plan})


def some(items: Sequence[object], limit: int = 6) -> Text:
    """The first few items, as a list within a sentence."""
    listed = verbatim("")
    for number, item in enumerate(items[:limit]):
        listed = say("{first}, {second}", first=listed, second=item) if number else Text("{text}", {"text": item})
    return say("{listed} and {count} more", listed=listed, count=len(items) - limit) if len(items) > limit else listed


def page_words(page: str) -> dict[str, str]:
    """The Chinese of each message that a page or its scripts ask for."""
    return {word: chinese().get(word, word) for found in IN_PAGES.findall(page) for word in filter(None, found)}


def in_every_language(text: Text) -> dict[str, str]:
    """In English, and in Chinese with each calendar."""
    with dating("roc"):
        usual = text.into("zh")
    with dating("western"):
        return {"en": text.into("en"), "zh": usual, "zh_western": text.into("zh")}


def from_every_language(stored: dict[str, str]) -> Text:
    """The message whose words `in_every_language` gave. The first release stored only one calendar."""
    in_chinese = Text(BY_CALENDAR, {"roc": stored["zh"], "western": stored.get("zh_western", stored["zh"])})
    return bilingual(in_chinese, stored["en"])


def in_both(text: Text) -> str:
    """For a page that is in both languages at once."""
    return " ".join(dict.fromkeys(text.both().values()))
