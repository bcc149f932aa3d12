"""Options that several functions share, read the same way for all of them."""

import hashlib
import re
import unicodedata
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from twpop import messages
from twpop.data.protected import own_file
from twpop.data.reading import cells
from twpop.messages import say
from twpop.messages.errors import InputError
from twpop.regions.names import plain
from twpop.runtime import cache

PathArgument = str | PathLike[str]
Areas = str | Sequence[str] | None
Years = int | str | Sequence[int | str] | None


def as_list(value: Any) -> list[Any]:
    return (
        []
        if value is None
        else [value]
        if isinstance(value, str | PathLike | pd.DataFrame) or not hasattr(value, "__iter__")
        else list(value)
    )


def as_file(value: Any) -> Any:
    """A DataFrame as a file in the cache folder, named by its content; in a mapping or a list too. Others stay."""
    if isinstance(value, Mapping):
        return {key: as_file(part) for key, part in value.items()}
    if isinstance(value, list):
        return [as_file(part) for part in value]
    if not isinstance(value, pd.DataFrame):
        return value
    if hasattr(value, "to_crs"):
        content = value.to_json(to_wgs84=bool(value.crs)).encode()
        kind = "geojson"
    else:
        content = value.to_csv(index=any(value.index.names)).encode()
        kind = "csv"
    path = cache.folder() / "frames" / hashlib.sha256(content).hexdigest()[:16] / f"DataFrame.{kind}"
    write_bytes(content, path)
    return str(path)


def year_list(years: Years) -> list[int]:
    """Years from numbers, or from text such as "2030,2050", "2017-2025" or "民國114年"."""
    found: list[int] = []
    for part in (part for text in as_list(years) for part in plain(str(text)).split(",")):
        try:
            ends = [cells.period(end)[0] for end in part.replace("~", "-").replace("–", "-").split("-")]
        except ValueError:
            ends = []
        if len(ends) not in (1, 2) or ends[0] > ends[-1]:
            raise InputError(say("'{part}' is not a year. Write it like 2045, 2030,2050 or 2017-2025.", part=part))
        found += range(ends[0], ends[-1] + 1)
    return list(dict.fromkeys(found))


def one_year(year: int | str | None) -> int | None:
    years = year_list(year)
    if len(years) > 1:
        raise InputError(say("'{year}' is several years. Give one.", year=year))
    return years[0] if years else None


def language_code(language: str | None) -> str:
    """With none given, the language in force."""
    code = plain(language or messages.language())[:2]
    if code not in ("zh", "en"):
        raise InputError(say("The language '{language}' is not known. Choose zh or en.", language=language))
    return code


def calendar_name(calendar: str | None) -> str | None:
    name = {"民國": "roc", "minguo": "roc", "西元": "western"}.get(plain(calendar or ""), plain(calendar or ""))
    if name and name not in messages.CALENDARS:
        raise InputError(say("The calendar '{calendar}' is not known. Choose roc or western.", calendar=calendar))
    return name or None


def suffix(path: PathArgument, *allowed: str) -> str:
    kind = Path(path).suffix.lower().lstrip(".")
    if kind not in allowed:
        raise InputError(
            say(
                "Cannot tell what to write as {path}. End its name in {value}.",
                path=path,
                value=" or ".join("." + kind for kind in allowed),
            )
        )
    return kind


def template_for(template: PathArgument, out: PathArgument | None) -> Path:
    """A Word template, if the file to write can take one."""
    path = Path(template)
    if out is None or Path(out).suffix.lower() != ".docx":
        raise InputError(
            say("A template is for Word alone. End the name of the file to write in .docx, or leave the template out.")
        )
    if path.exists() and Path(out).exists() and path.samefile(out):
        raise InputError(say("Writing {path} would replace the template. Give the document another name.", path=out))
    return path


def write_bytes(content: bytes, path: PathArgument) -> None:
    with own_file(Path(path)) as temporary:
        temporary.write_bytes(content)


def saved(picture: Any, out: PathArgument | None) -> Any:
    """The picture, after writing it to `out` if that is given."""
    if out is not None:
        write_bytes(picture.render(suffix(out, "png", "svg")), out)
    return picture


def folder_name(name: str) -> str:
    """A scenario's name as a folder that every system allows."""
    name = re.sub(r"[^\w -]+", "_", unicodedata.normalize("NFC", name))[:60].strip() or "_"
    return name + "_" * bool(re.fullmatch(r"(?i)con|prn|aux|nul|(com|lpt)[\d¹²³]", name))
