"""What a run prints of each service."""

from twpop.messages.records import Record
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


ANSWER = Answer(_findings, _names)
