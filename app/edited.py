"""From a workbook of assumptions and a fitted model to the choices of its forecast."""

from twpop.core.arrays import YearArea
from twpop.fitting import Fitted, require_ages
from twpop.model.choices import Choices
from twpop.model.events import Event
from twpop.model.fitting.fit import Model
from twpop.model.projection import Projection, projection_of
from twpop.results.notes import explained
from twpop.results.tabulating.summary import vital_indicators
from twpop.scenarios.keys import Scenario
from twpop.scenarios.plans import projection_choices
from twpop.scenarios.workbook.contents import Edit
from twpop.scenarios.workbook.keys import held_cells
from twpop.scenarios.workbook.listing import listed_edits
from twpop.scenarios.workbook.meeting import checked_against, edits_to_ask_for, has_another_trend, with_edits
from twpop.scenarios.workbook.opening import Workbook
from twpop.topics import glossary
from twpop.topics.scenario import topic_plans


def run_of_workbook(scenario: Scenario, workbook: Workbook, fitted: Fitted) -> tuple[Scenario, Choices, list[Event]]:
    """The scenario that meets the edits, its choices, and its notes. An edit is noted as it was typed, and not again
    as the keys that it became."""
    model, data = fitted._model, fitted.data
    require_ages(data, workbook.name)
    assert isinstance(model, Model)
    events = checked_against(workbook, data, model.base_year)
    trend_moved = has_another_trend(scenario, workbook, data)
    wanted = workbook.edits + held_cells(workbook.contents, workbook.edits, trend_moved)

    def choices_of(edits: list[Edit], events: list[Event]) -> Choices:
        edited = with_edits(scenario, workbook, edits, trend_moved)
        return projection_choices(edited, workbook, model, fitted._shapes, events, topic_plans, data)

    def projected(edits: list[Edit]) -> Projection:
        return projection_of(model, choices_of(edits, []))

    unedited = choices_of([], events)
    events += listed_edits(workbook, int(unedited.years[-1]))
    with explained(workbook, glossary()):
        asked = edits_to_ask_for(wanted, unedited.tree, unedited.years, projected, _rates_of)
    return with_edits(scenario, workbook, asked, trend_moved), choices_of(asked, []) if asked else unedited, events


def _rates_of(projection: Projection) -> dict[str, YearArea]:
    rates = vital_indicators(projection)
    lives = (rates["life_expectancy_male"] + rates["life_expectancy_female"]) / 2
    return {"tfr": rates["tfr"][1:], "life_expectancy": lives[1:]}
