"""What a run prints of each service."""

import numpy as np

from twpop.messages.records import Record
from twpop.regions.tree import GROUP_LEVEL
from twpop.results.findings import change
from twpop.results.run import Results
from twpop.results.view import View
from twpop.topics.services.findings import against_supply
from twpop.topics.services.keys import recorded_services
from twpop.topics.topic import Answer


def _findings(view: View) -> list[Record]:
    """Each service against its supply, or else its need alone."""
    found = []
    for service in recorded_services(view.results.run["scenario"]):
        if view.has(service.name):
            found += against_supply(view, service) or [change(view, service.name)]
    return found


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
