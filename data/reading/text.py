"""A file's bytes, and its text in whichever encoding it was saved."""

import codecs
import re
from pathlib import Path

from twpop.data import limits
from twpop.messages import say
from twpop.messages.errors import InputError

FAMILIAR = set("年月男女計计人口數数戶户區区域別别縣县市鄉乡鎮镇村里歲岁出生死亡遷迁入國国臺台性齡龄名稱称")
"""Characters of which nearly every Chinese table has some, in both scripts."""


def _rare_character(error: UnicodeError) -> tuple[str, int]:
    """Code page 950 lacks some characters of place names, such as 磘. Only those are read as Big5-HKSCS."""
    assert isinstance(error, UnicodeDecodeError)
    try:
        return error.object[error.start : error.start + 2].decode("big5hkscs"), error.start + 2
    except UnicodeDecodeError:
        raise error from None


codecs.register_error("twpop-hkscs", _rare_character)


def read_bytes(path: Path, limit: int | None = None) -> bytes:
    limit = limit or limits.FILE_BYTES
    try:
        if path.stat().st_size > limit:
            raise InputError(
                say(
                    "{path} is larger than the limit of {limit:,.0f} MiB. Is it the right file?",
                    path=path,
                    limit=limit / 2**20,
                )
            )
        return path.read_bytes()
    except OSError as error:
        raise InputError(
            say(
                "Cannot read {path}: {strerror}. Check the path, and that it is not open.",
                path=path,
                strerror=error.strerror,
            )
        ) from None


def decode(content: bytes, source: str, named: str = "") -> str:
    """Text from UTF-8, UTF-16 or Big5, with or without a byte-order mark."""
    head = content[:2000]
    if named:
        encodings = [named]
    elif head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ["utf-16"]
    elif head.count(0) > len(head) / 10:
        encodings = ["utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"]
    else:
        encodings = ["utf-8"] if head.startswith(codecs.BOM_UTF8) else ["utf-8", "cp950"]
    failures = []
    for encoding in encodings:
        try:
            text = content.decode(encoding, "twpop-hkscs" if encoding == "cp950" else "strict")
        except UnicodeDecodeError as error:
            failures.append(error.start)
        else:
            text = text.lstrip("\ufeff").rstrip("\x1a\x00")
            if "\x00" not in text and (named or encoding != "cp950" or _is_big5(content, text)):
                return text
    raise InputError(
        say(
            "{source}, row {row}: this is not UTF-8, UTF-16 or Big5 text. It may be in another code page, such as "
            "GBK. Save the file as CSV UTF-8.",
            source=source,
            row=content[: max(failures, default=0)].count(b"\n") + 1,
        )
    )


def _is_big5(content: bytes, text: str) -> bool:
    """Most code pages decode as Big5 without error, but into characters that nobody would write."""
    own = _likeness(text[:200_000])
    rival = _likeness(content[:200_000].decode("gb18030", "replace"))
    words = FAMILIAR.intersection(text[:200_000]) or re.search(r"[^\x00-\x7f]{2}|^[^一-鿿]*$", text[:200_000])
    return bool(words) and own >= 0.7 and own > rival


def _likeness(text: str) -> float:
    """The share of the distinct characters that are in everyday use, plus twice the share that are familiar."""
    characters = {character for character in text if not character.isascii()}
    return (sum(map(_is_common, characters)) + 2 * len(characters & FAMILIAR)) / max(len(characters), 1)


def _is_common(character: str) -> bool:
    """In the first level of Big5 or of GB 2312."""
    traditional, simplified = (character.encode(code, "ignore") for code in ("cp950", "gb2312"))
    kana_or_alphabet = "\u0370" <= character < "\u0500" or "\u3040" <= character < "\u3100"
    return not kana_or_alphabet and (b"\xa1" <= traditional < b"\xc6\xa1" or b"\xb0" <= simplified < b"\xd8")
