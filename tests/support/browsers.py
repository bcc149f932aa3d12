"""Finding a Chromium for the tests. Run as a script, it lets Playwright fetch its own if the machine has none."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

ON_THE_PATH = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "microsoft-edge")
MAC_FOLDERS = (Path("/Applications"), Path.home() / "Applications")
ON_A_MAC = ("Google Chrome", "Microsoft Edge", "Chromium")
WINDOWS_FOLDERS = ("PROGRAMFILES", "PROGRAMFILES(X86)", "LOCALAPPDATA")
ON_WINDOWS = (
    "Google/Chrome/Application/chrome.exe",
    "Microsoft/Edge/Application/msedge.exe",
    "Chromium/Application/chrome.exe",
)


def installed_browser():
    """None if there is none in the usual places."""
    windows_folders = [Path(os.environ[name]) for name in WINDOWS_FOLDERS if name in os.environ]
    places = [
        *ON_THE_PATH,
        *(folder / f"{name}.app" / "Contents" / "MacOS" / name for name in ON_A_MAC for folder in MAC_FOLDERS),
        *(folder / program for program in ON_WINDOWS for folder in windows_folders),
    ]
    return next(filter(None, (shutil.which(str(place)) for place in places)), None)


def ensure_browser():
    if not installed_browser() and subprocess.call([sys.executable, "-m", "playwright", "install", "chromium"]):
        sys.exit("The tests need a browser, and Playwright could not fetch one. Install Chrome, Edge or Chromium.")


if __name__ == "__main__":
    ensure_browser()
