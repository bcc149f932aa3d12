"""Whether a folder can forecast, in the words that a download gives on its way and at its end."""

from contextlib import suppress
from pathlib import Path

from twpop.data.folder import find_table, read_folder
from twpop.messages import Text, by_reader, say
from twpop.messages.errors import InputError

POSSIBLE_NOW = by_reader(
    say(
        "A forecast is possible now: run `twpop run` in another window, or stop with Ctrl-C and resume later. What "
        "follows makes it better."
    ),
    page=say("A forecast is possible now. What follows makes it better."),
)
ROUGH_NOW = say(
    "A forecast is possible now, but it is rough until the counted births arrive: its births may be far too high. Let "
    "the download go on."
)


def can_forecast(folder: Path) -> bool:
    with suppress(InputError):
        return not read_folder(folder)[1]
    return False


def has_births(folder: Path) -> bool:
    return find_table(folder, "vital") is not None


def outcome(folder: Path, is_possible: bool) -> Text:
    if not is_possible:
        return say("No forecast is possible yet.")
    if has_births(folder):
        return say("A forecast is possible with what the folder holds.")
    return say(
        "A forecast is possible with what the folder holds, but it is rough: with no whole year of counted births, its "
        "births may be far too high."
    )
