"""A data folder's steps, with its tables called as the page calls them."""

from pathlib import Path

from twpop.data.blocks import LABEL
from twpop.data.importing.files import removal
from twpop.data.reading.blocks import BLOCKS
from twpop.data.writing.journal import Step, undone
from twpop.messages import Text, say, some
from twpop.topics import glossary


def _labels() -> dict[str, Text]:
    return {**glossary().tables, BLOCKS: LABEL}


def step_words(step: Step) -> str:
    """A removal or a download is worded for this reader. Any other step keeps the name that it was made with."""
    if step.removed is None:
        return step.called
    table, year = step.removed
    label = _labels().get(table)
    return removal(label.into() if label else table, year).into().strip()


def undone_words(step: Step) -> str:
    if step.found is None:  # the user must check the files, and so needs their names
        return undone(step).into()
    changed = {Path(name).stem for name in step.left}
    tables = [label.into() for table, label in _labels().items() if table in changed]
    about = {"what": step_words(step), "when": step.when}
    if not tables:
        return say("Undone: {what} ({when}).", **about).into()
    return say(
        "Undone: {what} ({when}). Tables put back as they were: {tables}.", tables=some(tables, 20), **about
    ).into()
