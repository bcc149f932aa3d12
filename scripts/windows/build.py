"""Build the zip for Windows, on any system that has micromamba: a Python from conda-forge, with twpop inside it."""

import shutil
import subprocess
import sys
import tempfile
import tomllib
import zipfile
from pathlib import Path

import licences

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


def trim(python: Path) -> None:
    for pattern in UNUSED:
        for path in list(python.glob(pattern)):
            if path.is_dir():
                shutil.rmtree(path, ignore_errors=True)
            else:
                path.unlink(missing_ok=True)


def check_whole(installed: Path) -> None:
    """Stop if a file of twpop's, such as a topic's script or a table of the sample, was not packaged or was trimmed."""
    folders = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["tool"]["setuptools"]["package-dir"]
    missing = [
        path.relative_to(ROOT).as_posix()
        for package, folder in folders.items()
        for path in (ROOT / folder).rglob("[!.]*")
        if path.is_file() and "__pycache__" not in path.parts
        if not installed.joinpath(*package.split("."), path.relative_to(ROOT / folder)).is_file()
    ]
    if missing:
        sys.exit(f"The zip would lack {', '.join(missing)}. See packages and package-data in pyproject.toml.")


def write_for_windows(path: Path, text: str) -> None:
    """With Windows' line ends, which cmd needs; and a byte order mark on a note, which an old Notepad needs.

    A launcher is in CP950, as the console is in Taiwan. Changing the console's code page would wipe an error off it.
    """
    path.parent.mkdir(exist_ok=True)
    path.write_text(text, "utf-8-sig" if path.suffix == ".txt" else "cp950", newline="\r\n")


def add_launchers(top: Path) -> None:
    for path in (path for path in (HERE / "files").rglob("*") if path.is_file()):
        write_for_windows(top / path.relative_to(HERE / "files"), path.read_text(encoding="utf-8"))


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
        licences.gather(folder / "python", folder / "licences")
        trim(folder / "python")
        check_whole(folder / "python" / "Lib" / "site-packages")
        write_for_windows(folder / "licences" / "README.txt", licences.index(folder))
        add_launchers(folder)
        pack(folder, ROOT / "dist" / f"twpop-{twpop.__version__}-windows.zip")
