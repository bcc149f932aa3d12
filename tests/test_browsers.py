"""`make test` finds a browser where each system puts it. The machines here are folders, and nothing is fetched."""

import os
import shutil
import subprocess
import sys

import pytest

from support import ROOT, browsers

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="the stand-ins are shell scripts")


def program(path, script=""):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"#!/bin/sh\n{script}\n", encoding="utf-8")
    path.chmod(0o755)
    return str(path)


@pytest.fixture
def machine(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path / "bin"))
    monkeypatch.setattr(browsers, "MAC_FOLDERS", [tmp_path / "Applications"])
    for name in browsers.WINDOWS_FOLDERS:
        monkeypatch.setenv(name, str(tmp_path / name))
    return tmp_path


@pytest.mark.parametrize(
    "place",
    [
        "bin/chromium",
        "Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
        "Applications/Microsoft Edge.app/Contents/MacOS/Microsoft Edge",
        "Applications/Chromium.app/Contents/MacOS/Chromium",
        "PROGRAMFILES(X86)/Microsoft/Edge/Application/msedge.exe",
        "LOCALAPPDATA/Google/Chrome/Application/chrome.exe",
    ],
)
def test_a_browser_is_found_in_its_usual_place(machine, place):
    assert browsers.installed_browser() is None
    assert program(machine / place) == browsers.installed_browser()


def test_playwright_is_asked_for_its_own_only_if_there_is_none(machine, monkeypatch):
    asked = []
    monkeypatch.setattr(subprocess, "call", lambda command: asked.append(command[2:]) or 1)
    with pytest.raises(SystemExit, match="Install Chrome"):
        browsers.ensure_browser()
    program(machine / "bin" / "chromium")
    browsers.ensure_browser()
    assert asked == [["playwright", "install", "chromium"]]


def test_a_mac_with_nothing_on_its_path_goes_on_to_the_tests(tmp_path):
    program(tmp_path / "uname", "echo Darwin")
    command = [shutil.which("bash"), ROOT / "scripts" / "system_packages.sh"]
    assert subprocess.run(command, env=os.environ | {"PATH": str(tmp_path)}).returncode == 0
