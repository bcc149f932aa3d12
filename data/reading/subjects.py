"""Whether a sheet counts all of the people of a table that has a subject."""

import re

from twpop.data.declared import TABLES, names_of, table_file
from twpop.data.reading.context import PEOPLES, TABLE_OPEN, Context, OnlyAPart
from twpop.messages import say
from twpop.messages.errors import settled_by
from twpop.regions.names import plain

STATUSES = ("平地", "山地", "平埔")
"""Each Indigenous person has one of these. A count has at least the first two."""
WITH_OTHERS = re.compile(r"(?<![不未包])包?[含括][^)]*?(非原住民)|[及與和、](非原住民)|(non-?indigenous)")


def has_subject(table: str) -> bool:
    return table in TABLES and bool(TABLES[table].subject)


def only_status(context: Context) -> str:
    """The one status that the sheet's name, or else its titles, name; or ""."""
    for said in (Context("", (), context.sheet, ""), context):
        if len(named := [status for status in STATUSES if said.says(f"{status}(?![鄉區])")]) == 1:
            return named[0]
    return ""


def check_whole_people(context: Context, table: str, by_status: bool = False) -> None:
    """Refuse a sheet of only some of the table's people, or of others too. `by_status`: other sheets hold the rest."""
    others = WITH_OTHERS.search(plain("|".join(context.lines)))
    peoples = next((found[0] for line in context.lines_and_names if (found := PEOPLES.search(line))), "")
    status = "" if by_status else only_status(context)
    if subject := (others[0] if others else peoples or status):
        words = say(
            "{source}: its title or name says '{subject}', so it does not count just the people of {table}, and all "
            "of them. Give the table that does.",
            source=context.source,
            subject=subject,
            table=table_file(table),
        )
        raise OnlyAPart(settled_by(words, TABLE_OPEN))
    context.check_subject(True, names_of(table))
