"""TOML as people type it."""

import re
import tomllib
import unicodedata
from contextlib import suppress
from itertools import accumulate
from pathlib import Path
from typing import Any

from twpop.data import limits
from twpop.data.reading.text import decode, read_bytes
from twpop.messages import by_reader, say
from twpop.messages.errors import InputError

DEEPEST = 50
TEXT_OR_COMMENT = r"""("(?:[^"\\\n]|\\.)*"|'[^'\n]*'|“[^”\n]*”|#.*)"""


def read_toml(path: Path) -> dict[str, Any]:
    return parse_toml(decode(read_bytes(path, limits.SCENARIO_BYTES), path.name, is_table=False), path.name)


def parse_toml(text: str, source: str) -> dict[str, Any]:
    brackets = re.findall(r"[][{}]", re.sub(TEXT_OR_COMMENT, "", text))
    if max(accumulate(1 if mark in "[{" else -1 for mark in brackets), default=0) > DEEPEST or re.search(
        rf"(\.[^.\n=,]+){{{DEEPEST}}}\s*[]=]", text
    ):
        raise InputError(say("{name} is nested too deeply. Remove the extra brackets.", name=source))
    text = re.sub(r"\r\n?", "\n", text)
    with suppress(tomllib.TOMLDecodeError):
        return tomllib.loads(text)
    parts = re.split(TEXT_OR_COMMENT, text)
    tidied = (re.sub(r"^“(.*)”$", r'"\1"', part) if number % 2 else _tidy(part) for number, part in enumerate(parts))
    try:
        return tomllib.loads("".join(tidied))
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            by_reader(
                say(
                    '{name} is not valid TOML: {error}. Text needs quotes, like name = "low".', name=source, error=error
                ),
                page=say("{name} is damaged, and cannot be read. Put back an earlier copy."),
            )
        ) from None


def _tidy(code: str) -> str:
    """Forms that have only one meaning: full-width marks, 1,234, TRUE, and Chinese words without quotes."""
    code = unicodedata.normalize("NFKC", code)
    code = re.sub(r"=\s*-?\d{1,3}(,\d{3})+(?![\d年]|\s*=)", lambda number: number[0].replace(",", ""), code)
    code = re.sub(r"(?i)=\s*(true|false)\b", lambda word: word[0].lower(), code)
    return re.sub(r"[\w~+-]*[^\x00-\x7f][\w~+-]*", r'"\g<0>"', code)


def check_format(version: object, known: int, source: str) -> None:
    if not isinstance(version, int) or version < 1:
        raise InputError(
            say("{source}: the format must be a whole number, such as {known}.", source=source, known=known)
        )
    if version > known:
        raise InputError(
            say(
                "{source} is in format {version}, newer than this twpop reads ({known}). Upgrade twpop.",
                source=source,
                version=version,
                known=known,
            )
        )
