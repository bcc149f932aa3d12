"""A file's bytes, and its text in whichever encoding it was saved."""

import codecs
import re
from pathlib import Path

from twpop.data import limits
from twpop.messages import by_reader, say
from twpop.messages.errors import InputError

FAMILIAR = re.compile("[年月男女計人口數戶區域別縣市鄉鎮村里歲出生死亡遷入國臺台性齡名稱]")
"""Nearly every Chinese table has one of these. The detector errs on short files, so it is asked only if none is."""
CODE_PAGES = ["big5hkscs", "gb18030", "cp932", "cp949", "cp1252"]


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


def decode(content: bytes, source: str, named: str = "", is_table: bool = True) -> str:
    """Text in the `named` encoding; or else from UTF-8, UTF-16 or Big5, with or without a byte-order mark.

    A table is taken for Big5 only on evidence, since a misread heading or unit could change its figures.
    """
    failures = []
    for encoding in [codecs.lookup(named).name] if named else _usual_encodings(content[:2000]):
        is_big5 = encoding in ("cp950", "big5")
        try:
            text = content.decode("cp950", "twpop-hkscs") if is_big5 else content.decode(encoding)
        except UnicodeError as error:
            failures.append(getattr(error, "start", 0))
            continue
        text = text.lstrip("\ufeff").rstrip("\x1a\x00")
        is_guess = is_big5 and is_table and not named
        if "\x00" not in text and (not is_guess or _is_big5(content, text)):
            return text
    row = content[: max(failures, default=0)].count(b"\n") + 1
    if named:
        raise InputError(
            by_reader(
                say(
                    "{source}, row {row}: this is not {encoding} text. Give another --encoding, or "
                    "save the file as UTF-8.",
                    source=source,
                    row=row,
                    encoding=named,
                ),
                page=say("{source}, row {row}: this is not {encoding} text. Choose another under 'Encoding'."),
            )
        )
    raise InputError(
        by_reader(
            say(
                "{source}, row {row}: this is not UTF-8, UTF-16 or Big5 text. It may be in another code page, such as "
                "GBK. Save the file as UTF-8 (CSV UTF-8 in Excel), or name its encoding when "
                "importing: --encoding gbk.",
                source=source,
                row=row,
            ),
            page=say(
                "{source}, row {row}: its text cannot be read. If it is a table, save it from Excel as XLSX "
                "or CSV UTF-8."
            ),
        )
    )


def _usual_encodings(head: bytes) -> list[str]:
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return ["utf-16"]
    if head.count(0) > len(head) / 10:
        return ["utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"]
    return ["utf-8"] if head.startswith(codecs.BOM_UTF8) else ["utf-8", "cp950"]


def _is_big5(content: bytes, text: str) -> bool:
    """Other code pages may decode as Big5 without error, but into characters that nobody would write."""
    if FAMILIAR.search(text):
        return True
    import chardet  # slow to import

    worded = b"\n".join(line for line in content.splitlines() if not line.isascii())
    return str(chardet.detect(worded, include_encodings=CODE_PAGES)["encoding"]).lower().startswith("big5")
