"""Changing a data folder only when the change has been tried on a copy."""

import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from twpop.data.folder import Dataset, data_files, read_folder
from twpop.data.importing.contradictions import contradictions
from twpop.data.importing.remembered import RECIPES
from twpop.data.reading.provisions.kinds import KEPT
from twpop.data.results import files_of_results
from twpop.data.slips import slip_words
from twpop.data.writing.journal import Recorder, digests
from twpop.messages import Text, say
from twpop.messages.errors import InputError, first_few

Judge = Callable[[Dataset], None]
"""Raises what a run would raise."""


def copy_data(folder: Path, to: Path) -> None:
    """The files that reading or changing a data folder depends on."""
    records = {name for name in files_of_results(folder) if name.endswith(".json")}
    for path in folder.iterdir() if folder.is_dir() else ():
        is_data = path.name.lower() in (*data_files(), RECIPES) or KEPT.fullmatch(path.name)
        if path.is_file() and (is_data or path.suffix == ".bak" or path.name in records):
            shutil.copyfile(path, to / path.name)


@contextmanager
def on_trial(folder: Path, judge: Judge, recorder: Recorder, notes: list[str]) -> Iterator[Path]:
    """A copy to change. Its changes then reach the folder, which the caller has locked, unless they would harm it."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        copy = Path(scratch)
        copy_data(folder, copy)
        before = digests(copy)
        yield copy
        after = digests(copy)
        if after == before:
            return
        notes += _tried(folder, copy, judge)
        changed = {name for name in before | after if after.get(name) != before.get(name)}
        recorder.change(copy, changed)


def _read(folder: Path) -> tuple[Dataset | None, list[str]]:
    try:
        return read_folder(folder)
    except InputError as error:
        return None, list(error.problems)


def _stops(data: Dataset | None, problems: list[str], judge: Judge) -> list[str]:
    try:
        if data and not problems:
            judge(data)
    except InputError as error:
        return list(error.problems)
    return problems


def _tried(folder: Path, copy: Path, judge: Judge) -> list[str]:
    """What will differ. A folder that is still being built need not forecast yet."""
    old, old_problems = _read(folder)
    new, problems = _read(copy)
    slipped = first_few(_fresh_slips(old, new)) if new else []
    if new and (clashes := contradictions(new)):
        known = set(contradictions(old)) if old else set()
        if fresh := [line for line in clashes if line not in known]:
            raise InputError(
                say("Nothing was changed, because the tables would contradict each other."), *slipped, *first_few(fresh)
            )
    if slipped:
        raise InputError(say("Nothing was changed, because a count cannot be right."), *slipped)
    stops = _stops(new, problems, judge)
    if stops and not _stops(old, old_problems, judge):
        causes = (str(line).replace(str(copy), str(folder)) for line in stops)
        raise InputError(say("Nothing was changed, because the folder would no longer forecast."), *causes)
    return _differences(old, new) if old and new and not stops and not old_problems else []


def _fresh_slips(old: Dataset | None, new: Dataset) -> list[Text]:
    known = {slip[:5] for slip in old._slips} if old else set()
    return [slip_words(slip, new.tree) for slip in new._slips if slip[:5] not in known]


def _differences(old: Dataset, new: Dataset) -> list[str]:
    lines: list[str] = []
    first = old._base_years[-1]
    last = new._base_years[-1]
    if first != last:
        lines.append(say("The base year goes from {first} to {last}.", first=first, last=last))
    elif max(new.years("totals") + new.years("population")) > max(last, *old.years("totals"), *old.years("population")):
        lines.append(
            say(
                "The base year stays {year}, the last with ages for the whole nation. The later totals are met where "
                "they were counted.",
                year=last,
            )
        )
    if len(old.tree) != len(new.tree):
        lines.append(say("The areas go from {before:,} to {after:,}.", before=len(old.tree), after=len(new.tree)))
    return lines
