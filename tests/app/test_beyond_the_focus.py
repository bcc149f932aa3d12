"""Asking a run for one county about another."""

import io

import docx
import pytest

import twpop


@pytest.fixture(scope="module")
def one_county(planning_fit, tmp_path_factory):
    path = tmp_path_factory.mktemp("one_county")
    twpop.project(planning_fit, to=2028, area="C0", simulations=20).save(path)
    return path


@pytest.mark.parametrize(
    ("asked", "is_refused"),
    [
        ("schools --out a.xlsx", True),
        ("table --level township", True),
        ("brief --for schools --out a.docx", True),
        ("table", False),
        ("assumptions --out a.xlsx", False),
        ("map --out a.html", False),
    ],
)
def test_a_command_says_once_what_the_results_are_of(command, one_county, monkeypatch, tmp_path, asked, is_refused):
    monkeypatch.chdir(tmp_path)
    name, *options = asked.split()
    status, _, told = command(name, one_county, *options, "--area", "C1")
    assert bool(status) == is_refused
    assert told.count("were run for") == told.count("run again with --area") == 1
    assert "no school in" not in told and "No open school" not in told
    assert "were run for" not in command(name, one_county, *options, "--area", "C0")[2]


def test_another_countys_township_is_not_taken_for_a_misspelling(sample, one_county):
    with pytest.raises(twpop.InputError, match=r"Taitung County alone.* 花蓮市\. Run again with --area 花蓮市\.$"):
        twpop.project(sample, to=2022, area="臺東縣").table(area="花蓮市")
    with pytest.raises(twpop.InputError, match="If it lies in another county, run again with --area T100"):
        twpop.open_results(one_county).table(area="T100")


@pytest.mark.parametrize(("area", "is_in_depth"), [("C0", True), ("C1", False), (None, False)])
def test_a_chapter_speaks_of_intervals_only_if_it_has_them(one_county, tmp_path, area, is_in_depth):
    content = twpop.open_results(one_county).brief(area, language="en", out=tmp_path / "a.docx")
    text = " ".join(paragraph.text for paragraph in docx.Document(io.BytesIO(content)).paragraphs)
    assert ("should lie in the 80% interval" in text) == is_in_depth
    assert ("were run for" in text) != is_in_depth
    assert "--area" not in text
