"""The lines of a scenario that change nothing in this run. Each is warned of by name."""

from twpop.messages import say
from twpop.model.events import Event
from twpop.model.forecast import Forecast
from twpop.scenarios.keys import Scenario


def idle_keys(scenario: Scenario, made: Forecast) -> list[Event]:
    last = int(made.projection.choices.years[-1])
    starts = [
        *((say("Housing in {area}", area=each.area), min(each.dwellings)) for each in scenario.housing),
        *((say("A change in moves between counties"), each.start or 0) for each in scenario.flows),
        *((say("The merger of {school}", school=each.school), each.year) for each in scenario.mergers),
    ]
    events = [Event("after_the_end", {"what": what, "year": last}) for what, start in starts if start > last]
    needs = {
        "uncertainty": (scenario.simulations, say("simulations")),
        "households": (made.households, say("households")),
        "schools": (made.schools, say("schools")),
        "homes": (made.residents and made.residents.stock is not None, say("dwellings")),
    }
    stated = scenario.model_dump(exclude_defaults=True)
    for key, (present, lacking) in needs.items():
        if stated.get(key) and not present:
            events.append(Event("without_effect", {"what": f"[{key}]", "lacking": lacking}))
    return events
