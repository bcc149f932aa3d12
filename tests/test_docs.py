"""The manual's examples run, on the sample, in the order written. Blocks marked `console` need more, and do not."""

import re
import shlex
import shutil

import pytest

import twpop
from support import ROOT

PAGES = [*sorted(ROOT.glob("README*.md")), *sorted((ROOT / "docs").glob("*.md"))]
FEWER = {"1000": "30", "2035": "2026", "2036": "2027", "124": "115", "125": "116", "2045": "2030"}
"""Trajectories and years, which change no step of a job."""
BLOCK = re.compile(r"^```(sh|python|toml)\n(.*?)^```", re.M | re.S)


def name(page):
    return page.name


@pytest.mark.parametrize("page", [page for page in PAGES if BLOCK.search(page.read_text(encoding="utf-8"))], ids=name)
def test_the_examples_run(page, command, sample, own_folder, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for of_a_clone in ("examples", "tests/format1/data"):
        shutil.copytree(ROOT / of_a_clone, of_a_clone)
    names, text = {}, page.read_text(encoding="utf-8")
    for language, code in BLOCK.findall(text):
        if language == "python":
            exec(code, names)
        elif language == "toml":
            file = re.match(r"# (\S+\.toml)", code)
            path = tmp_path / (file[1] if file else "scenario.toml")
            path.write_text(code, encoding="utf-8")
            if f"--scenario {path.name}" not in text:  # or else a command runs it
                assert len(twpop.project(sample, path, to=2031, simulations=0).summary) >= 396 * 13
        else:
            for program, *arguments in (shlex.split(line, comments=True) for line in code.splitlines()):
                status, _, said = command(*(FEWER.get(argument, argument) for argument in arguments))
                assert (program, status) == ("twpop", 0), said
    assert not list(own_folder.glob("*.csv")), "an invented figure was left among the user's own data"


@pytest.mark.parametrize("page", [page for page in PAGES if page.name.startswith("jobs")], ids=name)
def test_every_job_has_an_example_that_runs_and_only_imports_are_left_to_real_files(page):
    text = page.read_text(encoding="utf-8")
    assert [job.partition("\n")[0] for job in text.split("\n## ")[1:] if not re.search("```(sh|python)", job)] == []
    not_run = "".join(re.findall(r"^```console\n(.*?)^```", text, re.M | re.S)).splitlines()
    assert [line for line in not_run if not line.startswith("twpop import ")] == []


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links_lead_to_files(page):
    links = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_the_readmes_headline_figures_are_those_of_the_page_on_accuracy():
    accuracy = (ROOT / "docs" / "accuracy.md").read_text(encoding="utf-8")
    rows = {
        line.split("|")[1].strip(): re.findall(r"\d+\.\d+", line)
        for line in accuracy.split("| Other cases")[0].splitlines()
        if line.startswith("| ")
    }
    five, _, ten, _, _, _, twenty, _ = rows["Taiwan's townships"]
    without_islands = f"{float(rows['Counties without Kinmen and Matsu'][0]):.1f}"
    for readme in ROOT.glob("README*.md"):
        assert re.findall(r"\*\*([\d.]+)%\*\*", readme.read_text(encoding="utf-8"))[1:] == [
            without_islands,
            five,
            ten,
            twenty,
        ]
