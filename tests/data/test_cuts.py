"""A change to a folder, cut short at each rename in turn."""

import errno
import itertools
import os
import shutil
from contextlib import suppress

import pytest

import twpop
from support.folders import contents
from twpop.data.results import writing_results


class Killed(BaseException):
    pass


def cut_short(monkeypatch, at, error, change):
    """Nothing is renamed or removed from the rename numbered `at` on. True if the change got that far."""
    calls, rename = itertools.count(), os.replace

    def refusing(*paths):
        if next(calls) >= at:
            patch.setattr(shutil, "rmtree", lambda *_, **__: None)
            raise error
        rename(*paths)

    with monkeypatch.context() as patch, suppress(Killed):
        patch.setattr(os, "replace", refusing)
        try:
            change()
        except twpop.InputError as refusal:
            assert "disk is full" in str(refusal)
        else:
            return False
    return True


@pytest.mark.parametrize("error", [Killed(), OSError(errno.ENOSPC, "No space")], ids=["killed", "full"])
@pytest.mark.parametrize("kind", ["data", "results"])
def test_a_reader_finds_the_folder_whole_after_every_cut(monkeypatch, copy, tables, data, tmp_path, kind, error):
    if kind == "data":
        files = [tmp_path / f"{name}.csv" for name in ("totals", "vital")]
        for file in files:
            tables[file.stem].query("year == 2010").assign(year=2009).to_csv(file, index=False)
        folder, change, reader = copy, lambda: twpop.import_files(files, copy), twpop.load
    else:
        folder, later, reader = tmp_path / "results", twpop.project(data, to=2027), twpop.open_results
        twpop.project(data, to=2026).save(folder)
        later.save(tmp_path / "later")

        def change():  # as `save` does, without making the same files again for every cut
            with writing_results(folder, "run.json", later.run) as staging:
                shutil.copytree(
                    tmp_path / "later", staging, ignore=shutil.ignore_patterns("run.json"), dirs_exist_ok=True
                )

    before = contents(folder)
    for at in itertools.count():
        if not cut_short(monkeypatch, at, error, change):
            break
        cut_short(monkeypatch, 1, error, lambda: reader(folder))
        reader(folder)
        assert {name: content for name, content in contents(folder).items() if name[0] != "."} == before
    assert at >= 4 and contents(folder) != before and {path.name for path in folder.glob(".*")} <= {".undo"}
