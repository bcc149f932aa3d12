"""Files and options as each reader knows them, for the slots of messages."""

from twpop.messages import Text, by_reader, say, verbatim

AREA_LIST = by_reader(verbatim("areas.csv"), page=say("the list of areas"))
BOUNDARY_FILE = by_reader(verbatim("boundaries.geojson"), page=say("Boundaries"))
ADD_REPLACE = by_reader(say("Add --replace"), page=say("Tick 'Take the new figures where they conflict'"))
YEAR_OPTION = by_reader(verbatim("--year"), page=say("'Year, if the table gives none'"))

COLUMNS = {
    "male": say("male"),
    "female": say("female"),
    "population": say("people"),
    "households": say("households"),
    "births": say("births"),
    "deaths": say("deaths"),
    "moves": say("moves"),
    "arrivals": say("arrivals"),
    "departures": say("departures"),
    "rate": say("fertility rate"),
}
"""The register's figures and the sexes, by their names in a data folder's files."""


def column_word(name: str, label: Text | None = None) -> Text:
    """A column in a message: its name for whoever sees files, and otherwise its words."""
    return by_reader(verbatim(name), page=label or COLUMNS.get(name))
