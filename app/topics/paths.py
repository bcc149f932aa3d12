"""The what-ifs that set a path by year, for the nation or for one area."""

from dataclasses import replace

from twpop.messages import Text, say
from twpop.topics.topic import HERE, SOON, Entry, OnScreen, WhatIf

AREA_OR_NATION = Entry("area", "area", say("Place (blank for the nation)"), HERE, needed=False)
BY_YEAR = Entry("year", "", say("By year"), OnScreen("year", later=10))
"""The year by which a figure is reached."""
FROM_YEAR = Entry("year", "", say("From year"), SOON)
"""The year from which a figure departs from the trend."""


def path(label: Text, figure: Entry, year: Entry, *, national: str, rank: int) -> WhatIf:
    """Each box gives one year of the path under the key of `figure`: in [[areas]], or in the `national` section."""
    return WhatIf(
        figure.key,
        label,
        "areas",
        ((replace(AREA_OR_NATION, first=OnScreen("whole")),), (figure, year)),
        repeated=True,
        shared=True,
        national=national,
        blamed="year",
        rank=rank,
    )
