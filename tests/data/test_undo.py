"""The record of undo: damaged, cut short, or written by an earlier release."""

import json
import shutil

import pytest

import twpop
from twpop import InputError


def everything(folder):
    return {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def twice(imported, own_folder):
    """The first import's table, after a second import has changed it."""
    imported("year,area,male,female\n2023,南竿鄉,4000,3000\n")
    first = (own_folder / "totals.csv").read_bytes()
    imported("year,area,male,female\n2024,南竿鄉,4100,3100\n")
    return first


DAMAGE = {
    "missing": lambda path: path.unlink(),
    "emptied": lambda path: path.write_bytes(b""),
    "altered": lambda path: path.write_bytes(path.read_bytes().replace(b"0", b"1")),
    "a list": lambda path: path.write_bytes(b"[1]"),
    "whole step gone": lambda path: shutil.rmtree(path.parent),
}


@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize("file", ["totals.csv", "step.json"])
def test_a_damaged_copy_or_record_is_refused_and_nothing_changes(twice, own_folder, file, damage):
    DAMAGE[damage](own_folder / ".undo" / "000002" / file)
    before = everything(own_folder)
    with pytest.raises(InputError, match="missing or damaged"):
        twpop.undo()
    assert everything(own_folder) == before


def as_first_released(folder):
    (folder / ".undo" / ".latest").unlink()
    for path in folder.glob(".undo/*/step.json"):
        record = json.loads(path.read_bytes())
        path.write_text(json.dumps({key: record[key] for key in ("when", "what", "left")}))


def test_steps_without_checksums_are_undone_and_the_live_files_kept(twice, own_folder):
    as_first_released(own_folder)
    live = (own_folder / "totals.csv").read_bytes()
    assert "kept no checksums" in twpop.undo()
    assert (own_folder / "totals.csv").read_bytes() == twice
    assert (own_folder / ".undo" / "replaced" / "000002-totals.csv").read_bytes() == live
    twpop.undo()
    assert not (own_folder / "totals.csv").exists()


@pytest.mark.parametrize("damage", ["missing", "emptied"])
def test_a_step_without_checksums_still_needs_its_copies(twice, own_folder, damage):
    as_first_released(own_folder)
    DAMAGE[damage](own_folder / ".undo" / "000002" / "totals.csv")
    with pytest.raises(InputError, match="missing or damaged"):
        twpop.undo()


def test_only_the_last_steps_are_kept(twice, imported, own_folder, monkeypatch):
    monkeypatch.setattr("twpop.data.writing.journal.MOST_STEPS", 2)
    imported("year,area,male,female\n2025,南竿鄉,4100,3100\n")
    twpop.undo()
    twpop.undo()
    assert (own_folder / "totals.csv").read_bytes() == twice
    with pytest.raises(InputError, match="nothing to undo"):
        twpop.undo()
