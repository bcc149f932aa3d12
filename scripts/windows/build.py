"""Build the zip for Windows, on any system that has micromamba: a Python from conda-forge, with twpop inside it."""

import json
import re
import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

import twpop

HERE = Path(__file__).parent
ROOT = HERE.parent.parent
PYTHON = "3.12"
MOST_BYTES, LONGEST_PATH = 300 * 10**6, 160
WINDOWS_ONLY = ("colorama", "tzdata")
"""pip judges a dependency's markers by the machine that it runs on."""
UNUSED = (
    "include", "libs", "Scripts", "share", "Tools", "tcl", "bin", "etc", "conda-meta", "Library/include", "Library/lib",
    "Library/share", "Lib/test", "Lib/idlelib", "Lib/tkinter", "Lib/turtledemo", "Lib/ensurepip",
    "Lib/site-packages/bin",
    "Lib/site-packages/pyarrow/include", "Lib/site-packages/pyarrow/src", "Lib/site-packages/*/**/tests",
    "**/__pycache__", "**/*.pdb", "**/*.lib", "**/*.pyx", "**/*.pxd",
)  # fmt: skip


def run(*command: object) -> None:
    subprocess.run([str(part) for part in command], check=True)


def install(python: Path, scratch: Path) -> None:
    run(
        "micromamba",
        "create",
        "-qy",
        "-p",
        python,
        "--platform",
        "win-64",
        "--override-channels",
        "-c",
        "conda-forge",
        f"python={PYTHON}",
    )
    pip = (sys.executable, "-m", "pip", "--quiet")
    source = shutil.copytree(
        ROOT, scratch / "source", ignore=shutil.ignore_patterns(".*", "build", "dist", "*.egg-info")
    )
    run(*pip, "wheel", "--no-deps", "--wheel-dir", scratch, source)
    target = ("--platform", "win_amd64", "--python-version", PYTHON, "--only-binary=:all:", "--no-compile")
    run(
        *pip,
        "install",
        *target,
        "--target",
        python / "Lib" / "site-packages",
        *scratch.glob("twpop-*.whl"),
        *WINDOWS_ONLY,
    )


def gather_licences(python: Path, to: Path) -> None:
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


def trim(python: Path) -> None:
    for pattern in UNUSED:
        for path in list(python.glob(pattern)):
            if path.is_dir():
                shutil.rmtree(path, ignore_errors=True)
            else:
                path.unlink(missing_ok=True)


def add_launchers(top: Path) -> None:
    """With Windows' line ends, which cmd needs; and a byte order mark on the note, which an old Notepad needs."""
    for path in (path for path in (HERE / "files").rglob("*") if path.is_file()):
        (copy := top / path.relative_to(HERE / "files")).parent.mkdir(exist_ok=True)
        copy.write_text(
            path.read_text(encoding="utf-8"), "utf-8-sig" if path.suffix == ".txt" else "ascii", newline="\r\n"
        )


def pack(top: Path, out: Path) -> None:
    paths = sorted(path for path in top.rglob("*") if path.is_file())
    names = [path.relative_to(top.parent).as_posix() for path in paths]
    if len(longest := max(names, key=len)) >= LONGEST_PATH:
        sys.exit(f"{longest} is too long for Windows.")
    out.parent.mkdir(exist_ok=True)
    with zipfile.ZipFile(partial := out.with_suffix(".partial"), "w", zipfile.ZIP_DEFLATED) as archive:
        for path, name in zip(paths, names, strict=True):
            archive.write(path, name)
    if partial.stat().st_size >= MOST_BYTES:
        sys.exit(f"{partial} is too large.")
    partial.replace(out)
    print(f"{out}: {out.stat().st_size / 1e6:.0f} MB, with paths of up to {len(longest)} characters.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name) / "twpop"
        install(folder / "python", Path(name))
        gather_licences(folder / "python", folder / "licences")
        trim(folder / "python")
        add_launchers(folder)
        pack(folder, ROOT / "dist" / f"twpop-{twpop.__version__}-windows.zip")
