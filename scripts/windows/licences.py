"""The licences of everything in the zip: each package's own, and those of the DLLs that wheels carry without one."""

import json
import re
import shutil
import sys
import tomllib
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

HERE = Path(__file__).parent
LIBRARIES = tomllib.loads((HERE / "libraries.toml").read_text(encoding="utf-8"))["library"]
INTRODUCTION = """\
本資料夾是 twpop 與所附軟體的授權條款，每個套件一個資料夾。下表列出所附的程式庫（DLL）。
twpop 未修改這些程式庫。採 LGPL 或 MPL 授權者，原始碼的位置列在 Source 之後。
您可以用自行編譯或修改的版本取代它們：沿用原檔名，覆蓋下列檔案即可。

Each package's licence is in the folder of its name. The libraries (DLLs) that they carry are listed below.
twpop has not changed them. For those under the LGPL or the MPL, the source is at the place given.
You may replace any of them with a build of your own, changed or not: put it in the listed file's place, under its name.
"""


def gather(python: Path, to: Path) -> None:
    """conda keeps its packages' licences outside the environment. Each wheel's are in its .dist-info."""
    for record in (python / "conda-meta").glob("*.json"):
        package = json.loads(record.read_bytes())
        own = Path(package["extracted_package_dir"]) / "info" / "licenses"
        if own.is_dir():
            shutil.copytree(own, to / package["name"])
        else:
            (to / package["name"]).mkdir(parents=True)
            (to / package["name"] / "LICENSE.txt").write_text(package.get("license", ""), encoding="utf-8")
    for about in (python / "Lib" / "site-packages").glob("*.dist-info"):
        (folder := to / about.name.partition("-")[0]).mkdir(parents=True, exist_ok=True)
        found = [
            path for path in about.rglob("*") if path.is_file() and re.match("licen|copying|notice", path.name.lower())
        ]
        for number, path in enumerate(found or [about / "METADATA"]):
            shutil.copyfile(path, folder / f"{number + 1}-{path.name}")
    shutil.copytree(HERE / "texts", to / "bundled")


def _is_of(dll: Path, library: dict[str, Any]) -> bool:
    name = re.sub(r"-[0-9a-f]{32}$", "", dll.stem.lower())
    return any(fnmatchcase(name, pattern) for pattern in library["files"])


def _has_text(path: Path) -> bool:
    return any(each.is_file() and each.stat().st_size for each in (path, *path.glob("**/*")))


def index(top: Path) -> str:
    """Each library with its licence and its files. The build stops if a DLL has no licence in the zip."""
    dlls = sorted(path for path in top.rglob("*") if path.suffix.lower() == ".dll")
    unlisted = [dll for dll in dlls if not any(_is_of(dll, library) for library in LIBRARIES)]
    faults = [f"{dll.relative_to(top).as_posix()} has no licence." for dll in unlisted]
    entries = [INTRODUCTION]
    for library in LIBRARIES:
        files = [dll.relative_to(top).as_posix() for dll in dlls if _is_of(dll, library)]
        if library["files"] and not files:
            continue
        faults += [f"{library['name']}: {text} is missing." for text in library["texts"] if not _has_text(top / text)]
        lines = [f"Licence: {library['licence']}", *(f"Text: {text}" for text in library["texts"])]
        if "source" in library:
            lines.append(f"Source: {library['source']}")
        lines += [f"File: {file}" for file in files]
        entries.append("\n  ".join([library["name"], *lines]) + "\n")
    if faults:
        sys.exit("\n".join([*faults, f"Give each its licence in {HERE / 'libraries.toml'}."]))
    return "\n".join(entries)
