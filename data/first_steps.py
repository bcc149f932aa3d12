"""What to tell someone whose folder cannot forecast yet, or has just taken the sample's place."""

from pathlib import Path

from twpop.data.publishers import WORKBOOKS_PAGE
from twpop.messages import Text, by_reader, say


def sample_left() -> Text:
    return by_reader(
        say(
            "The sample is no longer used once your folder has a table, and the two are never mixed. `twpop undo` "
            "takes back the last import or fetch, and the sample returns when no table is left."
        ),
        page=say(
            "The sample is no longer used once your folder has a table, and the two are never mixed. Undo takes back "
            "the last import or download, and the sample returns when no table is left."
        ),
    )


def ways_to_people(in_taiwan: bool) -> Text:
    if not in_taiwan:
        return by_reader(
            say("Add a table of people by area with `twpop import`."),
            page=say("Add a table of people by area, under “Add a spreadsheet”."),
        )
    return by_reader(
        say(
            "Run `twpop fetch`. If the ministry turns it away, run `twpop fetch --public-copy`, or download the "
            "monthly workbooks at {page} and add them with `twpop import`.",
            page=WORKBOOKS_PAGE,
        ),
        page=say(
            "Press “Start the download”. If the ministry turns it away, choose the public copy that is then offered, "
            "or download the monthly workbooks at {page} and drop them here."
        ),
    )


def no_people(folder: Path, in_taiwan: bool) -> Text:
    return by_reader(
        say(
            "{folder} has no population.csv, and no totals of people. {ways}",
            folder=folder,
            ways=ways_to_people(in_taiwan),
        ),
        page=say("{folder} has no count of people. {ways}"),
    )
