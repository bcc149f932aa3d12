"""What a run prints of each service."""

import numpy as np

from twpop.messages import say
from twpop.messages.records import Record
from twpop.regions.tree import GROUP_LEVEL
from twpop.results.findings import change
from twpop.results.run import Results
from twpop.results.view import View
from twpop.topics.services.findings import against_supply
from twpop.topics.services.keys import ServiceKeys, recorded_services
from twpop.topics.topic import Answer


def _findings(view: View) -> list[Record]:
    """Each service against its supply, or else its need alone."""
    found = []
    for service in recorded_services(view.results.run["scenario"]):
        if view.has(service.name):
            found += against_supply(view, service) or [change(view, service.name), *_no_supply(view, service)]
    return found


def _no_supply(view: View, service: ServiceKeys) -> list[Record]:
    """For a service whose supply is given, but not for this area."""
    if not service.supply:
        return []
    words = say(
        "{service}: that is the need. There is no figure for the supply of {area}, so whether it is enough cannot be "
        "said. Add it to the service's supply.",
        service=view.results.describe(service.name).label,
        area=view.results.named(view.area),
    )
    return [view.finding("supply_unknown", service.name, words)]


def _names(results: Results) -> list[str]:
    return [service.name for service in recorded_services(results.run["scenario"])]


def _supplied(results: Results) -> list[int]:
    """The smallest areas that have any supply in any year."""
    columns = [f"{name}_supply" for name in _names(results) if f"{name}_supply" in results.indicators]
    tree = results.tree
    found = []
    for column in columns:
        has_supply = np.nan_to_num(results.series(column)).max(0) > 0
        for area in np.flatnonzero(has_supply).tolist():
            if tree.levels[area] != GROUP_LEVEL and not has_supply[tree.children.get(area, [])].any():
                found.append(area)
    return found


ANSWER = Answer(_findings, _names, about=_supplied)
