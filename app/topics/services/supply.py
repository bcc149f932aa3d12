"""A service's supply, in the service's own units, from a table or rows that count either places or units."""

from collections import defaultdict
from typing import NamedTuple

from twpop.data.importing.provisions import read_as_remembered
from twpop.data.reading.coordinates import checked_point
from twpop.data.reading.provisions.centres import Centre
from twpop.data.reading.provisions.kinds import Measure, Provision
from twpop.messages import by_reader, say
from twpop.messages.errors import InputError
from twpop.messages.records import Record
from twpop.model.events import Event
from twpop.regions.names import AreaFinder
from twpop.scenarios.context import ScenarioContext
from twpop.topics.services.keys import CENTRE_WORDS, LAND_WORDS, PLACE_WORDS, PLACES, UNITS, ServiceKeys, SupplyRow

PLACE_HEADINGS = (
    r"places|capacity|(total|approved|licensed)?beds|(count|capacity|places)approved|approved(count|capacity|places)"
    r"|.{0,8}(床位?(總?數量?|[合總]計)|床位?)|(核定|許可|立案|開放)?(可?(服務|收托|收容|招收))?總?(名額|容量)(總?數|[合總]計)?"
    r"|((核定|許可|立案)(可?(服務|收托|收容|招收|招生))?|可(服務|收托|收容))總?(人數|名額)"
)
SUPPLY = Provision(
    "supply",
    say("Supply"),
    own_headings=rf"supply|供給量?|現有供給|(據點|中心|機構|設施)數|[處家所]數|{PLACE_HEADINGS}",
    other_headings=r"units|現有(數量?)?|數量|班數|面積",
    file_names=r"supply|cent(re|er)s|供給|據點|機構|設施|公園|停車場",
    listed=r"(機構|據點|中心|設施)名稱",
    measures={
        PLACES: Measure(
            say("Supply in places"),
            headings=rf"{PLACE_HEADINGS}|收[托容]人數",
            units=PLACE_WORDS,
        ),
        UNITS: Measure(
            say("Supply in units"),
            headings=r"units|cent(re|er)s|(據點|中心|機構|設施)數|單位數?|[處家所班]數|面積",
            units=f"{CENTRE_WORDS}|{LAND_WORDS}",
            of_rows=True,
        ),
    },
    lasting=True,
)
MEASURE_WORDS = {PLACES: say("places"), UNITS: say("units")}
"""Each is a heading of its measure too, in either language."""
LISTED = "listed"
"""Under this key, a supply's note keeps the codes of the areas that it has rows for, and of those around them."""
OTHER_MEASURE = "other_measure"
"""The kind of refusal of a supply that does not count what the need does."""


class Listed(NamedTuple):
    centre: Centre
    measure: str
    """Places or units. Empty if nothing says which."""


class Supply(NamedTuple):
    rows: list[tuple[int, int, float]]
    """As `Service.supply` has them."""
    assumed_units: bool
    """Whether figures that could be places were read as units, since nothing says which they are."""
    centres: list[Centre]
    """What the rows are the sums of, in the service's units."""


def supply_in_units(keys: ServiceKeys, context: ScenarioContext) -> Supply:
    """How it was read is added to the context's events."""
    listed = _listed(keys, context)
    sums = defaultdict[tuple[int, int], float](float)
    to_a_unit = {measure: _to_a_unit(measure, keys) for measure in dict.fromkeys(row.measure for row in listed)}
    centres = [centre._replace(amount=centre.amount / to_a_unit[measure]) for centre, measure in listed]
    for centre in centres:
        sums[centre.area, centre.year] += centre.amount
    readings = dict.fromkeys(_reading(measure, keys) for measure in to_a_unit)
    values = {"service": keys.in_words, "per_unit": keys.per_unit}
    tree = context.sites.finder.tree
    named = sorted({tree.codes[above] for area, _ in sums for above in tree.lineage(area)})
    context.events.extend(Event(kind, values, indicator=keys.name, kept={LISTED: named}) for kind in readings)
    converted = "supply_converted" in readings  # units keep two decimals, so that the printed figures add up
    rows = [(area, year, round(units, 2 if converted else 9)) for (area, year), units in sorted(sums.items())]
    return Supply(rows, "supply_assumed_units" in readings, centres)


def _written(row: SupplyRow, finder: AreaFinder) -> Centre:
    point = None
    if row.longitude is not None and row.latitude is not None:
        point = checked_point(row.longitude, row.latitude, finder.taiwan)
    return Centre(finder.find(row.area), row.year or 0, row.supply, row.name, point)


def _listed(keys: ServiceKeys, context: ScenarioContext) -> list[Listed]:
    finder = context.sites.finder
    stated = keys.supply_in or ""
    if not isinstance(keys.supply, str):
        rows = keys.supply or ()
        return [Listed(_written(row, finder), row.supply_in or stated) for row in rows]
    source = context.source
    path = source.table(keys.supply, SUPPLY)
    table = read_as_remembered(path, source.data, finder, SUPPLY, source.notes, stated or _only_measure(keys))
    measure = table.measure
    if stated and measure and measure != stated:
        raise InputError(
            say(
                'supply_in is "{stated}", but {name} counts {measure}. Remove supply_in, or correct the heading.',
                stated=stated,
                name=keys.supply,
                measure=MEASURE_WORDS[measure],
            )
        )
    return [Listed(centre, measure or stated) for centre in table.centres]


def _only_measure(keys: ServiceKeys) -> str:
    """The one measure that a service's need can be set against. Empty if either will do."""
    if keys.in_places:
        return PLACES
    return UNITS if not keys.per_unit and (keys.in_centres or keys.in_land) else ""


def _to_a_unit(measure: str, keys: ServiceKeys) -> float:
    """How many of a supply's figures make one of the service's units."""
    only = _only_measure(keys)
    if measure == UNITS and only == PLACES:
        words = by_reader(
            say(
                "the supply counts units, such as centres, but the need is in places. Give the supply in places, "
                "or give per_unit and a unit such as centres."
            ),
            page=say("The supply counts units, but the need is in places. Give the users to a unit, and its name."),
        )
        raise InputError(Record(OTHER_MEASURE, words))
    if measure == PLACES and only == UNITS:
        words = by_reader(
            say(
                "the supply counts places, but the need is in {unit}. Give the supply in {unit}, or give rates "
                "with per_unit.",
                unit=keys.unit,
            ),
            page=say("The supply counts places, but the need is in units. Give the users to a unit."),
        )
        raise InputError(Record(OTHER_MEASURE, words))
    return keys.per_unit if keys.per_unit and _reading(measure, keys) == "supply_converted" else 1


def _reading(measure: str, keys: ServiceKeys) -> str:
    """The kind of the note that says how figures of this measure are read."""
    if keys.in_places:
        return "supply_in_places"
    if measure == UNITS or (keys.per_unit or 1) == 1:
        return "supply_in_units"
    return "supply_converted" if measure == PLACES else "supply_assumed_units"
