"""The year in which the places of [[capacities]] run out.

Unlike a service's supply, a capacity adds no column to the results. It may name any column of the summary, even in a
run of totals alone, so it is compared with the finished table.
"""

import pandas as pd

from twpop.messages import say
from twpop.messages.errors import InputError
from twpop.model.events import Event
from twpop.regions.names import AreaFinder
from twpop.regions.tree import Tree
from twpop.results.estimates import MARK
from twpop.scenarios.source import Source
from twpop.topics.services.indicators import basis_of
from twpop.topics.services.keys import Keys


def against_capacities(keys: Keys, summary: pd.DataFrame, tree: Tree, source: Source) -> list[Event]:
    estimated = {service.name for service in keys.every_service().values() if basis_of(service).never_counted}
    events = []
    for number, capacity in enumerate(keys.capacities):
        with source.at("capacities", number, "area"):
            area = AreaFinder(tree).find(capacity.area) if capacity.area else 0
        with source.at("capacities", number, "indicator"):
            if capacity.indicator not in summary.columns[4:]:
                raise InputError(say("name one of the scenario's rates or age bands, or a column of summary.csv."))
        demand = summary[summary["area"] == tree.codes[area]].set_index("year")[capacity.indicator]
        values = {"name": capacity.indicator, "area": tree.names[area], "places": capacity.places}
        values["mark"] = MARK if capacity.indicator in estimated else ""
        over = demand[demand > capacity.places]
        if len(over):
            events.append(
                Event(
                    "capacity_passed",
                    values | {"first": int(over.index[0]), "most": float(over.max())},
                    indicator=capacity.indicator,
                )
            )
        else:
            events.append(Event("capacity_met", values | {"last": int(demand.index[-1])}, indicator=capacity.indicator))
    return events
