"""A change to a folder, cut short at each rename in turn."""

import errno
import itertools
import os
import shutil
from contextlib import suppress
from functools import partial

import pytest

import twpop
from support.folders import contents
from twpop.data.results import writing_results
from twpop.data.writing.journal import Recorder, steps, undo_last
from twpop.data.writing.safely import locked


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


def killed_at(at, change):
    """A process of its own dies before its numbered change to the disk. True if it got that far."""
    calls = itertools.count()

    def dying(operation):
        return lambda *arguments, **options: os._exit(9) if next(calls) == at else operation(*arguments, **options)

    child = os.fork()
    if not child:
        try:
            for name in ("replace", "mkdir", "rmdir", "unlink", "fsync"):
                setattr(os, name, dying(getattr(os, name)))
            shutil.copyfile = dying(shutil.copyfile)
            change()
            os._exit(0)
        finally:
            os._exit(1)
    code = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    assert code in (0, 9)
    return code == 9


def visible(folder):
    return {name: content for name, content in contents(folder).items() if name[0] != "."}


@pytest.mark.skipif(not hasattr(os, "fork"), reason="It kills a forked process")
@pytest.mark.parametrize("kind", ["import", "fetch", "undo", "undo of new files"])
def test_the_record_of_undo_agrees_with_the_data_after_a_kill_at_any_point(tmp_path, kind):
    states = [{}, {"a.csv": b"1", "b.csv": b"1"}, {"a.csv": b"2", "c.csv": b"2"}, {"a.csv": b"3", "d.csv": b"3"}]
    for number, state in enumerate(states):
        (tmp_path / str(number)).mkdir()
        for name, content in state.items():
            (tmp_path / str(number) / name).write_bytes(content)

    def record(folder, *numbers):
        """One step. A fetch changes the folder several times in one."""
        recorder = Recorder(folder, "step")
        for number in numbers:
            with locked(folder):
                recorder.change(tmp_path / str(number), {*states[number - 1], *states[number]})

    done, change, outcomes = {
        "import": ([1], lambda folder: record(folder, 2), [[1], [2, 1]]),
        "fetch": ([1], lambda folder: record(folder, 2, 3), [[1], [2, 1], [3, 1]]),
        "undo": ([1, 2], undo_last, [[2, 1], [1]]),
        "undo of new files": ([1], undo_last, [[1], []]),
    }[kind]
    seen = []
    for at in itertools.count():
        folder = tmp_path / f"killed-{at}"
        for number in done:
            record(folder, number)
        was_killed = killed_at(at, partial(change, folder))
        undone = []
        for _ in steps(folder):
            undone.append(states.index(visible(folder)))
            undo_last(folder)
        assert not folder.exists() or visible(folder) == {}
        with pytest.raises(twpop.InputError, match="nothing to undo"):
            undo_last(folder)
        seen += [undone] * (undone not in seen)
        if not was_killed:
            break
    assert seen == outcomes
